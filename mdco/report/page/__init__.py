"""The HTML report, and a result's display in a notebook."""
