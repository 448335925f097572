"""The quadratic programme that gives a descent its step."""

from dataclasses import dataclass

import daqp
import numpy as np

from mdco.arrays import Bools, Floats, Matrix

_NO_LIMIT = 1e30
# How much more a violation weighs than the objective, where the rows cannot all be met.
_ELASTIC_PRICE = 1e3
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
    direction: Floats
    multipliers: Floats
    shortfall: float  # the worst violation that the linearised rows are left with
    work: float


def solve_programme(programme: Programme, guess: Floats | None = None) -> Step | None:
    """The best step or, where the rows cannot all be met, the least violating one.

    `guess` holds multipliers whose non-zeros are the rows likely to be active.
    """
    size = programme.hessian.diagonal().mean()
    hessian, gradient = programme.hessian / size, programme.gradient / size
    floors = np.where(programme.is_equality, -programme.values, -_NO_LIMIT)
    direction, multipliers, work = _solve_dense(
        hessian,
        gradient,
        programme.jacobian,
        np.concatenate([programme.lower, floors]),
        np.concatenate([programme.upper, -programme.values]),
    )
    if direction is not None:
        return Step(direction, size * multipliers, 0.0, work)
    step = _solve_elastic(programme, hessian, gradient)
    if step:
        step.work += work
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
    direction, multipliers, work = _solve_dense(
        widened,
        np.append(gradient, _ELASTIC_PRICE * max(1.0, np.abs(gradient).max())),
        np.column_stack([jacobian, np.full(len(values), -unit)]),
        np.concatenate([programme.lower, [0.0], np.full(len(values), -_NO_LIMIT)]),
        np.concatenate([programme.upper, [_NO_LIMIT], -values]),
    )
    if direction is None:
        return None
    multipliers, mirrored = np.split(multipliers, [len(programme.values)])
    multipliers[equalities] -= mirrored
    return Step(direction[:count], multipliers, max(0.0, unit * direction[count]), work)


def _solve_dense(
    hessian: Floats, gradient: Floats, matrix: Floats, lower: Floats, upper: Floats
) -> tuple[Floats | None, Floats, float]:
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
    work = 2e-5 + 3e-10 * (count + len(matrix)) * count * (count + details["iterations"])
    solved = status > 0 and np.isfinite(solution).all()
    return solution if solved else None, details["lam"][count:], work
