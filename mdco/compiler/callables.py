"""The compiled functions that users call with plain vectors."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mdco import graph
from mdco.arrays import Floats, Sparse
from mdco.blas import on_one_thread
from mdco.compiler.derivatives import Derivatives, dense_to_sparse
from mdco.compiler.program import Program
from mdco.errors import ModelError
from mdco.graph import Node, Term
from mdco.variables import Variables

# A larger Jacobian is dense only if an analysis fills it, and then has few zeros to drop.
_MOST_SIFTED = 100_000


class Callables:
    """`x` holds the variables in the order declared; a choice is its row number, from 1."""

    def __init__(self, variables: Variables, objective: Node, excess: Term):
        self._variables = variables
        self._count = len(variables)
        self._choices = np.array(list(variables.choices), dtype=np.intp)
        self._row_counts = variables.upper[self._choices]
        self._objective = objective
        self._excess = graph.as_node(excess)

    def objective(self, x: ArrayLike) -> Any:
        """A float for one design; shape (k,) for a batch of shape (k, n). NaN where undefined."""
        features = self._features(x, batch=True)
        if features.ndim == 1:
            return float(self._objective_program.at(features)[0][0])
        return self._objective_program.over(features)[0][:, 0].copy()

    def constraints(self, x: ArrayLike) -> Floats:
        """Shape (m,), or (k, m) for a batch: at most 0 where one holds, or 0 for an equality."""
        features = self._features(x, batch=True)
        program = self._excess_program
        excess = (program.at if features.ndim == 1 else program.over)(features)[0]
        return excess.copy() if self._may_alias else excess

    def gradient(self, x: ArrayLike) -> Floats:
        """The objective's exact derivatives, of shape (n,); 0 for a choice."""
        return self._objective_derivatives.gradient(self._features(x))[: self._count]

    @on_one_thread
    def jacobian(self, x: ArrayLike) -> Sparse:
        """The constraints' exact derivatives, as a sparse array of shape (m, n)."""
        count = self._excess.size
        rows = np.arange(count)
        matrix = self._excess_derivatives.jacobian(
            self._features(x), count, rows, rows, np.ones(count)
        )
        if matrix.shape[1] > self._count:
            matrix = matrix[:, : self._count]
        if isinstance(matrix, np.ndarray):
            matrix = dense_to_sparse(matrix, np.arange(self._count), self._count)
            if matrix.nnz <= _MOST_SIFTED:
                matrix.eliminate_zeros()
        return matrix

    def _features(self, x: ArrayLike, batch: bool = False) -> Floats:
        try:
            designs = np.asarray(x, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise ModelError("a design must be an array of numbers") from None
        if not 1 <= designs.ndim <= 1 + batch or designs.shape[-1] != self._count:
            wanted = f"({self._count},)" + (f" or (k, {self._count})" if batch else "")
            raise ModelError(f"a design must have the shape {wanted}, not {designs.shape}")
        if not self._variables.choices:
            return designs
        rows = designs.take(self._choices, -1)
        invalid = rows != np.rint(np.minimum(np.maximum(rows, 1.0), self._row_counts))
        if np.count_nonzero(invalid):
            place = tuple(np.argwhere(invalid)[0])
            variable = self._choices[place[-1]]
            raise ModelError(
                f"'{self._variables.names[variable]}' has no row {rows[place]:g}",
                hint=f"a choice is a row number from 1 to {self._variables.upper[variable]:g}",
            )
        return self._variables.with_fields(designs, designs)

    @cached_property
    def _may_alias(self) -> bool:
        """Whether the constraints can be a view of the caller's array, or of a kept analysis."""
        return self._excess_program.outputs[0].op in ("features", "gather", "call")

    @cached_property
    def _objective_program(self) -> Program:
        return Program([self._objective])

    @cached_property
    def _excess_program(self) -> Program:
        return Program([self._excess])

    @cached_property
    def _objective_derivatives(self) -> Derivatives:
        return Derivatives(self._objective, self._variables.feature_count)

    @cached_property
    def _excess_derivatives(self) -> Derivatives:
        return Derivatives(self._excess, self._variables.feature_count)
