"""The sorted population, and the moves about its best design that both methods make."""

from bisect import bisect_right
from dataclasses import replace

import numpy as np

from mdco.arrays import Bools, Floats
from mdco.solvers.published.harmony.line_search import first_root
from mdco.solvers.published.harmony.options import Options
from mdco.solvers.published.population.evaluator import PopulationEvaluator
from mdco.solvers.published.population.individuals import Individuals
from mdco.solvers.published.population.slide import Slide

_COLLAPSED = 1e-6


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


def penalised(individuals: Individuals, factor: float) -> Individuals:
    """The static penalty of section 4.2: a defined design's violation joins its cost."""
    cost, violation, defined = individuals.objective, individuals.violation, individuals.defined
    cost = cost + factor * np.abs(cost) * violation
    return replace(individuals, objective=cost, violation=np.where(defined, 0.0, np.inf))


class Memory:
    def __init__(self, evaluator: PopulationEvaluator, options: Options):
        self.evaluator = evaluator
        self._options = options
        self._slide = Slide(evaluator)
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
        for _ in range(self._options.rounding_mirrors):
            if weight <= record:
                break
            other = evaluator.cube.rounded(self.mirrored(point))
            if (other_weight := evaluator.weigh(other)[0]) < weight:
                point, weight = other, other_weight
        return point

    def slide(self) -> None:
        if found := self._slide(self.best):
            self.merge(found)

    def admit(self, trial: Individuals) -> None:
        """Puts a trial in its place, if it has one, and improves the designs below it by (28)."""
        ranked, standing = self._ranked(self.individuals), self._ranked(trial).standing(0)
        place = (
            0
            if self.improves(trial)
            else bisect_right(range(len(ranked)), standing, lo=1, key=ranked.standing)
        )
        if place < len(ranked):
            self.merge(trial)
            self.improve_from(max(2, place + 1))

    def improve_from(self, place: int) -> None:
        """(28) and (B4). A trial that is heavier than the design it must beat is not analysed."""
        evaluator, held = self.evaluator, self.individuals
        rows, ranked = np.arange(place, len(held)), self._ranked(held)
        points = jaya(held.points[rows], self.best.points, held.points[-1], evaluator.random)
        points = evaluator.cube.rounded(points)
        if evaluator.weighs_freely and len(rows):
            hopeful = ~ranked.feasible[rows] | (evaluator.weigh(points) < ranked.objective[rows])
            rows, points = rows[hopeful], points[hopeful]
        if len(rows):
            trials = evaluator.move(held[rows], points, held)
            gained = self._ranked(trials).beats(ranked[rows])
            if self._options.penalty:
                gained |= trials.beats(self.best)
            gained &= self._are_new(trials)
            if gained.any():
                held = held[np.arange(len(held))]  # callers may hold the old ones
                held[rows[gained]] = trials[gained]
                self._keep(held)

    def merge_penalised(self, trial: Individuals) -> None:
        """With a penalty, an infeasible trial competes for a place before it is repaired."""
        if self._options.penalty and self.is_feasible and not trial.feasible[0]:
            self.merge(trial)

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
        points = origin.points + shares[:, None] * direction
        probes = evaluator.evaluate(evaluator.cube.rounded(points))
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

    def _keep(self, candidates: Individuals) -> None:
        order = self._ranked(candidates).ranking()
        if self._options.penalty:  # the four cases need a best design that is truly feasible
            leader = candidates.ranking()[0]
            order = np.append(leader, order[order != leader])
        self.individuals = candidates[order[: self._options.population]]
        if self.individuals.standing(0) < self.best.standing(0):
            self.best = self.individuals[0]

    def _ranked(self, individuals: Individuals) -> Individuals:
        """As the memory compares them: with a penalty, by cost alone once a design is feasible."""
        if not (self._options.penalty and self.is_feasible):
            return individuals
        return penalised(individuals, self._options.penalty)
