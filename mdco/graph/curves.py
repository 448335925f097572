"""Interpolation as a graph: find the segment, look up its coefficients, and sum a polynomial.

So its derivatives of any order come from those of arithmetic. Beyond its ends a curve goes on as
a straight line; whoever needs it undefined there passes `x` through `within`.
"""

from collections.abc import Sequence

import numpy as np

from mdco.arrays import Floats, Ints, offsets_of
from mdco.graph.knots import Knots
from mdco.graph.nodes import Term, apply

# The knots along each axis, and then the values at them.
Curve = Sequence[Floats]


def linear(curves: Sequence[Curve], which: Ints, x: Term) -> Term:
    """Lane i is on curve `which[i]`."""
    segment, offset = _located([xs for xs, _ in curves], which, x, "segment")
    return _polynomial([_lines(*curve) for curve in curves], segment, offset)


def monotone_cubic(curves: Sequence[Curve], which: Ints, x: Term) -> Term:
    """PCHIP (Fritsch and Butland, 1984), which never overshoots its points."""
    segment, offset = _located([xs for xs, _ in curves], which, x, "smooth_segment")
    return _polynomial([_cubics(*curve) for curve in curves], segment, offset)


def bilinear(curves: Sequence[Curve], which: Ints, x: Term, y: Term) -> Term:
    axes = [[curve[axis] for curve in curves] for axis in (0, 1)]
    row, dx = _located(axes[0], which, x, "segment")
    column, dy = _located(axes[1], which, y, "segment")
    rows, columns = (np.array([len(knots) + 1 for knots in axis]) for axis in axes)
    shifts = offsets_of(rows * columns)[:-1] - offsets_of(rows)[:-1] * columns
    cell = (
        row * (1.0 * columns[which]) + column + (1.0 * (shifts - offsets_of(columns)[:-1])[which])
    )
    along_y = [_lines(ys, grid.T) for _, ys, grid in curves]
    level, rise = (
        _polynomial(
            [_lines(xs, lines[power].T) for (xs, _, _), lines in zip(curves, along_y, strict=True)],
            cell,
            dx,
        )
        for power in (0, 1)
    )
    return level + rise * dy


def _located(axes: list[Floats], which: Ints, x: Term, op: str) -> tuple[Term, Term]:
    """The segment, and how far `x` is past its knot."""
    segment = apply(op, x, 1.0 * which, data=Knots(axes))
    anchors = np.concatenate([np.append(knots[0], knots) for knots in axes])
    return segment, x - apply("entry", segment, data=anchors)


def _polynomial(coefficients: list[Floats], segment: Term, offset: Term) -> Term:
    """Each curve's coefficients are by rising power, and then by segment."""
    table = np.hstack([each.reshape(len(each), -1) for each in coefficients])
    total = apply("entry", segment, data=table[-1])
    for row in table[-2::-1]:
        total = apply("entry", segment, data=row) + total * offset
    return total


def _lines(xs: Floats, ys: Floats) -> Floats:
    """Each segment's value at its knot, and its slope, along the first axis of `ys`."""
    slopes = (np.diff(ys, axis=0).T / np.diff(xs)).T
    return np.array(
        [np.concatenate([ys[:1], ys]), np.concatenate([slopes[:1], slopes, slopes[-1:]])]
    )


def _cubics(xs: Floats, ys: Floats) -> Floats:
    from scipy.interpolate import PchipInterpolator

    spline = PchipInterpolator(xs, ys)
    before, after = ([ys[end], spline(xs[end], 1), 0.0, 0.0] for end in (0, -1))
    return np.column_stack([before, spline.c[::-1], after])
