"""Solves a linear program in units of its own, as the tolerances of HiGHS are absolute."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import sparse

from mdco.arrays import Bools, Floats, Ints, Sparse, segment_lanes
from mdco.backends.highs import ROUNDING, LinearProgram, Outcome, Watch, magnitudes, solve_program

_SMALLEST_ENTRY = 1e-12
_TIGHT = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-7,
    "mip_rel_gap": 1e-9,
    "mip_abs_gap": 1e-10,
    "small_matrix_value": _SMALLEST_ENTRY,
    "large_matrix_value": math.inf,
    "infinite_bound": math.inf,
    "infinite_cost": math.inf,
}
# What is left of a limit after moving fixed columns to it is rounding error below this share.
_CANCELLED = 2 * ROUNDING
_NOISE = 1e-14
_PASSES = 8
# In units. Branch and bound loses its digits to a larger bound, and without it sees more designs.
_FARTHEST_BOUND = 1e9


class ScaledProgram:
    """A program without its fixed columns, and with entries and limits near 1.

    `sizes` says how large each column's value is likely to be. Without it, the entries decide.
    """

    def __init__(self, program: LinearProgram, sizes: Floats | None = None):
        self._free = free = program.lower < program.upper
        self._fixed = np.where(free, 0.0, program.lower)
        self._offset = float(program.cost @ self._fixed)
        whole = sparse.csr_array(program.matrix)
        matrix, lower, upper = whole[:, free], program.lower[free], program.upper[free]
        integral = program.is_whole[free]
        taken, moved = whole @ self._fixed, abs(whole) @ np.abs(self._fixed)
        row_lower, row_upper = (
            np.where(np.abs(limits - taken) <= _CANCELLED * moved, 0.0, limits - taken)
            for limits in (program.row_lower, program.row_upper)
        )
        limits = magnitudes(row_lower, row_upper)
        is_limited = np.isfinite(row_lower) | np.isfinite(row_upper)
        matrix.data *= np.repeat(is_limited, np.diff(matrix.indptr))
        _drop_noise(matrix, limits, np.maximum(-lower, upper))
        rows, units = _equilibrate(matrix, limits, magnitudes(lower, upper), integral)
        if sizes is not None:
            units = np.where(sizes[free] > 0, _power_of_two(sizes[free]), units)
            rows = 1 / _power_of_two(np.maximum(abs(matrix) @ units, limits))
        self.row_units, self._units = 1 / rows, units
        cost = program.cost[free] * units
        logs = np.log2(np.abs(cost[cost != 0]))
        # The size of a typical term of the objective.
        self.cost_unit = 2.0 ** round(logs.mean()) if len(logs) else 1.0
        matrix.data *= np.repeat(rows, np.diff(matrix.indptr)) * units[matrix.indices]
        lower, upper = lower / units, upper / units
        if integral.any():
            lower[lower < -_FARTHEST_BOUND], upper[upper > _FARTHEST_BOUND] = -np.inf, np.inf
        ends = row_lower * rows, row_upper * rows, lower, upper
        self._program = LinearProgram(cost / self.cost_unit, matrix, *ends, integral)

    @property
    def spread(self) -> float:
        """The ratio of the largest to the smallest of the numbers that HiGHS is given."""
        program = self._program
        reaches = magnitudes(program.lower, program.upper)[program.is_whole]
        sizes = np.abs([*program.matrix.data, *program.limit_sizes, *program.cost, *reaches])
        return float(sizes.max(initial=1.0) / sizes[sizes > 0].min(initial=1.0))

    def solve(
        self,
        options: Mapping[str, object] | None = None,
        seconds: float = math.inf,
        watch: Watch | None = None,
        start: Floats | None = None,
    ) -> Outcome:
        """The outcome in the units of the given program. It is HiGHS's word, and no proof."""
        program = self._program
        if (program.row_upper == -np.inf).any() or (program.row_lower == np.inf).any():
            return Outcome("infeasible")
        if not self._free.any():
            if (program.row_lower > 0).any() or (program.row_upper < 0).any():
                return Outcome("infeasible")
            return Outcome("optimal", self._fixed, self._offset, 0 * self.row_units)

        def relay(solutions: list[Floats], bound: float) -> None:
            if watch:
                watch([self._restored(x) for x in solutions], self._offset + self.cost_unit * bound)

        outcome = solve_program(
            program,
            {**_TIGHT, **(options or {})},
            start=None if start is None else start[self._free] / self._units,
            seconds=seconds,
            watch=relay if watch else None,
        )
        x = None if outcome.x is None else self._restored(outcome.x)
        duals = self.cost_unit * outcome.row_duals / self.row_units[: len(outcome.row_duals)]
        return Outcome(outcome.status, x, self._offset + self.cost_unit * outcome.bound, duals)

    def _restored(self, x: Floats) -> Floats:
        columns = self._fixed.copy()
        columns[self._free] = x * self._units
        return columns


def with_integers_held(program: LinearProgram, x: Floats) -> LinearProgram:
    held = program.is_whole
    lower, upper = (np.where(held, np.rint(x), ends) for ends in (program.lower, program.upper))
    return replace(program, lower=lower, upper=upper, integral=None)


def elastic(program: LinearProgram, give: Floats) -> tuple[LinearProgram, Ints]:
    """Lets each row be missed by its `give` times a new last column, which is the new cost.

    Each side of a row becomes a row of its own; the second result says which it was.
    """
    column = -give[:, None]
    matrix = sparse.block_array([[program.matrix, column], [-program.matrix, column]], format="csr")
    limits = np.append(program.row_upper, -program.row_lower)
    kept = np.flatnonzero(np.isfinite(limits))
    loosened = LinearProgram(
        np.append(0 * program.cost, 1.0),
        *(matrix[kept], np.full(len(kept), -np.inf), limits[kept]),
        *(np.append(program.lower, 0.0), np.append(program.upper, np.inf)),
        None if program.integral is None else np.append(program.integral, False),
    )
    return loosened, kept % max(len(give), 1)


def usual_sizes(lower: Floats, upper: Floats, values: Floats) -> Floats:
    """A positive size for each variable. A value near 0 says nothing if the range holds 0."""
    reach = np.maximum(-lower, upper)
    least = np.maximum(np.minimum(reach, 1.0), np.where(reach < 1e6, 1e-3 * reach, 0.0))
    sizes = np.maximum(np.abs(values), np.where((lower > 0) | (upper < 0), 0.0, least))
    return np.where(sizes > 0, sizes, 1.0)


def _power_of_two(sizes: Floats) -> Floats:
    return 2.0 ** np.rint(np.log2(np.where(sizes > 0, sizes, 1.0)))


def _drop_noise(matrix: Sparse, limits: Floats, reaches: Floats) -> None:
    """Removes entries such as cos(pi/2), which count for nothing anywhere within the bounds."""
    matrix.eliminate_zeros()
    rows, sizes = segment_lanes(np.diff(matrix.indptr))[0], np.abs(matrix.data)
    largest = np.zeros(len(limits))
    np.maximum.at(largest, rows, sizes)
    terms = sizes * reaches[matrix.indices]
    scales = np.bincount(rows, np.where(np.isfinite(terms), terms, 0.0), len(limits))
    scales = np.where(limits > 0, limits, scales)[rows]
    matrix.data[(sizes <= _NOISE * largest[rows]) & (terms <= _NOISE * scales)] = 0.0
    matrix.eliminate_zeros()


def _equilibrate(
    matrix: Sparse, limits: Floats, ranges: Floats, integral: Bools
) -> tuple[Floats, Floats]:
    """Powers of two for the rows and the real columns, by least squares (Curtis and Reid 1972)."""
    entries = matrix.tocoo()
    logs = np.log2(np.abs(entries.data))
    limit_logs, range_logs = (np.log2(np.where(ends > 0, ends, 1.0)) for ends in (limits, ranges))
    height, width = matrix.shape
    row_counts = np.maximum(np.bincount(entries.row, minlength=height) + (limits > 0), 1)
    # A bound says little of a variable's size, since it is often just a large number.
    weights = 0.1 * (ranges > 0)
    column_counts = np.maximum(np.bincount(entries.col, minlength=width) + weights, 0.1)
    rows, columns = np.zeros(height), np.zeros(width)
    for _ in range(_PASSES):
        sums = np.bincount(entries.row, logs + columns[entries.col], height)
        rows = -(sums + limit_logs) / row_counts
        sums = np.bincount(entries.col, logs + rows[entries.row], width)
        columns = np.where(integral, 0.0, (weights * range_logs - sums) / column_counts)
    return 2.0 ** np.rint(rows), 2.0 ** np.rint(columns)
