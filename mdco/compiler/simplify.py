"""Folds constants and merges equal nodes. No rewrite changes a value or where it is defined."""

from collections.abc import Hashable, Sequence

import numpy as np

from mdco import graph
from mdco.compiler.pruning import pruned
from mdco.graph import Node, Term
from mdco.graph.plain import compute

_NO_FEATURES = np.empty((0, 1))
# For each operation, the constant that changes nothing and the arguments that it may be.
_NEUTRAL = {
    "add": (0.0, (0, 1)),
    "sub": (0.0, (1,)),
    "mul": (1.0, (0, 1)),
    "times": (1.0, (0, 1)),
    "div": (1.0, (1,)),
    "pow": (1.0, (1,)),
    "raised": (1.0, (1,)),
}


def simplify(terms: Sequence[Term]) -> list[Node]:
    known: dict[Hashable, Node] = {}

    def canonical(node: Node) -> Node:
        node = _simpler(node)
        data = node.data
        content = data.tobytes() if isinstance(data, np.ndarray) else id(data)
        return known.setdefault((node.op, node.args, content), node)

    with np.errstate(all="ignore"):
        outputs = graph.rewrite([graph.as_node(term) for term in terms], canonical)
    # Only a structure makes results that the model did not ask for.
    has_structure = any(
        node.op == "call" and node.data.kind == "structure" for node in known.values()
    )
    return pruned(outputs) if has_structure else outputs


def _simpler(node: Node) -> Node:
    args = node.args
    if node.op == "whole":
        return args[0]
    if args and node.op != "call" and all(arg.op == "const" for arg in args):
        return graph.as_node(compute(node, [arg.data[:, None] for arg in args], _NO_FEATURES))
    if node.op == "gather":
        return graph.as_node(graph.gather(args[0], node.data))
    if node.op in _NEUTRAL:
        neutral, places = _NEUTRAL[node.op]
        for place in places:
            if uniform_value(args[place]) == neutral and args[1 - place].size == node.size:
                return args[1 - place]
    return node


def uniform_value(node: Node) -> float | None:
    """The value of a constant that is the same in every lane."""
    if node.op == "const" and node.size and (node.data == node.data[0]).all():
        return float(node.data[0])
    return None
