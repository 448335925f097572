"""The scatter phase (section 3.6), which intensifies the search about the best solution."""

import numpy as np

from mdco.arrays import Bools, Floats
from mdco.solvers.published.mits.options import Options
from mdco.solvers.published.mits.reference import Archive
from mdco.solvers.published.population.evaluator import PopulationEvaluator

_IMAGE_RADIUS = 1.0
# The pairs (theta_1, theta_2), and the values of alpha, of section 4.3.
_GENERATOR_WEIGHTS = np.array(
    [(first, second) for first in (0.8, 0.9, 1.1, 1.2) for second in (0.2, -0.2)]
    + [(0.8, 0.0), (1.2, 0.0)]
)
_ALPHAS = 1 + 0.1 * np.arange(1, 7)


def scatter_phase(evaluator: PopulationEvaluator, archive: Archive, options: Options) -> None:
    rounds, improved = 0, False
    while rounds < options.scatter_rounds or improved:
        best, selected, improved = archive.best, archive.selected.points, False
        free = free_variables(np.array(archive.recent_bests), options.consistency)
        for part in evaluator.slices(len(selected), len(_GENERATOR_WEIGHTS) * len(_ALPHAS)):
            points = np.where(free, trial_points(best.points[0], selected[part]), best.points)
            trials = evaluator.move(best, evaluator.cube.rounded(points), archive.reference)
            improved |= archive.offer(trials, _IMAGE_RADIUS)
        archive.update()
        rounds += 1


def trial_points(best: Floats, selected: Floats) -> Floats:
    """Each generator point y', drawn toward the best solution and past it (3.6.1)."""
    first, second = _GENERATOR_WEIGHTS.T[..., None, None]
    generators = (first * best + second * selected).reshape(-1, len(best))
    gaps = best - generators
    gamma = _ALPHAS[:, None, None] * np.exp(-np.abs(gaps))
    return (generators + gamma * gaps).reshape(-1, len(best))


def free_variables(recent_bests: Floats, consistency: float) -> Bools:
    """Those that still vary among the latest best solutions; all, if none does."""
    varying = np.ptp(recent_bests, axis=0) >= consistency
    return varying if varying.any() else ~varying
