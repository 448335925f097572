"""Mixed-integer tabu and scatter search, after Beausoleil (2017). Sections are that paper's."""

import numpy as np

from mdco.search.batches import joined
from mdco.search.search import Search
from mdco.solvers.published.mits.options import Options
from mdco.solvers.published.mits.reference import Archive
from mdco.solvers.published.mits.scatter import scatter_phase
from mdco.solvers.published.mits.tabu import TabuPhase
from mdco.solvers.published.population.evaluator import PopulationEvaluator
from mdco.solvers.published.population.individuals import Individuals
from mdco.solvers.published.population.options import population_solver


def solve(search: Search, random: np.random.Generator, options: Options) -> None:
    """The general scheme of 3.11, with the cutoff rule of 3.10."""
    evaluator = PopulationEvaluator(search, random, options)
    starts = _seeds(evaluator, options.starts)
    archive = Archive(starts, options)
    tabu = TabuPhase(evaluator, archive, options)
    for _ in range(options.iterations):
        record = archive.best
        tabu.run(starts)
        if options.scatter:
            scatter_phase(evaluator, archive, options)
        improved = bool(archive.best.beats(record)[0])
        archive.radius = next_radius(archive.radius, improved, options)
        if options.greatest_radius - archive.radius <= 1e-15:
            return
        if improved and _gained_little(record, archive.best, options.cutoff):
            return
        starts = archive.selected
        tabu.memory.narrow(starts.points)


def next_radius(radius: float, improved: bool, options: Options) -> float:
    """Section 3.8: half-way to the lower limit after a gain, otherwise to the upper."""
    return (radius + (options.least_radius if improved else options.greatest_radius)) / 2


def _seeds(evaluator: PopulationEvaluator, count: int) -> Individuals:
    """Points along the diagonal of the cube (3.7), after the start if one is given."""
    cube, start = evaluator.cube, evaluator.search.start
    shares, ones = np.linspace(0.0, 1.0, count)[:, None], np.ones(cube.size)
    parts = []
    for part in evaluator.slices(count):
        points = shares[part] * ones
        if not (part.start or np.isnan(start).all()):
            points = np.vstack([cube.with_guess(shares[count // 2] * ones, start), points])
        parts.append(evaluator.evaluate(cube.rounded(points)))
    seeds = joined(*parts)
    while not seeds.defined.any():
        seeds = evaluator.scatter(count, rounded=True)
    return seeds


def _gained_little(old: Individuals, new: Individuals, cutoff: float) -> bool:
    gain = old.objective[0] - new.objective[0]
    return bool(old.feasible[0] and gain <= cutoff * abs(new.objective[0]))


SOLVERS = [
    population_solver(
        "mits",
        "Tabu and scatter search on cost and violation (Beausoleil 2017)",
        solve,
        Options,
        budget=200_000,
        size_option="starts",
    )
]
