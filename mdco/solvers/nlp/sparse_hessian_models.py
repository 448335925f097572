"""Models of the Hessian for more variables than a dense matrix allows.

With a structure it is a diagonal secant (Groenwold and Etman 2010). With formulas alone it is
exact, and damped as by Levenberg (1944) and Marquardt (1963).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mdco.arrays import Bools, Floats
from mdco.backends.qp import Programme, Step
from mdco.backends.sparse_qp import solve_sparse
from mdco.solvers.nlp.convexification import made_definite, stiffened
from mdco.solvers.nlp.coordinates import Coordinates
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.solvers.nlp.hessian_models import HessianModel, first_guess, slope_change, weight_growth
from mdco.solvers.nlp.linearisation import Linearisation


@dataclass(frozen=True)
class Tuning:
    first_factor: float = 1.5  # on the weight's own curvature, as the limits add to it
    least_factor: float = 0.05  # keeps steps finite where a secant shows no curvature
    fastest_fall: float = 0.5  # a secant in one variable is noisy, so factors
    fastest_rise: int = 2  # change slowly
    least_step: float = 1e-6  # the secant over a shorter one is rounding
    first_damping: float = 0.1  # of the mean slope: first steps of some ten units at most
    damping_decay: float = 0.2  # a step, so that Newton's convergence soon returns
    least_damping: float = 1e-10  # of the diagonal: keeps the matrix regular


TUNING = Tuning()


class DiagonalHessian(HessianModel):
    """For large structures, whose second derivatives are dense and not to be had."""

    def __init__(self, linearisation: Linearisation, is_log: Bools):
        self._is_log = is_log
        self._guess = first_guess(linearisation.gradient, is_log)
        self._factors = np.full(len(is_log), TUNING.first_factor)
        self.matrix = sparse.diags_array(self._guess * self._factors)
        self.solve_plainly = solve_sparse

    def update(
        self, before: Linearisation, after: Linearisation, step: Floats, multipliers: Floats
    ) -> None:
        self._guess *= weight_growth(before, after, step, self._is_log)
        seen = slope_change(before, after, multipliers) / (step * self._guess)
        seen = np.clip(
            seen,
            np.maximum(TUNING.fastest_fall * self._factors, TUNING.least_factor),
            TUNING.fastest_rise * self._factors,
        )
        self._factors = np.where(np.abs(step) > TUNING.least_step, seen, self._factors)
        self.matrix = sparse.diags_array(self._guess * self._factors)


class ExactHessian(HessianModel):
    """The exact sparse Hessian of formulas, made positive definite. No row is in logarithms."""

    def __init__(
        self,
        counted: CountedProblem,
        coordinates: Coordinates,
        linearisation: Linearisation,
        multipliers: Floats,
    ):
        self.solve_plainly = solve_sparse
        self._counted = counted
        self._coordinates = coordinates
        self._damping = TUNING.first_damping * (np.abs(linearisation.gradient).mean() or 1.0)
        self._renew(linearisation, multipliers)

    def solve(self, programme: Programme) -> Step | None:
        exact = self._stiffened and self._stiffened.applied_to(programme)
        step = solve_sparse(exact, self._low_rank) if exact else None
        return step or solve_sparse(programme, self._low_rank)

    def update(
        self, before: Linearisation, after: Linearisation, step: Floats, multipliers: Floats
    ) -> None:
        self._damping *= TUNING.damping_decay
        self._renew(after, multipliers)
        if not self._counted.hessians.is_whole:
            known = step @ (self.matrix @ step) + np.sum((self._low_rank @ step) ** 2)
            missing = (step @ slope_change(before, after, multipliers) - known) / (step @ step)
            self.matrix += max(0.0, missing) * sparse.eye_array(len(step))

    def _renew(self, linearisation: Linearisation, multipliers: Floats) -> None:
        columns, features = self._coordinates.columns, linearisation.point.features
        stretch = self._coordinates.stretch(features[columns])
        hessian, low_rank = self._counted.hessians.at(features, multipliers)
        scaling = sparse.diags_array(stretch)
        hessian = scaling @ hessian[columns][:, columns] @ scaling
        slopes = (
            linearisation.gradient
            + (multipliers * linearisation.scaling.scale)[linearisation.rows]
            @ linearisation.jacobian
        )
        floor = self._damping + TUNING.least_damping * np.abs(hessian.diagonal()).mean() + 1e-300
        hessian += sparse.diags_array(np.abs(slopes) * self._coordinates.is_log + floor)
        self.matrix, self._low_rank = made_definite(hessian, floor), low_rank[:, columns] * stretch
        self._stiffened = None
        if self._counted.hessians.is_whole:
            jacobian = sparse.csr_array(linearisation.jacobian)
            self._stiffened = stiffened(hessian, jacobian, linearisation.scaling.is_equality)
        self._counted.clock.exact_hessian(hessian.nnz)
