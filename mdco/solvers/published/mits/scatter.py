"""The scatter phase (section 3.6), which intensifies the search about the best solution."""

import numpy as np

from mdco.arrays import Bools, Floats
from mdco.solvers.published.mits.options import Options
from mdco.solvers.published.mits.reference import Archive
from mdco.solvers.published.population.evaluator import PopulationEvaluator


def scatter_phase(evaluator: PopulationEvaluator, archive: Archive, options: Options) -> None:
    rounds, improved = 0, False
    trials_each = len(options.generator_weights) // 2 * options.alpha_count
    while rounds < options.scatter_rounds or improved:
        best, selected, improved = archive.best, archive.selected.points, False
        free = free_variables(np.array(archive.recent_bests), options.consistency)
        for part in evaluator.slices(len(selected), trials_each):
            points = trial_points(best.points[0], selected[part], options)
            points = np.where(free, points, best.points)
            trials = evaluator.move(best, evaluator.cube.rounded(points), archive.reference)
            improved |= archive.offer(trials, options.scatter_rho)
        archive.update()
        rounds += 1


def trial_points(best: Floats, selected: Floats, options: Options) -> Floats:
    """Each generator point y', drawn toward the best solution and past it (3.6.1)."""
    first, second = np.reshape(options.generator_weights, (-1, 2)).T[..., None, None]
    alphas = options.alpha + options.alpha_step * np.arange(1, options.alpha_count + 1)
    generators = (first * best + second * selected).reshape(-1, len(best))
    gaps = best - generators
    gamma = alphas[:, None, None] * np.exp(-np.abs(gaps))
    return (generators + gamma * gaps).reshape(-1, len(best))


def free_variables(recent_bests: Floats, consistency: float) -> Bools:
    """Those that still vary among the latest best solutions; all, if none does."""
    varying = np.ptp(recent_bests, axis=0) >= consistency
    return varying if varying.any() else ~varying
