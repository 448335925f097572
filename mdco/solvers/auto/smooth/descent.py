"""Sequential quadratic programming: from a start to a local optimum of some of the variables."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.search.points import Analysis
from mdco.solvers.auto.meter import Meter
from mdco.solvers.auto.region import Region
from mdco.solvers.auto.smooth.coordinates import Coordinates
from mdco.solvers.auto.smooth.curvature import Curvature, QuasiNewton, first_guess
from mdco.solvers.auto.smooth.line_search import LineSearch
from mdco.solvers.auto.smooth.quadratic import Programme, Step
from mdco.solvers.auto.smooth.restoration import proportional_give, restoring_step
from mdco.solvers.auto.smooth.tangent import RowMeasure, Tangent, affordable_rows

P = dict(trace=0, all=1.3)
# The most variables for which the Hessian is dense: of formulas, and with a structure.
_MOST_DENSE, _MOST_DENSE_WITH_STRUCTURE = 150, 600
_ITERATION_COST = 3e-4
_LONGEST_LOG_STEP = 2.0
_STEPS_TO_STALL = 8
# With a row violated by more than this, a step pays no heed to the objective.
_FAR_FROM_FEASIBLE = 1.0
# Beyond this, every float is a whole number and the search sees that the objective is unbounded.
_FARTHEST = 1e17


@dataclass(frozen=True)
class Aim:
    """When a descent ends."""

    accuracy: float = 1e-7  # the relative gain that is worth another step
    iterations: int = 200
    cutoff: float = np.inf  # it gives up once it plainly cannot get below this
    tolerance: float = 0.0  # a violation that it need not remove
    shortenings: float = np.inf  # by how many its shortened steps may outnumber the whole ones


class Descent:
    """Moves the variables that the region leaves free, each within a limit of its own."""

    def __init__(
        self,
        meter: Meter,
        start: Analysis,
        region: Region,
        logarithmic: bool,
        units: Floats | None = None,
    ):
        self.point = start
        self.region = region
        self.has_converged = False
        self.met_undefined = False
        self._meter = meter
        self._logarithmic = logarithmic
        self._units = meter.units(start.features) if units is None else units
        self._columns = columns = np.flatnonzero(region.is_free)
        self._lower, self._upper = region.lower[columns], region.upper[columns]
        self._coordinates = Coordinates(meter, columns, self._units, logarithmic)
        self._unbounded = columns[np.isinf(self._upper - self._lower)]
        most_dense = _MOST_DENSE_WITH_STRUCTURE if meter.has_structure else _MOST_DENSE
        self._is_large = len(columns) > most_dense
        self._is_sparse = self._is_large and not meter.has_structure
        self._owners = np.full(len(start.left), -1) if meter.has_structure else None
        self._curvature: Curvature | None = None
        self._tangent: Tangent | None = None
        self._multipliers = np.zeros(len(start.left))  # with the rows' scales taken out
        # Whether restoring steps lower the worst violation alone, as the others cannot shrink too.
        self._evens_out = False
        self._give = np.empty(0)
        self._limits = np.ones(len(columns))
        self._last_step = np.zeros(len(columns))

    def run(self, aim: Aim) -> Analysis:
        if self.point.defined and len(self._columns):
            self._iterate(aim)
            if aim.tolerance < self.point.violation < 1e-2 and not self.has_converged:
                self._restore()
        return self.point

    def continued(self, region: Region, features: Floats) -> "Descent":
        """A descent in a part of the region, which starts with what this one has learnt."""
        start = self._meter.analyse(features)
        child = Descent(self._meter, start, region, self._logarithmic, self._units)
        if self._curvature:
            child._curvature = self._curvature.restricted(
                self._columns.searchsorted(child._columns)
            )
        child._multipliers = self._multipliers
        return child

    def forecast(self, region: Region) -> tuple[float, Floats]:
        """The optimum expected in a part of the region, and its place, with nothing evaluated."""
        columns, coordinates = self._columns, self._coordinates
        features = self.point.features.copy()
        values, lower, upper = features[columns], region.lower[columns], region.upper[columns]
        features[columns] = np.clip(values, lower, upper)
        if self._tangent is None:
            return self.point.objective, features
        programme = self._programme(self._tangent)
        least, most = coordinates.steps(values, lower), coordinates.steps(values, upper)
        reach = max(1.0, 2 * least.max(), -2 * most.min())
        programme.lower, programme.upper = np.maximum(least, -reach), np.minimum(most, reach)
        if not (step := self._solve(programme)):
            return self.point.objective, features
        direction = step.direction
        moved = np.where(direction <= least + 1e-9, lower, coordinates.moved(values, direction))
        features[columns] = np.where(direction >= most - 1e-9, upper, moved)
        rise = direction @ (programme.gradient + 0.5 * (programme.hessian @ direction))
        penalty = 100 * (step.shortfall or 0.0) * np.abs(programme.gradient).sum()
        return self.point.objective + rise + penalty, features

    def _iterate(self, aim: Aim) -> None:
        tangent, line_search = self._differentiate(), LineSearch(len(self._multipliers))
        recent: deque[tuple[float, float]] = deque(maxlen=2 * _STEPS_TO_STALL)
        shortenings = 0
        for _ in range(aim.iterations):
            is_fresh = self._curvature is None
            step = self._solve(self._programme(tangent))
            if step and self._is_stuck(tangent, step, aim) and not self._evens_out:
                self._evens_out = True
                continue
            if step and self._has_ended(tangent, step, aim):
                return
            if not self.point.feasible and self._meter.is_running_out and self._restore():
                return
            found = step and line_search.along(tangent, step, self._give, self._reach)
            if not (step and found):
                if is_fresh:
                    return
                self._curvature = None
                continue
            self.point, share = found
            if P["trace"]:
                print(
                    f"{self._meter.search.evaluations:4d} f={self.point.objective:.10g} v={self.point.violation:.1e} len={np.abs(step.direction).max():.1e} share={share:.2g} rows={len(tangent.rows)} act={np.count_nonzero(step.multipliers)} short={step.shortfall or 0:.1e} w={self._meter.clock.work:.2f}",
                    flush=True,
                )
            self._adapt_limits(share * step.direction, share < 1)
            tangent = self._learn(tangent, step)
            shortenings = shortenings + 1 if share < 1 else max(0, shortenings - 1)
            if shortenings > aim.shortenings:
                return
            recent.append((self.point.objective, self.point.violation))
            if _has_stalled(recent, aim) or np.abs(self.point.features).max() > _FARTHEST:
                return

    def _differentiate(self) -> Tangent:
        point, columns = self.point, self._columns
        measure = RowMeasure(
            self._meter.rows, point, self._coordinates.any_log and not self._is_sparse
        )
        if self._is_sparse:
            rows = np.arange(len(measure.here))
        else:
            reach = min(0.8, 0.15 + 3 * (np.abs(self._last_step).max() or 1.0))
            most = affordable_rows(12, len(columns))
            kept = self._multipliers != 0
            if self._meter.has_structure:
                kept |= self._meter.linear_rows
            rows = measure.nearly_active(reach, most, kept, self._owners)
        stretch = self._coordinates.stretch(point.features[columns])
        tangent = Tangent.at(self._meter, point, measure, rows)
        self._tangent = tangent.by_steps(columns, stretch, self._is_sparse)
        if self._owners is not None:
            self._owners[rows] = np.abs(self._tangent.jacobian).argmax(axis=1)
        return self._tangent

    def _programme(self, tangent: Tangent) -> Programme:
        self._curvature = self._curvature or self._first_curvature(tangent)
        values = self.point.features[self._columns]
        return Programme(
            self._curvature.matrix,
            tangent.gradient,
            tangent.jacobian,
            tangent.values,
            tangent.measure.is_equality[tangent.rows],
            np.maximum(self._coordinates.steps(values, self._lower), -self._limits),
            np.minimum(self._coordinates.steps(values, self._upper), self._limits),
        )

    def _first_curvature(self, tangent: Tangent) -> Curvature:
        is_log, gradient = self._coordinates.is_log, tangent.gradient
        if not self._is_large:
            is_blocked = self.point.features[self._columns] == np.where(
                gradient > 0, self._lower, self._upper
            )
            return QuasiNewton(np.diag(first_guess(gradient, is_log, is_blocked)), is_log)
        from mdco.solvers.auto.smooth.sparse_curvature import Diagonal, Newton

        if self._is_sparse:
            return Newton(self._meter, self._coordinates, tangent, self._multipliers)
        return Diagonal(tangent, is_log)

    def _solve(self, programme: Programme) -> Step | None:
        assert self._curvature and self._tangent
        is_far = programme.values.max(initial=0.0) > _FAR_FROM_FEASIBLE
        step = None if is_far else self._curvature.solve(programme)
        if step is None and len(programme.values):
            measure = self._tangent.measure
            violations = measure.violations(measure.here)
            is_even = self._evens_out or self.point.feasible
            self._give = np.ones(len(violations)) if is_even else proportional_give(violations)
            # Linear rows that hold go on holding: they often keep the rest of a model sane.
            holds = self._meter.linear_rows & (violations < 1e-6) & (not is_even)
            give = np.where(holds, 1e-4, self._give)[self._tangent.rows]
            step = restoring_step(programme, give, self._curvature.solve_plainly)
        self._meter.spend(_ITERATION_COST + (step.work if step else 0.0))
        return step

    def _is_stuck(self, tangent: Tangent, step: Step, aim: Aim) -> bool:
        if step.shortfall is None:
            return False
        worst = tangent.measure.violations(tangent.measure.here).max()
        least_gain = (1e3 * aim.accuracy if self._evens_out else 0.02) * min(1, self._limits.min())
        return worst - step.shortfall <= least_gain * worst

    def _has_ended(self, tangent: Tangent, step: Step, aim: Aim) -> bool:
        point, length = self.point, np.abs(step.direction).max()
        if step.shortfall is not None:
            self.has_converged = self._is_stuck(tangent, step, aim)
            return self.has_converged
        slope = abs(tangent.gradient @ step.direction)
        if slope <= aim.accuracy * abs(point.objective) or length < aim.accuracy:
            self.has_converged = (
                point.feasible
                or point.violation <= aim.tolerance
                or (point.violation < 1e-4 and self._restore())
            )
        elif point.objective - 10 * slope > aim.cutoff:
            self.has_converged = length < 0.1 * self._limits.min()
        return self.has_converged

    def _restore(self) -> bool:
        """Steps just inside the limits by the least change, and says whether it got there."""
        tangent, point = self._tangent, self.point
        if tangent is None or point.feasible:
            return point.feasible
        programme = self._programme(tangent)
        programme.gradient = np.zeros_like(programme.gradient)
        direction = programme.gradient
        for _ in range(3):
            margin = point.violation * min(0.5, 30 * point.violation) * ~programme.is_equality
            values = tangent.measure.values(point)[tangent.rows] + margin
            programme.values = values - programme.jacobian @ direction
            if not (step := self._solve(programme)):
                break
            direction, before = step.direction, point.violation
            point = self._reach(direction)
            if point.feasible:
                self.point = point
            if point.feasible or point.violation > 0.5 * before:
                break
        return point.feasible

    def _reach(self, direction: Floats) -> Analysis:
        features = self.point.features.copy()
        values = features[self._columns]
        moved = self._coordinates.moved(values, direction)
        rounding = 1e-12 * np.abs(moved - values)
        moved = np.where(moved <= self._lower + rounding, self._lower, moved)
        features[self._columns] = np.where(moved >= self._upper - rounding, self._upper, moved)
        point = self._meter.analyse(features)
        self.met_undefined |= not point.defined
        return point

    def _adapt_limits(self, step: Floats, was_shortened: bool) -> None:
        """A limit that binds shrinks where the step turns back, and grows where it goes on."""
        sizes, limits = np.abs(step), self._limits
        if was_shortened:
            limits = np.minimum(limits, max(2 * sizes.max(), 0.1 * limits.max()))
        elif (binds := sizes > 0.9 * limits).any():
            limits = np.maximum(limits, np.minimum(1.0, 1.3 * limits))
            turns = (step * self._last_step < 0) & (
                self._multipliers.any() or not self.point.feasible
            )
            limits = np.where(binds, np.where(turns, 0.5, 2.0) * limits, limits)
            limits = np.where(self._coordinates.is_log, limits.clip(max=_LONGEST_LOG_STEP), limits)
        self._limits, self._last_step = limits, step

    def _learn(self, before: Tangent, step: Step) -> Tangent:
        unbounded = self._unbounded
        sizes = np.abs(self.point.features[unbounded])
        if outgrown := (sizes > 100 * self._units[unbounded]).any():
            self._units = self._units.copy()
            self._units[unbounded] = np.maximum(sizes, self._units[unbounded])
            self._coordinates = Coordinates(
                self._meter, self._columns, self._units, self._logarithmic
            )
            self._limits = np.ones(len(self._columns))
        if outgrown or step.shortfall is not None or self._curvature is None:
            self._curvature = None
            return self._differentiate()
        self._multipliers = np.zeros(len(self._multipliers))
        self._multipliers[before.rows] = step.multipliers / before.measure.scale[before.rows]
        after = self._differentiate()
        self._curvature.learn(before, after, self._last_step, self._multipliers)
        return after


def _has_stalled(recent: deque[tuple[float, float]], aim: Aim) -> bool:
    """Whether the last steps set no new low, in the objective or in the violation."""
    if len(recent) < 2 * _STEPS_TO_STALL:
        return recent.count(recent[-1]) > 1
    (old_objective, old_violation), (objective, violation) = np.reshape(recent, (2, -1, 2)).min(
        axis=1
    )
    has_gained = objective < old_objective - 10 * aim.accuracy * abs(objective)
    return not has_gained and max(violation, 1e-8) >= 0.99 * old_violation and _is_calm(recent, aim)


def _is_calm(recent: deque[tuple[float, float]], aim: Aim) -> bool:
    objectives, violations = np.transpose(recent)[:, _STEPS_TO_STALL:]
    return violations.min() > 1e-4 or np.ptp(objectives) <= 1e3 * aim.accuracy * abs(objectives[-1])
