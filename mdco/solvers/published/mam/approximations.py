"""The responses of (2): which are approximated in a region, and with what weights."""

from collections.abc import Sequence

import numpy as np

from mdco.arrays import Bools, Floats, Ints
from mdco.solvers.published.mam.regression import Metamodel, Terms, boundary_weights
from mdco.variables import Variables

_LEAST_LIMITS_KEPT = 100


class Approximations:
    """Of the objective, the equalities and, in a large model, only the limits most in danger.

    They are exact at the first of the points, which is the region's centre.
    """

    def __init__(
        self,
        region: Variables,
        points: Floats,
        responses: Floats,
        is_equality: Bools,
        decay: float,
        user_terms: Sequence[Terms],
    ):
        self.rows = _rows_in_danger(region, responses[:, 1:], is_equality)
        self._columns = np.append(0, 1 + self.rows)
        values = responses[:, self._columns]
        weights = np.column_stack([np.ones(len(points)), boundary_weights(values[:, 1:], decay)])
        self._metamodel = Metamodel(region, points, values, weights, user_terms)
        self._metamodel.pass_through(points[0], values[0])

    def __call__(self, points: Floats) -> Floats:
        """The objective, then the constraints in `rows`."""
        return self._metamodel(points)

    def errors(self, point: Floats, responses: Floats) -> Floats:
        """How far each approximation is from the truth at a point; 0 for those not kept."""
        errors = np.zeros_like(responses)
        errors[self._columns] = np.abs(self._metamodel(point[None])[0] - responses[self._columns])
        return errors


def _rows_in_danger(region: Variables, constraints: Floats, is_equality: Bools) -> Ints:
    rows = np.arange(len(is_equality))
    if len(rows) > _LEAST_LIMITS_KEPT:
        rows = np.flatnonzero(np.ptp(constraints, axis=0))  # the region cannot change the others
    count = max(_LEAST_LIMITS_KEPT, 3 * int(np.count_nonzero(region.upper > region.lower)))
    reach = np.where(is_equality, np.inf, constraints.max(axis=0))[rows]
    return np.sort(rows[np.argsort(-reach, kind="stable")[: count + is_equality[rows].sum()]])
