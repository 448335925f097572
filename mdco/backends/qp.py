"""The quadratic programme of a descent's step, and its solution where it is small.

DAQP is a dual active-set method (Arnström, Bemporad and Axehill 2022).
"""

from dataclasses import dataclass, replace

import daqp
import numpy as np

from mdco.arrays import Bools, Floats, Matrix

_NO_LIMIT = 1e30


@dataclass(frozen=True)
class Tuning:
    accuracy: float = 1e-11  # of the rows: well below the tolerance of a design
    iterations: int = 200  # and as many more for each variable: beyond that it is cycling
    iterations_a_variable: int = 20  # an active set seldom changes more often
    rows_a_variable: int = 3  # with fewer, a second round would cost more than it saves
    most_entries: int = 100_000  # likewise


TUNING = Tuning()


@dataclass(slots=True)
class Programme:
    """Minimise `gradient @ d + d @ hessian @ d / 2` with `values + jacobian @ d <= 0` (or `==`)."""

    hessian: Matrix  # or its diagonal alone
    gradient: Floats
    jacobian: Matrix
    values: Floats
    is_equality: Bools
    lower: Floats
    upper: Floats
    deadline: float = np.inf  # by `time.perf_counter`


@dataclass(slots=True)
class Step:
    direction: Floats
    multipliers: Floats
    work: float
    slack: float | None = None  # of a restoring step: the violation that it expects to leave


def solve_dense(programme: Programme) -> Step | None:
    """None where the rows cannot all be met."""
    count, rows = len(programme.gradient), len(programme.values)
    has_many = rows > TUNING.rows_a_variable * count and rows * count > TUNING.most_entries
    return _by_row_generation(programme) if has_many else _solve(programme)


def _by_row_generation(programme: Programme) -> Step | None:
    """Few of many rows bind, so only those that a step breaks are added. The answer is the same."""
    count, excess, work = len(programme.gradient), programme.values, 0.0
    is_taken = programme.is_equality.copy()
    while True:
        is_taken[np.argsort(np.where(is_taken, np.inf, -excess), kind="stable")[:count]] = True
        part = replace(
            programme,
            jacobian=programme.jacobian[is_taken],
            values=programme.values[is_taken],
            is_equality=programme.is_equality[is_taken],
        )
        if (step := _solve(part)) is None:
            return None
        work += step.work + 1e-9 * programme.jacobian.size
        excess = programme.values + programme.jacobian @ step.direction
        if not (excess[~is_taken] > TUNING.accuracy).any():
            multipliers = np.zeros(len(excess))
            multipliers[is_taken] = step.multipliers
            return Step(step.direction, multipliers, work)


def _solve(programme: Programme) -> Step | None:
    hessian, count = programme.hessian, len(programme.gradient)
    hessian = np.diag(hessian) if hessian.ndim == 1 else hessian
    size = hessian.trace() / count
    floors = np.where(programme.is_equality, -programme.values, -np.inf)
    direction, _, status, details = daqp.solve(
        hessian / size,
        programme.gradient / size,
        np.ascontiguousarray(programme.jacobian),
        np.minimum(np.concatenate([programme.upper, -programme.values]), _NO_LIMIT),
        np.maximum(np.concatenate([programme.lower, floors]), -_NO_LIMIT),
        primal_tol=TUNING.accuracy,
        iter_limit=TUNING.iterations + TUNING.iterations_a_variable * count,
    )
    if status <= 0 or not np.isfinite(direction.sum()):
        return None
    work = 4e-5 + 3e-10 * (count + len(floors)) * count * (count + details["iterations"])
    return Step(direction, size * details["lam"][count:], work)
