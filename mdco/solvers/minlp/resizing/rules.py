"""Constraints on the shape alone, such as a symmetry or a sum of bays.

No size can meet one, so they get no prices: each step of the shape is projected onto them.
"""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Bools, Floats
from mdco.backends.qp import Programme, solve_dense
from mdco.problem import Problem
from mdco.solvers.minlp.resizing.sizes import Sizes
from mdco.solvers.nlp.linearisation import dense
from mdco.solvers.nlp.work_clock import WorkClock


@dataclass(frozen=True)
class Tuning:
    newton_steps: int = 8  # a linear rule takes one
    met: float = 1e-11  # of a row's scale: well within the tolerance of a design


TUNING = Tuning()


class ShapeRules:
    """`problem` has those constraints alone, and runs no analysis."""

    def __init__(self, problem: Problem, sizes: Sizes, clock: WorkClock):
        self._problem, self._sizes, self._clock = problem, sizes, clock

    def nearest(self, design: Floats, is_free: Bools | bool = True) -> Floats:
        """The nearest point that meets them, if one is found, be its values allowed or not."""
        variables, design = self._sizes.variables, design.copy()
        columns = np.flatnonzero(self._sizes.has_slope & is_free)
        for _ in range(TUNING.newton_steps if len(columns) else 0):
            if (broken := self._broken_at(design)) is None:
                break
            excesses, weights = broken
            rows, units = np.arange(len(excesses)), self._sizes.units(design)[columns]
            slopes = self._problem.smooth_jacobian(
                variables.features(design), rows, weights, weights
            )
            slopes = np.nan_to_num(dense(slopes)[:, columns] * units, posinf=0.0, neginf=0.0)
            ends = variables.lower[columns], variables.upper[columns]
            lower, upper = ((each - design[columns]) / units for each in ends)
            is_equality, ones = self._problem.smooth_rows.is_equality, np.ones(len(columns))
            programme = Programme(ones, 0 * ones, slopes, excesses, is_equality, lower, upper)
            self._clock.quadratic_step(1e-8 * slopes.size)
            if not (np.isfinite(excesses).all() and (step := solve_dense(programme))):
                break
            design[columns] = np.clip(design[columns] + step.direction * units, *ends)
        return design

    def nearest_design(self, design: Floats) -> Floats | None:
        """An allowed one, by rounding half of the listed values at a time while the rest adapt."""
        variables, is_free = self._sizes.variables, self._sizes.has_slope.copy()
        while True:
            design = self.nearest(design, is_free)
            snapped = variables.snap(design)
            if self._broken_at(snapped) is None:
                return snapped
            if not len(listed := np.flatnonzero(is_free & ~variables.is_real)):
                return None
            gaps = np.abs(variables.to_ranks(design) - variables.to_ranks(snapped))[listed]
            fixed = listed[np.argsort(gaps, kind="stable")[: max(1, len(listed) // 2)]]
            design[fixed], is_free[fixed] = snapped[fixed], False

    def _broken_at(self, design: Floats) -> tuple[Floats, Floats] | None:
        """If any row is: the excesses of all in their scales, and the reciprocals of those."""
        if not self._problem.constraint_count:
            return None
        rows = self._problem.smooth_rows
        _, _, scale, left, right = self._problem.analyse(self._sizes.variables.features(design))
        weights = 1 / scale[rows.parents]
        excesses = (left - right) * weights
        are_met = np.where(rows.is_equality, np.abs(excesses), excesses) <= TUNING.met
        return None if are_met.all() else (excesses, weights)
