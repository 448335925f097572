"""Where a polynomial is greatest between 0 and 1, for many polynomials at once."""

from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

# Chebyshev points, so closest where a polynomial can turn most often.
_GRID = (1 - np.cos(np.linspace(0, np.pi, 33))) / 2
_NEWTON_STEPS = 3


def peak(*coefficients: Any) -> Any:
    """The arguments are the coefficients of t, t^2 and so on.

    Each fall of the slope through zero on a grid is refined by Newton's method.
    """
    table = np.array(np.broadcast_arrays(*coefficients))
    shape, table = table.shape[1:], table.reshape(len(table), -1)
    powers = np.arange(1.0, len(table) + 1)[:, None]
    slopes = powers * table
    on_grid = slopes.T @ _GRID ** (powers - 1)
    is_rising = on_grid > 0
    lanes, cells = np.divmod(np.flatnonzero(is_rising[:, :-1] > is_rising[:, 1:]), len(_GRID) - 1)
    low, high = _GRID[cells], _GRID[cells + 1]
    before, after = on_grid[lanes, cells], on_grid[lanes, cells + 1]
    t = low + (high - low) * before / (before - after)
    slopes = slopes[:, lanes]
    bends = powers[:-1] * slopes[1:]
    for _ in range(_NEWTON_STEPS):
        slope, bend = polyval(t, slopes, tensor=False), polyval(t, bends, tensor=False)
        t = np.clip(t - slope / np.where(bend < 0, bend, -np.inf), low, high)
    at_end = table.sum(axis=0)
    places, values = 1.0 * (at_end > 0), t * polyval(t, table[:, lanes], tensor=False)
    better = np.flatnonzero(values > np.maximum(at_end, 0)[lanes])
    better = better[np.argsort(values[better])]  # of several in one lane, the last stays
    places[lanes[better]] = t[better]
    return places.reshape(shape)
