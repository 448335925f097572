"""Narrows a program's bounds and cuts its big-M coefficients down (Savelsbergh 1994).

Every step leaves room for rounding and for the feasibility rule's tolerance, so no design is lost.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mdco.arrays import Floats, Ints, segment_lanes
from mdco.backends.highs import ROUNDING, LinearProgram, magnitudes

# A row that is missed by this share of its terms may still pass the feasibility rule.
TOLERATED = 2e-8
_PASSES = 6


@np.errstate(all="ignore")
def tightened(program: LinearProgram, cutoff: float = np.inf) -> LinearProgram | None:
    """A program with the same designs of a cost up to the cutoff; None if it can have none."""
    if (program.row_upper == -np.inf).any() or (program.row_lower == np.inf).any():
        return None
    if (ends := implied_bounds(program, cutoff)) is None:
        return None
    lower, upper = ends
    program = _without_big_m(program, lower, upper)
    # A real column's new bounds are kept well clear of the rows that imply them, so that no
    # solution rests on one.
    lower, upper = (
        np.where(program.is_whole, own, own + side * magnitudes(*ends))
        for own, side in ((lower, -1), (upper, 1))
    )
    lower, upper = np.maximum(lower, program.lower), np.minimum(upper, program.upper)
    return replace(program, lower=lower, upper=upper)


def implied_bounds(program: LinearProgram, cutoff: float) -> tuple[Floats, Floats] | None:
    own = sparse.coo_array(program.matrix)
    height, costly = own.shape[0], np.flatnonzero(program.cost)
    limits = np.concatenate([program.row_upper, -program.row_lower, [cutoff]])
    rounding = np.concatenate([program.rounding, program.rounding, [0.0]])
    rows = np.concatenate([own.row, own.row + height, np.full(len(costly), 2 * height)])
    columns = np.concatenate([own.col, own.col, costly])
    weights = np.concatenate([own.data, -own.data, program.cost[costly]])
    kept = np.isfinite(limits[rows]) & (weights != 0)
    rows, columns, weights = rows[kept], columns[kept], weights[kept]
    lower, upper, is_whole = program.lower, program.upper, program.is_whole
    for _ in range(_PASSES):
        least = weights * np.where(weights > 0, lower[columns], upper[columns])
        is_open = np.isinf(least)
        least[is_open] = 0.0
        open_count, total, size = (
            np.bincount(rows, each, len(limits)) for each in (is_open, least, np.abs(least))
        )
        slack = limits - total + rounding + ROUNDING * size
        if ((slack < -TOLERATED * (size + np.abs(limits))) & (open_count == 0)).any():
            return None
        others = size[rows] - np.abs(least) + np.abs(limits[rows])
        ends = (slack[rows] + least + 2 * TOLERATED * others) / weights
        is_known = (open_count[rows] == is_open) & np.isfinite(ends)
        before = lower, upper
        lower, upper = lower.copy(), upper.copy()
        np.minimum.at(upper, columns, np.where(is_known & (weights > 0), ends, np.inf))
        np.maximum.at(lower, columns, np.where(is_known & (weights < 0), ends, -np.inf))
        lower[is_whole], upper[is_whole] = np.ceil(lower[is_whole]), np.floor(upper[is_whole])
        if (lower > upper).any():
            return None
        if not (_has_moved(before[0], lower) or _has_moved(before[1], upper)):
            break
    return lower, upper


def _has_moved(before: Floats, after: Floats) -> bool:
    return bool((np.abs(before - after) > 0.01 * np.abs(after)).any())


def _without_big_m(program: LinearProgram, lower: Floats, upper: Floats) -> LinearProgram:
    """No whole column needs a larger weight than the most by which its row can be exceeded."""
    matrix = sparse.csr_array(program.matrix, copy=True)
    rows: Ints = segment_lanes(np.diff(matrix.indptr))[0]
    columns, height = matrix.indices, matrix.shape[0]
    worst = np.where(matrix.data > 0, upper[columns], lower[columns])
    most = np.where(matrix.data == 0, 0.0, matrix.data * worst)
    sizes = np.bincount(rows, np.abs(most), height)
    excess = np.bincount(rows, most, height) - program.row_upper
    excess += program.rounding + ROUNDING * sizes
    is_inequality = np.isinf(program.row_lower) & np.isfinite(excess)
    is_big = (np.abs(matrix.data) > 4 * excess[rows]) & (is_inequality & (excess > 0))[rows]
    is_big &= program.is_whole[columns]
    # The big terms are netted with the limit first, as that is exact where they cancel.
    limits = program.row_upper - np.bincount(rows[is_big], most[is_big], height)
    matrix.data[is_big] = np.copysign(2 * excess[rows[is_big]], matrix.data[is_big])
    limits += np.bincount(rows[is_big], (matrix.data * worst)[is_big], height)
    netted = program.rounding / ROUNDING + np.bincount(rows[is_big], np.abs(most[is_big]), height)
    return replace(program, matrix=matrix, row_upper=limits, netted=netted)
