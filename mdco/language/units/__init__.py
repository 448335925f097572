"""Units of measure: `dimensions`, the `symbols` that name units, and `reading` a unit's text.

Inside a model every quantity is in SI, so a unit matters only where a number enters or leaves.
"""
