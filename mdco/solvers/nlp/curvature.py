"""What a descent knows of the Lagrangian's second derivatives, and the step that follows."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from mdco.arrays import Bools, Floats, Ints, Matrix
from mdco.backends.qp import Programme, Step, solve_dense
from mdco.solvers.nlp.tangent import Tangent

_FLATTEST = 1e-3
_DAMPING = 0.2


class Curvature(ABC):
    """`matrix` is positive definite, and is in the descent's coordinates."""

    matrix: Matrix

    # Solves a programme of this size that has some other Hessian.
    solve_plainly: Callable[[Programme], Step | None]

    def solve(self, programme: Programme) -> Step | None:
        return self.solve_plainly(programme)

    @abstractmethod
    def learn(self, before: Tangent, after: Tangent, step: Floats, multipliers: Floats) -> None:
        """`multipliers` are those of all the rows, with their scales taken out."""

    def restricted(self, places: Ints) -> "Curvature | None":
        """What holds for some of the variables."""
        return None


class QuasiNewton(Curvature):
    """A dense BFGS matrix."""

    def __init__(self, matrix: Floats, is_log: Bools):
        self.matrix = matrix
        self._is_log = is_log
        self.solve_plainly = solve_dense

    def learn(self, before: Tangent, after: Tangent, step: Floats, multipliers: Floats) -> None:
        if self._is_log.any():
            factors = np.sqrt(weight_growth(before, after, step, self._is_log))
            self.matrix = self.matrix * factors * factors[:, None]
        change = slope_change(before, after, multipliers)
        pushed = self.matrix @ step
        expected, seen = step @ pushed, step @ change
        if not (expected > 0 and np.isfinite(seen)):
            return
        if seen < _DAMPING * expected:  # Powell's damping, so that it stays positive definite
            share = (1 - _DAMPING) * expected / (expected - seen)
            change, seen = share * change + (1 - share) * pushed, _DAMPING * expected
        update = change[:, None] * (change / seen) - pushed[:, None] * (pushed / expected)
        self.matrix = self.matrix + update

    def restricted(self, places: Ints) -> Curvature:
        return QuasiNewton(self.matrix[places][:, places], self._is_log[places])


def first_guess(gradient: Floats, is_log: Bools, is_blocked: Bools | bool = False) -> Floats:
    """A diagonal that gives steps of about 1. In logarithms a weight curves as it slopes.

    The slope of a variable that a bound blocks, which may be infinite, says little of the rest.
    """
    slopes = np.abs(gradient)
    steepest = np.where(is_blocked, 1e-6 * slopes, slopes).max() or 1.0
    return np.where(is_log, np.maximum(slopes, _FLATTEST * steepest), steepest)


def weight_growth(before: Tangent, after: Tangent, step: Floats, is_log: Bools) -> Floats:
    """How much each slope has grown where it grows with its variable, as a weight's does."""
    growth = np.log(after.gradient / before.gradient)
    follows = is_log & (np.abs(growth - step) <= 0.1 * np.abs(step))
    return np.exp(np.where(follows, growth, 0.0))


def slope_change(before: Tangent, after: Tangent, multipliers: Floats) -> Floats:
    """The change in the Lagrangian's gradient, over the rows that have one form at both points."""
    is_shared = np.zeros(len(multipliers), dtype=bool)
    is_shared[after.rows] = True
    shared = multipliers * (is_shared & (before.measure.is_log == after.measure.is_log))
    old, new = (
        tangent.gradient + (shared * tangent.measure.scale)[tangent.rows] @ tangent.jacobian
        for tangent in (before, after)
    )
    return new - old
