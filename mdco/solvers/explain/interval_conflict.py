"""A proved conflict among nonlinear constraints and bounds, by interval arithmetic."""

import math

import numpy as np

from mdco import graph
from mdco.arrays import Ints
from mdco.problem import Problem
from mdco.solvers.explain.members import NONE, bound_members, seconds_until, without_bystanders
from mdco.solvers.intervals.ranges import Ranges
from mdco.solvers.intervals.tape import Tape
from mdco.solvers.linear.model import Look

_MOST_LANES = 30_000
_MOST_BOXES = 64
# As boxes times steps of the tape, for the first proof and in all: about two seconds.
_FIRST_WORK, _MOST_WORK = 10_000, 60_000


def interval_conflict(problem: Problem, deadline: float, look: Look) -> Ints:
    """No members if it finds no proof."""
    if sum(node.size for node in graph.ordered(problem.formulation.roots)) > _MOST_LANES:
        return NONE
    refuter = _Refuter(Tape(problem, look))
    members = np.append(np.arange(problem.constraint_count), bound_members(problem))
    if not refuter.refutes(members, _MOST_BOXES, _FIRST_WORK):
        return NONE
    boxes = 2 * refuter.boxes - 1
    return without_bystanders(
        members,
        lambda rest: refuter.refutes(rest, boxes, _MOST_WORK),
        lambda: refuter.work < _MOST_WORK and seconds_until(deadline) > 0,
    )


class _Refuter:
    def __init__(self, tape: Tape):
        self.work = self.boxes = 0
        self._tape = tape

    def refutes(self, members: Ints, most_boxes: int, most_work: int) -> bool:
        """Whether no design meets the members, wherever the other bounds may lie."""
        problem = self._tape.problem
        bounds = np.array(problem.variables.feature_bounds)
        freed = np.setdiff1d(bound_members(problem), members) - problem.constraint_count
        is_upper, columns = np.divmod(freed, max(len(problem.variables), 1))
        bounds[is_upper, columns] = np.where(is_upper, np.inf, -np.inf)
        parents = problem.smooth_rows.parents[: len(self._tape.rows)]
        rows = np.flatnonzero(np.isin(parents, members)).tolist()
        whole = Ranges(self._tape, lambda: None, rows, (bounds[0], bounds[1]))
        pending: list[tuple[Ranges, dict[int, tuple[float, float]]]] = [(whole, {})]
        self.boxes = 0
        while pending and self.boxes < most_boxes and (not self.boxes or self.work < most_work):
            outer, limits = pending.pop()
            self.boxes += 1
            self.work += len(outer.places)
            if box := outer.narrowed(limits):
                whole = whole if limits else box
                if (place := _widest(box, whole)) is None:
                    return False
                low, high = box[place]
                middle = low / 2 + high / 2
                pending += [(box, {place: (low, middle)}), (box, {place: (middle, high)})]
        return not pending


def _widest(box: Ranges, whole: Ranges) -> int | None:
    """The bounded variable that has kept the most of its range."""
    shares = {
        place: (box[place][1] - box[place][0]) / span
        for place in box.variables
        if 0 < (span := whole[place][1] - whole[place][0]) < math.inf
    }
    return max(shares, key=shares.__getitem__, default=None)
