"""The projection onto so many equalities that a dense factorisation would outlast a time limit.

The steps are the same shortest ones, found by LSMR, which can be stopped at any iteration.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from mdco.arrays import Bools, Floats, Sparse
from mdco.search.points import Batch
from mdco.search.search import Search

# The dense projection keeps to these four as well.
MAX_STEPS = 25
MAX_SLOW_STEPS = 4
SLOW = 0.6  # a step is slow if it leaves more than this share of the residual
BOUND_PASSES = 8
_ACCURACY = 1e-13


class SparseProjection:
    """Designs share the last Jacobian, which is renewed whenever one stops closing in."""

    def __init__(
        self,
        search: Search,
        jacobian_at: Callable[[Floats, Floats], Sparse],
        unmet: Callable[[Batch], Bools],
    ):
        """`jacobian_at` maps a design and its residuals to their derivatives by the features."""
        self._search = search
        self._jacobian_at = jacobian_at
        self._unmet = unmet
        variables = search.variables
        self._rows = np.flatnonzero(search.problem.is_equality)
        self._reals = np.flatnonzero(variables.is_real & (variables.lower < variables.upper))
        self._lower, self._upper = variables.lower[self._reals], variables.upper[self._reals]
        self._width = np.nan_to_num(self._upper - self._lower, posinf=1.0)
        self._slopes: Sparse = None  # by shares of the ranges, in rows of largest entry 1
        self._sizes = np.zeros(len(self._rows))  # what each row was divided by

    def evaluate(self, design: Floats) -> Batch:
        """One design, as near to the equalities as it gets."""
        batch = self._search.evaluate(design)
        slow_steps, length, is_own = 0, 1.0, False
        for _ in range(MAX_STEPS):
            design, residuals = batch.designs[0], batch.excess[0, self._rows]
            if not (batch.defined[0] and self._unmet(batch).any()) or slow_steps == MAX_SLOW_STEPS:
                break
            if self._slopes is None or (slow_steps and not is_own):
                self._linearise(design, residuals)
                is_own = True
            moved = design.copy()
            moved[self._reals] += length * self._width * self._step(design, residuals)
            trial = self._search.evaluate(moved)
            old, new = (
                np.linalg.norm(each.excess[0, self._rows] / self._sizes) for each in (batch, trial)
            )
            slow_steps += int(not new < SLOW * old)
            if new < old:
                batch, length, is_own = trial, 1.0, False
            elif is_own:
                length /= 4
        return batch

    def _linearise(self, design: Floats, residuals: Floats) -> None:
        slopes = (self._jacobian_at(design, residuals)[:, self._reals] * self._width).tocsr()
        slopes.data = np.nan_to_num(slopes.data, posinf=0.0, neginf=0.0)
        sizes = abs(slopes).max(axis=1).toarray().ravel()
        self._sizes = np.where(sizes > 0, sizes, 1.0)
        self._slopes = (slopes * (1 / self._sizes[:, None])).tocsr()

    def _step(self, design: Floats, residuals: Floats) -> Floats:
        """The shortest step within the bounds that cancels the residuals, as shares of ranges."""
        from scipy.sparse.linalg import lsmr

        reals = design[self._reals]
        least, most = (self._lower - reals) / self._width, (self._upper - reals) / self._width
        step, free = np.zeros(len(reals)), np.ones(len(reals))
        for _ in range(BOUND_PASSES):
            left = residuals / self._sizes + self._slopes @ step
            operator = self._operator(free)
            change = lsmr(operator, left, atol=_ACCURACY, btol=_ACCURACY, maxiter=2 * len(left))[0]
            wanted = step - change
            step = np.clip(wanted, least, most)
            if (step == wanted).all():
                break
            free[step != wanted] = 0.0
        return np.nan_to_num(step)

    def _operator(self, free: Floats) -> Any:
        """The slopes of the free variables. Each product looks at the clock."""
        from scipy.sparse.linalg import LinearOperator

        slopes, transposed = self._slopes, self._slopes.T

        def times(step: Floats) -> Floats:
            self._search.check_limits()
            return slopes @ (free * step)

        return LinearOperator(slopes.shape, times, lambda y: free * (transposed @ y), dtype=float)
