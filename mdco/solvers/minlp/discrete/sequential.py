"""Sequential approximate optimisation in discrete variables (Schmit and Fleury 1980).

Each step approximates the model, picks designs that are new, and evaluates them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mdco.arrays import Ints
from mdco.search.points import Analysis, standing
from mdco.solvers.minlp.discrete.approximation import (
    Approximation,
    Shape,
    approximate,
    row_linearisation,
)
from mdco.solvers.minlp.discrete.beam import Breadth
from mdco.solvers.minlp.discrete.error_model import ErrorModel
from mdco.solvers.minlp.discrete.milp import best_pick
from mdco.solvers.minlp.discrete.picking import Picks, good_picks, shortlisted
from mdco.solvers.nlp.bounds import Bounds
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.solvers.nlp.linearisation import Linearisation


@dataclass(frozen=True)
class Tuning:
    # No one shape suits every model, so each step draws one.
    shapes: tuple[Shape, ...] = (
        Shape(-1, 1, in_logs=False),
        Shape(-1, 0, in_logs=False),
        Shape(0, 0, in_logs=True),
    )
    # A row's fields change together, and their effects add up only in logarithms.
    shapes_with_choices: tuple[Shape, ...] = (
        Shape(0, 0, True),
        Shape(0, -0.5, True),
        Shape(-0.3, -0.3, True),
    )
    radius: float = 0.5  # three listed values each way, over which the shapes hold well
    least_radius: float = 0.15  # one value each way
    widest_radius: float = 1.0  # for when nothing nearer is new
    widening: float = 1.7  # reaches that in two steps
    shrinkage: float = 0.7  # after a surprise
    recovery: float = 1.3  # otherwise, at about the same pace
    # About as much work as the derivatives take.
    step: Breadth = Breadth(width=300, options=10, error=2e-3)
    shortlist: int = 40  # options a variable: the beam tries only the best few
    most_steps: int = 40  # keeps a turn short
    most_trials_a_step: int = 6  # the picks of one step are much alike
    trial_delay: int = 4  # a step tries a second pick only after two have failed
    # A violation this much above the expected: the approximation was trusted too far.
    surprise: float = 0.05
    farthest_astray: int = 3  # surprises: from a worse design, the way back is too long
    least_caution: float = 0.05  # doubles with each surprise, and halves without one
    empty_step: float = 1.5  # counts as so many failures, as it learns nothing
    promising_step: float = 0.25  # and one that only needs repairing as so few
    repair_cost: float = 1.5  # a weight grows about as its violation falls; this leaves a margin
    real_relief: float = 0.99  # of the violation: a smaller fall leads nowhere in time
    measured_radius: float = 0.7  # measured effects hold further than estimated ones,
    # And repay a wider and more exacting search.
    measured: Breadth = Breadth(width=800, options=30, error=3e-4)
    measured_rounds: int = 6  # each learns from the designs of the last
    optimism: float = 0.1  # an option that may just be feasible is worth measuring


TUNING = Tuning()


class SequentialApproximation:
    """Leads from points to designs. `polish` fits a design's real variables to the others."""

    def __init__(
        self,
        counted: CountedProblem,
        random: np.random.Generator,
        polish: Callable[[Analysis], Analysis],
    ):
        self._counted = counted
        self._random = random
        self._polish = polish
        self._errors = ErrorModel(counted)
        self._linearisation: Linearisation | None = None
        self._was_free = np.zeros(len(counted.variables), dtype=bool)  # when that was made
        self._shapes = TUNING.shapes_with_choices if counted.variables.choices else TUNING.shapes

    def run(
        self, point: Analysis, bounds: Bounds, patience: int, cutoff: float = np.inf
    ) -> Analysis | None:
        """The best design met until `patience` steps in a row gain nothing."""
        best = point if point.allowed else None
        tried = [point.features] if point.allowed else []
        radius, caution, failures = TUNING.radius, 0.0, 0.0
        for _ in range(TUNING.most_steps):
            if failures >= patience or not point.defined:
                break
            shape = self._shapes[self._random.integers(len(self._shapes))]
            model = self._approximate(point, bounds, shape, radius, caution)
            if len(model.reals.costs):
                picks = best_pick(self._counted, model.without_idle_rows(), tried)
            else:
                model = shortlisted(model, TUNING.shortlist)
                picks = good_picks(
                    self._counted, model.without_idle_rows(), TUNING.step, self._random
                )
            order = picks.by_promise(min(cutoff, _to_beat(best)) - point.objective)
            count = min(TUNING.most_trials_a_step, 1 + int(failures**2 / TUNING.trial_delay))
            if not (trials := self._try(point, model, picks, order, count)):
                radius, caution, failures = (
                    min(TUNING.widest_radius, TUNING.widening * radius),
                    0.0,
                    failures + TUNING.empty_step,
                )
                continue
            trial = self._polish(min(trials, key=standing))
            tried.append(trial.features)
            surprised = trial.violation > picks.violations[order[0]] + TUNING.surprise
            # Repairing such a design should cost less than it saves.
            is_ahead = not trial.feasible and _repaired(trial) < _to_beat(best) < np.inf
            radius = (
                max(TUNING.least_radius, TUNING.shrinkage * radius)
                if surprised
                else min(TUNING.radius, TUNING.recovery * radius)
            )
            caution = (
                min(1.0, 2 * caution + TUNING.least_caution)
                if surprised or is_ahead
                else 0.5 * caution
            )
            failures += TUNING.promising_step if is_ahead else 1
            if best is None or standing(trial) < standing(best):
                failures = 0 if best is None or _is_progress(best, trial) else failures
                best = point = trial
            elif trial.violation < max(TUNING.farthest_astray * TUNING.surprise, point.violation):
                point = trial
        return best

    def one_at_a_time(self, point: Analysis, bounds: Bounds) -> Analysis:
        """Measures what each plausible option does alone, and then tries the best combinations.

        This finds designs that differ from the point in many variables and are barely feasible.
        """
        shape = Shape(0, 0, in_logs=True)
        hopeful = self._approximate(
            point, bounds, shape, TUNING.measured_radius, caution=-TUNING.optimism
        )
        hopeful = shortlisted(hopeful, TUNING.measured.options)
        for column, value in zip(hopeful.columns[hopeful.owners], hopeful.values, strict=True):
            design = point.features[: len(self._counted.variables)].copy()
            design[column] = value
            self._errors.analyse(design)
        self._linearisation, best = None, point
        for _ in range(TUNING.measured_rounds):
            model = self._approximate(point, bounds, shape, TUNING.measured_radius, caution=0.0)
            room = _to_beat(best) - point.objective
            model = (
                shortlisted(model, TUNING.measured.options).without_idle_rows().costing_under(room)
            )
            picks = good_picks(self._counted, model, TUNING.measured, self._random)
            trials = self._try(
                point, model, picks, picks.by_promise(room), TUNING.most_trials_a_step
            )
            best = min([best, *trials], key=standing)
        return best

    def _approximate(
        self, point: Analysis, bounds: Bounds, shape: Shape, radius: float, caution: float
    ) -> Approximation:
        """`caution` is the share of each effect's doubt that is added to it."""
        known, is_wider = self._linearisation, (bounds.is_free & ~self._was_free).any()
        if known is None or known.point is not point or is_wider:
            self._was_free = bounds.is_free
            known = self._linearisation = row_linearisation(
                self._counted, point, bounds, self._errors.broken_rows
            )
        model = approximate(self._counted, known, bounds, shape, radius)
        model = self._errors.corrected(model, known, shape)
        return replace(model, effects=model.effects + caution * model.error_estimates)

    def _try(
        self, point: Analysis, model: Approximation, picks: Picks, order: Ints, count: int
    ) -> list[Analysis]:
        """Evaluates the first picks that are new."""
        centre = point.features[: len(self._counted.variables)]
        trials: list[Analysis] = []
        for pick in order.tolist():
            if self._errors.is_new(design := model.design(centre, picks.values[pick])):
                trials.append(self._errors.analyse(design))
            if len(trials) == count:
                break
        return trials


def _to_beat(best: Analysis | None) -> float:
    return best.objective - 1e-9 * abs(best.objective) if best and best.feasible else np.inf


def _repaired(point: Analysis) -> float:
    return point.objective + TUNING.repair_cost * abs(point.objective) * point.violation


def _is_progress(before: Analysis, after: Analysis) -> bool:
    return after.feasible or after.violation < TUNING.real_relief * before.violation
