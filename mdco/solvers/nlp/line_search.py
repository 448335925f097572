"""How much of a step a descent takes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.backends.qp import Step
from mdco.search.points import Analysis
from mdco.solvers.nlp.tangent import Tangent

_PENALTY_MARGIN = 1.5
_SUFFICIENT = 0.01
_MOST_TRIES = 10


@dataclass(slots=True)
class _Merit:
    """What a step is meant to lower."""

    of: Callable[[Analysis, Floats], float]  # a point, with its rows' violations
    here: float
    gain: float  # that is expected of the whole step


class LineSearch:
    """Judges points by the objective plus a penalty for each row; while the rows cannot all be
    met, by the worst violation. A point need only beat the worse of the last two.
    """

    def __init__(self, row_count: int):
        self._penalties: Floats = np.zeros(row_count)  # with the rows' scales taken out
        self._earlier: Analysis | None = None

    def along(
        self, tangent: Tangent, step: Step, give: Floats, reach: Callable[[Floats], Analysis]
    ) -> tuple[Analysis, float] | None:
        """A better point, if one is found, and the share of the step that leads there."""
        if step.shortfall is None:
            merit, earlier = self._penalised(tangent, step), self._earlier
        else:
            merit, earlier = _worst_violation(tangent, step.shortfall, give), None
        self._earlier, measure = tangent.point, tangent.measure

        def judged(point: Analysis) -> float:
            return (
                merit.of(point, measure.violations(measure.values(point)))
                if point.defined
                else np.inf
            )

        bar, share = merit.here, 1.0
        for _ in range(_MOST_TRIES):
            if not (expected := share * merit.gain) > 1e-16 * abs(merit.here):
                break
            trial = reach(share * step.direction)
            needed = judged(trial) + _SUFFICIENT * expected
            if earlier and needed > bar:
                bar, earlier = max(bar, min(judged(earlier), bar + 2 * merit.gain)), None
            if needed <= bar:
                return trial, share
            least_of_parabola = 0.5 * expected / (needed - merit.here + expected)
            share *= min(0.5, max(0.1, least_of_parabola)) if needed < np.inf else 0.3
        return None

    def _penalised(self, tangent: Tangent, step: Step) -> _Merit:
        scale, violations = tangent.measure.scale, tangent.violations
        needed = np.zeros(len(scale))
        needed[tangent.rows] = _PENALTY_MARGIN * np.abs(step.multipliers)
        penalties = np.maximum(needed, 0.5 * (needed + self._penalties * scale))
        self._penalties = penalties / scale
        # Rows without a penalty must not be left far behind either.
        most = max(1.0, 1.5 * violations.max(initial=0.0))

        def merit(point: Analysis, violations: Floats) -> float:
            strays = violations.max(initial=0.0) > most
            return np.inf if strays else point.objective + float(penalties @ violations)

        penalty = float(penalties @ violations)
        slope = float(tangent.gradient @ step.direction)
        return _Merit(merit, tangent.point.objective + penalty, penalty - slope)


def _worst_violation(tangent: Tangent, shortfall: float, give: Floats) -> _Merit:
    worst = tangent.violations.max()
    return _Merit(lambda _, violations: (violations / give).max(), worst, worst - shortfall)
