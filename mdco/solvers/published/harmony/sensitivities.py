"""The gradient of the cost in the unit cube, by the cheapest way that the model allows."""

from collections.abc import Iterator

import numpy as np

from mdco.arrays import Floats
from mdco.search.slices import in_slices
from mdco.solvers.published.population.evaluator import PopulationEvaluator

_DIFFERENCE = 1e-5


def cost_gradient(evaluator: PopulationEvaluator, point: Floats) -> Floats:
    """The slope toward a near value of each variable; 0 where the cost is undefined there."""
    search, cube = evaluator.search, evaluator.cube
    shifts = np.where(cube.is_real, _DIFFERENCE, cube.cell)
    shifts[point + shifts > 1] *= -1
    change = _weighed
    if not (search.problem.objective_is_free or search.problem.formulation.externals):
        change = _linearised
    with np.errstate(invalid="ignore"):
        slopes = change(evaluator, point, shifts) / shifts
    return np.where(np.isfinite(slopes), slopes, 0.0)


def _weighed(evaluator: PopulationEvaluator, point: Floats, shifts: Floats) -> Floats:
    weights = np.concatenate(
        [evaluator.weigh(points) for points in _shifted(evaluator, point, shifts)]
    )
    return weights - evaluator.weigh(point[None])


def _linearised(evaluator: PopulationEvaluator, point: Floats, shifts: Floats) -> Floats:
    """One analysis with its derivatives, where weighing would take an analysis a variable."""
    search = evaluator.search

    def features(points: Floats) -> Floats:
        return search.variables.features(evaluator.cube.designs(points))

    centre = features(point[None])[0]
    gradient = search.differentiate(search.analyse(centre), np.empty(0, dtype=int))[0]
    gradient = np.where(np.isfinite(gradient), gradient, 0.0)
    return np.concatenate(
        [(features(points) - centre) @ gradient for points in _shifted(evaluator, point, shifts)]
    )


def _shifted(evaluator: PopulationEvaluator, point: Floats, shifts: Floats) -> Iterator[Floats]:
    search = evaluator.search
    for axes in in_slices(search, len(point), search.variables.feature_count):
        yield point + np.eye(axes.stop - axes.start, len(point), axes.start) * shifts
