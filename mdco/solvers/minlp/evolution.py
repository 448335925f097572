"""Differential evolution, for models whose derivatives mislead.

It is JADE (Zhang and Sanderson 2009), with the ε-constraint rule of Takahama and Sakai (2006).
"""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Bools, Floats, Ints
from mdco.search.points import Batch
from mdco.solvers.minlp.starts import Starts
from mdco.solvers.nlp.counted_problem import CountedProblem


@dataclass(frozen=True)
class Tuning:
    farthest: float = 1e12  # bounds an unbounded variable, so that differences stay finite
    draws_a_member: int = 4  # the first population is the best of more, as draws are cheap
    first_step: float = 0.6  # mid-range values, which adapt within a few generations
    first_rate: float = 0.6  # likewise
    step_spread: float = 0.15  # somewhat wider than JADE's, for short runs
    rate_spread: float = 0.2  # likewise
    least_step: float = 0.1  # a shorter one only repeats its parent
    learning_rate: float = 0.1  # JADE's value
    leaders_one_in: int = 4  # the best quarter leads, which keeps a small population varied
    level_decay: float = 0.9  # a generation: gone by the time that a population settles
    settled: float = 1e-5  # a relative spread from which a descent does better
    # And one for each variable: a population that gains no more has settled.
    most_idle_generations: int = 40


TUNING = Tuning()


class Evolution:
    """One population, which adapts its step and crossover rate to those that have lately gained.

    A violation below a level that shrinks with each generation counts as none.
    """

    def __init__(
        self, counted: CountedProblem, starts: Starts, random: np.random.Generator, size: int
    ):
        self._counted = counted
        self._random = random
        variables = counted.variables
        margin = np.where(variables.is_real, 0.0, 0.499)
        self._lower = np.maximum(variables.to_ranks(variables.lower) - margin, -TUNING.farthest)
        self._upper = np.minimum(variables.to_ranks(variables.upper) + margin, TUNING.farthest)
        batch = counted.evaluate(starts.draw(TUNING.draws_a_member * size))
        kept = batch.ranking()[:size]
        self._ranks = variables.to_ranks(batch.designs[kept])
        self._objective, self._violation = batch.objective[kept], self._violations(batch)[kept]
        self._level = float(np.nan_to_num(np.median(self._violation), posinf=0.0))
        self._step, self._rate = TUNING.first_step, TUNING.first_rate
        self._idle = 0

    @property
    def best(self) -> Floats:
        return self._counted.variables.from_ranks(self._ranks[self._ranking()[0]])

    @property
    def has_settled(self) -> bool:
        if self._idle > TUNING.most_idle_generations + len(self._lower):
            return True
        return all(
            np.isfinite(values).all() and np.ptp(values) <= TUNING.settled * np.abs(values).max()
            for values in (self._objective, self._excesses(self._violation))
        )

    def breed(self) -> None:
        size, variables = len(self._ranks), self._counted.variables
        steps = np.clip(
            self._step + TUNING.step_spread * self._random.standard_cauchy((size, 1)),
            TUNING.least_step,
            1.0,
        )
        rates = np.clip(
            self._rate + TUNING.rate_spread * self._random.normal(size=(size, 1)), 0.0, 1.0
        )
        trials = self._trials(steps, rates)
        batch = self._counted.evaluate(variables.from_ranks(trials))
        self._counted.clock.generation()
        excess, objective = self._lead
        gained = self._select(np.where(variables.is_real, batch.designs, trials), batch)
        if gained.any():
            self._step += TUNING.learning_rate * (
                (steps[gained] ** 2).sum() / steps[gained].sum() - self._step
            )
            self._rate += TUNING.learning_rate * (rates[gained].mean() - self._rate)
        is_record = self._lead < (excess, objective - TUNING.settled * abs(objective))
        self._idle = 0 if is_record else self._idle + 1
        self._level *= TUNING.level_decay

    def _trials(self, steps: Floats, rates: Floats) -> Floats:
        """Each member moves towards one of the best, and by the difference of two others."""
        random, ranks = self._random, self._ranks
        size, count = ranks.shape
        leaders = ranks[self._ranking()[random.integers(size // TUNING.leaders_one_in, size=size)]]
        differences = ranks[random.permutation(size)] - ranks[random.permutation(size)]
        crossed = random.random(ranks.shape) < rates
        crossed[np.arange(size), random.integers(count, size=size)] = True
        trials = np.where(crossed, ranks + steps * (leaders - ranks + differences), ranks)
        trials = np.where(trials < self._lower, (ranks + self._lower) / 2, trials)
        return np.where(trials > self._upper, (ranks + self._upper) / 2, trials)

    def _select(self, trials: Floats, batch: Batch) -> Bools:
        """Replaces the members whose trials are no worse, and says which of those are better."""
        violation = self._violations(batch)
        before, after = self._excesses(self._violation), self._excesses(violation)
        won = (after < before) | ((after == before) & (batch.objective <= self._objective))
        gained = won & ((after < before) | (batch.objective < self._objective))
        self._ranks[won] = trials[won]
        self._objective[won], self._violation[won] = batch.objective[won], violation[won]
        return gained

    @property
    def _lead(self) -> tuple[float, float]:
        leader = self._ranking()[0]
        return self._excesses(self._violation)[leader], self._objective[leader]

    def _violations(self, batch: Batch) -> Floats:
        total = self._counted.search.problem.violations(batch.excess, batch.scale).sum(axis=1)
        return np.where(batch.feasible, 0.0, np.where(batch.defined, total, np.inf))

    def _excesses(self, violations: Floats) -> Floats:
        return np.where(violations <= self._level, 0.0, violations)

    def _ranking(self) -> Ints:
        return np.lexsort((self._objective, self._excesses(self._violation)))
