"""Sequential quadratic programming: from a start to a local optimum of some of the variables."""

import numpy as np

from mdco.arrays import Floats
from mdco.backends.qp import Step
from mdco.search.points import Analysis
from mdco.solvers.nlp.line_search import LineSearch
from mdco.solvers.nlp.meter import Meter
from mdco.solvers.nlp.pace import Aim, Pace
from mdco.solvers.nlp.region import Region
from mdco.solvers.nlp.subproblem import Subproblem

_MOST_CORRECTIONS = 3
# In seconds of work. A descent that has had this much only makes its point feasible.
_MOST_WORK = 50.0
_MOST_LANDINGS = 6


class Descent:
    """Moves the variables that the region leaves free. `units` are the sizes of its first steps."""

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
        self.model = Subproblem(meter, region, self._units, logarithmic)

    def run(self, aim: Aim) -> Analysis:
        if self.point.defined and self.region.is_free.any():
            pace = Pace(aim, self.model.coordinates.is_log)
            self._iterate(aim, pace)
            if aim.tolerance < self.point.violation < 0.1 and not self.has_converged:
                self._correct(pace)
        return self.point

    def continued(self, region: Region, features: Floats) -> "Descent":
        """A descent in a part of the region, which starts with what this one has learnt."""
        start = self._meter.analyse(features)
        child = Descent(self._meter, start, region, self._logarithmic, self._units)
        child.model.inherit(self.model)
        return child

    def _iterate(self, aim: Aim, pace: Pace) -> None:
        model, line_search = self.model, LineSearch(len(self.point.left))
        model.renew(self.point)
        if (step := model.onto_linear_rows()) and (point := self._reach(step.direction)).defined:
            self.point = point
            model.renew(point)
        late = self._meter.clock.work + _MOST_WORK
        for _ in range(aim.iterations):
            if self._meter.clock.work > late:
                self._land(pace)
                return
            is_fresh = model.curvature is None
            step = model.solve(model.programme(pace.limits))
            if step and not model.evens_out and self._is_stuck(step, 0.02, pace):
                model.evens_out = True
                continue
            self.has_converged = step is not None and self._has_ended(step, aim, pace)
            if self.has_converged and model.is_stale:
                model.curvature = None
                continue
            if self.has_converged:
                return
            if not self.point.feasible and self._meter.is_running_out and self._correct(pace):
                return
            found = step and line_search.along(model.tangent, step, model.give, self._reach)
            if step and found:
                self.point, share = found
                taken = share * step.direction
                pace.note(
                    self.point,
                    taken,
                    share < 1,
                    bool(model.multipliers.any()) or not self.point.feasible,
                )
                model.follow(self.point, step, taken)
                if pace.is_spent:
                    return
            elif is_fresh:
                return
            else:
                model.curvature = None

    def _is_stuck(self, step: Step, least_gain: float, pace: Pace) -> bool:
        """Whether a restoring step is expected to remove less than that share of the violation."""
        if step.shortfall is None:
            return False
        worst = self.model.tangent.violations.max()
        return worst - step.shortfall <= least_gain * min(1.0, pace.limits.min()) * worst

    def _has_ended(self, step: Step, aim: Aim, pace: Pace) -> bool:
        if step.shortfall is not None:
            return self._is_stuck(step, 1e3 * aim.accuracy, pace)
        point, length = self.point, np.abs(step.direction).max()
        slope = abs(float(self.model.tangent.gradient @ step.direction))
        if slope <= aim.accuracy * abs(point.objective) or length < aim.accuracy:
            is_close = point.feasible or point.violation <= aim.tolerance
            return is_close or (point.violation < 1e-4 and self._correct(pace))
        return point.objective - 10 * slope > aim.cutoff and length < 0.1 * pace.limits.min()

    def _land(self, pace: Pace) -> None:
        for _ in range(_MOST_LANDINGS):
            self.point = self._corrected(pace, widest_margin=1e-3)
            if self.point.feasible or not self.point.defined:
                return
            self.model.renew(self.point)

    def _correct(self, pace: Pace) -> bool:
        """Makes the point feasible if a small change does, and says whether it has."""
        if (point := self._corrected(pace)).feasible:
            self.point = point
        return point.feasible

    def _corrected(self, pace: Pace, widest_margin: float = np.inf) -> Analysis:
        """Steps towards just inside the limits, by the least change and with no new derivatives."""
        model, point = self.model, self.point
        programme = model.programme(pace.limits)
        programme.gradient = direction = np.zeros_like(programme.gradient)
        for _ in range(_MOST_CORRECTIONS):
            margin = min(widest_margin, point.violation * min(0.5, 30 * point.violation))
            values = model.tangent.measure.values(point)[model.tangent.rows]
            values += margin * ~programme.is_equality
            programme.values = values - programme.jacobian @ direction
            if point.feasible or not (step := model.solve(programme)):
                break
            direction, before = step.direction, point.violation
            point = self._reach(direction)
            if point.violation > 0.5 * before:
                break
        return point

    def _reach(self, direction: Floats) -> Analysis:
        point = self._meter.analyse(self.model.end_of(direction))
        self.met_undefined |= not point.defined
        return point
