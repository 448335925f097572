"""The quadratic model that a descent keeps of its surroundings."""

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.backends.qp import Programme, Step
from mdco.search.points import Analysis
from mdco.solvers.nlp.coordinates import Coordinates
from mdco.solvers.nlp.curvature import Curvature, QuasiNewton, first_guess
from mdco.solvers.nlp.meter import Meter
from mdco.solvers.nlp.region import Region
from mdco.solvers.nlp.restoration import proportional_give, restoring_step
from mdco.solvers.nlp.tangent import RowMeasure, Tangent, affordable_rows

# The most variables for which the Hessian is dense: of formulas, and with a structure.
_MOST_DENSE, _MOST_DENSE_WITH_STRUCTURE = 150, 600
_ROWS_PER_VARIABLE = 12
# With a row violated by more than this, a step pays no heed to the objective.
_FAR_FROM_FEASIBLE = 1.0
_WORK_OF_A_STEP = 3e-4


class Subproblem:
    """In the variables that a region leaves free. `renew` must be called before anything else."""

    tangent: Tangent

    def __init__(self, meter: Meter, region: Region, units: Floats, logarithmic: bool):
        self._meter = meter
        columns = np.flatnonzero(region.is_free)
        self._lower, self._upper = region.lower[columns], region.upper[columns]
        self.coordinates = Coordinates(meter, columns, units, logarithmic)
        self.curvature: Curvature | None = None
        row_count = len(meter.rows.parents)
        self.multipliers = np.zeros(row_count)  # with the rows' scales taken out
        # Whether restoring steps lower the worst violation alone, as the others cannot shrink too.
        self.evens_out = False
        self.give: Floats = np.empty(0)  # of each row, in the last restoring step
        most_dense = _MOST_DENSE_WITH_STRUCTURE if meter.has_structure else _MOST_DENSE
        self._first_size = 0.0  # of the objective, when the curvature was first guessed
        self._is_large = len(columns) > most_dense
        self._is_sparse = self._is_large and not meter.has_structure
        self._owners = np.full(row_count, -1) if meter.has_structure else None

    def inherit(self, parent: "Subproblem") -> None:
        """Takes over what was learnt in these variables and perhaps more."""
        self.multipliers = parent.multipliers
        if parent.curvature:
            places = parent.coordinates.columns.searchsorted(self.coordinates.columns)
            self.curvature = parent.curvature.restricted(places)

    def renew(self, point: Analysis, last_length: float = 1.0) -> None:
        """Differentiates at a point the rows that a step like the last could bring into play."""
        columns, in_logs = (
            self.coordinates.columns,
            self.coordinates.any_log and not self._is_sparse,
        )
        measure = RowMeasure(self._meter.rows, point, in_logs)
        rows = self._rows(measure, reach=min(0.8, 0.15 + 3 * last_length))
        stretch = self.coordinates.stretch(point.features[columns])
        tangent = Tangent.at(self._meter, point, measure, rows)
        self.tangent = tangent.by_steps(columns, stretch, self._is_sparse)
        if self._owners is not None:
            self._owners[rows] = np.abs(self.tangent.jacobian).argmax(axis=1)

    def follow(self, point: Analysis, step: Step, taken: Floats) -> None:
        """Moves to the point that some of a step has led to, and learns from the move."""
        before = self.tangent
        if self.coordinates.grow_with(point.features) or step.shortfall is not None:
            self.curvature = None
        if self.curvature:
            self.multipliers = np.zeros(len(self.multipliers))
            self.multipliers[before.rows] = step.multipliers / before.measure.scale[before.rows]
        self.renew(point, np.abs(taken).max())
        if self.tangent.is_singular != before.is_singular:
            self.curvature = None
        if self.curvature:
            self.curvature.learn(before, self.tangent, taken, self.multipliers)

    def programme(self, limits: Floats) -> Programme:
        tangent, values = self.tangent, self._values
        if self.curvature is None:
            self.curvature, self._first_size = self._first_curvature(), abs(tangent.point.objective)
        return Programme(
            self.curvature.matrix,
            tangent.gradient,
            tangent.jacobian,
            tangent.values,
            tangent.measure.is_equality[tangent.rows],
            np.maximum(self.coordinates.steps(values, self._lower), -limits),
            np.minimum(self.coordinates.steps(values, self._upper), limits),
        )

    def solve(self, programme: Programme) -> Step | None:
        """The best step or, where the rows cannot all be met, a restoring one."""
        assert self.curvature
        is_far = programme.values.max(initial=0.0) > _FAR_FROM_FEASIBLE
        step = None if is_far else self.curvature.solve(programme)
        if step is None and len(programme.values):
            violations = self.tangent.violations
            is_even = self.evens_out or self.tangent.point.feasible
            self.give = np.ones(len(violations)) if is_even else proportional_give(violations)
            # Linear rows that hold go on holding: they often keep the rest of a model sane.
            holds = self._meter.linear_rows & (violations < 1e-6) & (not is_even)
            give = np.where(holds, 1e-4, self.give)[self.tangent.rows]
            step = restoring_step(programme, give, self.curvature.solve_plainly)
        self._meter.spend(_WORK_OF_A_STEP + (step.work if step else 0.0))
        return step

    def onto_linear_rows(self) -> Step | None:
        """In a large model, the shortest step that meets the linear rows, however long it is.

        Restoring steps would leave a little in each row, which adds up along a chain of them.
        """
        rows = np.flatnonzero(self._meter.linear_rows)
        if not self._is_sparse or self.tangent.violations[rows].max(initial=0.0) < 1e-6:
            return None
        whole = self.programme(np.where(self.coordinates.is_log, 1.0, np.inf))
        assert self.curvature
        ones = np.ones(len(whole.gradient))
        parts = whole.jacobian[rows], whole.values[rows], whole.is_equality[rows]
        step = self.curvature.solve_plainly(
            Programme(ones, 0 * ones, *parts, whole.lower, whole.upper)
        )
        self.curvature = None
        self._meter.spend(_WORK_OF_A_STEP + (step.work if step else 0.0))
        return step

    def end_of(self, direction: Floats) -> Floats:
        """The features after a step. A variable that it takes to a bound is exactly there."""
        features, values = self.tangent.point.features.copy(), self._values
        moved = self.coordinates.moved(values, direction)
        rounding = 1e-12 * np.abs(direction).max() * self.coordinates.stretch(values)
        moved = np.where(moved <= self._lower + rounding, self._lower, moved)
        moved = np.where(moved >= self._upper - rounding, self._upper, moved)
        features[self.coordinates.columns] = moved
        return features

    def forecast(self, region: Region) -> tuple[float, Floats]:
        """The optimum expected in a part of the region, and its place, with nothing evaluated."""
        point, coordinates, values = self.tangent.point, self.coordinates, self._values
        lower, upper = region.lower[coordinates.columns], region.upper[coordinates.columns]
        least, most = coordinates.steps(values, lower), coordinates.steps(values, upper)
        reach = max(1.0, 2 * least.max(), -2 * most.min())
        programme = self.programme(np.ones(len(values)))
        programme.lower, programme.upper = np.maximum(least, -reach), np.minimum(most, reach)
        step = self.solve(programme) or Step(np.clip(0.0, least, most), self.multipliers, 0.0)
        direction, features = step.direction, point.features.copy()
        moved = np.where(direction <= least + 1e-9, lower, coordinates.moved(values, direction))
        features[coordinates.columns] = np.where(direction >= most - 1e-9, upper, moved)
        rise = direction @ (programme.gradient + 0.5 * (programme.hessian @ direction))
        penalty = 100 * (step.shortfall or 0.0) * np.abs(programme.gradient).sum()
        return float(np.nan_to_num(point.objective + rise + penalty, nan=np.inf)), features

    @property
    def is_stale(self) -> bool:
        """Whether the curvature was guessed for a far larger objective, and may hold steps back."""
        return self._first_size > 1e6 * abs(self.tangent.point.objective) > 0

    @property
    def _values(self) -> Floats:
        return self.tangent.point.features[self.coordinates.columns]

    def _rows(self, measure: RowMeasure, reach: float) -> Ints:
        if self._is_sparse:
            return np.arange(len(measure.here))
        kept = self.multipliers != 0
        if self._meter.has_structure:
            kept |= self._meter.linear_rows
        most = affordable_rows(_ROWS_PER_VARIABLE, len(self._lower))
        return measure.nearly_active(reach, most, kept, self._owners)

    def _first_curvature(self) -> Curvature:
        is_log, gradient = self.coordinates.is_log, self.tangent.gradient
        if not self._is_large:
            is_blocked = self._values == np.where(gradient > 0, self._lower, self._upper)
            return QuasiNewton(np.diag(first_guess(gradient, is_log, is_blocked)), is_log)
        from mdco.solvers.nlp.sparse_curvature import Diagonal, Newton

        if self._is_sparse:
            return Newton(self._meter, self.coordinates, self.tangent, self.multipliers)
        return Diagonal(self.tangent, is_log)
