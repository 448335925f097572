"""How far a descent may step, and when it has gone far enough."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Bools, Floats
from mdco.search.points import Analysis

_LONGEST_LOG_STEP = 2.0
_STEPS_TO_STALL = 8
# Beyond this, every float is a whole number and the search sees that the objective is unbounded.
_FARTHEST = 1e17


@dataclass(frozen=True)
class Aim:
    """When a descent ends."""

    accuracy: float = 1e-7  # the relative gain that is worth another step
    iterations: int = 200
    cutoff: float = np.inf  # it gives up once it plainly cannot get below this
    tolerance: float = 0.0  # a violation that it need not remove
    shortenings: float = np.inf  # by how many its shortened steps may outnumber the whole ones


class Pace:
    """A move limit for each variable, and the record of the last steps."""

    def __init__(self, aim: Aim, is_log: Bools):
        self.limits: Floats = np.ones(len(is_log))
        self._aim = aim
        self._longest = np.where(is_log, _LONGEST_LOG_STEP, _FARTHEST)
        self._last_step: Floats = np.zeros(len(is_log))
        self._shortenings = 0
        self._recent: deque[tuple[float, float]] = deque(maxlen=2 * _STEPS_TO_STALL)
        self._is_far_out = False

    def note(
        self, point: Analysis, step: Floats, was_shortened: bool, is_constrained: bool
    ) -> None:
        """A limit that binds grows where the step goes on, and shrinks where rows turn it back."""
        sizes, limits = np.abs(step), self.limits
        if was_shortened:
            limits = np.minimum(limits, max(2 * sizes.max(), 0.1 * limits.max()))
        elif (binds := sizes > 0.9 * limits).any():
            limits = np.maximum(limits, np.minimum(1.0, 1.3 * limits))
            turns = (step * self._last_step < 0) & is_constrained
            limits = np.where(binds, np.where(turns, 0.5, 2.0) * limits, limits)
        self.limits, self._last_step = np.minimum(limits, self._longest), step
        self._shortenings = max(0, self._shortenings + (1 if was_shortened else -1))
        self._recent.append((point.objective, point.violation))
        self._is_far_out = np.abs(point.features).max() > _FARTHEST

    @property
    def is_spent(self) -> bool:
        return self._is_far_out or self._shortenings > self._aim.shortenings or self._has_stalled()

    def _has_stalled(self) -> bool:
        """Whether the last steps set no new low, in the objective or in the violation."""
        recent = self._recent
        if len(recent) < 2 * _STEPS_TO_STALL:
            return recent.count(recent[-1]) > 1
        earlier, later = np.reshape(recent, (2, -1, 2))
        (old_objective, old_violation), (objective, violation) = earlier.min(0), later.min(0)
        slight = self._aim.accuracy * abs(objective)
        if objective < old_objective - 10 * slight or max(violation, 1e-8) < 0.99 * old_violation:
            return False
        return violation > 1e-4 or np.ptp(later[:, 0]) <= 1e3 * slight
