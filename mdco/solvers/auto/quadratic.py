"""The quadratic programme that gives a descent its step, and its solution where it is small."""

from dataclasses import dataclass

import daqp
import numpy as np

from mdco.arrays import Bools, Floats, Matrix

# How much more a violation weighs than the objective, where the rows cannot all be met.
ELASTIC_PRICE = 1e3
_NO_LIMIT = 1e30
_ACCURACY = 1e-11


@dataclass(slots=True)
class Programme:
    """Minimise `gradient @ d + d @ hessian @ d / 2` with `values + jacobian @ d <= 0` (or `==`)."""

    hessian: Matrix
    gradient: Floats
    jacobian: Matrix
    values: Floats
    is_equality: Bools
    lower: Floats
    upper: Floats


@dataclass(slots=True)
class Step:
    """The best step or, where the rows cannot all be met, the least violating one."""

    direction: Floats
    multipliers: Floats
    shortfall: float  # the worst violation that the linearised rows are left with
    work: float

    @property
    def is_restoring(self) -> bool:
        return self.shortfall > 1e-9


def solve_dense(programme: Programme) -> Step | None:
    size = programme.hessian.trace() / len(programme.gradient)
    hessian, gradient = programme.hessian / size, programme.gradient / size
    floors = np.where(programme.is_equality, -programme.values, -_NO_LIMIT)
    step = _solve(
        hessian,
        gradient,
        programme.jacobian,
        np.concatenate([programme.lower, floors]),
        np.concatenate([programme.upper, -programme.values]),
    ) or _solve_elastic(programme, hessian, gradient)
    if step:
        step.multipliers *= size
    return step


def _solve_elastic(programme: Programme, hessian: Floats, gradient: Floats) -> Step | None:
    """One more variable, with a high price, loosens every row."""
    count, equalities = len(gradient), np.flatnonzero(programme.is_equality)
    jacobian = np.concatenate([programme.jacobian, -programme.jacobian[equalities]])
    values = np.concatenate([programme.values, -programme.values[equalities]])
    if not len(values):
        return None
    unit = np.abs(jacobian[values.argmax()]).max() or 1.0
    widened = np.eye(count + 1)
    widened[:count, :count] = hessian
    step = _solve(
        widened,
        np.append(gradient, ELASTIC_PRICE * max(1.0, np.abs(gradient).max())),
        np.column_stack([jacobian, np.full(len(values), -unit)]),
        np.concatenate([programme.lower, [0.0], np.full(len(values), -_NO_LIMIT)]),
        np.concatenate([programme.upper, [_NO_LIMIT], -values]),
    )
    if step is None:
        return None
    multipliers = step.multipliers[: len(programme.values)]
    multipliers[equalities] -= step.multipliers[len(programme.values) :]
    shortfall = max(0.0, unit * step.direction[count])
    return Step(step.direction[:count], multipliers, shortfall, 2 * step.work + 1e-4)


def _solve(
    hessian: Floats, gradient: Floats, matrix: Floats, lower: Floats, upper: Floats
) -> Step | None:
    count = len(gradient)
    solution, _, status, details = daqp.solve(
        hessian,
        gradient,
        np.ascontiguousarray(matrix),
        upper,
        lower,
        primal_tol=_ACCURACY,
        iter_limit=200 + 20 * count,
    )
    if status <= 0 or not np.isfinite(solution.sum()):
        return None
    work = 4e-5 + 3e-10 * (count + len(matrix)) * count * (count + details["iterations"])
    return Step(solution, details["lam"][count:], 0.0, work)
