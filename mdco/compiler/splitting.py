"""Splits kinks in upper limits into smooth rows: `abs(s) <= 160` into `s <= 160`, `-s <= 160`."""

from dataclasses import dataclass

import numpy as np

from mdco import graph
from mdco.arrays import Floats, Ints, offsets_of, segment_lanes
from mdco.graph import Node, Term
from mdco.problem import SmoothRows

# Kinks that are added multiply the rows, so beyond these sizes a kink stays whole.
_MOST_COMBINATIONS = 16
_MOST_PIECES_PER_LANE = 32
_ALWAYS_AFFORDABLE = 200_000
_DEEPEST = 100


@dataclass(frozen=True)
class _Pieces:
    """Each lane of some node is the largest, or the smallest, of its `counts` lanes of `term`."""

    term: Term
    counts: Ints

    @classmethod
    def whole(cls, node: Node) -> "_Pieces":
        return cls(node, np.ones(node.size, dtype=np.intp))

    @property
    def is_split(self) -> bool:
        return graph.size_of(self.term) > len(self.counts)

    def pick(self, lanes: Ints, places: Ints) -> Term:
        """Piece `places[i]` of lane `lanes[i]`; a node with one lane serves all lanes."""
        return graph.gather(self.term, offsets_of(self.counts)[lanes % len(self.counts)] + places)


def smooth_rows(lesser: Node, greater: Node, is_equality: np.ndarray, lower: Floats) -> SmoothRows:
    """`lower` holds the features' lower bounds, which show what cannot be negative."""
    splitter = _Splitter(graph.ordered([lesser, greater]), lower)
    limits, equalities = np.flatnonzero(~is_equality), np.flatnonzero(is_equality)
    above, below = splitter.split(lesser, True), splitter.split(greater, False)
    if (above.counts * below.counts > _MOST_COMBINATIONS)[
        (above.counts > 1) & (below.counts > 1)
    ].any():
        below = _Pieces.whole(greater)
    owners, places = segment_lanes((above.counts * below.counts)[limits])
    rows = limits[owners]
    left = above.pick(rows, places // below.counts[rows])
    right = below.pick(rows, places % below.counts[rows])
    parents = np.concatenate([rows, equalities])
    return SmoothRows(
        graph.as_node(graph.concat([left, graph.gather(lesser, equalities)])),
        graph.as_node(graph.concat([right, graph.gather(greater, equalities)])),
        parents,
        is_equality[parents],
        parents,
    )


def nonnegative_nodes(nodes: list[Node], lower: Floats) -> set[Node]:
    """Those of some ordered nodes that plainly have no negative lane."""
    found: set[Node] = set()
    for node in nodes:
        if _is_nonnegative(node, [arg in found for arg in node.operands], lower):
            found.add(node)
    return found


def _is_nonnegative(node: Node, signs: list[bool], lower: Floats) -> bool:
    match node.op:
        case "const":
            return bool((node.data >= 0).all())
        case "features":
            return bool((lower[node.data] >= 0).all())
        case "pow":
            exponent = node.args[1]
            return signs[0] or (exponent.op == "const" and not (exponent.data % 2).any())
    return node.operation.nonnegative.given(signs)


class _Splitter:
    def __init__(self, nodes: list[Node], lower: Floats):
        self._known: dict[tuple[Node, bool], _Pieces] = {}
        self._nonnegative = nonnegative_nodes(nodes, lower)
        self._kinked: set[Node] = set()
        for node in nodes:
            if node.operation.kink or (node.op != "call" and self._kinked.intersection(node.args)):
                self._kinked.add(node)

    def split(self, node: Node, upward: bool, depth: int = 0) -> _Pieces:
        """The pieces whose largest (`upward`) or smallest the node is."""
        if (node, upward) not in self._known:
            pieces = None
            if node in self._kinked and depth < _DEEPEST:
                pieces = self._split(node, upward, depth + 1)
            self._known[node, upward] = (
                pieces if pieces and pieces.is_split else _Pieces.whole(node)
            )
        return self._known[node, upward]

    def _split(self, node: Node, upward: bool, depth: int) -> _Pieces | None:
        def of(place: int, same: bool = True) -> _Pieces:
            return self.split(node.args[place], upward == same, depth)

        match node.op:
            case "whole":
                return of(0)
            case "neg":
                return _negated(of(0, same=False))
            case "abs" if upward:
                return _either(node, of(0), _negated(of(0, same=False)))
            case "max" | "min" if upward == (node.operation.kink > 0):
                return _either(node, of(0), of(1))
            case "largest" | "smallest" if upward == (node.operation.kink > 0):
                counts = np.diff(offsets_of(of(0).counts)[node.data])
                return _Pieces(of(0).term, counts) if counts.all() else None
            case "add" | "sub":
                return _combined(node, of(0), of(1, same=node.op == "add"))
            case "mul" | "div":
                for place in (0, 1) if node.op == "mul" else (0,):
                    other = node.args[1 - place]
                    if other in self._nonnegative and of(place).is_split:
                        pair = [of(place), _Pieces.whole(other)]
                        return _combined(node, *(pair[::-1] if place else pair))
            case "sqrt" | "pow" | "hypot" if upward:
                return self._split_rising(node, depth)
            case "where":
                return _branched(node, of(1), of(2))
            case "concat":
                parts = [of(place) for place in range(len(node.args))]
                term = graph.concat([part.term for part in parts])
                return _Pieces(term, np.concatenate([part.counts for part in parts]))
            case "gather" if _affordable(counts := of(0).counts[node.data]):
                lanes, places = segment_lanes(counts)
                return _Pieces(of(0).pick(node.data[lanes], places), counts)
        return None

    def _split_rising(self, node: Node, depth: int) -> _Pieces | None:
        """Splits an argument that is never negative, of a function that then rises with it."""
        last = node.args[-1]
        if node.op == "pow" and not (last.op == "const" and (last.data >= 1).all()):
            return None
        for place in (0, 1) if node.op == "hypot" else (0,):
            argument = node.args[place]
            pieces = self.split(argument, True, depth)
            # The square of a lone `abs` has no kink.
            is_smooth = argument.op == "abs" and node.op in ("pow", "hypot")
            if argument not in self._nonnegative or is_smooth or not pieces.is_split:
                continue
            # A piece that is not the largest may be negative.
            pieces = _Pieces(graph.apply("max", pieces.term, 0.0), pieces.counts)
            if len(node.args) == 1:
                return _Pieces(graph.apply(node.op, pieces.term), pieces.counts)
            return _combined(node, pieces, _Pieces.whole(node.args[1 - place]))
        return None


def _affordable(counts: Ints) -> bool:
    return counts.sum() <= max(_ALWAYS_AFFORDABLE, _MOST_PIECES_PER_LANE * len(counts))


def _negated(pieces: _Pieces) -> _Pieces:
    return _Pieces(-pieces.term, pieces.counts)


def _counts(node: Node, *parts: _Pieces) -> list[Ints]:
    return [np.broadcast_to(part.counts, node.size) for part in parts]


def _either(node: Node, a: _Pieces, b: _Pieces) -> _Pieces | None:
    """The pieces of both."""
    counts = _counts(node, a, b)
    if not _affordable(counts[0] + counts[1]):
        return None
    first, second = segment_lanes(counts[0]), segment_lanes(counts[1])
    order = np.argsort(np.concatenate([first[0], second[0]]), kind="stable")
    term = graph.gather(graph.concat([a.pick(*first), b.pick(*second)]), order)
    return _Pieces(term, counts[0] + counts[1])


def _combined(node: Node, a: _Pieces, b: _Pieces) -> _Pieces | None:
    """The node's operation on every pair of pieces."""
    first, second = _counts(node, a, b)
    counts = first * second
    too_many = (counts > _MOST_COMBINATIONS) & (first > 1) & (second > 1)
    if too_many.any() or not _affordable(counts):
        return None
    lanes, places = segment_lanes(counts)
    pairs = a.pick(lanes, places // second[lanes]), b.pick(lanes, places % second[lanes])
    return _Pieces(graph.apply(node.op, *pairs), counts)


def _branched(node: Node, a: _Pieces, b: _Pieces) -> _Pieces | None:
    """The two branches' pieces side by side; the one with fewer repeats its last."""
    first, second = _counts(node, a, b)
    counts = np.maximum(first, second)
    if not _affordable(counts):
        return None
    lanes, places = segment_lanes(counts)
    then = a.pick(lanes, np.minimum(places, first[lanes] - 1))
    otherwise = b.pick(lanes, np.minimum(places, second[lanes] - 1))
    return _Pieces(graph.apply("where", graph.gather(node.args[0], lanes), then, otherwise), counts)
