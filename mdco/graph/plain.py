"""Evaluates a graph node by node: the reference for the generated code, and its fallback."""

from collections.abc import Sequence

import numpy as np

from mdco.arrays import Floats
from mdco.errors import Location
from mdco.graph.nodes import Node, Term, as_node
from mdco.graph.operations import ELEMENTWISE, REDUCTIONS, reduce_segments
from mdco.graph.walk import ordered


def evaluate_plainly(terms: Sequence[Term], features: Floats) -> list[Floats]:
    """Each term's lanes, for features of shape (features,) or (features, designs)."""
    nodes = [as_node(term) for term in terms]
    values = _evaluate_all(nodes, features if features.ndim == 2 else features[:, None])
    return [np.array(values[node] if features.ndim == 2 else values[node][:, 0]) for node in nodes]


def first_undefined(terms: Sequence[Term], features: Floats) -> Location | None:
    """The place at which an undefined value that reaches one of the terms arises."""
    nodes = [as_node(term) for term in terms]
    values = {node: lanes[:, 0] for node, lanes in _evaluate_all(nodes, features[:, None]).items()}
    suspects = [(node, np.flatnonzero(np.isnan(values[node]))) for node in nodes]
    culprit = None
    while found := [(node, lanes) for node, lanes in suspects if len(lanes)]:
        node, lane = found[0][0], int(found[0][1][0])
        culprit = node.where.in_lane(lane) if node.where else culprit
        suspects = [
            (arg, lanes[np.isnan(values[arg][lanes])])
            for arg, lanes in _sources(node, lane, values)
        ]
    return culprit


def _sources(node: Node, lane: int, values: dict[Node, Floats]) -> list[tuple[Node, np.ndarray]]:
    """The lanes of its arguments that one lane of a node counts."""
    args = node.args
    if node.op == "gather":
        return [(args[0], node.data[[lane]])]
    if node.op in REDUCTIONS:
        return [(args[0], np.arange(*node.data[lane : lane + 2]))]
    if node.op == "concat":
        ends = np.cumsum([arg.size for arg in args])
        part = int(ends.searchsorted(lane, side="right"))
        return [(args[part], np.array([lane - ends[part] + args[part].size]))]
    if node.op == "where":
        args = (args[0], args[1 if values[args[0]][lane % args[0].size] == 1 else 2])
    if node.op in ELEMENTWISE:
        return [(arg, np.array([lane % arg.size])) for arg in args]
    return [(arg, np.arange(arg.size)) for arg in args]


def _evaluate_all(nodes: list[Node], features: Floats) -> dict[Node, Floats]:
    values: dict[Node, Floats] = {}
    with np.errstate(all="ignore"):
        for node in ordered(nodes):
            values[node] = compute(node, [values[arg] for arg in node.args], features)
    return values


def compute(node: Node, args: list[Floats], features: Floats) -> Floats:
    """One node's value from its arguments', all of shape (lanes, designs)."""
    match node.op:
        case "const" if features.shape[1] == 1:  # broadcasting costs more than most operations
            return node.data[:, None]
        case "const":
            return np.broadcast_to(node.data[:, None], (node.size, features.shape[1]))
        case "features":
            return features[node.data]
        case "gather":
            return args[0][node.data]
        case "concat":
            return np.concatenate(args)
        case "linear":
            return node.data @ args[0]
        case "call":
            return node.data.run(np.ascontiguousarray(args[0]))
        case op if op in REDUCTIONS:
            return reduce_segments(op, args[0], node.data)
    return node.operation(*args, data=node.data)
