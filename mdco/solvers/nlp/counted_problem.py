"""A problem whose evaluations are counted by the search and charged to the work clock."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mdco.arrays import Floats, Ints, Matrix
from mdco.reformulations.extended import Extension
from mdco.search.points import Analysis, Batch
from mdco.search.projection import Projection
from mdco.search.search import Search
from mdco.solvers.nlp.traits import ModelTraits
from mdco.solvers.nlp.work_clock import ModelCosts, WorkClock

if TYPE_CHECKING:
    from mdco.compiler.hessians import Hessians


@dataclass(frozen=True)
class Tuning:
    least_gain: float = 1e-6  # a design that gains a smaller share is not worth looking for
    steps_to_land: int = 3  # what it takes to make a nearly feasible point feasible
    steps_a_range: int = 4  # so that a first step stays within the range
    most_projected_entries: int = 400  # of the equalities: beyond, projecting outweighs evaluating


TUNING = Tuning()


class CountedProblem:
    """The search's problem, or an extension of it.

    A point of an extension is also evaluated by the search, which counts it and keeps the best.
    """

    def __init__(self, search: Search, base: "tuple[CountedProblem, Extension] | None" = None):
        self.search = search
        self._base = base
        self.problem = base[1].problem if base else search.problem
        self.clock: WorkClock = base[0].clock if base else WorkClock(search.check_limits)
        self.variables = self.problem.variables
        self.rows = self.problem.smooth_rows
        self.traits = ModelTraits(self.problem)
        self.costs = ModelCosts(self.problem, self.traits)

    def extended(self, extension: Extension | None) -> "CountedProblem | None":
        return CountedProblem(self.search, (self, extension)) if extension else None

    @cached_property
    def hessians(self) -> "Hessians":
        from mdco.compiler.hessians import Hessians

        return Hessians(self.problem)

    @property
    def cutoff(self) -> float:
        """The objective that a design must be below to be of interest."""
        best = self.search.best
        if not (best and best.feasible):
            return np.inf
        return best.objective - TUNING.least_gain * abs(best.objective)

    @property
    def is_running_out(self) -> bool:
        """Whether the run's limits leave only enough to make a point feasible."""
        search, steps = self.search, TUNING.steps_to_land
        step_seconds = search.seconds / max(1, search.gradients)
        return search.evaluations_left <= steps or search.seconds_left < steps * step_seconds

    def units(self, features: Floats) -> Floats:
        """A fair step for each variable: a part of its range, or without one its size."""
        spans = self.variables.upper - self.variables.lower
        sizes = np.abs(features[: len(spans)])
        units = np.where(spans < np.inf, spans / TUNING.steps_a_range, np.maximum(sizes, 1.0))
        if self._base:
            first = self._base[1].added.start
            for setting in self._base[1].settings:
                units[first : first + setting.size] = sizes[first:][: setting.size].max() or 1.0
                first += setting.size
        return units

    def evaluate(self, designs: Floats) -> Batch:
        """The designs are first moved onto the equalities, where those are linear and few."""
        projected = self._equality_entries if self._projection else 0
        self.clock.work += self.costs.batch(designs.size / len(self.variables), projected)
        return (self._projection or self.search).evaluate(designs)

    def objective_only(self, features: Floats) -> Floats:
        """The objective alone at some points, which is no evaluation."""
        self.clock.work += self.costs.objectives(len(features))
        return self.problem.objective(features)

    def analyse(self, features: Floats) -> Analysis:
        if self._base:
            return self._analyse_extended(*self._base, features)
        self.clock.work += self.costs.analysis
        return self.search.analyse(features)

    def analyse_design(self, design: Floats) -> Analysis:
        """An extension's variables are set from the user's, whether or not the design has them."""
        if not self._base:
            return self.analyse(self.variables.features(design))
        original, extension = self._base
        point = original.analyse_design(design[: extension.added.start])
        self.clock.spend(self.costs.lifting)
        return self.analyse(extension.lifted(point.features))

    def differentiate(
        self, at: Analysis, rows: Ints, left_weights: Floats, right_weights: Floats
    ) -> tuple[Floats, Matrix]:
        if self._base:
            added = np.s_[len(self.search.variables) : len(self.variables)]
            self.search.count_gradient(np.delete(at.features, added))
            jacobian = self.problem.smooth_jacobian(at.features, rows, left_weights, right_weights)
            gradient = self.problem.objective_gradient(at.features)
        else:
            gradient, jacobian = self.search.differentiate(at, rows, left_weights, right_weights)
        self.clock.work += self.costs.derivatives(jacobian)
        return gradient, jacobian

    def _analyse_extended(
        self, original: "CountedProblem", extension: Extension, features: Floats
    ) -> Analysis:
        features = np.clip(features, *self.variables.feature_bounds)
        narrow = original.analyse(extension.projected(features))
        objective, excess, scale, left, right = self.problem.analyse(features)
        self.clock.spend(self.costs.extended_analysis)
        violations = self.problem.violations(excess, scale)
        violation, of_new_rows = violations.max(), violations[len(narrow.excess) :].max()
        if not np.isfinite(objective + violation):
            objective = violation = np.inf
        feasible = violation <= self.search.limits.tolerance and of_new_rows <= extension.tolerance
        return Analysis(
            features, objective, violation, feasible, narrow.allowed, excess, scale, left, right
        )

    @cached_property
    def _projection(self) -> Projection | None:
        are_few = 0 < self._equality_entries <= TUNING.most_projected_entries
        is_easy = are_few and self.traits.linear_rows[self.rows.is_equality].all()
        return Projection(self.search) if is_easy else None

    @cached_property
    def _equality_entries(self) -> int:
        return int(self.rows.is_equality.sum() * self.variables.is_real.sum())
