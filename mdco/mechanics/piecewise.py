"""Functions along members, such as the moment: polynomials between the point loads."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack, kron, vstack

from mdco import graph
from mdco.arrays import Floats, Ints, Sparse, offsets_of, segment_lanes
from mdco.graph import Term, apply
from mdco.mechanics.terms import gathered, is_zero, mapped, nonzero, only_if, plus, summed, times

_NEVER_ZERO = 1e-100


class Pieces:
    """Some spans, each from 0 to 1 and cut at the given fractions, which come in order."""

    def __init__(self, span_count: int, cut_spans: Ints, fractions: Floats):
        self.counts = 1 + np.bincount(cut_spans, minlength=span_count)
        self.offsets = offsets_of(self.counts)
        self.spans, self._places = segment_lanes(self.counts)
        self.after_cuts = np.flatnonzero(self._places)
        self.starts, ends = np.zeros(len(self)), np.ones(len(self))
        self.starts[self.after_cuts] = ends[self.after_cuts - 1] = fractions
        self.widths = ends - self.starts

    def __len__(self) -> int:
        return len(self.spans)

    @cached_property
    def earlier(self) -> Sparse:
        """Adds up, for each piece, those before it in its span."""
        pieces, places = segment_lanes(self._places)
        columns = self.offsets[self.spans[pieces]] + places
        return csr_array((np.ones(len(pieces)), (pieces, columns)), shape=(len(self), len(self)))

    def find(self, spans: Ints, t: Floats) -> Ints:
        """The piece of each span that holds a fraction."""
        owners, places = segment_lanes(self.counts[spans])
        has_begun = self.starts[self.offsets[spans][owners] + places] <= t[owners]
        return self.offsets[spans] + np.bincount(owners[has_begun], minlength=len(spans)) - 1


@dataclass(frozen=True, eq=False)
class Piecewise:
    pieces: Pieces
    coefficients: Term  # (powers, pieces), in a fraction that runs from 0 to 1 in each piece
    order: int  # how many powers

    @classmethod
    def line(cls, pieces: Pieces, start: Term, rise: Term = 0.0) -> "Piecewise":
        """start + rise t, from a lane a span."""
        start, rise = gathered([start, rise], pieces.spans)
        if is_zero(rise):
            return cls(pieces, start, 1)
        parts = [plus(start, times(rise, pieces.starts)), rise * pieces.widths]
        return cls(pieces, graph.concat(parts), 2)

    @classmethod
    def steps(cls, pieces: Pieces, jumps: Term) -> "Piecewise":
        """From 0, with a jump at each cut."""
        return cls(pieces, mapped(pieces.earlier[:, pieces.after_cuts - 1], jumps), 1)

    def __add__(self, other: "Piecewise") -> "Piecewise":
        order = max(self.order, other.order)
        return Piecewise(self.pieces, plus(self._padded(order), other._padded(order)), order)

    def __neg__(self) -> "Piecewise":
        return Piecewise(self.pieces, -self.coefficients, self.order)

    def __mul__(self, other: "Piecewise") -> "Piecewise":
        first, second = np.divmod(np.arange(self.order * other.order), other.order)
        products = times(self._powers(first), other._powers(second))
        order, count = self.order + other.order - 1, len(self.pieces)
        return Piecewise(
            self.pieces, summed(products, self._lanes(first + second), order * count), order
        )

    def scaled(self, by_span: Term) -> "Piecewise":
        factors = graph.gather(by_span, np.tile(self.pieces.spans, self.order))
        return Piecewise(self.pieces, times(self.coefficients, factors), self.order)

    def integral(self) -> "Piecewise":
        """From the start of the span."""
        if is_zero(self.coefficients):
            return self
        pieces = self.pieces
        shares = [diags_array(pieces.widths / power) for power in range(1, self.order + 1)]
        raised = diags_array(np.concatenate([each.diagonal() for each in shares]))
        return self._mapped(vstack([pieces.earlier @ hstack(shares), raised]), self.order + 1)

    def derivative(self) -> "Piecewise":
        order = max(1, self.order - 1)
        lowered = csr_array(np.eye(order, self.order, k=1) * np.arange(self.order))
        return self._mapped(kron(lowered, diags_array(1 / self.pieces.widths)), order)

    def from_chord(self) -> "Piecewise":
        """Less the line to its value at the end, for one that starts at 0."""
        return self + Piecewise.line(self.pieces, 0.0, -self.at_end())

    def at_end(self) -> Term:
        spans = np.arange(len(self.pieces.counts))
        return self.at(spans, np.ones(len(spans)))

    def at(self, spans: Ints, t: Floats) -> Term:
        return mapped(self.sampler(spans, t), self.coefficients)

    def sampler(self, spans: Ints, t: Floats) -> Sparse:
        """The matrix that gives the values at some places from the coefficients."""
        found, powers = self.pieces.find(spans, t), np.arange(self.order)[:, None]
        own = (t - self.pieces.starts[found]) / self.pieces.widths[found]
        places = np.tile(np.arange(len(t)), self.order), (powers * len(self.pieces) + found).ravel()
        return csr_array(((own**powers).ravel(), places), (len(t), self.order * len(self.pieces)))

    def at_variable(self, spans: Ints, t: Term) -> Term:
        """For a continuous function. Undefined outside the span."""
        pieces = self.pieces
        owners, places = segment_lanes(pieces.counts[spans])
        chosen = pieces.offsets[spans][owners] + places
        own = (graph.gather(t, owners) - pieces.starts[chosen]) / pieces.widths[chosen]
        upper = np.where(places + 1 == pieces.counts[spans][owners], 2.0, 1.0)
        is_inside = apply("le", 0.0, own) * apply("lt", own, upper)
        values = is_inside * _horner(self._of(chosen, self.order), own)
        return only_if(apply("le", abs(t - 0.5), 0.5), summed(values, owners, len(spans)))

    def greatest(self) -> Term:
        """In each span."""
        return self._extreme(is_signed=True)

    def largest_size(self) -> Term:
        return self._extreme(is_signed=False)

    def _extreme(self, is_signed: bool) -> Term:
        """Each piece by the simplest rule that its degree allows."""
        is_used = nonzero(self.coefficients).reshape(self.order, -1)
        orders = (is_used * np.arange(1, self.order + 1)[:, None]).max(axis=0, initial=1)
        orders[orders > (2 if is_signed else 3)] = orders.max(initial=1)
        groups = [np.flatnonzero(orders == order) for order in np.unique(orders)]
        parts = [_extreme(self._of(each, orders[each[0]]), is_signed) for each in groups]
        by_piece = graph.gather(
            graph.concat(parts), np.argsort(np.concatenate([orders[:0], *groups]))
        )
        if not len(self.pieces.after_cuts):
            return by_piece
        return graph.reduce("largest", by_piece, self.pieces.offsets)

    def _of(self, pieces: Ints, order: int) -> list[Term]:
        return [
            graph.gather(self.coefficients, p * len(self.pieces) + pieces) for p in range(order)
        ]

    def _lanes(self, powers: Ints) -> Ints:
        return (powers[:, None] * len(self.pieces) + np.arange(len(self.pieces))).ravel()

    def _powers(self, powers: Ints) -> Term:
        return graph.gather(self.coefficients, self._lanes(powers))

    def _padded(self, order: int) -> Term:
        return graph.concat([self.coefficients, np.zeros((order - self.order) * len(self.pieces))])

    def _mapped(self, matrix: Sparse, order: int) -> "Piecewise":
        return Piecewise(self.pieces, mapped(csr_array(matrix), self.coefficients), order)


def largest_on_parabola(start: Term, end: Term, bow: Term) -> Term:
    """The largest size of a parabola from -start to end, whose second derivative is `bow`.

    At t from -1/2 to 1/2, it is (end - start)/2 + (start + end) t + bow (t^2 - 1/4)/2. One sign is
    greatest at an end and the other at the vertex, which gives three smooth pieces.
    """
    sign = apply("where", apply("lt", bow, 0.0), -1.0, 1.0)
    at_start, at_end, bow = -sign * start, sign * end, sign * bow
    fall = at_start - at_end
    vertex = fall / apply("max", 2.0 * abs(fall), bow + _NEVER_ZERO)  # or the end nearest to it
    at_vertex = vertex * fall + 0.5 * (bow * (0.25 - vertex * vertex) - at_start - at_end)
    return apply("max", apply("max", at_start, at_end), at_vertex)


def _extreme(coefficients: list[Term], is_signed: bool) -> Term:
    start, end = coefficients[0], plus(*coefficients)
    if len(coefficients) == 1:
        return start if is_signed else abs(start)
    if len(coefficients) == 2:
        return apply("max", start, end) if is_signed else apply("max", abs(start), abs(end))
    if is_signed:
        return _at_peak(coefficients)
    if len(coefficients) == 3:
        return largest_on_parabola(-start, end, 2.0 * coefficients[2])
    count = graph.size_of(start)
    both = _at_peak([graph.concat([each, -each]) for each in coefficients])
    return apply("max", *(graph.gather(both, first + np.arange(count)) for first in (0, count)))


def _at_peak(coefficients: list[Term]) -> Term:
    """Moving the peak changes nothing to first order, so the slopes may take it as fixed."""
    return _horner(coefficients, apply("peak", *coefficients[1:]))


def _horner(coefficients: list[Term], t: Term) -> Term:
    total = coefficients[-1]
    for each in coefficients[-2::-1]:
        total = plus(times(total, t), each)
    return total
