"""Sequential quadratic programming: from a start to a local optimum of some of the variables."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats, Ints, Matrix
from mdco.search.points import Analysis
from mdco.solvers.auto import curvature
from mdco.solvers.auto.coordinates import Coordinates
from mdco.solvers.auto.meter import Meter
from mdco.solvers.auto.quadratic import Programme, Step, solve_programme
from mdco.solvers.auto.region import Region
from mdco.solvers.auto.rows import RowMeasure

P = dict(r0=1.0, shrink=0.5, grow=2.0, mu=1.5, memory=1, trace=0, rmax=2.0)

_ITERATION_COST = 1.5e-4
_SMALLEST_STEP = 1e-14
_STEEPEST = 1e100


@dataclass(frozen=True)
class Aim:
    """When a descent ends."""

    accuracy: float = 1e-8  # the relative gain that is worth another step
    iterations: int = 200
    cutoff: float = np.inf  # it gives up once it plainly cannot get below this
    tolerance: float = 0.0  # a violation that it need not remove


@dataclass(slots=True)
class _Tangent:
    """A point with its derivatives, in the descent's coordinates."""

    point: Analysis
    measure: RowMeasure
    rows: Ints
    gradient: Floats
    jacobian: Matrix


class Descent:
    """Moves the variables whose bounds differ. Other features stay as they are at the start."""

    def __init__(self, meter: Meter, start: Analysis, region: Region, logarithmic: bool):
        self._meter = meter
        self.point = start
        self.region = region
        self._logarithmic = logarithmic
        columns = np.flatnonzero(region.is_free)
        self._lower, self._upper = region.lower[columns], region.upper[columns]
        self._last: _Tangent | None = None
        variables = meter.variables
        self.coordinates = Coordinates(
            columns,
            variables.lower[columns],
            variables.upper[columns],
            start.features[columns],
            logarithmic,
        )
        self.hessian: Floats | None = None
        self.multipliers = np.zeros(len(start.left))  # of the rows' unscaled values
        self._penalties = np.zeros(len(start.left))
        self._radius = np.full(len(columns), P["r0"])
        self._last_step = np.zeros(len(columns))
        self._recent: list[Analysis] = []

    def continued(self, region: Region, features: Floats) -> "Descent":
        """A descent in a part of the region, which starts with what this one has learnt."""
        child = Descent(self._meter, self._meter.analyse(features), region, self._logarithmic)
        if self.hessian is not None:
            places = self.coordinates.columns.searchsorted(child.coordinates.columns)
            child.hessian = self.hessian[places][:, places]
            child.coordinates.units = self.coordinates.units[places]
        child.multipliers = self.multipliers
        return child

    def forecast(self, region: Region) -> tuple[float, Floats]:
        """The optimum expected in a part of the region, and its place, with nothing evaluated."""
        columns = self.coordinates.columns
        features = self.point.features.copy()
        values, lower, upper = features[columns], region.lower[columns], region.upper[columns]
        features[columns] = np.clip(values, lower, upper)
        if self._last is None or self.hessian is None:
            return self.point.objective, features
        programme = self._programme(self._last)
        least, most = (self.coordinates.steps(values, ends) for ends in (lower, upper))
        reach = max(1.0, 2 * np.abs(self.coordinates.steps(values, features[columns])).max())
        programme.lower, programme.upper = np.maximum(least, -reach), np.minimum(most, reach)
        if not (step := self._solve(programme)):
            return self.point.objective, features
        direction = step.direction
        moved = np.where(
            direction <= least + 1e-9, lower, self.coordinates.moved(values, direction)
        )
        features[columns] = np.where(direction >= most - 1e-9, upper, moved)
        rise = direction @ (programme.gradient + 0.5 * (self.hessian @ direction))
        penalty = 100 * step.shortfall * np.abs(programme.gradient).sum()
        return self.point.objective + rise + penalty, features

    def run(self, aim: Aim) -> Analysis:
        if self.point.defined and len(self._radius):
            with np.errstate(all="ignore"):
                self._iterate(aim)
        return self.point

    def _iterate(self, aim: Aim) -> None:
        tangent = self._tangent(self.point)
        fresh = self.hessian is None
        for _ in range(aim.iterations):
            if self.hessian is None:
                self.hessian = np.diag(
                    curvature.first_guess(tangent.gradient, self.coordinates.is_log)
                )
            programme = self._programme(tangent)
            step = self._solve(programme)
            if step and self._has_ended(tangent, step, aim):
                return
            trial = step and self._advance(tangent, programme, step)
            if not (step and trial):
                if fresh:
                    return
                self.hessian, fresh = None, True
                continue
            fresh = False
            self._recent = [*self._recent, self.point][-P["memory"] :] if P["memory"] else []
            self.point = trial
            following = self._tangent(trial)
            self._learn(tangent, following, step)
            tangent = following
        if self.point.violation > aim.tolerance:
            self._restore(tangent)

    def _tangent(self, point: Analysis) -> _Tangent:
        coordinates = self.coordinates
        columns = coordinates.columns
        measure = RowMeasure(self._meter.rows, point, coordinates.any_log)
        reach = min(0.8, 0.15 + 3 * np.abs(self._last_step).max()) if self._recent else 0.8
        rows = measure.nearly_active(reach, 12 * len(columns), self.multipliers != 0)
        gradient, jacobian = self._meter.differentiate(point, rows, *measure.weights(point, rows))
        if not isinstance(jacobian, np.ndarray):
            jacobian = jacobian.toarray()
        stretch = coordinates.stretch(point.features[columns])
        gradient, jacobian = gradient[columns] * stretch, jacobian[:, columns] * stretch
        if not np.isfinite(gradient.sum() + jacobian.sum()):
            steep = 1e4 * (abs(point.objective) or 1.0)
            gradient = np.nan_to_num(gradient, posinf=steep, neginf=-steep)
            jacobian = np.nan_to_num(jacobian, posinf=1e4, neginf=-1e4)
        self._last = _Tangent(point, measure, rows, gradient, jacobian)
        return self._last

    def _programme(self, tangent: _Tangent) -> Programme:
        values = tangent.point.features[self.coordinates.columns]
        return Programme(
            self.hessian,
            tangent.gradient,
            tangent.jacobian,
            tangent.measure.here[tangent.rows],
            self._meter.rows.is_equality[tangent.rows],
            np.maximum(self.coordinates.steps(values, self._lower), -self._radius),
            np.minimum(self.coordinates.steps(values, self._upper), self._radius),
        )

    def _solve(self, programme: Programme) -> Step | None:
        step = solve_programme(programme)
        self._meter.spend(_ITERATION_COST + (step.work if step else 0.0))
        return step

    def _has_ended(self, tangent: _Tangent, step: Step, aim: Aim) -> bool:
        point = tangent.point
        length = np.abs(step.direction).max()
        if length < _SMALLEST_STEP:
            return True
        worst = tangent.measure.violations(tangent.measure.here).max(initial=0.0)
        if step.shortfall > 1e-10:
            return worst - step.shortfall < 1e3 * aim.accuracy * worst * min(
                1.0, self._radius.min()
            )
        slope = tangent.gradient @ step.direction
        if (
            length < 0.1 * self._radius.min()
            and point.objective + slope - 10 * abs(slope) > aim.cutoff
        ):
            return True
        settled = abs(slope) <= aim.accuracy * abs(point.objective) or length < aim.accuracy
        if settled and point.violation <= aim.tolerance:
            return True
        if settled and not point.feasible and worst < 1e-4:
            self._restore(tangent)
            return self.point.feasible
        return settled and point.feasible

    def _restore(self, tangent: _Tangent) -> None:
        """Steps just inside the limits, by the least change."""
        point = tangent.point
        if point.feasible or point.violation > 1e-2 or self.hessian is None:
            return
        programme = self._programme(tangent)
        programme.gradient = np.zeros_like(programme.gradient)
        programme.hessian = np.diag(programme.hessian.diagonal())
        for _ in range(3):
            values = tangent.measure.values(point)[tangent.rows]
            margin = point.violation * min(0.5, 30 * point.violation)
            programme.values = values + np.where(programme.is_equality, 0.0, margin)
            step = self._solve(programme)
            if not step:
                return
            trial = self._reach(point, step.direction)
            if trial.feasible:
                self.point = trial
            if trial.feasible or trial.violation > 0.5 * point.violation:
                return
            point = trial
            programme.lower = programme.lower - step.direction
            programme.upper = programme.upper - step.direction

    def _reach(self, point: Analysis, direction: Floats) -> Analysis:
        columns = self.coordinates.columns
        values = self.coordinates.moved(point.features[columns], direction)
        near = 1e-13 * self.coordinates.stretch(point.features[columns])
        values = np.where(values < self._lower + near, self._lower, values)
        features = point.features.copy()
        features[columns] = np.where(values > self._upper - near, self._upper, values)
        return self._meter.analyse(features)

    def _advance(self, tangent: _Tangent, programme: Programme, step: Step) -> Analysis | None:
        """A better point along the step, if there is one."""
        point, measure, rows = tangent.point, tangent.measure, tangent.rows
        violations = measure.violations(measure.here)
        worst = violations.max(initial=0.0)
        slope = tangent.gradient @ step.direction
        restoring = step.shortfall > 1e-10
        if restoring:
            gain = worst - step.shortfall
        else:
            needed = np.zeros(len(violations))
            needed[rows] = P["mu"] * np.abs(step.multipliers)
            penalties = np.maximum(needed, 0.5 * (needed + self._penalties * measure.scale))
            self._penalties = penalties / measure.scale
            gain = penalties @ violations - slope

        def merit(at: Analysis) -> float:
            if not at.defined:
                return np.inf
            excesses = violations if at is point else measure.violations(measure.values(at))
            if restoring:
                return excesses.max()
            if excesses.max(initial=0.0) > max(1.0, 1.5 * worst):
                return np.inf
            return at.objective + penalties @ excesses

        here = merit(point)
        bar = here
        if not restoring and self._recent:
            earlier = max(merit(at) for at in self._recent)
            bar = max(here, min(earlier, here + 2 * gain))
        share, length = 1.0, np.abs(step.direction).max()
        while share * length > _SMALLEST_STEP and share * gain > 1e-16 * abs(here):
            trial = self._reach(point, share * step.direction)
            reached = merit(trial)
            if P["trace"]:
                print(
                    f"{self._meter.search.evaluations:4d} f={trial.objective:.9g} v={trial.violation:.1e} len={length:.1e} share={share:.2g} ratio={(here - reached) / gain / share:.2f} gain={gain / abs(here):.1e} rows={len(rows)} act={np.count_nonzero(step.multipliers)} {'R' if restoring else ''} w={self._meter.work:.2f}"
                )
            if reached <= bar - 1e-2 * share * gain:
                self._adapt_radius(share * step.direction, share < 1)
                return trial
            bend = reached - here + share * gain
            share *= min(0.5, max(0.1, 0.5 * share * gain / bend)) if reached < np.inf else 0.3
        return None

    def _adapt_radius(self, step: Floats, shortened: bool) -> None:
        sizes = np.abs(step)
        if shortened:
            self._radius = np.minimum(self._radius, max(2 * sizes.max(), 0.1 * self._radius.max()))
        else:
            at_limit = sizes > 0.9 * self._radius
            factors = np.where(step * self._last_step < 0, P["shrink"], P["grow"])
            self._radius = np.where(at_limit, factors * self._radius, self._radius)
            self._radius = np.where(
                self.coordinates.is_log, np.minimum(self._radius, P["rmax"]), self._radius
            )
        self._last_step = step

    def _learn(self, before: _Tangent, after: _Tangent, step: Step) -> None:
        if step.shortfall > 1e-10:
            self.hessian = None
            return
        multipliers = np.zeros(len(self.multipliers))
        multipliers[before.rows] = step.multipliers
        self.multipliers = multipliers / before.measure.scale
        shared = np.zeros(len(multipliers), dtype=bool)
        shared[after.rows] = True
        raw = self.multipliers * (shared & (before.measure.is_log == after.measure.is_log))
        pulls = [
            at.gradient + (raw * at.measure.scale)[at.rows] @ at.jacobian for at in (before, after)
        ]
        hessian = self.hessian
        if self.coordinates.any_log:
            hessian = curvature.rescaled(
                hessian, before.gradient, after.gradient, self._last_step, self.coordinates.is_log
            )
        self.hessian = curvature.updated(hessian, self._last_step, pulls[1] - pulls[0])
