"""The discrete step, repeated: approximate the model, pick designs that are new, evaluate them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mdco.arrays import Ints
from mdco.search.points import Analysis
from mdco.solvers.minlp.discrete.approximation import Approximation, Shape, approximate, row_tangent
from mdco.solvers.minlp.discrete.beam import Breadth
from mdco.solvers.minlp.discrete.experience import Experience
from mdco.solvers.minlp.discrete.milp import best_pick
from mdco.solvers.minlp.discrete.picking import Picks, good_picks, shortlisted
from mdco.solvers.nlp.meter import Meter, standing
from mdco.solvers.nlp.region import Region
from mdco.solvers.nlp.tangent import Tangent

# No one shape suits every model, so each step draws one. A row's fields change together, and
# their effects add up only in logarithms.
_SHAPES = (Shape(-1, 1, in_logs=False), Shape(-1, 0, in_logs=False), Shape(0, 0, in_logs=True))
_SHAPES_WITH_CHOICES = (Shape(0, 0, True), Shape(0, -0.5, True), Shape(-0.3, -0.3, True))
_LEAST_RADIUS, _RADIUS, _SURVEY_RADIUS, _WIDEST_RADIUS = 0.15, 0.5, 0.7, 1.0
_STEP = Breadth(width=300, options=10, error=2e-3)
_SURVEY = Breadth(width=800, options=30, error=3e-4)
_SHORTLIST = 40
_MOST_STEPS = 40
_MOST_TRIALS_A_STEP = 6
_SURVEY_ROUNDS = 6
# A violation this much larger than expected shows that the approximation was trusted too far.
_SURPRISE = 0.05


class Walker:
    """Walks from points to designs. `polish` fits a design's real variables to the others."""

    def __init__(
        self, meter: Meter, random: np.random.Generator, polish: Callable[[Analysis], Analysis]
    ):
        self._meter = meter
        self._random = random
        self._polish = polish
        self._experience = Experience(meter)
        self._tangent: Tangent | None = None
        self._shapes = _SHAPES_WITH_CHOICES if meter.variables.choices else _SHAPES

    def walk(
        self, point: Analysis, region: Region, patience: int, cutoff: float = np.inf
    ) -> Analysis | None:
        """The best design met until `patience` steps in a row gain nothing."""
        best = point if point.allowed else None
        tried = [point.features] if point.allowed else []
        radius, caution, failures = _RADIUS, 0.0, 0.0
        for _ in range(_MOST_STEPS):
            if failures >= patience or not point.defined:
                break
            shape = self._shapes[self._random.integers(len(self._shapes))]
            model = self._approximate(point, region, shape, radius, caution)
            if len(model.reals.costs):
                picks = best_pick(self._meter, model.without_idle_rows(), tried)
            else:
                model = shortlisted(model, _SHORTLIST)
                picks = good_picks(self._meter, model.without_idle_rows(), _STEP, self._random)
            order = picks.by_promise(min(cutoff, _to_beat(best)) - point.objective)
            count = min(_MOST_TRIALS_A_STEP, 1 + int(failures**2 / 4))
            if not (trials := self._try(point, model, picks, order, count)):
                radius, caution, failures = min(_WIDEST_RADIUS, 1.7 * radius), 0.0, failures + 1.5
                continue
            trial = self._polish(min(trials, key=standing))
            tried.append(trial.features)
            surprised = trial.violation > picks.violations[order[0]] + _SURPRISE
            # Repairing such a design should cost less than it saves.
            is_ahead = not trial.feasible and _repaired(trial) < _to_beat(best) < np.inf
            radius = max(_LEAST_RADIUS, 0.7 * radius) if surprised else min(_RADIUS, 1.3 * radius)
            caution = min(1.0, 2 * caution + 0.05) if surprised or is_ahead else 0.5 * caution
            failures += 0.25 if is_ahead else 1
            if best is None or standing(trial) < standing(best):
                failures = 0 if best is None or _is_progress(best, trial) else failures
                best = point = trial
            elif trial.violation < max(3 * _SURPRISE, point.violation):
                point = trial
        return best

    def survey(self, point: Analysis, region: Region) -> Analysis:
        """Measures what each plausible option does alone, and then tries the best combinations.

        This finds designs that differ from the point in many variables and are barely feasible.
        """
        shape = Shape(0, 0, in_logs=True)
        hopeful = self._approximate(point, region, shape, _SURVEY_RADIUS, caution=-0.1)
        hopeful = shortlisted(hopeful, _SURVEY.options)
        for column, value in zip(hopeful.columns[hopeful.owners], hopeful.values, strict=True):
            design = point.features[: len(self._meter.variables)].copy()
            design[column] = value
            self._experience.analyse(design)
        self._tangent, best = None, point
        for _ in range(_SURVEY_ROUNDS):
            model = self._approximate(point, region, shape, _SURVEY_RADIUS, caution=0.0)
            room = _to_beat(best) - point.objective
            model = shortlisted(model, _SURVEY.options).without_idle_rows().costing_under(room)
            picks = good_picks(self._meter, model, _SURVEY, self._random)
            trials = self._try(point, model, picks, picks.by_promise(room), _MOST_TRIALS_A_STEP)
            best = min([best, *trials], key=standing)
        return best

    def _approximate(
        self, point: Analysis, region: Region, shape: Shape, radius: float, caution: float
    ) -> Approximation:
        """`caution` is the share of each effect's doubt that is added to it."""
        if self._tangent is None or self._tangent.point is not point:
            self._tangent = row_tangent(self._meter, point, region, self._experience.broken_rows)
        model = approximate(self._meter, self._tangent, region, shape, radius)
        model = self._experience.corrected(model, self._tangent, shape)
        return replace(model, effects=model.effects + caution * model.doubts)

    def _try(
        self, point: Analysis, model: Approximation, picks: Picks, order: Ints, count: int
    ) -> list[Analysis]:
        """Evaluates the first picks that are new."""
        centre = point.features[: len(self._meter.variables)]
        trials: list[Analysis] = []
        for pick in order.tolist():
            if self._experience.is_new(design := model.design(centre, picks.values[pick])):
                trials.append(self._experience.analyse(design))
            if len(trials) == count:
                break
        return trials


def _to_beat(best: Analysis | None) -> float:
    return best.objective - 1e-9 * abs(best.objective) if best and best.feasible else np.inf


def _repaired(point: Analysis) -> float:
    return point.objective + 1.5 * abs(point.objective) * point.violation


def _is_progress(before: Analysis, after: Analysis) -> bool:
    return after.feasible or after.violation < 0.99 * before.violation
