"""The metamodel: an assembly of regressors, built by a two-step regression (section 4)."""

from collections.abc import Callable, Sequence

import numpy as np

from mdco.arrays import Floats
from mdco.variables import Variables

# Maps points (k, n) to the terms (k, q) in which a regressor is linear.
Terms = Callable[[Floats], Floats]

# Keeps a regression well posed when all but a few points are far from the limit.
_LEAST_WEIGHT = 1e-3
# The regressors are nearly collinear, so (5) is drawn this much toward the best single one.
_ASSEMBLY_RIDGE = 0.01
_LARGEST_EXPONENT = 100.0
_LEAST_POSITIVE = 1e-6  # as a share of the upper bound


def boundary_weights(constraints: Floats, decay: float) -> Floats:
    """The weights of section 3, for (points, constraints), each column's largest being 1."""
    distance = np.abs(constraints - 1)
    return np.maximum(np.exp(-decay * (distance - distance.min(axis=0))), _LEAST_WEIGHT)


class Regressor:
    """Step one, (6): `a0 + sum(a*terms)` for each response."""

    def __init__(self, terms: Terms, points: Floats, values: Floats, weights: Floats):
        self._terms = terms
        columns = terms(points)
        self._middle = columns.mean(axis=0)
        basis = np.column_stack([np.ones(len(points)), columns - self._middle])
        lengths = np.linalg.norm(basis, axis=0)
        lengths[1:][np.ptp(columns, axis=0) == 0] = np.inf
        self._coefficients = _least_squares(basis / lengths, values, weights) / lengths[:, None]

    def __call__(self, points: Floats) -> Floats:
        return self._coefficients[0] + (self._terms(points) - self._middle) @ self._coefficients[1:]


class PowerLaw:
    """Step one for `a0 * prod(terms^a)`, which is constant for a response that changes sign.

    `F <= 1` is `quantity/limit` for an upper limit but `2 - quantity/limit` for a lower one, so
    each response is measured from 0 or from 2, whichever fits better.
    """

    def __init__(self, terms: Terms, points: Floats, values: Floats, weights: Floats):
        def logarithms(points: Floats) -> Floats:
            return np.log(np.maximum(terms(points), np.finfo(float).tiny))

        def fit(origins: Floats) -> Floats:
            self._origins, sizes = origins, values - origins
            self._signs = np.sign(sizes[0]) * (sizes * sizes[0] > 0).all(axis=0)
            exponents = np.log(np.abs(np.where(self._signs, sizes, 1.0)))
            self._exponent = Regressor(logarithms, points, exponents, weights)
            return (weights * (values - self(points)) ** 2).sum(axis=0)

        zeros = np.zeros(values.shape[1])
        fit(np.where(fit(zeros + 2) < fit(zeros), 2.0, 0.0))

    def __call__(self, points: Floats) -> Floats:
        exponents = np.minimum(self._exponent(points), _LARGEST_EXPONENT)
        return self._origins + self._signs * np.exp(exponents)


Bank = list[tuple[type[Regressor] | type[PowerLaw], Terms]]


class Metamodel:
    """The approximations (4) of all responses; `values` and `weights` are (points, responses)."""

    def __init__(
        self,
        region: Variables,
        points: Floats,
        values: Floats,
        weights: Floats,
        user_terms: Sequence[Terms] = (),
    ):
        bank = model_bank(region) + _user_bank(user_terms, points)
        self._regressors = [form(terms, points, values, weights) for form, terms in bank]
        self._shares = assemble(self._each(points), values, weights)
        self._offset = np.zeros(values.shape[1])

    def __call__(self, points: Floats) -> Floats:
        return (self._each(points) * self._shares).sum(axis=2) + self._offset  # (4)

    def pass_through(self, point: Floats, values: Floats) -> None:
        """Shifts the approximations so that they are exact at one point."""
        self._offset += values - self(point[None])[0]

    def _each(self, points: Floats) -> Floats:
        return np.stack([regressor(points) for regressor in self._regressors], axis=2)


def model_bank(region: Variables) -> Bank:
    """The five regressors of (7), on variables shifted where the region is not positive."""
    free = np.flatnonzero(region.upper > region.lower)
    lower, upper = region.lower[free], region.upper[free]
    shift = np.where(lower > _LEAST_POSITIVE * np.abs(upper), 0.0, upper - 2 * lower)
    # The projection onto equalities can take a point out of the region.
    least = (lower + shift) / 2

    def power(exponent: int) -> Terms:
        return lambda points: np.maximum(points[:, free] + shift, least) ** exponent

    return [(PowerLaw, power(1)), *((Regressor, power(exponent)) for exponent in (1, -1, 2, -2))]


def assemble(fits: Floats, values: Floats, weights: Floats) -> Floats:
    """Step two, (5): the coefficients b (responses, regressors) of fits (points, ..., ...)."""
    roots = np.sqrt(weights).T[:, :, None]
    columns = fits.transpose(1, 0, 2) * roots
    residuals = values.T[:, :, None] * roots - columns
    errors = np.linalg.norm(residuals, axis=1)
    responses, best = np.arange(len(errors)), errors.argmin(axis=1)
    identity = np.eye(fits.shape[2])
    ridge = np.sqrt(_ASSEMBLY_RIDGE) * errors[responses, best, None, None] * identity
    inverse = np.linalg.pinv(np.concatenate([columns, ridge], axis=1), rtol=1e-12)
    change = inverse[:, :, : len(values)] @ residuals[responses, :, best, None]
    return identity[best] + change[:, :, 0]


def _user_bank(user_terms: Sequence[Terms], points: Floats) -> Bank:
    """Each user's regressor as a sum of its terms and, if they are positive, as a power law."""
    defined = [terms for terms in user_terms if np.isfinite(terms(points)).all()]
    powers: Bank = [(PowerLaw, terms) for terms in defined if (terms(points) > 0).all()]
    return [*powers, *((Regressor, terms) for terms in defined)]


def _least_squares(basis: Floats, values: Floats, weights: Floats) -> Floats:
    """The coefficients (terms, responses), each response with weights of its own.

    There are few more points than terms, so it is far cheaper to solve for the residuals first.
    """
    left, sizes, right = np.linalg.svd(basis)
    rank = np.count_nonzero(sizes > 1e-10 * sizes[0])
    spare = left[:, rank:]
    weighted = spare / weights.T[:, :, None]
    residuals = weighted @ np.linalg.solve(spare.T @ weighted, (values.T @ spare)[:, :, None])
    return right[:rank].T / sizes[:rank] @ left[:, :rank].T @ (values - residuals[:, :, 0].T)
