"""The search, with a clock that runs on work done and so is the same in every run."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Ints, Matrix
from mdco.graph.linearity import linear_rows
from mdco.problem import Problem
from mdco.search.points import Analysis, Batch, Incumbent
from mdco.search.projection import Projection
from mdco.search.search import Search

if TYPE_CHECKING:
    from mdco.compiler.hessians import Hessians

# Rough costs in seconds. They set how long a default run lasts, and never change a step.
_CALL = 5e-5
_NODE = 3e-7
_DESIGN = 4e-6
_VALUE = 8e-8
_LANE = 1.5e-9
_STRUCTURE = 1e-4
_UNKNOWN = 6e-8
_STRUCTURE_SLOPES = 2e-3
_ENTRY = 1.2e-8
_PROJECTED = 5e-7


def standing(point: Analysis | Incumbent) -> tuple[float, float]:
    """Orders points: the feasible by objective, then the rest by violation."""
    return 0.0 if point.feasible else point.violation, point.objective


@dataclass
class Clock:
    work: float = 0.0  # roughly in seconds


class Meter:
    """Evaluates through the search, and adds the cost of that and of sub-solvers to the clock."""

    def __init__(self, search: Search, problem: Problem | None = None, clock: Clock | None = None):
        self.search = search
        self.problem = problem or search.problem
        self.variables = self.problem.variables
        self.rows = self.problem.smooth_rows
        self.clock = clock or Clock()
        formulation = self.problem.formulation
        nodes = graph.ordered([formulation.objective, formulation.lesser, formulation.greater])
        unknowns = [node.size for node in nodes if node.op == "call"]
        self.has_structure = bool(unknowns)
        self.operations = {node.op for node in nodes}
        lanes = sum(node.size for node in nodes) + 10 * self.problem.constraint_count
        self.formula_cost = _LANE * lanes + _UNKNOWN * sum(unknowns) ** 1.25
        self.design_cost = _DESIGN + _VALUE * len(self.variables) + self.formula_cost
        self.call_cost = _CALL + _STRUCTURE * len(unknowns) + _NODE * len(nodes)
        self._slopes_cost = _STRUCTURE_SLOPES * len(unknowns) + 2 * self.call_cost

    @cached_property
    def linear_rows(self) -> Bools:
        return linear_rows(self.rows.left, self.rows.right)

    @cached_property
    def has_linear_objective(self) -> bool:
        objective = self.problem.formulation.objective
        return bool(linear_rows(objective, objective)[0])

    @cached_property
    def is_size(self) -> Bools:
        """Which features are always positive, and place no node of a structure."""
        is_size = self.variables.feature_bounds[0] > 0
        sketches = self.problem.formulation.structures.values()
        for node in graph.ordered(sketch.coordinates for sketch in sketches):
            if node.op == "features":
                is_size[node.data] = False
        return is_size

    @cached_property
    def hessians(self) -> "Hessians":
        from mdco.compiler.hessians import Hessians

        return Hessians(self.problem)

    @property
    def cutoff(self) -> float:
        """The objective that a design must be below to be of interest."""
        best = self.search.best
        return best.objective - 1e-6 * abs(best.objective) if best and best.feasible else np.inf

    @property
    def is_running_out(self) -> bool:
        """Whether the run's limits leave only enough to make a point feasible."""
        search = self.search
        step_seconds = search.seconds / max(1, search.gradients)
        return search.evaluations_left <= 3 or search.seconds_left < 3 * step_seconds

    def units(self, features: Floats) -> Floats:
        """A fair step for each variable: a quarter of its range, or without one its size."""
        spans = self.variables.upper - self.variables.lower
        sizes = np.abs(features[: len(spans)])
        return np.where(spans < np.inf, spans / 4, np.maximum(sizes, 1.0))

    def spend(self, work: float) -> None:
        self.clock.work += work
        self.search.check_limits()

    def evaluate(self, designs: Floats) -> Batch:
        """The designs are first moved onto the equalities, where those are linear and few."""
        count = designs.size / len(self.variables)
        work = 3 * self.call_cost + count * self.design_cost
        if self._projection:
            work = 2.5 * work + _PROJECTED * count * self._equality_entries
        self.clock.work += work
        return (self._projection or self.search).evaluate(designs)

    @cached_property
    def _projection(self) -> Projection | None:
        is_easy = (
            0 < self._equality_entries <= 400 and self.linear_rows[self.rows.is_equality].all()
        )
        return Projection(self.search) if is_easy else None

    @cached_property
    def _equality_entries(self) -> int:
        return int(self.rows.is_equality.sum() * self.variables.is_real.sum())

    def weigh(self, features: Floats) -> Floats:
        """The objective alone at some points, which is no evaluation."""
        self.clock.work += self.call_cost + len(features) * self.formula_cost
        return self.problem.objective(features)

    def analyse(self, features: Floats) -> Analysis:
        self.clock.work += self.call_cost + 2 * self.design_cost
        return self.search.analyse(features)

    def analyse_design(self, design: Floats) -> Analysis:
        return self.analyse(self.variables.features(design))

    def differentiate(
        self, at: Analysis, rows: Ints, left_weights: Floats, right_weights: Floats
    ) -> tuple[Floats, Matrix]:
        gradient, jacobian = self._derivatives(at, rows, left_weights, right_weights)
        entries = jacobian.size if isinstance(jacobian, np.ndarray) else 1e5 + 10 * jacobian.nnz
        self.clock.work += self._slopes_cost + 10 * self.design_cost + _ENTRY * entries
        return gradient, jacobian

    def _derivatives(
        self, at: Analysis, rows: Ints, left_weights: Floats, right_weights: Floats
    ) -> tuple[Floats, Matrix]:
        return self.search.differentiate(at, rows, left_weights, right_weights)
