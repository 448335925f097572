"""Telling a caller how a run is going."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mdco.results.assessment import finite
from mdco.search.points import Incumbent
from mdco.search.search import Search, Stop

_HEARTBEAT_SECONDS = 0.1


@dataclass(frozen=True, slots=True)
class Progress:
    """The best design so far, which is the least violating one while none is feasible."""

    objective: float | None
    max_violation: float | None
    feasible: bool
    evaluations: int
    seconds: float
    points: int = 0  # of a front or a sweep, so far


class ProgressWatch:
    """Calls back when the best design changes, and at a steady beat in between."""

    def __init__(self, callback: Callable[[Progress], object]):
        self._callback = callback
        self._best: Incumbent | None = None
        self._seconds = 0.0

    def __call__(self, search: Search) -> None:
        due = search.best is not self._best or search.seconds > self._seconds + _HEARTBEAT_SECONDS
        # Not any true value, as `file.write` returns a count.
        if due and isinstance(answer := self.report(search), bool | np.bool_) and answer:
            raise Stop("interrupted")

    def report(self, search: Search) -> object:
        """Calls back now, if anything has been evaluated, and returns the callback's answer."""
        self._best, self._seconds = search.best, search.seconds
        if not (best := search.best):
            return None
        problem = search.problem
        objective = finite(problem.sign * best.objective) if problem.has_objective else None
        violation = finite(best.violation)
        return self._callback(
            Progress(objective, violation, best.feasible, search.evaluations, self._seconds)
        )
