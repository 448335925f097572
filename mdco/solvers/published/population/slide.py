"""The slide: gradient projection (Rosen 1960) from a population's best design.

It is ours, and belongs to none of the papers. docs/methods/README.md gives its steps.
"""

import numpy as np

from mdco.arrays import Bools, Floats
from mdco.backends.qp import Programme, solve_dense
from mdco.search.points import Batch
from mdco.solvers.published.population.evaluator import PopulationEvaluator
from mdco.solvers.published.population.individuals import Individuals
from mdco.solvers.published.population.slopes import Axes, Slopes, by_derivatives, by_differences

# The length of a step, as a ratio for a positive variable: at first, and at its limits.
_FIRST_LENGTH, _LEAST_LENGTH, _GREATEST_LENGTH = 0.2, 1e-6, 0.5
_GROWTH = 1.3  # slower than the halving after a failure, so that most steps succeed
_ANALYSES = 3  # of one step: the first, and two corrections
_SPARE = 0.1  # a correction aims this share of the worst violation inside the border
_LEAST_SLOPE = 0.01  # of the mean: a variable that hardly changes the cost moves less
# The bend cannot be stopped and takes cubic time, so a larger model moves a random block.
_MOST_AXES = 400
_ROUNDS = 10  # of adding broken rows to a bend


class Slide:
    """Called once an iteration. What it keeps between calls is a length and the last slopes."""

    def __init__(self, evaluator: PopulationEvaluator):
        self._evaluator = evaluator
        self._search = evaluator.search
        self._is_equality = evaluator.search.problem.is_equality
        self._length = _FIRST_LENGTH
        self._point: Floats = np.empty(0)  # where the slopes were taken
        self._slopes: Slopes
        self._working: Bools = self._is_equality

    def __call__(self, best: Individuals) -> Individuals | None:
        """A design that beats the given one, if the option is on and one step finds it."""
        if self._evaluator.options.slide == "off" or not best.defined[0]:
            return None
        if not np.array_equal(best.points, self._point):
            self._point, self._slopes = best.points.copy(), self._linearise(best)
        if not self._slopes.at.defined[0]:  # a simulator may fail where it once ran
            return None
        found = self._step(self._slopes)
        if found.beats(best)[0]:
            self._length = min(_GROWTH * self._length, _GREATEST_LENGTH)
            return found
        self._length /= 2
        if self._length < _LEAST_LENGTH:
            self._length = _FIRST_LENGTH
            if self._evaluator.cube.size > _MOST_AXES:
                self._point = np.empty(0)  # another block may do better
        return None

    def _linearise(self, best: Individuals) -> Slopes:
        variables = self._search.variables
        columns = np.flatnonzero(variables.lower < variables.upper)
        if len(columns) > _MOST_AXES:
            columns = np.sort(self._evaluator.random.choice(columns, _MOST_AXES, replace=False))
        slopes = by_derivatives if self._evaluator.options.slide == "exact" else by_differences
        with np.errstate(invalid="ignore"):
            return slopes(self._search, self._responses(best), Axes(variables, columns))

    def _responses(self, individual: Individuals) -> Batch:
        """The signed excesses and their scales, as a rule from the search's cache."""
        return self._search.evaluate(self._evaluator.cube.designs(individual.points))

    def _step(self, slopes: Slopes) -> Individuals:
        """Aims downhill, bends onto the constraints, and corrects that by what it finds there."""
        evaluator, axes, scale = self._evaluator, slopes.axes, slopes.at.scale[0]
        design = slopes.at.designs[0].copy()
        # Aim and bend share one measure: only then does the step vanish at a Kuhn-Tucker point.
        ease = mobility(slopes.cost, evaluator.random)
        aim = -self._length * ease * slopes.cost
        place, values = (
            axes.of(design) + aim,
            slopes.at.excess[0] / scale + slopes.constraints @ aim,
        )
        trials = []
        while True:
            design[axes.columns] = axes.values(place + self._bend(slopes, ease, place, values))
            trials.append(evaluator.evaluate(evaluator.cube.points(design[None])))
            if trials[-1].feasible[0] or not trials[-1].defined[0] or len(trials) == _ANALYSES:
                return min(trials, key=lambda trial: trial.standing(0))
            there = self._responses(trials[-1])
            design, values = there.designs[0].copy(), there.excess[0] / scale
            place = axes.of(design)
            values += _SPARE * values[~self._is_equality].max(initial=0.0) * ~self._is_equality

    def _bend(self, slopes: Slopes, ease: Floats, place: Floats, values: Floats) -> Floats:
        """The z of least `sum(z^2/ease)` that meets the bounds and `values + slopes @ z <= 0`.

        Few rows bind, so those of the last bend come first and others join as they break. If the
        rows contradict one another, the last solution stands.
        """
        weights = np.sqrt(ease / ease.mean())
        rows = slopes.constraints * weights
        lengths = np.linalg.norm(rows, axis=1)
        movable = (lengths > 0) & np.isfinite(values)
        rows /= np.where(movable, lengths, np.inf)[:, None]
        values = np.divide(values, lengths, out=np.zeros_like(values), where=movable)
        lower, upper = (slopes.axes.lower - place) / weights, (slopes.axes.upper - place) / weights
        bend = np.clip(0.0, lower, upper)
        misses = np.where(self._is_equality, np.abs(values), values)
        if not (size := max(misses.max(initial=0.0), np.abs(bend).max())):
            return bend
        ones, working = np.ones(len(bend)), self._working & movable
        for number in range(_ROUNDS):
            left = np.where(working, 0.0, (values + rows @ bend) / size)
            broken = np.argsort(-left)[
                : min(np.count_nonzero(left > 1e-9), max(20, len(ones) // 2))
            ]
            if number and not len(broken):
                break
            self._search.check_limits()
            working[broken] = True
            held = rows[working], values[working] / size, self._is_equality[working]
            if not (
                step := solve_dense(Programme(ones, 0 * ones, *held, lower / size, upper / size))
            ):
                break
            bend, self._working = size * step.direction, self._is_equality.copy()
            self._working[working] |= step.multipliers != 0
        return weights * np.clip(bend, lower, upper)


def mobility(cost: Floats, random: np.random.Generator) -> Floats:
    """Factors on the cost's slopes that move every variable by about the same random share."""
    sizes = np.abs(cost)
    return random.uniform(0.5, 1.5, len(cost)) / np.maximum(sizes, _LEAST_SLOPE * sizes.mean() or 1)
