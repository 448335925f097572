"""Adaptive move limits, a box trust region for each variable (Haftka and Gürdal 1992).

As in the method of moving asymptotes (Svanberg 1987), a limit shrinks where a step turns back.
"""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Bools, Floats

# Beyond this, every float is a whole number and the search sees that the objective is unbounded.
FARTHEST = 1e17


@dataclass(frozen=True)
class Tuning:
    longest_log_step: float = 2.0  # a factor of 7, beyond which no linearisation holds
    after_shortening: float = 2.0  # times the step that was accepted: room to try more again
    deepest_cut: float = 0.1  # of the limits, so that one poor step does not end all progress
    binding_share: float = 0.9  # a step this long was cut by its limit, rounding apart
    recovery: float = 1.3  # limits that were cut grow back slowly while others bind
    growth: float = 2.0  # where a variable presses on: any distance takes few steps
    shrinkage: float = 0.5  # where it turns back, which damps a zigzag


TUNING = Tuning()


class MoveLimits:
    def __init__(self, is_log: Bools):
        self.sizes: Floats = np.ones(len(is_log))
        self._longest = np.where(is_log, TUNING.longest_log_step, FARTHEST)
        self._last_step: Floats = np.zeros(len(is_log))

    def update(self, step: Floats, was_shortened: bool, is_constrained: bool) -> None:
        """A limit that binds grows where the step goes on, and shrinks where rows turn it back."""
        lengths, sizes = np.abs(step), self.sizes
        if was_shortened:
            cap = max(TUNING.after_shortening * lengths.max(), TUNING.deepest_cut * sizes.max())
            sizes = np.minimum(sizes, cap)
        elif (binds := lengths > TUNING.binding_share * sizes).any():
            sizes = np.maximum(sizes, np.minimum(1.0, TUNING.recovery * sizes))
            turns = (step * self._last_step < 0) & is_constrained
            sizes = np.where(binds, np.where(turns, TUNING.shrinkage, TUNING.growth) * sizes, sizes)
        self.sizes, self._last_step = np.minimum(sizes, self._longest), step
