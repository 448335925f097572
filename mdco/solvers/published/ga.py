"""The binary genetic algorithm that Liu et al. take as their baseline."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Bools, Floats, Ints, segment_lanes
from mdco.search.search import Search
from mdco.search.slices import in_slices
from mdco.solvers.interface import option
from mdco.solvers.published.population.cube import Cube
from mdco.solvers.published.population.evaluator import PopulationEvaluator
from mdco.solvers.published.population.options import (
    MAX_POPULATION,
    PopulationOptions,
    population_solver,
)
from mdco.solvers.published.population.slide import Slide

_MAX_BITS = 50


@dataclass(frozen=True)
class Options(PopulationOptions):
    population: int = option(200, "individuals", at_least=2, at_most=MAX_POPULATION)
    elite: float = option(0.1, "share of the best that survives", at_least=0, at_most=1)
    tournament: int = option(2, "rivals for each parent's place", at_least=1, at_most=1000)
    crossover: float = option(1.0, "chance that two parents are crossed", at_least=0, at_most=1)
    mutation: float = option(0.01, "chance that a bit flips", at_least=0, at_most=1)
    bits: int = option(16, "bits of a real variable", at_least=1, at_most=_MAX_BITS)
    generations: int | None = option(None, "most generations; the paper has 40", at_least=1)
    patience: int = option(200, "generations without a better design that end the run", at_least=1)


class Coding:
    """Plain binary numbers, side by side. A discrete variable has just enough bits."""

    def __init__(self, cube: Cube, real_bits: int):
        needed = np.ceil(-np.log2(np.where(cube.is_real, 1.0, cube.cell)) - 1e-9)
        bits = np.where(cube.is_real, real_bits, np.minimum(needed, _MAX_BITS)).astype(int)
        self.length = int(bits.sum())
        self._axes, places = segment_lanes(bits)
        self._starts = np.flatnonzero(places == 0)
        self._values = 1 << (bits[self._axes] - 1 - places)
        self._highest = 2.0**bits - 1
        # A real's codes reach both bounds; the others keep clear of the edges of their cells.
        self._margin = np.where(cube.is_real, 0.0, 0.5)
        self._span = self._highest + 2 * self._margin

    def encode(self, points: Floats) -> Bools:
        codes = np.clip(np.rint(points * self._span - self._margin), 0, self._highest)
        return (codes.astype(np.int64)[:, self._axes] & self._values) > 0

    def decode(self, genes: Bools) -> Floats:
        codes = np.add.reduceat(genes * self._values, self._starts, axis=1)
        return (codes + self._margin) / self._span


def solve(search: Search, random: np.random.Generator, options: Options) -> None:
    evaluator = PopulationEvaluator(search, random, options)
    coding = Coding(evaluator.cube, options.bits)
    size = options.population
    elite = min(round(options.elite * size), size - 1)
    population = evaluator.scatter(size).best(size)
    slide, idle, generation = Slide(evaluator), 0, 0
    while idle < options.patience and generation != options.generations:
        record, generation = search.best, generation + 1
        if found := slide(population[0]):
            population = found + population[:-1]
        parents = population[tournament_winners(size, size - elite, options.tournament, random)]
        points = np.empty_like(parents.points)
        for pairs in in_slices(search, (len(points) + 1) // 2, 2 * coding.length):
            rows = slice(2 * pairs.start, 2 * pairs.stop)
            genes = crossed(coding.encode(parents.points[rows]), options.crossover, random)
            points[rows] = coding.decode(genes ^ (random.random(genes.shape) < options.mutation))
        children = evaluator.move(parents, points, population)
        population = (population[:elite] + children).best(size)
        idle = idle + 1 if search.best is record else 0


def tournament_winners(size: int, count: int, rivals: int, random: np.random.Generator) -> Ints:
    """Places in a population that is sorted from the best."""
    return random.integers(size, size=(count, rivals)).min(axis=1)


def crossed(genes: Bools, chance: float, random: np.random.Generator) -> Bools:
    """Each pair of consecutive parents swaps its bits after one random cut."""
    pairs, length = len(genes) // 2, genes.shape[1]
    cuts = random.integers(1, max(2, length), size=(pairs, 1))
    swapped = (np.arange(length) >= cuts) & (random.random((pairs, 1)) < chance)
    first, second = slice(0, 2 * pairs, 2), slice(1, 2 * pairs, 2)
    children = genes.copy()
    children[first] = np.where(swapped, genes[second], genes[first])
    children[second] = np.where(swapped, genes[first], genes[second])
    return children


SOLVERS = [
    population_solver(
        "ga",
        "A binary genetic algorithm: the baseline for comparisons",
        solve,
        Options,
        budget=8_000,
    )
]
