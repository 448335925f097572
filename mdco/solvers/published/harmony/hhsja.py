"""Hybrid harmony search with JAYA: chapter 3 of Minooei Mazloom (2022)."""

import numpy as np

from mdco.arrays import Floats
from mdco.search.search import Search
from mdco.solvers.published.harmony.improvisation import Tally, drawn_rates, improvise, rate_trends
from mdco.solvers.published.harmony.memory import Memory, jaya
from mdco.solvers.published.harmony.options import HarmonyOptions
from mdco.solvers.published.harmony.sensitivities import cost_gradient
from mdco.solvers.published.population.evaluator import PopulationEvaluator
from mdco.solvers.published.population.individuals import Individuals


def solve(search: Search, random: np.random.Generator, options: HarmonyOptions) -> None:
    evaluator = PopulationEvaluator(search, random, options)
    memory = Memory(evaluator, options)
    tally = Tally()
    trends: Floats = np.ones(2)
    gradient: Floats = np.zeros(evaluator.cube.size)
    differentiated = np.inf  # the cost of the design at which the gradient was taken
    while not memory.has_converged():
        memory.slide()
        before, best = memory.individuals, memory.best
        if not memory.is_feasible:
            gradient = random.standard_normal(evaluator.cube.size)  # the cost is no guide as yet
        elif best.objective[0] < differentiated:
            gradient, differentiated = cost_gradient(evaluator, best.points[0]), best.objective[0]
        rates = drawn_rates(trends, options, random)
        harmony = improvise(before.points, gradient, rates, tally, random)
        judge(memory, memory.attempt(memory.rounded_downhill(harmony[None])))
        if memory.individuals is before:  # no trial had a place, so none set off (28)
            memory.improve_from(2)
        trends = rate_trends(before, memory.individuals)
        if options.count_ratio:
            trends *= tally.pitched / tally.by_gradient


def judge(memory: Memory, trial: Individuals) -> None:
    """Step 2: the four cases. While no design is feasible, only the first two apply."""
    memory.merge_penalised(trial)
    if memory.improves(trial):
        memory.admit(trial)
    elif trial.feasible[0] or not memory.is_feasible:
        _mirror_heavier(memory, trial)
    elif memory.is_lighter(trial):
        memory.recover(trial)
    else:
        _escape(memory, trial)


def _mirror_heavier(memory: Memory, trial: Individuals) -> None:
    """Case 2."""
    evaluator = memory.evaluator
    point = evaluator.cube.rounded(memory.mirrored(trial.points))  # (29)
    can_weigh = trial.feasible[0] and evaluator.weighs_freely
    if can_weigh and evaluator.weigh(point)[0] > trial.objective[0]:
        memory.admit(trial)
    else:
        memory.admit((trial + memory.attempt(point)).best())


def _escape(memory: Memory, trial: Individuals) -> None:
    """Case 4: the trial is both heavier and infeasible."""
    mirror = memory.attempt(memory.mirrored(trial.points))  # (30a)
    if mirror.feasible[0] or memory.is_lighter(mirror):
        judge(memory, mirror)
        return
    tried = trial + memory.attempt(drawn_in(memory.best.points, trial + mirror))
    if not tried.feasible.any():
        least_bad = tried.best().points
        tried += memory.attempt(
            jaya(trial.points, memory.best.points, least_bad, memory.evaluator.random)  # (33)
        )
    if tried.feasible.any() or not memory.individuals.feasible.all():
        memory.admit(tried.best())
    else:
        memory.try_between_the_best()


def drawn_in(best: Floats, trials: Individuals) -> Floats:
    """(32). A limit over its response is 1 less the relative excess; an undefined trial halves."""
    ratios = 1 - trials.excess.max(axis=1, initial=0.0)
    shares = np.where(trials.defined & (ratios > 0), ratios, 0.5)
    return best + shares[:, None] * (trials.points - best)
