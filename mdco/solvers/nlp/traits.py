"""What kind of model a problem is, read from its graph."""

from functools import cached_property

import numpy as np

from mdco import graph
from mdco.arrays import Bools
from mdco.graph.linearity import linear_rows
from mdco.problem import Problem


class ModelTraits:
    def __init__(self, problem: Problem):
        self._problem = problem
        self.nodes = graph.ordered(problem.formulation.roots)
        self.has_jumps = any(node.operation.jumps for node in self.nodes)
        self.procedures = [node.data for node in self.nodes if node.op == "call"]
        # Formulas alone are cheap, have sparse rows, and give exact second derivatives.
        self.is_algebraic = not self.procedures
        self.has_structure = any(procedure.kind == "structure" for procedure in self.procedures)

    @cached_property
    def linear_rows(self) -> Bools:
        rows = self._problem.smooth_rows
        return linear_rows(rows.left, rows.right)

    @cached_property
    def has_linear_objective(self) -> bool:
        objective = self._problem.formulation.objective
        return bool(linear_rows(objective, objective)[0])

    @cached_property
    def places_nodes(self) -> Bools:
        """Which features the coordinates of a structure read."""
        places = np.zeros(self._problem.variables.feature_count, dtype=bool)
        structures = self._problem.formulation.structures.values()
        for node in graph.ordered(structure.coordinates for structure in structures):
            if node.op == "features":
                places[node.data] = True
        return places

    @cached_property
    def is_size(self) -> Bools:
        """Which features are always positive, and place no node of a structure."""
        return (self._problem.variables.feature_bounds[0] > 0) & ~self.places_nodes
