"""What the feasibility rule divides each constraint's excess by, as a graph."""

import numpy as np

from mdco import graph
from mdco.arrays import Floats
from mdco.graph import Node, Term

_ADDITIVE = frozenset(["add", "sub", "neg", "gather", "concat", "sum"])


def constraint_scales(lesser: Node, greater: Node) -> Term:
    """The largest additive term of each row; at least 1 where none is a non-zero constant."""
    # For each node: the largest of its constant terms, and of its other terms if it has any.
    fixed: dict[Node, Floats] = {}
    varying: dict[Node, Term] = {}
    for node in _additive_nodes([lesser, greater]):
        if node.op in _ADDITIVE:
            fixed[node] = np.asarray(_largest(node, [fixed[arg] for arg in node.args]))
            varying[node] = _largest(node, [varying[arg] for arg in node.args])
        else:
            fixed[node] = np.abs(node.data) if node.op == "const" else np.zeros(node.size)
            varying[node] = np.zeros(node.size) if node.op == "const" else abs(node)
    floor = np.maximum(fixed[lesser], fixed[greater])
    return _maximum([varying[lesser], varying[greater], np.where(floor == 0, 1.0, floor)])


def _additive_nodes(roots: list[Node]) -> list[Node]:
    nodes = graph.ordered(roots)
    reached = set(roots)
    for node in reversed(nodes):
        if node in reached and node.op in _ADDITIVE:
            reached.update(node.args)
    return [node for node in nodes if node in reached]


def _largest(node: Node, parts: list[Term]) -> Term:
    if node.op == "gather":
        return graph.gather(parts[0], node.data)
    if node.op == "concat":
        return graph.concat(parts)
    if node.op == "sum":
        largest = graph.reduce("largest", parts[0], node.data)
        return largest if np.diff(node.data).all() else graph.apply("max", largest, 0.0)
    return graph.spread(_maximum(parts), node.size)


def _maximum(sizes: list[Term]) -> Term:
    """The largest of some non-negative terms, passing over those that are plainly zero."""
    largest, *rest = [t for t in sizes if isinstance(t, Node) or np.any(t)] or sizes[:1]
    for term in rest:
        largest = graph.apply("max", largest, term)
    return largest
