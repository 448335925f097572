"""A backtracking line search (Armijo 1966) on the exact penalty function of Powell (1978).

It is not monotone (Grippo, Lampariello and Lucidi 1986), so that whole steps pass along curved
limits.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.backends.qp import Step
from mdco.search.points import Analysis
from mdco.solvers.nlp.linearisation import Linearisation


@dataclass(frozen=True)
class Tuning:
    penalty_margin: float = 1.5  # a penalty is exact only above its multiplier
    penalty_memory: float = 0.5  # Powell's rule: a penalty falls by halves
    sufficient: float = 0.01  # of the expected gain: nearly any real gain passes
    most_tries: int = 10  # the step is then a thousandth at most, and the model is at fault
    most_rise: int = 2  # times the expected gain: how far uphill a step may go
    longest_retry: float = 0.5  # the usual safeguards on the parabola's least
    shortest_retry: float = 0.1  # likewise
    undefined_retry: float = 0.3  # between the two, as an undefined point gives no parabola
    most_straying: float = 1.5  # times the worst violation, for rows without a penalty


TUNING = Tuning()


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
        self,
        linearisation: Linearisation,
        step: Step,
        elastic_weights: Floats,
        reach: Callable[[Floats], Analysis],
    ) -> tuple[Analysis, float] | None:
        """A better point, if one is found, and the share of the step that leads there."""
        if step.slack is None:
            merit, earlier = self._penalised(linearisation, step), self._earlier
        else:
            merit, earlier = _worst_violation(linearisation, step.slack, elastic_weights), None
        self._earlier, scaling = linearisation.point, linearisation.scaling

        def judged(point: Analysis) -> float:
            return (
                merit.of(point, scaling.violations(scaling.values(point)))
                if point.defined
                else np.inf
            )

        bar, share = merit.here, 1.0
        for _ in range(TUNING.most_tries):
            if not (expected := share * merit.gain) > 1e-16 * abs(merit.here):
                break
            trial = reach(share * step.direction)
            needed = judged(trial) + TUNING.sufficient * expected
            if earlier and needed > bar:
                bar, earlier = (
                    max(bar, min(judged(earlier), bar + TUNING.most_rise * merit.gain)),
                    None,
                )
            if needed <= bar:
                return trial, share
            least_of_parabola = 0.5 * expected / (needed - merit.here + expected)
            share *= (
                min(TUNING.longest_retry, max(TUNING.shortest_retry, least_of_parabola))
                if needed < np.inf
                else TUNING.undefined_retry
            )
        return None

    def _penalised(self, linearisation: Linearisation, step: Step) -> _Merit:
        scale, violations = linearisation.scaling.scale, linearisation.violations
        needed = np.zeros(len(scale))
        needed[linearisation.rows] = TUNING.penalty_margin * np.abs(step.multipliers)
        penalties = np.maximum(needed, TUNING.penalty_memory * (needed + self._penalties * scale))
        self._penalties = penalties / scale
        # Rows without a penalty must not be left far behind either.
        most = max(1.0, TUNING.most_straying * violations.max(initial=0.0))

        def merit(point: Analysis, violations: Floats) -> float:
            strays = violations.max(initial=0.0) > most
            return np.inf if strays else point.objective + float(penalties @ violations)

        penalty = float(penalties @ violations)
        slope = float(linearisation.gradient @ step.direction)
        return _Merit(merit, linearisation.point.objective + penalty, penalty - slope)


def _worst_violation(linearisation: Linearisation, slack: float, elastic_weights: Floats) -> _Merit:
    worst = linearisation.violations.max()
    return _Merit(lambda _, violations: (violations / elastic_weights).max(), worst, worst - slack)
