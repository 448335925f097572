"""Chooses designs that are worth a call for what they teach."""

from dataclasses import dataclass, replace

import numpy as np

from mdco import graph
from mdco.arrays import Floats
from mdco.problem import Problem
from mdco.solvers.expensive.input_space import InputSpace


@dataclass(frozen=True)
class Tuning:
    draws_per_point: int = 40  # draws cost no call, and more of them spread the points better
    most_draws: int = 2000  # to spare: with hundreds of variables, choosing would outlast a limit
    # Where few draws meet the formulas, the nearest to doing so are preferred.
    least_share_kept: float = 0.1


TUNING = Tuning()


class Sampler:
    """Prefers designs that meet the limits given by plain formulas, which cost nothing to check.

    Those often say what a simulator can take, such as a wall that is thinner than its tube.
    """

    def __init__(self, problem: Problem, random: np.random.Generator):
        self._random = random
        formulation = problem.formulation
        objective, lesser, greater = graph.without_calls(formulation.roots)
        self._formulas = problem.reformulated(
            replace(formulation, objective=objective, lesser=lesser, greater=greater)
        )

    def spread(
        self, space: InputSpace, centre: Floats, radius: float, taken: Floats, count: int
    ) -> Floats:
        """Up to `count` designs in a region, far from the taken ones and from each other."""
        many = min(TUNING.draws_per_point * max(1, count), TUNING.most_draws + count)
        draws = space.draw(centre, radius, many, self._random)
        formulas = self._formulas
        _, excess, scale = formulas.respond(formulas.variables.features(draws))
        known = np.nan_to_num(formulas.violations(excess, scale)[:, ~formulas.is_equality])
        violations = known.max(axis=1, initial=0.0)
        preferred = violations <= np.quantile(violations, TUNING.least_share_kept)
        chosen = space.farthest(draws[preferred], taken, count)
        rest = space.farthest(draws, np.vstack([taken, chosen]), count - len(chosen))
        return np.vstack([chosen, rest])
