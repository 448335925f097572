"""Local search by 1- and 2-exchanges (Lin 1965), with the real variables fitted after each.

Where a switch or a material decides what the real variables should be, slopes say little of it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, combinations, islice

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.search.points import Incumbent, standing
from mdco.solvers.minlp.discrete.options import options_near
from mdco.solvers.minlp.optima import SAME
from mdco.solvers.nlp.bounds import Bounds
from mdco.solvers.nlp.counted_problem import CountedProblem

Change = tuple[int, float]  # a variable and its new value


@dataclass(frozen=True)
class Tuning:
    choice_radius: float = 0.5  # about eight rows of a choice, as each costs a descent
    pairs_per_change: int = 3  # so that pairs take about as long as single changes
    most_paired: int = 200  # changes: sorting the pairs grows with their square
    swap_precedence: float = 0.5  # the halves of a swap often cancel
    real_relief: float = 0.99  # of the violation: a smaller fall leads nowhere in time
    most_numbers_kept: int = 2_000_000  # of fitted designs: about 16 MB


TUNING = Tuning()


class Exchange:
    """`refit` fits a design to the variables that changed, and may give up above a cutoff."""

    def __init__(
        self,
        counted: CountedProblem,
        random: np.random.Generator,
        columns: Ints,
        refit: Callable[[Floats, list[int], float], Incumbent],
    ):
        self._counted = counted
        self._random = random
        self._columns = columns
        self._refit = refit
        self._fitted: dict[bytes, Incumbent] = {}

    def improve(self, here: Incumbent) -> Iterator[Incumbent]:
        """Yields the best design so far after each trial, until no change gains."""
        while True:
            start, outcomes = here, {}
            for change in self._changes(here.design):
                found = self._fit(here, [change])
                outcomes[change] = standing(found)
                here = found if _is_better(found, here) else here
                yield here
            if here is not start:
                continue
            ranked = sorted(outcomes, key=outcomes.__getitem__)
            for changes in chain(
                self._blocks(here.design, ranked), self._pairs(here.design, ranked)
            ):
                if _is_better(found := self._fit(here, changes), here):
                    here = found
                    break
                yield here
            if here is start:
                return

    def _changes(self, design: Floats) -> list[Change]:
        variables = self._counted.variables
        features, whole = variables.features(design), Bounds(variables.lower, variables.upper)
        changes = []
        for column in self._columns.tolist():
            radius = TUNING.choice_radius if column in variables.choices else 0.0
            values = options_near(variables, column, features, radius, whole).values
            changes += [(column, value) for value in values.tolist() if value != design[column]]
        return [changes[place] for place in self._random.permutation(len(changes))]

    def _blocks(self, design: Floats, ranked: list[Change]) -> list[list[Change]]:
        """Choices that have the same row take another together, as sharing one may be what pays."""
        blocks, choices = defaultdict(list), self._counted.variables.choices
        for column, value in ranked:
            if choice := choices.get(column):
                rows = (choice.labels[int(row) - 1] for row in (design[column], value))
                blocks[tuple(rows)].append((column, value))
        return [block for block in blocks.values() if len(block) > 1]

    def _pairs(self, design: Floats, ranked: list[Change]) -> Iterator[list[Change]]:
        """The least harmful first. A swap goes before others, as its halves often cancel."""

        ranked = ranked[: TUNING.most_paired]

        def order(places: tuple[int, int]) -> float:
            (one, first), (other, second) = (ranked[place] for place in places)
            is_swap = (first, second) == (design[other], design[one])
            return sum(places) * (TUNING.swap_precedence if is_swap else 1.0)

        self._counted.clock.pairing(len(ranked))
        pairs = (
            [ranked[a], ranked[b]]
            for a, b in sorted(combinations(range(len(ranked)), 2), key=order)
        )
        distinct = (pair for pair in pairs if pair[0][0] != pair[1][0])
        return islice(distinct, TUNING.pairs_per_change * len(ranked))

    def _fit(self, here: Incumbent, changes: list[Change]) -> Incumbent:
        design = here.design.copy()
        if len(self._fitted) * (len(design) + 30) > TUNING.most_numbers_kept:
            self._fitted.clear()
        for column, value in changes:
            design[column] = value
        if (key := design[self._columns].tobytes()) not in self._fitted:
            cutoff = here.objective if here.feasible else np.inf
            self._fitted[key] = self._refit(design, [column for column, _ in changes], cutoff)
        return self._fitted[key]


def _is_better(found: Incumbent, here: Incumbent) -> bool:
    if here.feasible:
        return found.feasible and found.objective < here.objective - SAME * abs(here.objective)
    return found.feasible or found.violation < TUNING.real_relief * here.violation
