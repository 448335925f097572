"""Hybrid big bang-big crunch with JAYA: appendix B1 of Minooei Mazloom (2022)."""

import numpy as np

from mdco.arrays import Floats
from mdco.search.search import Search
from mdco.solvers.published.harmony.memory import Memory, jaya
from mdco.solvers.published.harmony.options import BangOptions
from mdco.solvers.published.population.evaluator import PopulationEvaluator
from mdco.solvers.published.population.individuals import Individuals, inverse_weights


def solve(search: Search, random: np.random.Generator, options: BangOptions) -> None:
    memory = Memory(PopulationEvaluator(search, random, options), options)
    while not memory.has_converged():
        memory.slide()
        record = memory.best
        centre = centre_of_mass(memory.individuals)
        crunch(memory, centre)
        if options.explode in ("always", "stalled" if memory.best is record else "improved"):
            debris = explosion(memory.best.points, centre, options, random)
            memory.merge(memory.attempt(debris))


def centre_of_mass(individuals: Individuals) -> Floats:
    """(B2), of shape (1, n)."""
    return inverse_weights(individuals.fitness())[None] @ individuals.points


def crunch(memory: Memory, centre: Floats) -> None:
    """Steps 2 and 3: the centre of mass, its JAYA correction, and what the better leads to."""
    first, second = memory.individuals.points[:2]
    corrected = jaya(centre, first, second, memory.evaluator.random)  # (B3)
    trial = memory.attempt(np.vstack([centre, corrected])).best()
    if not memory.improves(trial):
        trial = memory.attempt(memory.rounded_downhill(memory.mirrored(trial.points)))  # (B5)
    if memory.is_feasible and memory.is_lighter(trial) and not trial.feasible[0]:
        memory.merge_penalised(trial)
        memory.recover(trial)
    else:
        memory.admit(trial)


def explosion(
    best: Floats, centre: Floats, options: BangOptions, random: np.random.Generator
) -> Floats:
    """(B9). A value past a bound goes half-way from the best design to that bound."""
    points = best - random.uniform(0, options.explosion, (options.population, best.shape[1])) * (
        best - centre
    )
    return np.where(points < 0, best / 2, np.where(points > 1, (best + 1) / 2, points))
