"""The elite set: the best local optima found so far (Glover and Laguna 1997)."""

from dataclasses import dataclass

import numpy as np

from mdco.search.points import Incumbent, standing
from mdco.search.search import Search

# Designs that differ by a smaller share than this count as the same optimum.
SAME = 1e-6


@dataclass(frozen=True)
class Tuning:
    most_kept: int = 8  # later ones would hardly ever be drawn
    next_best: float = 0.5  # the best is drawn half of the time, the second a quarter, and so on
    negligible: float = 1e-6  # of the first objective: the scale of gains near an optimum of 0


TUNING = Tuning()


class Optima:
    def __init__(self, search: Search):
        self._search = search
        self._others: list[Incumbent] = []

    @property
    def best(self) -> Incumbent:
        assert self._search.best
        return self._search.best

    @property
    def ranked(self) -> list[Incumbent]:
        return [self.best, *(other for other in self._others if self._differ(other, self.best))]

    def add(self, found: Incumbent) -> None:
        if found.violation < np.inf and all(self._differ(other, found) for other in self._others):
            self._others = sorted([*self._others, found], key=standing)[: TUNING.most_kept]

    def draw(self, random: np.random.Generator) -> Incumbent:
        """The best, or less often another."""
        ranked, place = self.ranked, random.geometric(TUNING.next_best) - 1
        return ranked[place if place < len(ranked) else 0]

    def gain(self, before: Incumbent, after: Incumbent) -> float:
        """By what share the second design is the better."""
        if before.feasible != after.feasible:
            return 1.0 if after.feasible else -1.0
        old, new = (
            point.objective if point.feasible else point.violation for point in (before, after)
        )
        if old == new or old == np.inf:
            return float(old != new)
        # Near an optimum of 0, only a change that is not tiny beside the first objective counts.
        history = self._search.history
        least = TUNING.negligible * min(1.0, abs(history[0][1]) or 1.0) if history else 0.0
        return (old - new) / max(abs(old), abs(new), least)

    def _differ(self, one: Incumbent, other: Incumbent) -> bool:
        if not self._search.variables.is_real.any():
            return bool((one.design != other.design).any())
        return abs(self.gain(one, other)) > SAME
