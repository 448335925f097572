"""Drops the lanes that nothing reads, such as a structure's results in the cases never checked."""

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Ints, offsets_of, segment_lanes
from mdco.graph import Node
from mdco.graph.operations import ELEMENTWISE, REDUCTIONS

# Picking lanes has a cost too, so a node stays whole unless that saves this many, and this share.
_FEWEST_SAVED = 200
_LEAST_SHARE = 0.25


def pruned(outputs: list[Node]) -> list[Node]:
    nodes = graph.ordered(outputs)
    needed: dict[Node, Bools] = {node: np.zeros(node.size, dtype=bool) for node in nodes}
    for output in outputs:
        needed[output][:] = True
    kept: dict[Node, Ints] = {}
    mixed = _mixing_calls(nodes)
    for node in reversed(nodes):
        if needed[node].any() or not node.size:
            is_read = needed.pop(node)
            is_narrowed = node in mixed or (_is_sparse(is_read) and node.op != "call")
            kept[node] = np.flatnonzero(is_read) if is_narrowed else np.arange(node.size)
            for arg, lanes in _sources(node, kept[node]):
                needed[arg][lanes] = True

    copies: dict[Node, Node] = {}

    def picked(arg: Node, lanes: Ints) -> Node:
        if len(kept.get(arg, ())) != arg.size:
            lanes = kept[arg].searchsorted(lanes) if len(lanes) else lanes
        return graph.as_node(graph.gather(copies[arg], lanes) if len(lanes) else np.empty(0))

    for node in (node for node in nodes if node in kept):
        lanes = kept[node]
        if len(lanes) == node.size and all(copies.get(arg) is arg for arg in node.args):
            copies[node] = node
        else:
            copies[node] = _narrowed(node, lanes, [picked(*each) for each in _sources(node, lanes)])
    return [copies[output] for output in outputs]


def _mixing_calls(nodes: list[Node]) -> set[Node]:
    """Nodes whose lanes come from different calls, so that one lane less may save an analysis."""
    latest: dict[Node, int] = {}
    mixed: set[Node] = set()
    for node in nodes:
        calls = {latest[arg] for arg in node.args} - {-1}
        latest[node] = node.serial if node.op == "call" else max(calls, default=-1)
        if node.op != "call" and (
            (node.op == "concat" and len(calls) > 1) or mixed.intersection(node.args)
        ):
            mixed.add(node)
    return mixed


def _sources(node: Node, lanes: Ints) -> list[tuple[Node, Ints]]:
    """The lanes of its arguments that some lanes of a node read."""
    args = node.args
    if node.op == "gather":
        return [(args[0], node.data[lanes])]
    if node.op == "concat":
        offsets = offsets_of(np.array([arg.size for arg in args]))
        parts = zip(args, np.split(lanes, lanes.searchsorted(offsets[1:-1])), offsets, strict=False)
        return [(arg, own - first) for arg, own, first in parts if len(own)]
    if node.op == "linear":
        is_read = np.bincount(node.data[lanes].indices, minlength=args[0].size) > 0
        is_read[0] |= not is_read.any()
        return [
            (args[0], np.flatnonzero(is_read) if _is_sparse(is_read) else np.arange(len(is_read)))
        ]
    if node.op in REDUCTIONS:
        segments, places = segment_lanes(np.diff(node.data)[lanes])
        return [(args[0], node.data[lanes][segments] + places)]
    is_by_lane = node.op in ELEMENTWISE
    return [(arg, lanes if is_by_lane and arg.size > 1 else np.arange(arg.size)) for arg in args]


def _narrowed(node: Node, lanes: Ints, args: list[Node]) -> Node:
    data = node.data
    if node.op == "gather" or (node.op == "concat" and len(args) == 1):
        return args[0]
    if node.op in ("const", "features"):
        data = data[lanes]
    elif node.op == "linear":
        data = data[lanes][:, _sources(node, lanes)[0][1]]
    elif node.op in REDUCTIONS:
        data = offsets_of(np.diff(data)[lanes])
    copy = Node(node.op, tuple(args), len(lanes), data)
    copy.where = node.where
    return copy


def _is_sparse(is_read: Bools) -> bool:
    unread = len(is_read) - int(np.count_nonzero(is_read))
    return unread >= max(_FEWEST_SAVED, _LEAST_SHARE * len(is_read))
