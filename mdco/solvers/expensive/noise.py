"""Tells noise from model error: only the latter shrinks with the trust region."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats


@dataclass(frozen=True)
class Tuning:
    # Times the radius: in such regions, a model's own error is far larger.
    earlier: tuple[float, ...] = (8.0, 64.0)
    steps_compared: int = 3  # the fewest whose median ignores an outlier
    least_shrinkage: float = 0.5  # an error that has not even halved is noise


TUNING = Tuning()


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
        if len(self._radii) <= TUNING.steps_compared:
            return 0.0
        errors, radii = np.array(self._errors) @ weights, np.array(self._radii)
        ratios = radii / radii[-1]
        earlier = errors[(ratios >= TUNING.earlier[0]) & (ratios <= TUNING.earlier[1])]
        recent = float(np.median(errors[-TUNING.steps_compared :]))
        return (
            recent
            if len(earlier) > 1 and recent > TUNING.least_shrinkage * np.median(earlier)
            else 0.0
        )
