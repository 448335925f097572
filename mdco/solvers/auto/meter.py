"""The search, with a clock that runs on work done and so is the same in every run."""

from functools import cached_property

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Ints, Matrix
from mdco.search.points import Analysis, Batch, Incumbent
from mdco.search.search import Search
from mdco.solvers.auto.linearity import linear_rows

# Rough costs in seconds. They set how long a default run lasts, and never change a step.
_CALL = 4e-5
_DESIGN = 3e-6
_LANE = 1.5e-9
_STRUCTURE = 1e-4
_UNKNOWN = 6e-8
_STRUCTURE_SLOPES = 1.5e-3
_ENTRY = 1.2e-8


def standing(point: Analysis | Incumbent) -> tuple[float, float]:
    """Orders points: the feasible by objective, then the rest by violation."""
    return 0.0 if point.feasible else point.violation, point.objective


class Meter:
    """Evaluates through the search, and adds the cost of that and of sub-solvers to `work`."""

    def __init__(self, search: Search):
        self.search = search
        self.variables = search.variables
        self.rows = search.problem.smooth_rows
        self.work = 0.0
        formulation = search.problem.formulation
        nodes = graph.ordered([formulation.objective, formulation.lesser, formulation.greater])
        unknowns = [node.size for node in nodes if node.op == "call"]
        self.has_structure = bool(unknowns)
        lanes = sum(node.size for node in nodes) + 10 * search.problem.constraint_count
        self.design_cost = _DESIGN + _LANE * lanes + _UNKNOWN * sum(unknowns) ** 1.25
        self._call_cost = _CALL + _STRUCTURE * len(unknowns) + 1e-7 * len(nodes)
        self._slopes_cost = _STRUCTURE_SLOPES * len(unknowns) + 2 * self._call_cost

    @cached_property
    def linear_rows(self) -> Bools:
        return linear_rows(self.rows.left, self.rows.right)

    @property
    def cutoff(self) -> float:
        """The objective that a design must be below to be of interest."""
        best = self.search.best
        return best.objective - 1e-6 * abs(best.objective) if best and best.feasible else np.inf

    def spend(self, work: float) -> None:
        self.work += work
        self.search.check_limits()

    def evaluate(self, designs: Floats) -> Batch:
        self.work += 3 * self._call_cost + len(designs) * self.design_cost
        return self.search.evaluate(designs)

    def analyse(self, features: Floats) -> Analysis:
        self.work += self._call_cost + 2 * self.design_cost
        return self.search.analyse(features)

    def analyse_design(self, design: Floats) -> Analysis:
        return self.analyse(self.variables.features(design))

    def differentiate(
        self, at: Analysis, rows: Ints, left_weights: Floats, right_weights: Floats
    ) -> tuple[Floats, Matrix]:
        gradient, jacobian = self.search.differentiate(at, rows, left_weights, right_weights)
        entries = jacobian.size if isinstance(jacobian, np.ndarray) else 10 * jacobian.nnz
        self.work += self._slopes_cost + 10 * self.design_cost + _ENTRY * entries
        return gradient, jacobian
