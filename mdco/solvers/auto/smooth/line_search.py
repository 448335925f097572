"""How much of a step a descent takes."""

from collections.abc import Callable

import numpy as np

from mdco.arrays import Floats
from mdco.search.points import Analysis
from mdco.solvers.auto.smooth.quadratic import Step
from mdco.solvers.auto.smooth.tangent import Tangent

_PENALTY_MARGIN = 1.5
_SUFFICIENT = 0.01
_MOST_TRIES = 10


class LineSearch:
    """Judges points by the objective plus a penalty for each row; while the rows cannot all be
    met, by the worst violation. A point need only beat the worse of the last two.
    """

    def __init__(self, row_count: int):
        self._penalties = np.zeros(row_count)  # with the rows' scales taken out
        self._earlier: Analysis | None = None

    def along(
        self, tangent: Tangent, step: Step, give: Floats, reach: Callable[[Floats], Analysis]
    ) -> tuple[Analysis, float] | None:
        """A better point, if one is found, and the share of the step that leads there."""
        point, measure = tangent.point, tangent.measure
        violations = measure.violations(measure.here)
        worst = violations.max(initial=0.0)
        penalties = self._renewed_penalties(tangent, step) if step.shortfall is None else None

        def merit(at: Analysis) -> float:
            if not at.defined:
                return np.inf
            excesses = measure.violations(measure.values(at))
            if penalties is None:
                return (excesses / give).max()
            strays = excesses.max(initial=0.0) > max(1.0, 1.5 * worst)
            return np.inf if strays else at.objective + penalties @ excesses

        if step.shortfall is not None:
            here, gain, earlier = worst, worst - step.shortfall, None
        else:
            here, earlier = point.objective + penalties @ violations, self._earlier
            gain = penalties @ violations - tangent.gradient @ step.direction
        self._earlier, bar, share = point, here, 1.0
        for _ in range(_MOST_TRIES):
            if not share * gain > 1e-16 * abs(here):
                break
            trial = reach(share * step.direction)
            reached, needed = merit(trial), _SUFFICIENT * share * gain
            if earlier and reached > bar - needed:
                bar, earlier = max(here, min(merit(earlier), here + 2 * gain)), None
            if reached <= bar - needed:
                return trial, share
            # The least of the parabola through what is known.
            least = 0.5 * share * gain / (reached - here + share * gain)
            share *= min(0.5, max(0.1, least)) if reached < np.inf else 0.3
        return None

    def _renewed_penalties(self, tangent: Tangent, step: Step) -> Floats:
        scale = tangent.measure.scale
        needed = np.zeros(len(scale))
        needed[tangent.rows] = _PENALTY_MARGIN * np.abs(step.multipliers)
        penalties = np.maximum(needed, 0.5 * (needed + self._penalties * scale))
        self._penalties = penalties / scale
        return penalties
