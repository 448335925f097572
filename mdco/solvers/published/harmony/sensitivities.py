"""The gradient of the cost in the unit cube, by the cheapest way that the model allows."""

from collections.abc import Iterator

import numpy as np

from mdco.arrays import Floats
from mdco.solvers.published.population.arena import Arena

_DIFFERENCE = 1e-5
_AXES_AT_ONCE = 256


def cost_gradient(arena: Arena, point: Floats) -> Floats:
    """The slope toward a near value of each variable; 0 where the cost is undefined there."""
    search, cube = arena.search, arena.cube
    shifts = np.where(cube.is_real, _DIFFERENCE, cube.cell)
    shifts[point + shifts > 1] *= -1
    change = _weighed
    if not (search.problem.objective_is_free or search.problem.formulation.externals):
        change = _linearised
    with np.errstate(invalid="ignore"):
        slopes = change(arena, point, shifts) / shifts
    return np.where(np.isfinite(slopes), slopes, 0.0)


def _weighed(arena: Arena, point: Floats, shifts: Floats) -> Floats:
    weights = np.concatenate([arena.weigh(points) for points in _shifted(point, shifts)])
    return weights - arena.weigh(point[None])


def _linearised(arena: Arena, point: Floats, shifts: Floats) -> Floats:
    """One analysis with its derivatives, where weighing would take an analysis a variable."""
    search = arena.search

    def features(points: Floats) -> Floats:
        return search.variables.features(arena.cube.designs(points))

    centre = features(point[None])[0]
    gradient = search.differentiate(search.analyse(centre), np.empty(0, dtype=int))[0]
    gradient = np.where(np.isfinite(gradient), gradient, 0.0)
    return np.concatenate(
        [(features(points) - centre) @ gradient for points in _shifted(point, shifts)]
    )


def _shifted(point: Floats, shifts: Floats) -> Iterator[Floats]:
    for first in range(0, len(point), _AXES_AT_ONCE):
        count = min(_AXES_AT_ONCE, len(point) - first)
        yield point + np.eye(count, len(point), first) * shifts
