"""Sequential quadratic programming (Han 1977; Powell 1978): from a start to a local optimum.

Second-order corrections (Fletcher 1982) make the last point feasible.
"""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.backends.qp import Step
from mdco.search.landing import is_near_miss
from mdco.search.points import Analysis
from mdco.solvers.nlp.bounds import Bounds
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.solvers.nlp.line_search import LineSearch
from mdco.solvers.nlp.move_limits import MoveLimits
from mdco.solvers.nlp.stopping import Progress, StoppingRule
from mdco.solvers.nlp.subproblem import Subproblem


@dataclass(frozen=True)
class Tuning:
    # In seconds: a descent that has had this much only makes its point feasible.
    most_work: float = 50.0
    least_work: float = 10.0  # that it gets however near the end of a default run is
    most_corrections: int = 3  # they share one Jacobian, which soon goes stale
    # Rounds of corrections, each with new derivatives, once the work is spent.
    most_landings: int = 6
    widest_landing_margin: float = 1e-3  # more would give away too much of the objective
    correctable: float = 0.1  # a larger violation is beyond one linearisation
    nearly_feasible: float = 1e-4  # so little is corrected, not stepped on from
    uneven_gain: float = 0.02  # if shrinking all violations gains less, the worst alone is lowered
    least_relief: float = 1e3  # times the accuracy: restoring steps that gain less are stuck
    steps_of_hope: int = 10  # a cutoff further off than so many such steps is out of reach,
    short_step: float = 0.1  # unless the step is this near to its move limit
    margin_growth: int = 30  # a correction errs by the square of the violation,
    widest_margin: float = 0.5  # so it aims that far inside, up to this share of it
    least_contraction: float = 0.5  # corrections that converge do at least as well


TUNING = Tuning()


class SQP:
    """Moves the variables that the bounds leave free. `units` are the sizes of its first steps."""

    def __init__(
        self,
        counted: CountedProblem,
        start: Analysis,
        bounds: Bounds,
        logarithmic: bool,
        units: Floats | None = None,
    ):
        self.point = start
        self.bounds = bounds
        self.has_converged = False
        self.met_undefined = False
        self._counted = counted
        self._logarithmic = logarithmic
        self._units = counted.units(start.features) if units is None else units
        self.model = Subproblem(counted, bounds, self._units, logarithmic)

    def run(self, rule: StoppingRule) -> Analysis:
        if self.point.defined and self.bounds.is_free.any():
            limits = MoveLimits(self.model.coordinates.is_log)
            self._iterate(rule, limits)
            if (
                rule.tolerance < self.point.violation < TUNING.correctable
                and not self.has_converged
            ):
                self._correct(limits)
        return self.point

    def continued(self, bounds: Bounds, features: Floats) -> "SQP":
        """A descent in a part of the bounds, which starts with what this one has learnt."""
        start = self._counted.analyse(features)
        child = SQP(self._counted, start, bounds, self._logarithmic, self._units)
        child.model.inherit(self.model)
        return child

    def _iterate(self, rule: StoppingRule, limits: MoveLimits) -> None:
        model, line_search = self.model, LineSearch(len(self.point.left))
        progress = Progress(rule)
        model.renew(self.point)
        if (step := model.onto_linear_rows()) and (point := self._reach(step.direction)).defined:
            self.point = point
            model.renew(point)
        clock = self._counted.clock
        late = clock.work + min(TUNING.most_work, max(TUNING.least_work, clock.end - clock.work))
        for _ in range(rule.iterations):
            if clock.work > late:
                self._land(limits)
                return
            is_fresh = model.hessian is None
            step = model.solve(model.programme(limits.sizes))
            if step and not model.evens_out and self._is_stuck(step, TUNING.uneven_gain, limits):
                model.evens_out = True
                continue
            self.has_converged = step is not None and self._has_ended(step, rule, limits)
            if self.has_converged and model.is_stale:
                model.hessian = None
                continue
            if self.has_converged:
                return
            if not self.point.feasible and self._counted.is_running_out and self._correct(limits):
                return
            found = step and line_search.along(
                model.linearisation, step, model.elastic_weights, self._reach
            )
            if step and found:
                self.point, share = found
                taken = share * step.direction
                is_constrained = bool(model.multipliers.any()) or not self.point.feasible
                limits.update(taken, share < 1, is_constrained)
                progress.note(self.point, share < 1)
                model.follow(self.point, step, taken)
                if progress.is_spent:
                    return
            elif is_fresh:
                return
            else:
                model.hessian = None

    def _is_stuck(self, step: Step, least_gain: float, limits: MoveLimits) -> bool:
        """Whether a restoring step is expected to remove less than that share of the violation."""
        if step.slack is None:
            return False
        worst = self.model.linearisation.violations.max()
        return worst - step.slack <= least_gain * min(1.0, limits.sizes.min()) * worst

    def _has_ended(self, step: Step, rule: StoppingRule, limits: MoveLimits) -> bool:
        if step.slack is not None:
            return self._is_stuck(step, TUNING.least_relief * rule.accuracy, limits)
        point, length = self.point, np.abs(step.direction).max()
        slope = abs(float(self.model.linearisation.gradient @ step.direction))
        if slope <= rule.accuracy * abs(point.objective) or length < rule.accuracy:
            is_close = self._is_close(point) or point.violation <= rule.tolerance
            return is_close or (point.violation < TUNING.nearly_feasible and self._correct(limits))
        return (
            point.objective - TUNING.steps_of_hope * slope > rule.cutoff
            and length < TUNING.short_step * limits.sizes.min()
        )

    def _land(self, limits: MoveLimits) -> None:
        for _ in range(TUNING.most_landings):
            self.point = self._corrected(limits, widest_margin=TUNING.widest_landing_margin)
            if self._is_close(self.point) or not self.point.defined:
                return
            self.model.renew(self.point)

    def _correct(self, limits: MoveLimits) -> bool:
        """Makes the point feasible if a small change does, and says whether it has."""
        if is_close := self._is_close(point := self._corrected(limits)):
            self.point = point
        return is_close

    def _is_close(self, point: Analysis) -> bool:
        """Feasible, or so nearly that only a landing can see what is left."""
        return point.feasible or is_near_miss(self._counted.search, point.violation)

    def _corrected(self, limits: MoveLimits, widest_margin: float = np.inf) -> Analysis:
        """Steps towards just inside the limits, by the least change and with no new derivatives."""
        model, point = self.model, self.point
        programme = model.programme(limits.sizes)
        programme.gradient = direction = np.zeros_like(programme.gradient)
        for _ in range(TUNING.most_corrections):
            margin = min(
                widest_margin,
                point.violation * min(TUNING.widest_margin, TUNING.margin_growth * point.violation),
            )
            values = model.linearisation.scaling.values(point)[model.linearisation.rows]
            values += margin * ~programme.is_equality
            programme.values = values - programme.jacobian @ direction
            if point.feasible or not (step := model.solve(programme)):
                break
            direction, before = step.direction, point.violation
            point = self._reach(direction)
            if point.violation > TUNING.least_contraction * before:
                break
        return point

    def _reach(self, direction: Floats) -> Analysis:
        point = self._counted.analyse(self.model.end_of(direction))
        self.met_undefined |= not point.defined
        return point
