"""Changes discrete variables a few at a time, and fits the real variables after each.

Where a switch or a material decides what the real variables should be, slopes say little of it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain, combinations, islice

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.search.points import Incumbent
from mdco.solvers.minlp.discrete.options import options_near
from mdco.solvers.minlp.optima import SAME
from mdco.solvers.nlp.meter import Meter, standing
from mdco.solvers.nlp.region import Region

_CHOICE_RADIUS = 0.5
_PAIRS_PER_CHANGE = 3
_MOST_PAIRED = 200
_MOST_NUMBERS_KEPT = 2_000_000

Change = tuple[int, float]  # a variable and its new value


class Exchange:
    """`refit` fits a design to the variables that changed, and may give up above a cutoff."""

    def __init__(
        self,
        meter: Meter,
        random: np.random.Generator,
        columns: Ints,
        refit: Callable[[Floats, list[int], float], Incumbent],
    ):
        self._meter = meter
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
        variables = self._meter.variables
        features, whole = variables.features(design), Region(variables.lower, variables.upper)
        changes = []
        for column in self._columns.tolist():
            radius = _CHOICE_RADIUS if column in variables.choices else 0.0
            values = options_near(variables, column, features, radius, whole).values
            changes += [(column, value) for value in values.tolist() if value != design[column]]
        return [changes[place] for place in self._random.permutation(len(changes))]

    def _blocks(self, design: Floats, ranked: list[Change]) -> list[list[Change]]:
        """Choices that have the same row take another together, as sharing one may be what pays."""
        blocks, choices = defaultdict(list), self._meter.variables.choices
        for column, value in ranked:
            if choice := choices.get(column):
                rows = (choice.labels[int(row) - 1] for row in (design[column], value))
                blocks[tuple(rows)].append((column, value))
        return [block for block in blocks.values() if len(block) > 1]

    def _pairs(self, design: Floats, ranked: list[Change]) -> Iterator[list[Change]]:
        """The least harmful first. A swap goes before others, as its halves often cancel."""

        ranked = ranked[:_MOST_PAIRED]

        def order(places: tuple[int, int]) -> float:
            (one, first), (other, second) = (ranked[place] for place in places)
            is_swap = (first, second) == (design[other], design[one])
            return sum(places) * (0.5 if is_swap else 1.0)

        self._meter.spend(1e-6 * len(ranked) ** 2)
        pairs = (
            [ranked[a], ranked[b]]
            for a, b in sorted(combinations(range(len(ranked)), 2), key=order)
        )
        distinct = (pair for pair in pairs if pair[0][0] != pair[1][0])
        return islice(distinct, _PAIRS_PER_CHANGE * len(ranked))

    def _fit(self, here: Incumbent, changes: list[Change]) -> Incumbent:
        design = here.design.copy()
        if len(self._fitted) * (len(design) + 30) > _MOST_NUMBERS_KEPT:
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
    return found.feasible or found.violation < 0.99 * here.violation
