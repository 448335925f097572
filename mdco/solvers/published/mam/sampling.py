"""The design of experiments: random allowed points that keep their distance (section 3)."""

import numpy as np

from mdco.arrays import Floats
from mdco.variables import Variables

_DRAWS_PER_POINT = 10
_RELAXATION = 0.9


def spaced_points(
    region: Variables, taken: Floats, count: int, ratio: float, random: np.random.Generator
) -> Floats:
    """Up to `count` new points that satisfy (3), with `ratio` relaxed whenever none fits.

    Lengths are measured in the region's widths. A small discrete region may hold too few points.
    """
    width = region.upper - region.lower
    diagonal = np.sqrt(np.count_nonzero(width) or 1)
    width = np.where(width > 0, width, 1.0)
    draws = region.sample(random, _DRAWS_PER_POINT * count)

    def distances(point: Floats) -> Floats:
        return np.linalg.norm((draws - point) / width, axis=1) / diagonal

    nearest = np.full(len(draws), np.inf)
    for point in taken:
        nearest = np.minimum(nearest, distances(point))
    chosen: list[int] = []
    while len(chosen) < count and nearest.any():
        fits = (nearest >= ratio) & (nearest > 0)  # (3)
        if fits.any():
            chosen.append(int(fits.argmax()))
            nearest = np.minimum(nearest, distances(draws[chosen[-1]]))
        else:
            ratio *= _RELAXATION
    return draws[chosen]
