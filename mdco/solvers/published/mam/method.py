"""The outer loop (figure 1): sample, approximate, optimise, and move the trust region."""

import math
from dataclasses import replace

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.results.designs import completed
from mdco.search.batches import joined
from mdco.search.points import Batch
from mdco.search.search import Search
from mdco.solvers.published.mam.approximations import Approximations
from mdco.solvers.published.mam.discrete import DiscreteSearch
from mdco.solvers.published.mam.experiments import Experiments
from mdco.solvers.published.mam.options import Options
from mdco.solvers.published.mam.region import (
    is_on_edge,
    resizing,
    trust_region,
    with_held,
    with_three_levels,
)
from mdco.solvers.published.mam.subproblem import Penalty, Subproblem
from mdco.solvers.published.mam.user_regressors import checked_terms
from mdco.variables import Variables

# Below this size, real variables have no room to follow a discrete one to another level, so
# the region no longer keeps three levels and the design settles.
_SETTLING_SIZE = 0.03
_LARGEST_ALPHA = 1e6
_STARTS_WITHOUT_A_FEASIBLE_DESIGN = 5
_IDLE_DESCENTS = 10
_WIDENINGS = 4
_NEARLY_ACTIVE = 0.8


def solve(
    discrete_search: DiscreteSearch, search: Search, random: np.random.Generator, options: Options
) -> None:
    experiments = Experiments(search, random, options)
    start = experiments.space.point(completed(search.variables, search.start))
    has_budget = min(search.evaluations_left, search.seconds_left) < np.inf
    descents = idle = 0
    while idle < _IDLE_DESCENTS:
        before = search.evaluations
        if centre := experiments.defined_start(start):
            Descent(experiments, discrete_search, options, centre).run()
        descents += 1
        idle = 0 if search.evaluations > before else idle + 1
        found = search.best is not None and search.best.feasible
        content = found or descents >= _STARTS_WITHOUT_A_FEASIBLE_DESIGN
        if content and not (has_budget and options.restart):
            return
        start = experiments.space.variables.sample(random, 1)[0]


class Descent:
    """One path of the trust region, from a defined start until the region has shrunk away."""

    def __init__(
        self,
        experiments: Experiments,
        discrete_search: DiscreteSearch,
        options: Options,
        centre: Batch,
    ):
        self._experiments = experiments
        self._discrete_search = discrete_search
        self._options = options
        self._centre = centre
        self._variables = variables = experiments.space.variables
        self._is_equality = experiments.search.problem.is_equality
        self._user_terms = checked_terms(options.regressors, experiments.space)
        self._size = options.first_size
        self._penalty = Penalty(abs(centre.objective[0]), options.alpha, options.beta)
        self._last_move = np.zeros(len(variables))
        self._held = np.zeros(len(variables), dtype=bool)
        self._factors: list[float] = []  # on the size, as each block of this sweep would have it
        self._widenings_left = _WIDENINGS
        self._scale = centre.scale[0]  # the least seen, which is a constraint's limit if it has one
        # A settling design keeps the last errors as margins, so as to end strictly feasible.
        self._errors = np.zeros(len(self._is_equality))

    def run(self) -> None:
        blocks: list[Ints] = []
        for _ in range(self._options.iterations):
            if not blocks:
                self._size = min(1.0, self._size * max(self._factors, default=1.0))
                self._factors, self._held[:] = [], False
                if self._size < self._options.last_size or not (blocks := self._blocks()):
                    return
            self._held[:] = True
            self._held[blocks.pop()] = False
            region = self._region()
            if (region.upper > region.lower).any():
                self._iterate(region)

    def _blocks(self) -> list[Ints]:
        """Regression and SQP take cubic time, so a large model moves a few variables at once."""
        region = self._region()
        free = np.flatnonzero(region.upper > region.lower)
        count = math.ceil(len(free) / self._options.variables_at_once)
        if count > 1:
            return np.array_split(self._experiments.random.permutation(free), count)
        return [free] * count

    def _iterate(self, region: Variables) -> None:
        centre = self._centre.designs[0]
        plan = joined(self._centre, self._experiments.plan(region, centre))
        approximations = self._approximate(region, plan)
        margins = np.append(0.0, (self._errors / self._scale)[approximations.rows])

        def approximate(points: Floats) -> Floats:
            self._experiments.search.check_limits()
            return approximations(points) + self._is_settling * margins

        is_equality = self._is_equality[approximations.rows]
        subproblem = Subproblem(approximate, region, is_equality, self._penalty)
        while self._size >= self._options.last_size:
            relaxed = subproblem.relax(centre)
            trial = self._experiments.evaluate_optimum(self._discrete_search(subproblem, relaxed))
            if trial.defined[0]:
                confined = is_on_edge(relaxed, subproblem.region, self._variables)
                self._move(trial, self._error(approximations, trial), subproblem.region, confined)
                return
            self._size /= 2
            subproblem = replace(subproblem, region=self._region())

    def _region(self) -> Variables:
        variables, centre = self._variables, self._centre.designs[0]
        region = trust_region(variables, centre, self._size)
        if not self._is_settling:
            region = with_three_levels(region, variables, centre)
        return with_held(region, self._held, centre)

    @property
    def _is_settling(self) -> bool:
        return self._size < min(_SETTLING_SIZE, self._options.first_size / 4)

    def _approximate(self, region: Variables, plan: Batch) -> Approximations:
        self._scale = np.minimum(self._scale, plan.scale.min(axis=0))
        self._penalty.reference = max(self._penalty.reference, plan.objective.std()) or 1.0
        responses, decay = self._responses(plan), self._options.boundary_weight
        return Approximations(
            region, plan.designs, responses, self._is_equality, decay, self._user_terms
        )

    def _responses(self, batch: Batch) -> Floats:
        """The form (1): the objective, then each constraint as `F <= 1`."""
        return np.column_stack([batch.objective, 1 + batch.excess / self._scale])

    def _error(self, approximations: Approximations, trial: Batch) -> float:
        """The approximations' largest error at the new point, among the responses that matter."""
        responses = self._responses(trial)[0]
        errors = approximations.errors(trial.designs[0], responses)
        self._errors = errors[1:] * self._scale * ~self._is_equality
        near = responses[1:] > _NEARLY_ACTIVE
        return max(errors[0] / self._penalty.reference, errors[1:][near].max(initial=0))

    def _move(self, trial: Batch, error: float, region: Variables, confined: bool) -> None:
        """Step three: resizes the region, and centres it on the sub-optimum if that is better."""
        old, new = self._responses(joined(self._centre, trial))
        gained = self._penalty(new, self._is_equality) < self._penalty(old, self._is_equality)
        ranges = self._variables.upper - self._variables.lower
        move = (trial.designs[0] - self._centre.designs[0]) / np.where(ranges, ranges, 1.0)
        on_edge = is_on_edge(trial.designs[0], region, self._variables)
        factor = resizing(error, on_edge, move, self._last_move)
        levels = ~region.is_real & (region.upper > region.lower)
        if confined and levels.any() and not move[levels].any() and self._widenings_left:
            # The relaxation would go further, but no other level can be reached in this region.
            self._widenings_left -= 1
            factor = 2.0
        elif not gained:
            factor = min(factor, 0.8)
        if gained:
            self._centre, self._last_move = trial, move
        if not self._centre.feasible[0] and self._centre.violation[0] > error:
            # The approximations do not explain this violation, so the penalty is too weak.
            self._penalty.alpha = min(_LARGEST_ALPHA, 1.5 * self._penalty.alpha)
        self._factors.append(factor)
