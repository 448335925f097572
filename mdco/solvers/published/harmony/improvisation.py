"""Step 1 of HHSJA: a new harmony, and the rates that steer it. Equations (18) to (27)."""

import math
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.solvers.published.harmony.memory import jaya
from mdco.solvers.published.harmony.options import HarmonyOptions
from mdco.solvers.published.population.individuals import Individuals
from mdco.solvers.published.population.stars import unit


@dataclass
class Tally:
    """The harmonies so far, by how they were mostly made. From 1, so that (26) can divide."""

    total: int = 1
    pitched: int = 1
    by_gradient: int = 1

    def count(self, variables: int, pitched: int, by_gradient: int) -> None:
        self.total += 1
        self.pitched += pitched > by_gradient
        self.by_gradient += 2 * by_gradient > variables


def improvise(
    points: Floats, gradient: Floats, rates: Floats, tally: Tally, random: np.random.Generator
) -> Floats:
    """A harmony near the first of the sorted points, with every variable moved downhill.

    Since (18) is general in the sign, it leaves nothing for the mirror (20) to turn.
    """
    hmcr, par = rates
    best = points[0]
    draws = random.random(len(best))
    # With each axis turned so that the cost rises along it, the printed equations hold.
    uphill = np.copysign(1.0, np.where(gradient == 0, random.random(len(best)) - 0.5, gradient))
    offsets = (points - best) * uphill
    recalled = from_memory(offsets, draws, random)
    by_gradient = draws > hmcr
    pitched = ~by_gradient & (draws < par)
    if pitched_count := np.count_nonzero(pitched):
        shares = draws * tally.pitched / tally.total
        adjusted = pitch_adjusted(recalled, offsets[1], shares, random)
        recalled = np.where(pitched, adjusted, recalled)
    tally.count(len(best), int(pitched_count), int(np.count_nonzero(by_gradient)))
    return np.where(by_gradient, along_gradient(best, gradient, draws), best + uphill * recalled)


def along_gradient(best: Floats, gradient: Floats, draws: Floats) -> Floats:
    """(18): a random share of the way to the bound that lies downhill."""
    return best - draws * np.where(gradient > 0, best, 1 - best) * unit(gradient)


def from_memory(offsets: Floats, draws: Floats, random: np.random.Generator) -> Floats:
    """(21), corrected by (22) where it goes uphill. Values are offsets from the best design."""
    less = np.where(offsets < 0, offsets, offsets.min(axis=0)).max(axis=0)
    more = np.where(offsets > 0, offsets, offsets.max(axis=0)).min(axis=0)
    trial = (draws - 0.5) * np.maximum(-less, more)
    corrected = jaya(0 * trial, np.minimum(less, -trial), np.minimum(more, trial), random)
    return np.where(trial > 0, corrected, trial)


def pitch_adjusted(
    trial: Floats, second: Floats, shares: Floats, random: np.random.Generator
) -> Floats:
    """The median (25) of the trial, (23) and (24). Values are offsets from the best design."""
    lowered = trial - shares * np.abs(trial)
    pulled = jaya(trial, 0 * trial, second, random)
    return np.minimum(np.maximum(pulled, lowered), trial)


def drawn_rates(trends: Floats, options: HarmonyOptions, random: np.random.Generator) -> Floats:
    """HMCR and PAR: (27), times the factors of (26)."""
    limits = options.least_rate, options.greatest_rate
    return (random.uniform(*limits, 2) * trends).clip(*limits)


def rate_trends(before: Individuals, after: Individuals) -> Floats:
    """The factors of (26), from the sorted memory at both ends of an iteration.

    Its ratio of counts is left out: a high rate raises that ratio, which raises the rate.
    """
    if after is before:
        return np.ones(2)
    old_cost, new_cost = (float(each.objective.sum()) for each in (before, after))
    old_span, new_span = (math.dist(each.points[0], each.points[-1]) for each in (before, after))
    trend = _ratio(new_cost, old_cost)
    return np.array([trend, trend * _ratio(new_span, old_span)])


def _ratio(new: float, old: float) -> float:
    """new/old, in a form that is below 1 for a fall from a negative value too."""
    return 1 + (new - old) / abs(old) if old and math.isfinite(new + old) else 1.0
