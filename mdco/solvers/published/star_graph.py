"""A reconstruction of the Star Graph search, with the path projection that was built on it.

Equations are those of Asil Gharebaghi et al. (2018).
"""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.search.search import Search
from mdco.solvers.interface import option
from mdco.solvers.published.population.cube import inside
from mdco.solvers.published.population.evaluator import PopulationEvaluator
from mdco.solvers.published.population.individuals import Individuals
from mdco.solvers.published.population.options import (
    MAX_POPULATION,
    PATH_PROJECTION,
    PopulationOptions,
    population_solver,
)
from mdco.solvers.published.population.slide import Slide
from mdco.solvers.published.population.stars import Stars, draw_neighbours

_GUIDE_RIVALS = 3
_DRAWS_TO_BE_LIGHT = 8


@dataclass(frozen=True)
class Options(PopulationOptions):
    path_projection: bool = option(True, PATH_PROJECTION)
    population: int = option(60, "agents", at_least=2, at_most=MAX_POPULATION)
    neighbours: int = option(3, "neighbours of an agent, N_b", at_least=1, at_most=1000)
    guides: int = option(20, "designs in the guidance group", at_least=2, at_most=MAX_POPULATION)
    spread: float = option(1.0, "width of a redraw, in deviations of the guides", at_least=0)
    patience: int = option(200, "iterations without a better design that end the run", at_least=1)


def solve(search: Search, random: np.random.Generator, options: Options) -> None:
    evaluator = PopulationEvaluator(search, random, options)
    agents = evaluator.scatter(options.population)
    guides = agents.best(options.guides)
    slide, idle = Slide(evaluator), 0
    while idle < options.patience:
        record = search.best
        parts = evaluator.slices(len(agents), options.neighbours)
        points = np.vstack([star_moves(agents, part, options.neighbours, random) for part in parts])
        lost = (points == agents.points).all(axis=1)  # no neighbour shows these a way
        agents = evaluator.move(agents, points, agents)
        lost |= ~agents.feasible
        if count := int(lost.sum()):
            points = _light_redraws(evaluator, guides, count, options.spread)
            agents[lost] = evaluator.evaluate(points)
        guides = (guides + agents).best(options.guides)
        if found := slide(guides[0]):
            guides = (found + guides)[: options.guides]
        idle = idle + 1 if search.best is record else 0


def star_moves(
    agents: Individuals, rows: slice, neighbours: int, random: np.random.Generator
) -> Floats:
    """Some agents' steps (11) down the directions (7) that a new draw of neighbours gives them."""
    fitness, points = agents.fitness(), agents.points[rows]
    chosen = draw_neighbours(fitness, (len(points), neighbours), random)
    stars = Stars(points, agents.points[chosen])
    lengths = stars.step_lengths(fitness[chosen], random)
    return points + lengths * stars.downhill(fitness[rows], fitness[chosen])


def redraws(guides: Floats, count: int, spread: float, random: np.random.Generator) -> Floats:
    """Normal draws about guides, which are sorted and of which the better are likelier.

    Half the variance has the guides' covariance, to follow the constraints that they lie along.
    Half is independent by variable, and about one variable a draw takes the widest deviation, so
    that none freezes early.
    """
    size, axes = guides.shape
    centres = guides[random.integers(size, size=(count, _GUIDE_RIVALS)).min(axis=1)]
    together = random.standard_normal((count, size)) @ (guides - guides.mean(axis=0)) / size**0.5
    deviations = guides.std(axis=0)
    widths = np.where(random.random((count, axes)) < 1 / axes, deviations.max(), deviations)
    apart = widths * random.standard_normal((count, axes))
    return inside(centres + spread * (together + apart) / 2**0.5)


def _light_redraws(
    evaluator: PopulationEvaluator, guides: Individuals, count: int, spread: float
) -> Floats:
    """Where weighing is free, a draw that is too heavy to become a guide is made again."""
    points = redraws(guides.points, count, spread, evaluator.random)
    if evaluator.weighs_freely and guides.feasible.all():
        heavy = np.arange(count)
        for _ in range(_DRAWS_TO_BE_LIGHT):
            heavy = heavy[evaluator.weigh(points[heavy]) >= guides.objective[-1]]
            if not len(heavy):
                break
            points[heavy] = redraws(guides.points, len(heavy), spread, evaluator.random)
    return points


SOLVERS = [
    population_solver(
        "star-graph",
        "Star Graph search, reconstructed, with path projection (Asil Gharebaghi et al. 2018)",
        solve,
        Options,
        budget=20_000,
    )
]
