"""The approximate problem (2) in one trust region, and the penalty that ranks its points."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mdco.arrays import Bools, Floats
from mdco.variables import Variables

_DIFFERENCE_STEP = 1e-5
# The price of the slack that keeps (2) solvable where the region holds no feasible point.
_SLACK_PRICE = 1e3
_SQP_ITERATIONS = 40


@dataclass
class Penalty:
    """(8), on responses whose first is the objective; an equality counts on both sides of 1."""

    reference: float  # F0*
    alpha: float
    beta: float

    def __call__(self, responses: Floats, is_equality: Bools) -> float:
        excess = responses[1:] - 1
        ratios = 1 + np.where(is_equality, np.abs(excess), np.maximum(excess, 0))
        return float(responses[0] / self.reference + self.alpha * (ratios**self.beta).sum())


@dataclass(frozen=True)
class Subproblem:
    approximate: Callable[[Floats], Floats]  # points (k, n) to responses (k, 1 + constraints)
    region: Variables
    is_equality: Bools
    penalty: Penalty

    def penalised(self, point: Floats) -> float:
        return self.penalty(self.approximate(point[None])[0], self.is_equality)

    def relax(self, point: Floats) -> Floats:
        """Step one: the optimum with every variable taken as continuous."""
        return self._minimise(point, self.region.upper > self.region.lower)

    def adjust(self, point: Floats) -> Floats:
        """The inner loop: the optimum over the real variables alone."""
        return self._minimise(point, (self.region.upper > self.region.lower) & self.region.is_real)

    def _minimise(self, point: Floats, free: Bools) -> Floats:
        if not free.any():
            return point
        lower, upper = self.region.lower[free], self.region.upper[free]

        def placed(shares: Floats) -> Floats:
            points = np.tile(point, (len(shares), 1))
            points[:, free] = np.clip(lower + shares * (upper - lower), lower, upper)
            return points

        start = (point[free] - lower) / (upper - lower)
        shares = _sqp(lambda shares: self.approximate(placed(shares)), start, self.is_equality)
        return placed(shares[None])[0] if np.isfinite(shares).all() else point


def _sqp(respond: Callable[[Floats], Floats], start: Floats, is_equality: Bools) -> Floats:
    """Solves (2) in the unit cube. The last unknown is a slack that all constraints share."""
    from scipy.optimize import minimize

    size = len(start)
    steps = _DIFFERENCE_STEP * np.eye(size)
    rows = 1 + np.concatenate([np.arange(len(is_equality)), np.flatnonzero(is_equality)])
    signs = np.where(np.arange(len(rows)) < len(is_equality), 1.0, -1.0)

    @lru_cache(maxsize=1)
    def linearised(key: bytes) -> tuple[Floats, Floats]:
        shares = np.clip(np.frombuffer(key)[:size], 0, 1)
        ahead, behind = np.minimum(shares + steps, 1), np.maximum(shares - steps, 0)
        values = respond(np.vstack([shares, ahead, behind]))
        return values[0], (values[1 : size + 1] - values[size + 1 :]).T / np.diag(ahead - behind)

    values, slopes = linearised(start.tobytes())
    ranges = np.abs(slopes).sum(axis=1)
    cost_unit = ranges[0] or 1.0
    units = signs * (ranges[1:].max(initial=0) or 1.0)

    def cost(unknowns: Floats) -> tuple[float, Floats]:
        now, slopes = linearised(unknowns.tobytes())
        total = (now[0] - values[0]) / cost_unit + unknowns[-1]
        return total, np.append(slopes[0] / cost_unit, 1.0)

    def room(unknowns: Floats) -> Floats:
        return (1 - linearised(unknowns.tobytes())[0][rows]) / units + unknowns[-1] / _SLACK_PRICE

    def room_slopes(unknowns: Floats) -> Floats:
        slopes = linearised(unknowns.tobytes())[1][rows] / -units[:, None]
        return np.column_stack([slopes, np.full(len(rows), 1 / _SLACK_PRICE)])

    slack = _SLACK_PRICE * ((values[rows] - 1) / units).max(initial=0)
    solution = minimize(
        cost,
        np.append(start, slack),
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * size + [(0, None)],
        constraints={"type": "ineq", "fun": room, "jac": room_slopes} if len(rows) else (),
        options={"maxiter": _SQP_ITERATIONS, "ftol": 1e-8},
    )
    return solution.x[:size]
