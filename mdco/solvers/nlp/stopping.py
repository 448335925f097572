"""When a descent has gone far enough."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from mdco.search.points import Analysis
from mdco.solvers.nlp.move_limits import FARTHEST


@dataclass(frozen=True)
class Tuning:
    window: int = 8  # steps compared with as many before, as a single step may go uphill
    real_gain: float = 10  # times the accuracy: a window should gain more than one step must
    real_relief: float = 0.99  # of the violation: a smaller fall leads nowhere in time
    no_violation: float = 1e-8  # a fall below this is rounding, and no progress
    stuck_violation: float = 1e-4  # a violation that stays above this is not about to go
    flat: float = 1e3  # times the accuracy: an objective that swings more is still on its way


TUNING = Tuning()


@dataclass(frozen=True)
class StoppingRule:
    accuracy: float = 1e-7  # the relative gain that is worth another step
    iterations: int = 200
    cutoff: float = np.inf  # it gives up once it plainly cannot get below this
    tolerance: float = 0.0  # a violation that it need not remove
    shortenings: float = np.inf  # by how many its shortened steps may outnumber the whole ones


class Progress:
    """The record of the last steps."""

    def __init__(self, rule: StoppingRule):
        self._rule = rule
        self._shortenings = 0
        self._recent: deque[tuple[float, float]] = deque(maxlen=2 * TUNING.window)
        self._is_far_out = False

    def note(self, point: Analysis, was_shortened: bool) -> None:
        self._shortenings = max(0, self._shortenings + (1 if was_shortened else -1))
        self._recent.append((point.objective, point.violation))
        self._is_far_out = np.abs(point.features).max() > FARTHEST

    @property
    def is_spent(self) -> bool:
        return self._is_far_out or self._shortenings > self._rule.shortenings or self._has_stalled()

    def _has_stalled(self) -> bool:
        """Whether the last steps set no new low, in the objective or in the violation."""
        recent = self._recent
        if len(recent) < 2 * TUNING.window:
            return recent.count(recent[-1]) > 1
        earlier, later = np.reshape(recent, (2, -1, 2))
        (old_objective, old_violation), (objective, violation) = earlier.min(0), later.min(0)
        slight = self._rule.accuracy * abs(objective)
        if objective < old_objective - TUNING.real_gain * slight:
            return False
        if max(violation, TUNING.no_violation) < TUNING.real_relief * old_violation:
            return False
        return violation > TUNING.stuck_violation or np.ptp(later[:, 0]) <= TUNING.flat * slight
