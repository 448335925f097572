"""Second derivatives for models with too many variables for a dense matrix."""

import numpy as np
from scipy import sparse

from mdco.arrays import Bools, Floats
from mdco.backends.qp import Programme, Step
from mdco.backends.sparse_qp import solve_sparse
from mdco.solvers.nlp.coordinates import Coordinates
from mdco.solvers.nlp.curvature import Curvature, first_guess, slope_change, weight_growth
from mdco.solvers.nlp.definiteness import made_definite, stiffened
from mdco.solvers.nlp.meter import Meter
from mdco.solvers.nlp.tangent import Tangent


class Diagonal(Curvature):
    """For large structures, whose second derivatives are dense and not to be had."""

    def __init__(self, tangent: Tangent, is_log: Bools):
        self._is_log = is_log
        self._guess = first_guess(tangent.gradient, is_log)
        self._factors = np.full(len(is_log), 1.5)
        self.matrix = sparse.diags_array(self._guess * self._factors)
        self.solve_plainly = solve_sparse

    def learn(self, before: Tangent, after: Tangent, step: Floats, multipliers: Floats) -> None:
        self._guess *= weight_growth(before, after, step, self._is_log)
        seen = slope_change(before, after, multipliers) / (step * self._guess)
        seen = np.clip(seen, np.maximum(0.5 * self._factors, 0.05), 2 * self._factors)
        self._factors = np.where(np.abs(step) > 1e-6, seen, self._factors)
        self.matrix = sparse.diags_array(self._guess * self._factors)


class Newton(Curvature):
    """The exact sparse Hessian of formulas, made positive definite. No row is in logarithms."""

    def __init__(
        self, meter: Meter, coordinates: Coordinates, tangent: Tangent, multipliers: Floats
    ):
        self.solve_plainly = solve_sparse
        self._meter = meter
        self._coordinates = coordinates
        self._damping = 0.1 * (np.abs(tangent.gradient).mean() or 1.0)
        self._renew(tangent, multipliers)

    def solve(self, programme: Programme) -> Step | None:
        exact = self._stiffened and self._stiffened.applied_to(programme)
        step = solve_sparse(exact, self._spikes) if exact else None
        return step or solve_sparse(programme, self._spikes)

    def learn(self, before: Tangent, after: Tangent, step: Floats, multipliers: Floats) -> None:
        self._damping *= 0.2
        self._renew(after, multipliers)
        if not self._meter.hessians.is_whole:
            known = step @ (self.matrix @ step) + np.sum((self._spikes @ step) ** 2)
            missing = (step @ slope_change(before, after, multipliers) - known) / (step @ step)
            self.matrix += max(0.0, missing) * sparse.eye_array(len(step))

    def _renew(self, tangent: Tangent, multipliers: Floats) -> None:
        columns, features = self._coordinates.columns, tangent.point.features
        stretch = self._coordinates.stretch(features[columns])
        hessian, spikes = self._meter.hessians.at(features, multipliers)
        scaling = sparse.diags_array(stretch)
        hessian = scaling @ hessian[columns][:, columns] @ scaling
        slopes = (
            tangent.gradient
            + (multipliers * tangent.measure.scale)[tangent.rows] @ tangent.jacobian
        )
        floor = self._damping + 1e-10 * np.abs(hessian.diagonal()).mean() + 1e-300
        hessian += sparse.diags_array(np.abs(slopes) * self._coordinates.is_log + floor)
        self.matrix, self._spikes = made_definite(hessian, floor), spikes[:, columns] * stretch
        self._stiffened = None
        if self._meter.hessians.is_whole:
            jacobian = sparse.csr_array(tangent.jacobian)
            self._stiffened = stiffened(hessian, jacobian, tangent.measure.is_equality)
        self._meter.spend(5e-3 + 1e-6 * hessian.nnz)
