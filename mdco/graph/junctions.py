"""Rows that join comparisons with `or` and `and`, opened into those comparisons.

Such a row is `tree <= 0`, where the tree has the operations `either` and `both` above comparisons.
A *group* is one `or`, and a *side* one of its alternatives. A side holds if all its comparisons
and groups do. Each joined row is a side too, of no group.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mdco.arrays import Bools, Floats, Ints, offsets_of
from mdco.graph.nodes import Node, Term, apply, as_node, concat, gather, reduce
from mdco.graph.walk import ordered

COMPARISONS = {"<=": "at_most", ">=": "at_least", "==": "equals"}
CONNECTIVES = {"or": "either", "and": "both"}
_TREE = {*COMPARISONS.values(), *CONNECTIVES.values()}


class Note(NamedTuple):
    """The data of a comparison's node: see `Junctions`."""

    unit: tuple[str, float]
    is_test: bool


@dataclass(frozen=True, eq=False)
class Junctions:
    """The opened rows are the `plain` ones, and then the comparisons of the `joined` ones."""

    lesser: Node
    greater: Node
    is_equality: Bools  # of each comparison
    is_swapped: Bools
    units: list[tuple[str, float]]  # to report it in, with its size in SI
    is_test: Bools  # it compares strings or constants, and so is no limit that a design can reach
    plain: Ints
    joined: Ints  # the first sides are these rows
    sides: Ints  # of each comparison
    groups: Ints  # of each later side
    parents: Ints  # the side that each group is in

    @cached_property
    def depth(self) -> int:
        """How deep the groups nest."""
        return self._climbed[1]

    @cached_property
    def roots(self) -> Ints:
        """Which of the joined rows each comparison is in."""
        return self._climbed[0][self.sides]

    @cached_property
    def rows(self) -> Ints:
        """The row that each opened row comes from."""
        return np.concatenate([self.plain, self.joined[self.roots]])

    @property
    def side_of_rows(self) -> Ints:
        """For each opened row, its place among the `alternatives`; negative if it must hold."""
        return np.append(np.full(len(self.plain), -1), self.sides - len(self.joined))

    @property
    def comparisons(self) -> Ints:
        """Their places among the opened rows."""
        return len(self.plain) + np.arange(len(self.sides))

    @property
    def is_limit(self) -> Bools:
        """For each opened row, whether it can be active."""
        return np.append(np.ones(len(self.plain), dtype=bool), ~self.is_test)

    @property
    def alternatives(self) -> Ints:
        """The sides that are in a group."""
        return len(self.joined) + np.arange(len(self.groups))

    def judge(self, misses: Term) -> "Verdict":
        """From each comparison's excess over its scale. These may be numbers or a graph."""
        misses = apply("either", misses, np.inf)  # an undefined comparison is the worst
        owners, numbers = np.append(self.sides, self.parents), np.arange(1.0 * len(self.sides))
        best: Term = np.full(len(self.parents), -np.inf)
        shown: Term = np.zeros(len(self.parents))
        # Each pass settles one more level of nesting.
        for _ in range(self.depth + 1):
            members = concat([misses, best]), concat([numbers, shown])
            worst, decisive = _extremes("largest", *members, owners)
            rivals = gather(worst, self.alternatives), gather(decisive, self.alternatives)
            best, shown = _extremes("smallest", *rivals, self.groups)
        is_nearest = apply("eq", rivals[1], gather(shown, self.groups))
        is_taken: Term = np.ones(len(self.joined) + len(self.groups))
        for _ in range(self.depth):
            inner = apply("mul", is_nearest, gather(is_taken, self.parents[self.groups]))
            is_taken = concat([np.ones(len(self.joined)), inner])
        return Verdict(gather(decisive, np.arange(len(self.joined))), worst, is_taken)

    @np.errstate(all="ignore")
    def nearest(self, excess: Floats, scale: Floats) -> "Nearest":
        """From the excesses and scales of the opened rows at one design."""
        misses = excess / scale
        misses[self.comparisons[self.is_equality]] = abs(misses[self.comparisons[self.is_equality]])
        verdict = self.judge(misses[self.comparisons])
        decisive = len(self.plain) + np.asarray(verdict.decisive).astype(np.intp)
        shown = np.append(np.arange(len(self.plain)), decisive)[self.row_order]
        is_taken = np.asarray(verdict.is_taken) == 1
        counts = np.append(np.ones(len(self.plain), dtype=bool), is_taken[self.sides])
        return Nearest(shown, misses[shown], counts, np.asarray(verdict.misses), is_taken)

    @cached_property
    def row_order(self) -> Ints:
        """For each row, its place among the plain rows and then the joined ones."""
        return np.argsort(np.append(self.plain, self.joined))

    @cached_property
    def _climbed(self) -> tuple[Ints, int]:
        """The outermost side around each side, and the most steps to it."""
        above = np.append(np.arange(len(self.joined)), self.parents[self.groups])
        tops: Ints = np.arange(len(above))
        steps = 0
        while tops.max() >= len(self.joined):
            tops, steps = above[tops], steps + 1
        return tops, steps


@dataclass(frozen=True)
class Verdict:
    decisive: Term  # for each joined row: the worst comparison of its nearest side
    misses: Term  # of each side
    is_taken: Term  # for each side: 1 if it is the nearest, as are those around it, and else 0


@dataclass(frozen=True)
class Nearest:
    """The sides that are nearest to holding at one design."""

    shown: Ints  # for each row, the opened row that stands for it
    misses: Floats  # that row's excess over its scale
    counts: Bools  # for each opened row, whether its side is taken
    side_misses: Floats
    is_taken: Bools  # of each side


def junctions_of(lesser: Node, greater: Node) -> Junctions | None:
    """None if no row is joined."""
    holders: set[Node] = set()
    for node in ordered([lesser], _moves_lanes):
        if node.op in _TREE or (_moves_lanes(node) and not holders.isdisjoint(node.args)):
            holders.add(node)
    pieces = list(_pieces(lesser, np.arange(lesser.size), holders)) if holders else []
    trees = [piece for piece in pieces if piece[0].op in _TREE]
    if not trees:
        return None
    others = [piece for piece in pieces if piece[0].op not in _TREE]
    plain, joined = (_end_to_end([rows for *_, rows in each]) for each in (others, trees))
    opener = _Opener(len(joined))
    firsts = offsets_of(np.array([len(lanes) for _, lanes, _ in trees]))
    for (node, lanes, _), first in zip(trees, firsts, strict=False):
        opener.open(node, lanes, first + np.arange(len(lanes)))
    ops = np.repeat(opener.ops, [len(each) for each in opener.sides])
    return Junctions(
        as_node(concat([*(gather(node, lanes) for node, lanes, _ in others), *opener.lesser])),
        as_node(concat([gather(greater, plain), *opener.greater])),
        ops == "equals",
        ops == "at_least",
        [note.unit for note in opener.notes],
        np.array([note.is_test for note in opener.notes], dtype=bool),
        plain,
        joined,
        *map(_end_to_end, (opener.sides, opener.groups, opener.parents)),
    )


class _Opener:
    def __init__(self, side_count: int):
        self.ops: list[str] = []
        self.notes: list[Note] = []
        self.lesser: list[Term] = []
        self.greater: list[Term] = []
        self.sides: list[Ints] = []
        self.groups: list[Ints] = []
        self.parents: list[Ints] = []
        self._side_count, self._group_count = side_count, 0

    def open(self, root: Node, lanes: Ints, sides: Ints) -> None:
        # Lanes of a node, and for each the side that it is part of, or the group that it is in.
        pending = [(root, lanes, sides, False)]
        while pending:
            whole, lanes, owners, in_group = pending.pop()
            for node, own, places in _pieces(whole, lanes):
                among, is_or = owners[places], node.op == "either"
                if in_group != is_or:
                    among = self._new_groups(among) if is_or else self._new_sides(among)
                if node.op in CONNECTIVES.values():
                    pending += [(arg, own % arg.size, among, is_or) for arg in node.args[::-1]]
                    continue
                left, right = (gather(arg, own) for arg in node.args)
                self.ops.append(node.op)
                self.notes += [node.data] * len(own)
                self.lesser.append(right if node.op == "at_least" else left)
                self.greater.append(left if node.op == "at_least" else right)
                self.sides.append(among)

    def _new_groups(self, sides: Ints) -> Ints:
        self.parents.append(sides)
        self._group_count += len(sides)
        return np.arange(self._group_count - len(sides), self._group_count)

    def _new_sides(self, groups: Ints) -> Ints:
        self.groups.append(groups)
        self._side_count += len(groups)
        return np.arange(self._side_count - len(groups), self._side_count)


def _moves_lanes(node: Node) -> bool:
    return node.op in ("gather", "concat")


def _pieces(
    root: Node, lanes: Ints, within: set[Node] | None = None
) -> Iterator[tuple[Node, Ints, Ints]]:
    """Where some lanes come from: a node, its lanes, and their places among those asked for."""
    pending = [(root, lanes, np.arange(len(lanes)))]
    while pending:
        node, lanes, places = pending.pop()
        if not _moves_lanes(node) or (within is not None and node not in within):
            yield node, lanes, places
        elif node.op == "gather":
            pending.append((node.args[0], node.data[lanes], places))
        else:
            offsets = offsets_of(np.array([arg.size for arg in node.args]))
            order = np.argsort(lanes, kind="stable")
            parts = np.split(order, lanes[order].searchsorted(offsets[1:-1]))
            found = zip(node.args, parts, offsets, strict=False)
            pending += [(a, lanes[at] - first, places[at]) for a, at, first in found if len(at)][
                ::-1
            ]


def _extremes(op: str, values: Term, labels: Term, owners: Ints) -> tuple[Term, Term]:
    """The largest or smallest value of each owner, and the least label among those that tie."""
    order, offsets = np.argsort(owners, kind="stable"), offsets_of(np.bincount(owners))
    values, labels = gather(values, order), gather(labels, order)
    extremes = reduce(op, values, offsets)
    attains = apply("eq", values, gather(extremes, owners[order]))
    return extremes, reduce("smallest", apply("where", attains, labels, np.inf), offsets)


def _end_to_end(parts: list[Ints]) -> Ints:
    return np.concatenate([np.empty(0, dtype=np.intp), *parts])
