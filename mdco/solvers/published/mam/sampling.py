"""The design of experiments: random allowed points that keep their distance (section 3)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.variables import Variables

_DRAWS_PER_POINT = 10
_RELAXATION = 0.9


def spaced_points(
    region: Variables,
    taken: Floats,
    count: int,
    ratio: float,
    random: np.random.Generator,
    check_limits: Callable[[], None] = lambda: None,
) -> Floats:
    """Up to `count` new points that satisfy (3), with `ratio` relaxed whenever none fits.

    Lengths are measured in the region's widths. A small discrete region may hold too few points.
    """
    free = np.flatnonzero(region.upper > region.lower)
    box = _narrowed(region, free)
    width, diagonal = box.upper - box.lower, np.sqrt(len(free) or 1)
    draws = box.sample(random, _DRAWS_PER_POINT * count)

    def distances(point: Floats) -> Floats:
        check_limits()
        return np.linalg.norm((draws - point) / width, axis=1) / diagonal

    nearest = np.full(len(draws), np.inf)
    for point in taken[:, free]:
        nearest = np.minimum(nearest, distances(point))
    chosen: list[int] = []
    while len(chosen) < count and nearest.any():
        fits = (nearest >= ratio) & (nearest > 0)  # (3)
        if fits.any():
            chosen.append(int(fits.argmax()))
            nearest = np.minimum(nearest, distances(draws[chosen[-1]]))
        else:
            ratio *= _RELAXATION
    points = np.tile(region.lower, (len(chosen), 1))
    points[:, free] = draws[chosen]
    return points


def _narrowed(region: Variables, columns: Ints) -> Variables:
    """Some of the variables of a region, which has no choices."""
    levels = {new: region.levels[old] for new, old in enumerate(columns) if old in region.levels}
    return replace(
        region,
        kinds=region.kinds[columns],
        lower=region.lower[columns],
        upper=region.upper[columns],
        start=region.start[columns],
        levels=levels,
    )
