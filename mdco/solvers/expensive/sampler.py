"""Chooses designs that are worth a call for what they teach."""

from dataclasses import replace

import numpy as np

from mdco import graph
from mdco.arrays import Floats
from mdco.graph import Node
from mdco.problem import Problem
from mdco.solvers.expensive.chart import Chart

_DRAWS_PER_POINT = 40
_LEAST_SHARE_KEPT = 0.1


class Sampler:
    """Prefers designs that meet the limits given by plain formulas, which cost nothing to check.

    Those often say what a simulator can take, such as a wall that is thinner than its tube.
    """

    def __init__(self, problem: Problem, random: np.random.Generator):
        self._random = random
        formulation = problem.formulation
        terms = [formulation.objective, formulation.lesser, formulation.greater]
        objective, lesser, greater = graph.rewrite(terms, _unknown_if_called)
        self._formulas = problem.reformulated(
            replace(formulation, objective=objective, lesser=lesser, greater=greater)
        )

    def spread(
        self, chart: Chart, centre: Floats, radius: float, taken: Floats, count: int
    ) -> Floats:
        """Up to `count` designs in a region, far from the taken ones and from each other."""
        draws = chart.draw(centre, radius, _DRAWS_PER_POINT * max(1, count), self._random)
        formulas = self._formulas
        _, excess, scale = formulas.respond(formulas.variables.features(draws))
        known = np.nan_to_num(formulas.violations(excess, scale)[:, ~formulas.is_equality])
        violations = known.max(axis=1, initial=0.0)
        preferred = violations <= np.quantile(violations, _LEAST_SHARE_KEPT)
        chosen = chart.farthest(draws[preferred], taken, count)
        rest = chart.farthest(draws, np.vstack([taken, chosen]), count - len(chosen))
        return np.vstack([chosen, rest])


def _unknown_if_called(node: Node) -> Node:
    return graph.as_node(np.full(node.size, np.nan)) if node.op == "call" else node
