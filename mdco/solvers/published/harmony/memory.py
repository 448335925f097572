"""The sorted population, and the moves about its best design that both methods make."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Bools, Floats
from mdco.solvers.interface import option
from mdco.solvers.published.harmony.line_search import first_root
from mdco.solvers.published.population.arena import MAX_POPULATION, Arena, PathOptions
from mdco.solvers.published.population.members import Members

_ROUNDING_MIRRORS = 5
_COLLAPSED = 1e-6


@dataclass(frozen=True)
class Options(PathOptions):
    population: int = option(20, "designs in memory, N_POP", at_least=3, at_most=MAX_POPULATION)
    convergence: float = option(1e-15, "relative scatter that ends the run", at_least=0)
    patience: int = option(200, "iterations without a better design that end the run", at_least=1)


def jaya(points: Floats, good: Floats, bad: Floats, random: np.random.Generator) -> Floats:
    """A random move toward one design and away from another: (22), (24), (28), (30b), (33)."""
    toward, away = random.random((2, *points.shape))
    return points + toward * (good - points) - away * (bad - points)


def has_settled(members: Members, limit: float) -> bool:
    """(34) and (B8), for sorted members."""
    first, last = members.objective[[0, -1]].tolist()
    # A deviation is at least the range over the count: this spares most iterations the rest.
    if members.violation[-1] or last - first > limit * len(members) * max(-first, last):
        return False
    centre = members.points.mean(axis=0)
    distances = np.linalg.norm(members.points - centre, axis=1)
    close = distances.std() <= limit * np.linalg.norm(centre)
    return bool(close and members.objective.std() <= limit * abs(members.objective.mean()))


class Memory:
    def __init__(self, arena: Arena, options: Options):
        self.arena = arena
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
            return settled or has_settled(self.members, self._options.convergence)
        if settled or np.ptp(self.members.points, axis=0).max() <= _COLLAPSED:
            self._fill()
        return False

    @property
    def is_feasible(self) -> bool:
        return bool(self.best.violation[0] == 0)

    def attempt(self, points: Floats) -> Members:
        """Evaluates moves from the best design."""
        return self.arena.move(self.best, self.arena.cube.rounded(points), self.members)

    def is_lighter(self, trial: Members) -> bool:
        return bool(trial.objective[0] < self.best.objective[0])

    def improves(self, trial: Members) -> bool:
        return trial.standing(0) < self.best.standing(0)

    def mirrored(self, point: Floats) -> Floats:
        """A point on the far side of the best design: (29), (30a), (B5)."""
        share = self.arena.random.random()
        return (1 + share) * self.best.points - share * point

    def rounded_downhill(self, point: Floats) -> Floats:
        """Rounds a trial, and mirrors it where rounding has made it heavier (appendix B3)."""
        arena, record = self.arena, self.best.objective[0]
        point = arena.cube.rounded(point)
        if arena.cube.is_continuous or not (arena.weighs_freely and self.is_feasible):
            return point
        weight = arena.weigh(point)[0]
        for _ in range(_ROUNDING_MIRRORS):
            if weight <= record:
                break
            other = arena.cube.rounded(self.mirrored(point))
            if (other_weight := arena.weigh(other)[0]) < weight:
                point, weight = other, other_weight
        return point

    def admit(self, trial: Members) -> None:
        """Puts a trial in its place, if it has one, and improves the designs below it by (28)."""
        members = self.members
        place = bisect_right(range(len(members)), trial.standing(0), key=members.standing)
        if place < len(members):
            self.merge(trial)
            self.improve_from(max(2, place + 1))

    def improve_from(self, place: int) -> None:
        """(28) and (B4). A trial that is heavier than the design it must beat is not analysed."""
        arena, members = self.arena, self.members
        rows = np.arange(place, len(members))
        points = jaya(members.points[rows], self.best.points, members.points[-1], arena.random)
        points = arena.cube.rounded(points)
        if arena.weighs_freely and len(rows):
            hopeful = ~members.feasible[rows] | (arena.weigh(points) < members.objective[rows])
            rows, points = rows[hopeful], points[hopeful]
        if len(rows):
            origins = members[rows]
            trials = arena.move(origins, points, members)
            gained = trials.beats(origins) & self._are_new(trials)
            if gained.any():
                members = members[np.arange(len(members))]  # callers may hold the old ones
                members[rows[gained]] = trials[gained]
                self._keep(members)

    def merge(self, trials: Members) -> None:
        new = self._are_new(trials)
        if new.any():
            self._keep(self.members + (trials if new.all() else trials[new]))

    def recover(self, trial: Members) -> None:
        """Case 3: makes what it can of a trial that is lighter than the best but infeasible."""
        if found := self._search_line(trial):
            self.admit(found)
            return
        second = self.members.points[1]
        pulled = jaya(trial.points, self.best.points, second, self.arena.random)
        pair = self.attempt(np.concatenate([self.mirrored(trial.points), pulled]))  # (30), (B6)
        feasible = pair.feasible.nonzero()[0]
        for row in feasible:
            self.admit(pair[row])
        if not len(feasible):
            self.try_between_the_best()

    def try_between_the_best(self) -> None:
        """(31) and (B7), with the sign that puts the trial between the two best designs."""
        first, second = self.members.points[:1], self.members.points[1:2]
        self.admit(self.attempt(first + self.arena.random.random() * (second - first)))

    def _search_line(self, trial: Members) -> Members | None:
        """A better design between the best one and the trial, if the line search finds one."""
        arena, origin = self.arena, self.best
        direction = trial.points - origin.points
        shares = arena.random.random(3)
        probes = arena.evaluate(arena.cube.rounded(origin.points + shares[:, None] * direction))
        excess = np.concatenate([origin.excess, probes.excess, trial.excess])
        if np.isfinite(excess).all():
            share = first_root(np.array([0.0, *shares, 1.0]), excess)
            if share > 0:
                root = arena.evaluate(arena.cube.rounded(origin.points + share * direction))
                if self.improves(root):
                    return root
        return probes.best() if min(map(probes.standing, range(3))) < origin.standing(0) else None

    def _are_new(self, trials: Members) -> Bools:
        if not (trials.objective[:, None] == self.members.objective).any():
            return np.ones(len(trials), dtype=bool)
        return (trials.points[:, None] != self.members.points).any(axis=2).all(axis=1)

    def _fill(self) -> None:
        """(17) and (B1)."""
        arena, size = self.arena, self._options.population
        self.members = arena.evaluate(arena.cube.rounded(arena.scatter(size))).best(size)
        self.best = self.members[0]

    def _keep(self, members: Members) -> None:
        self.members = members.best(self._options.population)
        if self.members.standing(0) < self.best.standing(0):
            self.best = self.members[0]
