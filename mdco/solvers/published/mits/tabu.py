"""The multi-start tabu phase (section 3.3)."""

import numpy as np

from mdco.arrays import Bools, Floats
from mdco.solvers.published.mits.frequency import FrequencyMemory
from mdco.solvers.published.mits.options import Options
from mdco.solvers.published.mits.reference import Archive, images
from mdco.solvers.published.population.evaluator import PopulationEvaluator
from mdco.solvers.published.population.individuals import Individuals
from mdco.solvers.published.population.slide import Slide


def fan_values(
    point: Floats, lower: Floats, upper: Floats, best: Floats | None, fan: int
) -> Floats:
    """The move of 3.3.1 for every variable: into its sub-range, or toward a new best solution."""
    alpha = np.arange(1, fan + 1)[:, None] / fan
    aim = lower + alpha * (upper - lower) if best is None else best
    return point + np.exp(-alpha) * (aim - point)


def utility(gains: Floats, aspiration: Floats, crowding: Floats) -> Floats:
    """The additive function U, from each candidate's gains on the two aspiration levels."""
    shares = np.abs(gains) / np.where(aspiration == 0, 1.0, np.abs(aspiration))
    return (1 - crowding) * ((2 - np.exp(-shares)) * gains).sum(axis=1)


class TabuList:
    """The intervals about values that the variables have left (3.3.2)."""

    def __init__(self, distance: float):
        self._distance = distance
        self._axes = np.empty(0, dtype=int)
        self._centres = self._reaches = np.empty(0)

    def add(self, old: Floats, new: Floats) -> None:
        axes = np.flatnonzero(new != old)
        self._axes = np.append(self._axes, axes)
        self._centres = np.append(self._centres, old[axes])
        self._reaches = np.append(self._reaches, self._distance * np.abs(new - old)[axes])

    def forbids(self, points: Floats, moved: Bools) -> Bools:
        near = np.abs(points[:, self._axes] - self._centres) < self._reaches
        return (near & moved[:, self._axes]).sum(axis=1) > 0


class TabuPhase:
    def __init__(self, evaluator: PopulationEvaluator, archive: Archive, options: Options):
        self._evaluator = evaluator
        self._archive = archive
        self._options = options
        self.memory = FrequencyMemory(evaluator.cube.size, options.sub_ranges)
        self._slide = Slide(evaluator)
        self._has_new_best = False
        self._several = True

    def run(self, starts: Individuals) -> None:
        """The procedure of 3.3.4."""
        period = max(1, len(starts) // self._options.combinations)
        for number in range(len(starts)):
            end = self._search(starts[number])
            if (number + 1) % period == 0:
                self._combine(end)
            if found := self._slide(self._archive.best):
                self._archive.offer(found, self._options.tabu_rho)
            self._archive.update()

    def _search(self, current: Individuals) -> Individuals:
        """The routine of 3.3.3. Gives the solution at which it ends."""
        tabu = TabuList(self._options.tabu_distance)
        aspiration = images(current)[0]
        deficient = 0
        while deficient < self._options.patience:
            point = current.points[0]
            fan = self._candidates(current, tabu)
            # Merely to equal a level, as every feasible move does, must not prolong the search.
            progress = (images(fan) < aspiration).any()
            if len(fan):
                current = fan[self._best_move(fan, aspiration, point)]
                aspiration = np.minimum(aspiration, images(fan).min(axis=0))
                tabu.add(point, current.points[0])
                self.memory.record(current.points[0], current.points[0] != point)
            self._has_new_best = self._archive.offer(fan, self._options.tabu_rho)
            self._several = not progress
            deficient = 0 if progress else deficient + 1
        return current

    def _candidates(self, current: Individuals, tabu: TabuList) -> Individuals:
        """The fan of moves that are neither tabu nor undefined."""
        evaluator, fan, point = self._evaluator, self._options.fan, current.points[0]
        best = self._archive.best.points[0]
        follows = self._has_new_best and (best != point).any()
        random = evaluator.random
        lower, upper = self.memory.choose_sub_ranges(random.random() < 0.5, random)
        values = fan_values(point, lower, upper, best if follows else None, fan)
        chosen = self.memory.choose_variables(
            fan, self._options.moved if self._several else 1, random
        )
        points = evaluator.cube.rounded(np.where(chosen, values, point))
        moved = points != point
        allowed = moved.any(axis=1) & ~tabu.forbids(points, moved)
        trials = evaluator.move(current, points[allowed], self._archive.reference)
        return trials[trials.defined]

    def _best_move(self, fan: Individuals, aspiration: Floats, point: Floats) -> int:
        """The efficient move of greatest utility, else the deficient one. Costs are relative."""
        archive = self._archive
        units = np.array([max(abs(archive.best.objective[0]), archive.units[0]), 1.0])
        levels = np.where(np.isfinite(aspiration), aspiration, images(fan).min(axis=0)) / units
        crowding = self.memory.crowding(fan.points, fan.points != point)
        worth = utility(levels - images(fan) / units, levels, crowding)
        efficient = (images(fan) <= aspiration).any(axis=1)
        return int(np.lexsort((worth, efficient))[-1])

    def _combine(self, solution: Individuals) -> None:
        """Linear combinations that join a new solution to each selected efficient one."""
        evaluator, point, others = self._evaluator, solution.points, self._archive.selected.points
        weights = np.array(self._options.combination_weights)[:, None, None]
        for part in evaluator.slices(len(others), len(weights)):
            lines = point + weights * (others[part] - point)
            points = evaluator.cube.rounded(lines.reshape(-1, others.shape[1]))
            self._archive.offer(evaluator.evaluate(points), self._options.tabu_rho)
