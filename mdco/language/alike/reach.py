"""Which calls of simulators each lane depends on.

A call is made if any lane of a node that leads to it is read. So members may be merged only where
that brings no call into a part of the model that would not have made it.
"""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from mdco import graph
from mdco.arrays import Ints, segment_lanes
from mdco.graph import Node
from mdco.graph.operations import REDUCTIONS
from mdco.language.alike.parting import group_of, part_by
from mdco.language.expressions.scope import Scope
from mdco.language.values.joining import by_kind
from mdco.language.values.kinds import (
    Condition,
    Label,
    LazyFields,
    Listing,
    Mixed,
    Quantity,
    Record,
    Value,
    kind_of,
)

_PLAIN_KINDS = {"number", "text", "truth", "chosen"}


class Reach:
    """A set of calls is an integer, with a bit for each."""

    def __init__(self) -> None:
        self._bits: dict[Node, int] = {}
        # What a node leads to, and each lane's own calls; None if each has them all.
        self._known: dict[Node, tuple[int, Any]] = {}

    def add(self, call: Node) -> None:
        self._bits[call] = len(self._bits)

    def require_each(self, value: Value, scope: Scope) -> None:
        """For members that are read one by one: each must need all the calls of the group."""
        if not self._bits:
            return
        group, owners = group_of(scope)
        parts = _nodes_in(value, np.arange(scope.size))
        if parts is None:
            part_by(group, None)
        for lanes, node in parts:
            calls, own = self._of(node)
            if own is not None:
                needed = np.zeros(group.size, dtype=object)
                np.bitwise_or.at(needed, owners[lanes], own)
                if (needed != calls).any():
                    part_by(group, np.unique(needed, return_inverse=True)[1])

    def require_some(self, values: Sequence[Value], scope: Scope) -> None:
        """For members that are read all together: some member must need each call."""
        if not self._bits:
            return
        calls = needed = 0
        for _, node in _nodes_in(tuple(values), np.arange(scope.size)) or []:
            every, own = self._of(node)
            calls, needed = calls | every, needed | (every if own is None else reduce(or_, own, 0))
        if needed != calls:
            part_by(group_of(scope)[0], None)

    def _of(self, root: Node) -> tuple[int, Any]:
        known = self._known
        for node in graph.ordered([root], lambda node: node not in known):
            if node not in known:
                calls = reduce(or_, (known[arg][0] for arg in node.args), 0)
                if node in self._bits:
                    calls |= 1 << self._bits[node]
                known[node] = calls, self._by_lane(node, calls) if calls else None
        return known[root]

    def _by_lane(self, node: Node, calls: int) -> Any:
        args = [self._known[arg] for arg in node.args]
        are_full = [own is None and every == calls for every, own in args]
        if node.op == "call" or (node.op not in REDUCTIONS and all(are_full)):
            return None
        lanes = [
            np.full(arg.size, every, dtype=object) if own is None else own
            for arg, (every, own) in zip(node.args, args, strict=True)
        ]
        if node.op == "gather":
            own = lanes[0][node.data]
        elif node.op == "concat":
            own = np.concatenate(lanes)
        elif node.op == "linear":
            own = _unions(lanes[0][node.data.indices], node.data.indptr)
        elif node.op in REDUCTIONS:
            own = _unions(lanes[0], node.data)
        else:
            own = reduce(or_, lanes)
        return None if (own == calls).all() else own


def _unions(sets: Any, offsets: Ints) -> Any:
    unions = np.zeros(len(offsets) - 1, dtype=object)
    np.bitwise_or.at(unions, segment_lanes(np.diff(offsets))[0], sets)
    return unions


def _nodes_in(value: Value, lanes: Ints, depth: int = 3) -> list[tuple[Ints, Node]] | None:
    """Each with the lanes that it serves. None if that is not known, as for a list of variables."""
    match value:
        case Node():
            return [(lanes, value)]
        case Quantity():
            return _nodes_in(value.number, lanes)
        case Condition() | Label():
            return [(lanes, value.node)]
        case Mixed():
            parts = [_nodes_in(part, lanes[own], depth) for own, part in by_kind(value)]
        case tuple() if depth:
            parts = [_nodes_in(part, lanes, depth - 1) for part in value]
        case Record(fields=LazyFields(are_constant=True)):
            return []
        case Record() if depth and isinstance(value.fields, dict):
            parts = [_nodes_in(value.read(name), lanes, depth - 1) for name in value.fields]
        case Listing(store=store) if depth:
            return [] if _nodes_in(store.items, np.arange(store.size), depth - 1) == [] else None
        case _:
            return [] if kind_of(value) in _PLAIN_KINDS else None
    return None if None in parts else [each for part in parts for each in part or []]
