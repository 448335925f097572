"""Models of the Lagrangian's Hessian. For few variables it is BFGS with damping (Powell 1978)."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Bools, Floats, Ints, Matrix
from mdco.backends.qp import Programme, Step, solve_dense
from mdco.solvers.nlp.linearisation import Linearisation


@dataclass(frozen=True)
class Tuning:
    # Of the steepest slope: a variable that costs nothing still gets a curvature.
    flattest: float = 1e-3
    damping: float = 0.2  # Powell's value
    blocked_slope: float = 1e-6  # a slope into a bound counts only where there is no other
    weight_likeness: float = 0.1  # a slope that grows so nearly as its size is a weight's


TUNING = Tuning()


class HessianModel(ABC):
    """`matrix` is positive definite, and is in the descent's coordinates."""

    matrix: Matrix

    # Solves a programme of this size that has some other Hessian.
    solve_plainly: Callable[[Programme], Step | None]

    def solve(self, programme: Programme) -> Step | None:
        return self.solve_plainly(programme)

    @abstractmethod
    def update(
        self, before: Linearisation, after: Linearisation, step: Floats, multipliers: Floats
    ) -> None:
        """`multipliers` are those of all the rows, with their scales taken out."""

    def restricted(self, places: Ints) -> "HessianModel | None":
        """What holds for some of the variables."""
        return None


class DampedBFGS(HessianModel):
    """A dense BFGS matrix."""

    def __init__(self, matrix: Floats, is_log: Bools):
        self.matrix = matrix
        self._is_log = is_log
        self.solve_plainly = solve_dense

    def update(
        self, before: Linearisation, after: Linearisation, step: Floats, multipliers: Floats
    ) -> None:
        if self._is_log.any():
            factors = np.sqrt(weight_growth(before, after, step, self._is_log))
            self.matrix = self.matrix * factors * factors[:, None]
        change = slope_change(before, after, multipliers)
        pushed = self.matrix @ step
        expected, seen = step @ pushed, step @ change
        if not (expected > 0 and np.isfinite(seen)):
            return
        if seen < TUNING.damping * expected:  # Powell's damping, so that it stays positive definite
            share = (1 - TUNING.damping) * expected / (expected - seen)
            change, seen = share * change + (1 - share) * pushed, TUNING.damping * expected
        update = change[:, None] * (change / seen) - pushed[:, None] * (pushed / expected)
        self.matrix = self.matrix + update

    def restricted(self, places: Ints) -> HessianModel:
        return DampedBFGS(self.matrix[places][:, places], self._is_log[places])


def first_guess(gradient: Floats, is_log: Bools, is_blocked: Bools | bool = False) -> Floats:
    """A diagonal that gives steps of about 1. In logarithms a weight curves as it slopes.

    The slope of a variable that a bound blocks, which may be infinite, says little of the rest.
    """
    slopes = np.abs(gradient)
    steepest = np.where(is_blocked, TUNING.blocked_slope * slopes, slopes).max() or 1.0
    return np.where(is_log, np.maximum(slopes, TUNING.flattest * steepest), steepest)


def weight_growth(
    before: Linearisation, after: Linearisation, step: Floats, is_log: Bools
) -> Floats:
    """How much each slope has grown where it grows with its variable, as a weight's does."""
    growth = np.log(after.gradient / before.gradient)
    follows = is_log & (np.abs(growth - step) <= TUNING.weight_likeness * np.abs(step))
    return np.exp(np.where(follows, growth, 0.0))


def slope_change(before: Linearisation, after: Linearisation, multipliers: Floats) -> Floats:
    """The change in the Lagrangian's gradient, over the rows that have one form at both points."""
    is_shared = np.zeros(len(multipliers), dtype=bool)
    is_shared[after.rows] = True
    shared = multipliers * (is_shared & (before.scaling.is_log == after.scaling.is_log))
    old, new = (
        linearisation.gradient
        + (shared * linearisation.scaling.scale)[linearisation.rows] @ linearisation.jacobian
        for linearisation in (before, after)
    )
    return new - old
