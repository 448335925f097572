"""The approximate line search of section 3.3.3."""

import numpy as np

from mdco.arrays import Floats

_GRID = np.linspace(0.0, 1.0, 65)
_POWERS = np.arange(5)
_GRID_POWERS = _GRID[1:, None] ** _POWERS
_HALVINGS = 24


def first_root(shares: Floats, excess: Floats) -> float:
    """How far along a line every constraint holds, by the quartics through five points on it.

    `excess` has a row for each share of the way. The answer errs on the feasible side.
    """
    from scipy.linalg.lapack import dgesv  # spares the checks of NumPy's `solve`

    quartics = dgesv(shares[:, None] ** _POWERS, excess[:, excess.max(axis=0) > 0])[2]
    broken = _GRID_POWERS @ quartics > 0
    cell = int(broken.any(axis=1).argmax())
    low, high = _GRID[cell : cell + 2].tolist()
    culprits = quartics.T[broken[cell]].tolist()
    return min((_bisected(quartic, low, high) for quartic in culprits), default=1.0)


def _bisected(quartic: list[float], low: float, high: float) -> float:
    a, b, c, d, e = quartic
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if a + middle * (b + middle * (c + middle * (d + middle * e))) > 0:
            high = middle
        else:
            low = middle
    return low
