"""The quadratic subproblem of SQP, on the rows that are near their limits.

Leaving out the others is constraint screening (Schmit and Miura 1976).
"""

import time
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.backends.qp import Programme, Step
from mdco.search.points import Analysis
from mdco.solvers.nlp.bounds import Bounds
from mdco.solvers.nlp.coordinates import Coordinates
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.solvers.nlp.hessian_models import DampedBFGS, HessianModel, first_guess
from mdco.solvers.nlp.linearisation import ConstraintScaling, Linearisation, affordable_rows
from mdco.solvers.nlp.restoration import proportional_weights, restoring_step


@dataclass(frozen=True)
class Tuning:
    # Variables, with formulas alone: beyond, the exact sparse Hessian is quicker.
    most_dense: int = 150
    most_dense_with_calls: int = 600  # more, as there is only a diagonal to turn to
    rows_per_variable: int = 12  # about one a variable binds; the rest are those that may come to
    # With a row violated by more, a step pays no heed to the objective.
    far_from_feasible: float = 1.0
    least_reach: float = 0.15  # rows this near their limits are always differentiated,
    reach_a_step: int = 3  # and those that a step of a few times the last could meet,
    most_reach: float = 0.8  # up to this
    holding: float = 1e-6  # a linear row that is violated by less holds
    held_weight: float = 1e-4  # of such a row: all but rigid, and yet the programme has a solution
    forecast_reach: int = 2  # times the forced step, so that the rest can adapt
    forecast_penalty: int = 100  # puts a branch that looks infeasible behind any other
    stale: float = 1e6  # a fall of the objective that BFGS cannot follow


TUNING = Tuning()


class Subproblem:
    """In the variables that the bounds leave free. `renew` must be called before anything else."""

    linearisation: Linearisation

    def __init__(self, counted: CountedProblem, bounds: Bounds, units: Floats, logarithmic: bool):
        self._counted = counted
        columns = np.flatnonzero(bounds.is_free)
        self._lower, self._upper = bounds.lower[columns], bounds.upper[columns]
        self.coordinates = Coordinates(counted, columns, units, logarithmic)
        self.hessian: HessianModel | None = None
        row_count = len(counted.rows.parents)
        self.multipliers = np.zeros(row_count)  # with the rows' scales taken out
        # Whether restoring steps lower the worst violation alone, as the others cannot shrink too.
        self.evens_out = False
        self.elastic_weights: Floats = np.empty(0)  # of each row, in the last restoring step
        most_dense = (
            TUNING.most_dense if counted.traits.is_algebraic else TUNING.most_dense_with_calls
        )
        self._first_size = 0.0  # of the objective, when the curvature was first guessed
        self._is_large = len(columns) > most_dense
        self._is_sparse = self._is_large and counted.traits.is_algebraic
        self._owners = None if counted.traits.is_algebraic else np.full(row_count, -1)

    def inherit(self, parent: "Subproblem") -> None:
        """Takes over what was learnt in these variables and perhaps more."""
        self.multipliers = parent.multipliers
        if parent.hessian:
            places = parent.coordinates.columns.searchsorted(self.coordinates.columns)
            self.hessian = parent.hessian.restricted(places)

    def renew(self, point: Analysis, last_length: float = 1.0) -> None:
        """Differentiates at a point the rows that a step like the last could bring into play."""
        columns, in_logs = (
            self.coordinates.columns,
            self.coordinates.any_log and not self._is_sparse,
        )
        scaling = ConstraintScaling(self._counted.rows, point, in_logs)
        rows = self._rows(
            scaling,
            reach=min(TUNING.most_reach, TUNING.least_reach + TUNING.reach_a_step * last_length),
        )
        stretch = self.coordinates.stretch(point.features[columns])
        linearisation = Linearisation.at(self._counted, point, scaling, rows)
        self.linearisation = linearisation.by_steps(columns, stretch, self._is_sparse)
        if self._owners is not None:
            self._owners[rows] = np.abs(self.linearisation.jacobian).argmax(axis=1)

    def follow(self, point: Analysis, step: Step, taken: Floats) -> None:
        """Moves to the point that some of a step has led to, and learns from the move."""
        before = self.linearisation
        if self.coordinates.grow_with(point.features) or step.slack is not None:
            self.hessian = None
        if self.hessian:
            self.multipliers = np.zeros(len(self.multipliers))
            self.multipliers[before.rows] = step.multipliers / before.scaling.scale[before.rows]
        self.renew(point, np.abs(taken).max())
        if self.linearisation.is_singular != before.is_singular:
            self.hessian = None
        if self.hessian:
            self.hessian.update(before, self.linearisation, taken, self.multipliers)

    def programme(self, limits: Floats) -> Programme:
        linearisation, values = self.linearisation, self._values
        if self.hessian is None:
            self.hessian, self._first_size = (
                self._first_hessian(),
                abs(linearisation.point.objective),
            )
        return Programme(
            self.hessian.matrix,
            linearisation.gradient,
            linearisation.jacobian,
            linearisation.values,
            linearisation.scaling.is_equality[linearisation.rows],
            np.maximum(self.coordinates.steps(values, self._lower), -limits),
            np.minimum(self.coordinates.steps(values, self._upper), limits),
            time.perf_counter() + self._counted.search.seconds_left,
        )

    def solve(self, programme: Programme) -> Step | None:
        """The best step or, where the rows cannot all be met, a restoring one."""
        assert self.hessian
        is_far = programme.values.max(initial=0.0) > TUNING.far_from_feasible
        step = None if is_far else self.hessian.solve(programme)
        if step is None and len(programme.values):
            violations = self.linearisation.violations
            is_even = self.evens_out or self.linearisation.point.feasible
            self.elastic_weights = (
                np.ones(len(violations)) if is_even else proportional_weights(violations)
            )
            # Linear rows that hold go on holding: they often keep the rest of a model sane.
            holds = self._counted.traits.linear_rows & (violations < TUNING.holding) & (not is_even)
            elastic_weights = np.where(holds, TUNING.held_weight, self.elastic_weights)[
                self.linearisation.rows
            ]
            step = restoring_step(programme, elastic_weights, self.hessian.solve_plainly)
        self._counted.clock.quadratic_step(step.work if step else 0.0)
        return step

    def onto_linear_rows(self) -> Step | None:
        """In a large model, the shortest step that meets the linear rows, however long it is.

        Restoring steps would leave a little in each row, which adds up along a chain of them.
        """
        if not self._is_sparse:
            return None
        rows = np.flatnonzero(self._counted.traits.linear_rows)
        if self.linearisation.violations[rows].max(initial=0.0) < TUNING.holding:
            return None
        whole = self.programme(np.where(self.coordinates.is_log, 1.0, np.inf))
        assert self.hessian
        ones = np.ones(len(whole.gradient))
        parts = whole.jacobian[rows], whole.values[rows], whole.is_equality[rows]
        step = self.hessian.solve_plainly(
            Programme(ones, 0 * ones, *parts, whole.lower, whole.upper, whole.deadline)
        )
        self.hessian = None
        self._counted.clock.quadratic_step(step.work if step else 0.0)
        return step

    def end_of(self, direction: Floats) -> Floats:
        """The features after a step. A variable that it takes to a bound is exactly there."""
        features, values = self.linearisation.point.features.copy(), self._values
        moved = self.coordinates.moved(values, direction)
        rounding = 1e-12 * np.abs(direction).max() * self.coordinates.stretch(values)
        moved = np.where(moved <= self._lower + rounding, self._lower, moved)
        moved = np.where(moved >= self._upper - rounding, self._upper, moved)
        features[self.coordinates.columns] = moved
        return features

    def forecast(self, bounds: Bounds) -> tuple[float, Floats]:
        """The optimum expected in a part of the bounds, and its place, with nothing evaluated."""
        point, coordinates, values = self.linearisation.point, self.coordinates, self._values
        lower, upper = bounds.lower[coordinates.columns], bounds.upper[coordinates.columns]
        least, most = coordinates.steps(values, lower), coordinates.steps(values, upper)
        reach = max(1.0, TUNING.forecast_reach * least.max(), -TUNING.forecast_reach * most.min())
        programme = self.programme(np.ones(len(values)))
        programme.lower, programme.upper = np.maximum(least, -reach), np.minimum(most, reach)
        step = self.solve(programme) or Step(np.clip(0.0, least, most), self.multipliers, 0.0)
        direction, features = step.direction, point.features.copy()
        moved = np.where(direction <= least + 1e-9, lower, coordinates.moved(values, direction))
        features[coordinates.columns] = np.where(direction >= most - 1e-9, upper, moved)
        rise = direction @ (programme.gradient + 0.5 * (programme.hessian @ direction))
        penalty = TUNING.forecast_penalty * (step.slack or 0.0) * np.abs(programme.gradient).sum()
        return float(np.nan_to_num(point.objective + rise + penalty, nan=np.inf)), features

    @property
    def is_stale(self) -> bool:
        """Whether the curvature was guessed for a far larger objective, and may hold steps back."""
        return self._first_size > TUNING.stale * abs(self.linearisation.point.objective) > 0

    @property
    def _values(self) -> Floats:
        return self.linearisation.point.features[self.coordinates.columns]

    def _rows(self, scaling: ConstraintScaling, reach: float) -> Ints:
        if self._is_sparse:
            return np.arange(len(scaling.here))
        kept = self.multipliers != 0
        if not self._counted.traits.is_algebraic:
            kept |= self._counted.traits.linear_rows
        most = affordable_rows(TUNING.rows_per_variable, len(self._lower))
        return scaling.nearly_active(reach, most, kept, self._owners)

    def _first_hessian(self) -> HessianModel:
        is_log, gradient = self.coordinates.is_log, self.linearisation.gradient
        if not self._is_large:
            is_blocked = self._values == np.where(gradient > 0, self._lower, self._upper)
            return DampedBFGS(np.diag(first_guess(gradient, is_log, is_blocked)), is_log)
        from mdco.solvers.nlp.sparse_hessian_models import DiagonalHessian, ExactHessian

        if self._is_sparse:
            return ExactHessian(
                self._counted, self.coordinates, self.linearisation, self.multipliers
            )
        return DiagonalHessian(self.linearisation, is_log)
