"""The sorted population, and the moves about its best design that both methods make."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Bools, Floats
from mdco.solvers.interface import option
from mdco.solvers.published.harmony.line_search import first_root
from mdco.solvers.published.population.evaluator import (
    MAX_POPULATION,
    PopulationEvaluator,
    PopulationOptions,
)
from mdco.solvers.published.population.individuals import Individuals

_ROUNDING_MIRRORS = 5
_COLLAPSED = 1e-6


@dataclass(frozen=True)
class Options(PopulationOptions):
    population: int = option(20, "designs in memory, N_POP", at_least=3, at_most=MAX_POPULATION)
    convergence: float = option(1e-15, "relative scatter that ends the run", at_least=0)
    patience: int = option(200, "iterations without a better design that end the run", at_least=1)


def jaya(points: Floats, good: Floats, bad: Floats, random: np.random.Generator) -> Floats:
    """A random move toward one design and away from another: (22), (24), (28), (30b), (33)."""
    toward, away = random.random((2, *points.shape))
    return points + toward * (good - points) - away * (bad - points)


def has_settled(individuals: Individuals, limit: float) -> bool:
    """(34) and (B8), for sorted individuals."""
    first, last = individuals.objective[[0, -1]].tolist()
    # A deviation is at least the range over the count: this spares most iterations the rest.
    if individuals.violation[-1] or last - first > limit * len(individuals) * max(-first, last):
        return False
    centre = individuals.points.mean(axis=0)
    distances = np.linalg.norm(individuals.points - centre, axis=1)
    close = distances.std() <= limit * np.linalg.norm(centre)
    return bool(close and individuals.objective.std() <= limit * abs(individuals.objective.mean()))


class Memory:
    def __init__(self, evaluator: PopulationEvaluator, options: Options):
        self.evaluator = evaluator
        self._options = options
        self._idle = 0
        self._fill()
        self._record = self.best

    def has_converged(self) -> bool:
        """Asked once an iteration. A memory that has settled while infeasible begins anew."""
        self._idle = self._idle + 1 if self.best is self._record else 0
        self._record = self.best
        settled = self._idle >= self._options.patience
        if self.is_feasible:
            return settled or has_settled(self.individuals, self._options.convergence)
        if settled or np.ptp(self.individuals.points, axis=0).max() <= _COLLAPSED:
            self._fill()
        return False

    @property
    def is_feasible(self) -> bool:
        return bool(self.best.violation[0] == 0)

    def attempt(self, points: Floats) -> Individuals:
        """Evaluates moves from the best design."""
        return self.evaluator.move(self.best, self.evaluator.cube.rounded(points), self.individuals)

    def is_lighter(self, trial: Individuals) -> bool:
        return bool(trial.objective[0] < self.best.objective[0])

    def improves(self, trial: Individuals) -> bool:
        return trial.standing(0) < self.best.standing(0)

    def mirrored(self, point: Floats) -> Floats:
        """A point on the far side of the best design: (29), (30a), (B5)."""
        share = self.evaluator.random.random()
        return (1 + share) * self.best.points - share * point

    def rounded_downhill(self, point: Floats) -> Floats:
        """Rounds a trial, and mirrors it where rounding has made it heavier (appendix B3)."""
        evaluator, record = self.evaluator, self.best.objective[0]
        point = evaluator.cube.rounded(point)
        if evaluator.cube.is_continuous or not (evaluator.weighs_freely and self.is_feasible):
            return point
        weight = evaluator.weigh(point)[0]
        for _ in range(_ROUNDING_MIRRORS):
            if weight <= record:
                break
            other = evaluator.cube.rounded(self.mirrored(point))
            if (other_weight := evaluator.weigh(other)[0]) < weight:
                point, weight = other, other_weight
        return point

    def admit(self, trial: Individuals) -> None:
        """Puts a trial in its place, if it has one, and improves the designs below it by (28)."""
        individuals = self.individuals
        place = bisect_right(range(len(individuals)), trial.standing(0), key=individuals.standing)
        if place < len(individuals):
            self.merge(trial)
            self.improve_from(max(2, place + 1))

    def improve_from(self, place: int) -> None:
        """(28) and (B4). A trial that is heavier than the design it must beat is not analysed."""
        evaluator, individuals = self.evaluator, self.individuals
        rows = np.arange(place, len(individuals))
        points = jaya(
            individuals.points[rows], self.best.points, individuals.points[-1], evaluator.random
        )
        points = evaluator.cube.rounded(points)
        if evaluator.weighs_freely and len(rows):
            hopeful = ~individuals.feasible[rows] | (
                evaluator.weigh(points) < individuals.objective[rows]
            )
            rows, points = rows[hopeful], points[hopeful]
        if len(rows):
            origins = individuals[rows]
            trials = evaluator.move(origins, points, individuals)
            gained = trials.beats(origins) & self._are_new(trials)
            if gained.any():
                individuals = individuals[
                    np.arange(len(individuals))
                ]  # callers may hold the old ones
                individuals[rows[gained]] = trials[gained]
                self._keep(individuals)

    def merge(self, trials: Individuals) -> None:
        new = self._are_new(trials)
        if new.any():
            self._keep(self.individuals + (trials if new.all() else trials[new]))

    def recover(self, trial: Individuals) -> None:
        """Case 3: makes what it can of a trial that is lighter than the best but infeasible."""
        if found := self._search_line(trial):
            self.admit(found)
            return
        second = self.individuals.points[1]
        pulled = jaya(trial.points, self.best.points, second, self.evaluator.random)
        pair = self.attempt(np.concatenate([self.mirrored(trial.points), pulled]))  # (30), (B6)
        feasible = pair.feasible.nonzero()[0]
        for row in feasible:
            self.admit(pair[row])
        if not len(feasible):
            self.try_between_the_best()

    def try_between_the_best(self) -> None:
        """(31) and (B7), with the sign that puts the trial between the two best designs."""
        first, second = self.individuals.points[:1], self.individuals.points[1:2]
        self.admit(self.attempt(first + self.evaluator.random.random() * (second - first)))

    def _search_line(self, trial: Individuals) -> Individuals | None:
        """A better design between the best one and the trial, if the line search finds one."""
        evaluator, origin = self.evaluator, self.best
        direction = trial.points - origin.points
        shares = evaluator.random.random(3)
        probes = evaluator.evaluate(
            evaluator.cube.rounded(origin.points + shares[:, None] * direction)
        )
        excess = np.concatenate([origin.excess, probes.excess, trial.excess])
        if np.isfinite(excess).all():
            share = first_root(np.array([0.0, *shares, 1.0]), excess)
            if share > 0:
                root = evaluator.evaluate(evaluator.cube.rounded(origin.points + share * direction))
                if self.improves(root):
                    return root
        return probes.best() if min(map(probes.standing, range(3))) < origin.standing(0) else None

    def _are_new(self, trials: Individuals) -> Bools:
        if set(trials.objective.tolist()).isdisjoint(self.individuals.objective.tolist()):
            return np.ones(len(trials), dtype=bool)
        known = {point.tobytes() for point in self.individuals.points + 0.0}
        return np.array([point.tobytes() not in known for point in trials.points + 0.0])

    def _fill(self) -> None:
        """(17) and (B1)."""
        size = self._options.population
        self.individuals = self.evaluator.scatter(size, rounded=True).best(size)
        self.best = self.individuals[0]

    def _keep(self, individuals: Individuals) -> None:
        self.individuals = individuals.best(self._options.population)
        if self.individuals.standing(0) < self.best.standing(0):
            self.best = self.individuals[0]
