"""Threshold accepting with differential evolution, after Schmidt and Thierauf (2005).

The unit cube and relative violations are the scaling (14), and the cube's cells the indices (21).
"""

import itertools
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mdco.arrays import Bools, Floats
from mdco.search.search import Search
from mdco.solvers.interface import option
from mdco.solvers.published.population.evaluator import PopulationEvaluator
from mdco.solvers.published.population.individuals import Individuals
from mdco.solvers.published.population.options import (
    MAX_POPULATION,
    PopulationOptions,
    population_solver,
)
from mdco.solvers.published.population.slide import Slide


@dataclass(frozen=True)
class Options(PopulationOptions):
    population: int = option(5, "individuals, n_pop", at_least=4, at_most=MAX_POPULATION)
    steps: int = option(40, "threshold-accepting steps in a cycle, g_max", at_least=1)
    cycles: int = option(40, "cycles of cooling, G_max; as many idle ones end the run", at_least=1)
    crossover: float = option(0.5, "crossover rate, C_r", at_least=0, at_most=1)
    factor: float | None = option(
        None, "differential weight, F; none for Zaharie's (12)", at_least=0, at_most=2
    )
    schedule: Literal["by-variables", "product", "linear"] = option(
        "by-variables", "the threshold's divisor a of (13): g*G, or 1 + 2g as for mixed variables"
    )
    discrete_divisor: float = option(2.0, "a of (13) for a discrete variable's step", at_least=0.01)
    step_width: float = option(1.0, "first step width, as a share of the range", at_least=0)
    more_variables: float = option(
        1.0, "about how many variables a step changes beside the first", at_least=0
    )
    near_feasibility: float = option(1.0, "first near-feasibility threshold, NFT_0", at_least=1e-9)
    growth_cycles: float | None = option(
        None, "cycles after which (17) has halved the threshold; none for n_pop", at_least=0.01
    )
    growth_exponent: float = option(2.0, "exponent of the growth of (17)", at_least=0, at_most=5)
    cost_ratio: float = option(1.5, "f_feas over f_all in (16)", at_least=1)
    severity: float = option(2.0, "exponent of the penalty, k", at_least=0.1, at_most=10)
    deviation: float = option(1e-4, "mean deviation that ends the run, epsilon", at_least=0)


def solve(search: Search, random: np.random.Generator, options: Options) -> None:
    run = Run(PopulationEvaluator(search, random, options), options)
    slide, idle = Slide(run.evaluator), 0
    for cycle in itertools.count(1):
        record = search.best
        run.adapt_penalty(cycle)
        for step in range(1, options.steps + 1):
            run.accept_by_threshold(step, cycle)
        run.evolve()
        run.elite = slide(run.elite) or run.elite
        run.restore_elite()
        if run.elite.feasible[0] and mean_deviation(run.population.points) <= options.deviation:
            return  # (20)
        idle = idle + 1 if search.best is record else 0
        if idle >= options.cycles:
            return


class Run:
    def __init__(self, evaluator: PopulationEvaluator, options: Options):
        self.evaluator = evaluator
        self.options = options
        self.population = evaluator.scatter(options.population)  # (9)
        self.elite = self.population.best()
        self.weight = 1.0
        self.near_feasibility = options.near_feasibility

    def adapt_penalty(self, cycle: int) -> None:
        options = self.options
        age = cycle / (options.growth_cycles or options.population)
        self.near_feasibility = options.near_feasibility / (
            1 + age**options.growth_exponent
        )  # (17)
        if self.elite.feasible[0]:
            best, lowest = self.elite.objective[0], self.population.objective.min()
            self.weight = penalty_weight(best, lowest, options.cost_ratio)

    def penalised(self, individuals: Individuals) -> Floats:
        """(16). Until a feasible design is known there is no cost to weigh it by."""
        if not self.elite.feasible[0]:
            return individuals.violation
        distances = np.maximum(individuals.excess, 0.0) / self.near_feasibility
        return individuals.objective + self.weight * (distances**self.options.severity).sum(axis=1)

    def accept_by_threshold(self, step: int, cycle: int) -> None:
        """One step of every individual's own threshold accepting: they are independent."""
        cube, random, options = self.evaluator.cube, self.evaluator.random, self.options
        decay = cooling(step, cycle, options)
        is_mixed = cube.is_real.any() and not cube.is_continuous
        is_linear = is_mixed if options.schedule == "by-variables" else options.schedule == "linear"
        threshold = decay / (1 + 2 * step if is_linear else step * cycle)  # (13)
        widths = (
            options.step_width
            * decay
            / np.where(cube.is_real, 1 + 2 * step, options.discrete_divisor)
        )
        shape = self.population.points.shape
        changed = crossover_mask(shape, options.more_variables / cube.size, random)
        moves = changed * widths * random.standard_normal(shape)  # (7)
        self._select(self.population.points + moves, threshold)  # (6)

    def evolve(self) -> None:
        trials = differential_trials(self.population.points, self.options, self.evaluator.random)
        self._select(trials, 0.0)  # (11)

    def restore_elite(self) -> None:
        self.population[[self.penalised(self.population).argmax()]] = self.elite

    def _select(self, points: Floats, threshold: float) -> None:
        trials = self.evaluator.move(
            self.population, points, self.population
        )  # clipped, as in (15)
        kept = is_accepted(self.penalised(trials), self.penalised(self.population), threshold)
        self.population[kept] = trials[kept]
        if trials.beats(self.elite).any():
            self.elite = trials.best()


def cooling(step: int, cycle: int, options: Options) -> float:
    """The factor of (13) that threshold and step width share. It stays level after G_max."""
    phase = (step + min(cycle, options.cycles)) / (options.steps + options.cycles)
    return math.exp(-math.sin(phase))


def is_accepted(new: Floats, old: Floats, threshold: float) -> Bools:
    """Step 5 of threshold accepting, or with no threshold the selection (11)."""
    return new <= (old + np.abs(old) * threshold if threshold else old)


def penalty_weight(best_feasible: float, lowest: float, ratio: float) -> float:
    """f_feas - f_all of (16), with f_all = f_feas/ratio, or the lowest cost if that is lower."""
    return max(abs(best_feasible) * (ratio - 1) / ratio, best_feasible - lowest) or 1.0


def differential_trials(points: Floats, options: Options, random: np.random.Generator) -> Floats:
    """Mutation and recombination (10), with Zaharie's factor (12)."""
    size, crossover, factor = len(points), options.crossover, options.factor
    if factor is None:
        factor = math.sqrt(1 / size - crossover / (2 * size))
    offsets = np.array([random.choice(size - 1, 3, replace=False) for _ in range(size)])
    a, b, c = points[(np.arange(size) + 1 + offsets.T) % size]
    return np.where(crossover_mask(points.shape, crossover, random), c + factor * (a - b), points)


def crossover_mask(shape: tuple[int, ...], chance: float, random: np.random.Generator) -> Bools:
    """Picks each coordinate by chance, and one in each row for certain."""
    certain = random.integers(shape[1], size=(shape[0], 1))
    return (random.random(shape) < chance) | (np.arange(shape[1]) == certain)


def mean_deviation(points: Floats) -> float:
    """(18) and (19)."""
    return float(points.std(axis=0, ddof=1).mean())


SOLVERS = [
    population_solver(
        "tade",
        "Threshold accepting with differential evolution (Schmidt and Thierauf 2005)",
        solve,
        Options,
        budget=10_000,
    )
]
