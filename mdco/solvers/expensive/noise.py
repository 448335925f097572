"""Tells noise from model error: only the latter shrinks with the trust region."""

import numpy as np

from mdco.arrays import Floats

# Errors are compared with those in regions this many times as large.
_EARLIER = 8.0, 64.0
_STEPS_COMPARED = 3


class NoiseWatch:
    """Follows the errors of the predictions, for the objective and then each constraint."""

    def __init__(self) -> None:
        self._radii: list[float] = []
        self._errors: list[Floats] = []

    def note(self, radius: float, errors: Floats) -> None:
        self._radii.append(radius)
        self._errors.append(errors)

    def level(self, weights: Floats) -> float:
        """The weighted error if it has stopped shrinking, else 0."""
        if len(self._radii) <= _STEPS_COMPARED:
            return 0.0
        errors, radii = np.array(self._errors) @ weights, np.array(self._radii)
        ratios = radii / radii[-1]
        earlier = errors[(ratios >= _EARLIER[0]) & (ratios <= _EARLIER[1])]
        recent = float(np.median(errors[-_STEPS_COMPARED:]))
        return recent if len(earlier) > 1 and recent > 0.5 * np.median(earlier) else 0.0
