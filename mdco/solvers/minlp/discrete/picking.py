"""Good picks from a separable approximation, one option a variable."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.solvers.minlp.discrete.approximation import ROUNDING, Approximation
from mdco.solvers.minlp.discrete.beam import Breadth, beam_search
from mdco.solvers.nlp.counted_problem import CountedProblem


@dataclass(frozen=True)
class Tuning:
    few_picks: int = 20_000  # trying so many is as quick as a beam search
    rows_a_pick: int = 8  # so many rows double the work of trying one
    # A pick that is expected to violate a row by more is not worth an evaluation.
    hopeless: float = 0.02
    price_of_harm: float = 0.5  # of a variable's range of costs: others may make up for it


TUNING = Tuning()


@dataclass(frozen=True)
class Picks:
    values: Floats  # (picks, variables)
    costs: Floats
    violations: Floats

    def by_promise(self, room: float) -> Ints:
        """Those that may be feasible and cost less than `room`, the likeliest first."""
        hopeful = np.arange(len(self.costs))
        if room < np.inf:
            hopeful = np.flatnonzero((self.costs < room) & (self.violations <= TUNING.hopeless))
        return hopeful[np.lexsort((self.costs[hopeful], self.violations[hopeful]))]


def shortlisted(model: Approximation, most: int) -> Approximation:
    """Keeps, of a variable's many options, those that do best when it alone changes."""
    if np.diff(model.offsets).max() <= most:
        return model
    starts, owners = model.offsets[:-1], model.owners
    spans = np.maximum.reduceat(model.costs, starts) - np.minimum.reduceat(model.costs, starts)
    harm = np.linalg.norm((model.effects + model.excesses).clip(min=0.0), axis=1)
    scores = model.costs + TUNING.price_of_harm * np.where(spans > 0, spans, 1.0)[owners] * harm
    scores[(model.costs == 0) & ~model.effects.any(axis=1)] = -np.inf
    kept = np.zeros(len(scores), dtype=bool)
    kept[np.lexsort((scores, owners))] = np.arange(len(scores)) - starts[owners] < most
    return model.with_options(kept)


def good_picks(
    counted: CountedProblem, model: Approximation, breadth: Breadth, random: np.random.Generator
) -> Picks:
    """Many picks that are cheap and feasible, or nearly so. No real variable moves."""
    counts = np.diff(model.offsets)
    if np.log(counts).sum() + np.log(1 + len(model.excesses) / TUNING.rows_a_pick) <= np.log(
        TUNING.few_picks
    ):
        total = counts.prod()
        options = (
            model.offsets[:-1] + np.arange(total)[:, None] // (total // counts.cumprod()) % counts
        )
        excesses = model.excesses[None]
        for effects in np.split(model.effects, model.offsets[1:-1]):
            excesses = (excesses[:, None] + effects).reshape(len(excesses) * len(effects), -1)
    else:
        options = beam_search(counted, model, breadth, random)
        excesses = model.excesses + sum(model.effects[taken] for taken in options.T)
    counted.clock.picks(excesses.size, options.size)
    # A violation that is certain outweighs any that is not.
    excesses += model.is_exact & (excesses > ROUNDING)
    violations = np.maximum(excesses.max(axis=1, initial=0.0) - ROUNDING, 0.0)
    return Picks(model.values[options], model.costs[options].sum(axis=1), violations)
