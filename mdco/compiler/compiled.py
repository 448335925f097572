"""A `Problem` whose functions are generated code. Each is compiled when it is first used."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Ints, Matrix
from mdco.compiler.backward_error import BackwardError
from mdco.compiler.callables import Callables
from mdco.compiler.derivatives import Derivatives
from mdco.compiler.nearest_sides import NearestSides
from mdco.compiler.program import Program
from mdco.compiler.scales import constraint_scales
from mdco.compiler.splitting import smooth_rows
from mdco.formulation import Formulation
from mdco.graph import Node, Term
from mdco.graph.plain import evaluate_plainly
from mdco.problem import Problem, SmoothRows

# Stands for `inf` in a constraint, so that `x <= inf` has a finite excess and scale.
_NO_LIMIT = 1e100


class CompiledProblem(Problem):
    @cached_property
    def callables(self) -> Callables:
        lesser, greater = self._sides
        return Callables(self.variables, self.formulation.objective, lesser - greater)

    @cached_property
    def smooth_rows(self) -> SmoothRows:
        if self._nearest_sides:
            return self._nearest_sides.smooth_rows(self.opened.smooth_rows)
        return smooth_rows(*self._sides, self.is_equality, self.variables.feature_bounds[0])

    def objective(self, features: Floats) -> Floats:
        return self._objective.over(features)[0][:, 0]

    def respond(self, features: Floats) -> tuple[Floats, Floats, Floats]:
        objective, excess, scale = self._responses.over(features)
        return objective[:, 0], excess, scale

    def analyse(self, features: Floats) -> tuple[float, Floats, Floats, Floats, Floats]:
        objective, excess, scale, left, right = self._analysis.at(features)
        return float(objective[0]), excess, scale, left, right

    def strict_scales(
        self, features: Floats, excess: Floats, wanted: Bools, enough: float = 0.0
    ) -> Floats:
        if not self.junctions:
            return self._backward_error.scales(features, excess, wanted, enough)
        # Another side may be the nearest under these scales.
        scales = np.full(excess.shape, np.inf)
        for design in np.flatnonzero(wanted.any(axis=1)):
            misses = self.nearest(features[design], enough).misses
            rows = wanted[design] & (misses != 0)
            scales[design, rows] = np.abs(excess[design, rows] / misses[rows])
        return scales

    def objective_gradient(self, features: Floats) -> Floats:
        return self._objective_derivatives.gradient(features)

    def smooth_jacobian(
        self, features: Floats, rows: Ints, left_weights: Floats, right_weights: Floats
    ) -> Matrix:
        places = np.arange(len(rows))
        return self._smooth_derivatives.jacobian(
            features,
            len(rows),
            np.concatenate([places, places]),
            np.concatenate([rows, rows + len(self.smooth_rows.parents)]).astype(np.intp),
            np.concatenate([left_weights, -right_weights]),
        )

    def read(self, terms: Sequence[Term], features: Floats) -> list[Floats]:
        return evaluate_plainly(terms, features)

    def reformulated(self, formulation: Formulation) -> Problem:
        return CompiledProblem(formulation)

    @cached_property
    def _minimised(self) -> Node:
        objective = self.formulation.objective
        return graph.as_node(-objective) if self.formulation.maximize else objective

    @cached_property
    def _nearest_sides(self) -> NearestSides | None:
        if not self.junctions:
            return None
        opened = self.opened
        assert isinstance(opened, CompiledProblem)
        return NearestSides(self.junctions, *opened._sides, opened._scales)

    @cached_property
    def _scales(self) -> Term:
        if self._nearest_sides:
            return self._nearest_sides.scales
        return constraint_scales(*self._sides, self.variables)

    @cached_property
    def _sides(self) -> tuple[Node, Node]:
        if self._nearest_sides:
            return self._nearest_sides.sides
        lesser, greater = graph.rewrite(
            [self.formulation.lesser, self.formulation.greater], _finite
        )
        return lesser, greater

    @cached_property
    def _response_terms(self) -> list[Term]:
        lesser, greater = self._sides
        return [self._minimised, lesser - greater, self._scales]

    @cached_property
    def _backward_error(self) -> BackwardError:
        return BackwardError(*self._sides, self.formulation)

    @cached_property
    def _objective(self) -> Program:
        return Program([self._minimised])

    @cached_property
    def _responses(self) -> Program:
        return Program(self._response_terms)

    @cached_property
    def _analysis(self) -> Program:
        return Program([*self._response_terms, self.smooth_rows.left, self.smooth_rows.right])

    @cached_property
    def _objective_derivatives(self) -> Derivatives:
        return Derivatives(self._minimised, self.variables.feature_count)

    @cached_property
    def _smooth_derivatives(self) -> Derivatives:
        sides = graph.concat([self.smooth_rows.left, self.smooth_rows.right])
        return Derivatives(graph.as_node(sides), self.variables.feature_count)


def _finite(node: Node) -> Node:
    if node.op == "const" and (infinite := np.isinf(node.data)).any():
        return graph.as_node(np.where(infinite, np.sign(node.data) * _NO_LIMIT, node.data))
    return node
