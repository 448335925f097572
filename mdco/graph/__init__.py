"""The expression graph: each node is one operation on a whole array of lanes.

A family of 100,000 constraints is a handful of nodes with 100,000 lanes each. The builders take
numbers and NumPy arrays as well as nodes, and compute at once what depends on no variable.
"""

from mdco.graph.nodes import (
    Node,
    Procedure,
    Term,
    apply,
    as_node,
    call,
    concat,
    features,
    gather,
    linear,
    reduce,
    size_of,
    spread,
)
from mdco.graph.walk import ordered, procedures, rewrite, without_calls

__all__ = [
    "Node",
    "Procedure",
    "Term",
    "apply",
    "as_node",
    "call",
    "concat",
    "features",
    "gather",
    "linear",
    "ordered",
    "procedures",
    "reduce",
    "rewrite",
    "size_of",
    "spread",
    "without_calls",
]
