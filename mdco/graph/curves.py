"""Interpolation as a graph: find the segment, and evaluate its polynomial.

Beyond its ends a curve goes on as a straight line. To make it undefined there, pass `x` through
`within`.
"""

from collections.abc import Sequence

import numpy as np

from mdco.arrays import Floats, Ints, offsets_of
from mdco.graph.knots import Knots, Pieces
from mdco.graph.nodes import Term, apply

# The knots along each axis, and then the values at them.
Curve = Sequence[Floats]


def linear(curves: Sequence[Curve], which: Ints, x: Term) -> Term:
    """Lane i is on curve `which[i]`."""
    return _along("segment", [_lines(*curve) for curve in curves], curves, which, x)


def monotone_cubic(curves: Sequence[Curve], which: Ints, x: Term) -> Term:
    """PCHIP (Fritsch and Butland, 1984), which never overshoots its points."""
    return _along("smooth_segment", [_cubics(*curve) for curve in curves], curves, which, x)


def bilinear(curves: Sequence[Curve], which: Ints, x: Term, y: Term) -> Term:
    """In each cell, a line along `x`, plus another times the distance along `y`."""
    xs, ys = (Knots([curve[axis] for curve in curves]) for axis in (0, 1))
    row, column = (
        apply("segment", at, 1.0 * which, data=knots) for at, knots in [(x, xs), (y, ys)]
    )
    rows, columns = np.diff(xs.offsets), np.diff(ys.offsets)
    shifts = offsets_of(rows * columns)[:-1] - xs.offsets[:-1] * columns - ys.offsets[:-1]
    cell = row * (1.0 * columns[which]) + column + 1.0 * shifts[which]
    starts, ends = (np.repeat(each, np.repeat(columns, rows)) for each in (xs.starts, xs.ends))

    def along_x(power: int) -> Term:
        lines = [_lines(a, _lines(b, grid.T)[power].T).reshape(2, -1) for a, b, grid in curves]
        return apply("piece", x, cell, data=Pieces(starts, ends, np.hstack(lines)))

    distances = Pieces(ys.starts, ys.ends, np.outer([1.0, 0.0], np.ones(len(ys.starts))))
    return along_x(1) + along_x(0) * apply("piece", y, column, data=distances)


def _along(
    op: str, coefficients: list[Floats], curves: Sequence[Curve], which: Ints, x: Term
) -> Term:
    knots = Knots([xs for xs, _ in curves])
    segment = apply(op, x, 1.0 * which, data=knots)
    return apply(
        "piece", x, segment, data=Pieces(knots.starts, knots.ends, np.hstack(coefficients))
    )


def _lines(xs: Floats, ys: Floats) -> Floats:
    """Each segment's slope, and its value at its knot, along the first axis of `ys`."""
    slopes = (np.diff(ys, axis=0).T / np.diff(xs)).T
    slopes = np.concatenate([slopes[:1], slopes, slopes[-1:]])
    return np.array([slopes, np.concatenate([ys[:1], ys])])


def _cubics(xs: Floats, ys: Floats) -> Floats:
    from scipy.interpolate import PchipInterpolator

    spline = PchipInterpolator(xs, ys)
    before, after = ([0.0, 0.0, spline(xs[end], 1), ys[end]] for end in (0, -1))
    return np.column_stack([before, spline.c, after])
