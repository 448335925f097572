"""Branch and bound in which every bound is checked, for programs that HiGHS cannot vouch for.

It has no cuts and no heuristics, so it suits small programs. One without integers is its root.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from mdco.arrays import Floats
from mdco.backends.highs import LinearProgram, Outcome
from mdco.backends.lp_certificates import Relaxation, Solve, relax
from mdco.backends.lp_scaling import ScaledProgram
from mdco.backends.lp_tightening import tightened

# A part of the tree is done with if it cannot gain this share of the best cost.
_GAP = 1e-8
_WHOLE = 1e-9


class CheckedTree:
    """`offer` takes a solution, and gives the cost of the best feasible design known since."""

    def __init__(
        self,
        program: LinearProgram,
        solve: Solve,
        offer: Callable[[Floats], float],
        best: float = math.inf,
    ):
        self.seems_unbounded = False
        self._program = program
        self._solver, self._offer, self._best = solve, offer, best
        self._solves_left = 0
        self._serials = count(1)
        self._open = [(-math.inf, 0, program.lower, program.upper)]
        self._closed = math.inf  # the least bound of the parts that are done with
        self._stuck = math.inf  # and of those that can be neither closed nor split

    @property
    def bound(self) -> float:
        return min(self._best, self._closed, self._stuck, *(part[0] for part in self._open[:1]))

    @property
    def is_closed(self) -> bool:
        return not self._open and self._stuck >= self._enough

    @property
    def is_stuck(self) -> bool:
        return self._stuck < self._enough

    @property
    def _enough(self) -> float:
        return self._best - _GAP * abs(self._best) if self._best < math.inf else math.inf

    def grow(self, solves: int) -> None:
        """Goes on until about this many more linear programs have been solved."""
        self._solves_left = solves
        while self._open and self._solves_left > 0 and not self.seems_unbounded:
            bound, _, lower, upper = heapq.heappop(self._open)
            if bound >= self._enough:
                self._closed, self._open = min(self._closed, bound), []
            elif part := tightened(replace(self._program, lower=lower, upper=upper), self._best):
                self._visit(part, bound)

    def _solve(self, program: ScaledProgram) -> Outcome:
        self._solves_left -= 1
        return self._solver(program)

    def _visit(self, part: LinearProgram, inherited: float) -> None:
        found = relax(part, self._solve)
        bound = max(inherited, found.bound - found.error)
        self.seems_unbounded = found.seems_unbounded
        is_free = part.is_whole & (part.lower < part.upper)
        if bound < self._enough and found.x is not None:
            is_whole = (np.abs(found.x - np.rint(found.x))[is_free] <= _WHOLE).all()
            if is_whole and part.cost @ found.x < self._enough:
                self._best = self._offer(found.x)
        if bound >= self._enough or self._is_within_rounding(part, found):
            self._closed = min(self._closed, max(bound, found.bound))
        elif is_free.any() and found.x is not None:
            for lower, upper in _halves(part, found.x):
                # Among equal bounds the newest goes first, which dives towards a design.
                heapq.heappush(self._open, (bound, -next(self._serials), lower, upper))
        elif is_free.any() or not found.is_infeasible:
            self._stuck = min(self._stuck, bound)

    def _is_within_rounding(self, part: LinearProgram, found: Relaxation) -> bool:
        """Whether only rounding stands between the bound and the best design, with no way on."""
        if found.x is None or self._best == math.inf:
            return False
        terms = float(np.abs(part.cost * found.x).sum())
        is_leaf = not (part.is_whole & (part.lower < part.upper)).any()
        error = found.error if is_leaf else min(found.error, 1e-12 * terms)
        return found.bound + error + 1e-12 * terms >= self._enough


def _halves(part: LinearProgram, x: Floats) -> list[tuple[Floats, Floats]]:
    """Splits at the most fractional column, or around one that only looks whole."""
    is_free = part.is_whole & (part.lower < part.upper)
    fractions = np.where(is_free, np.abs(x - np.rint(x)), -1.0)
    if fractions.max() > _WHOLE:
        # A column of few values settles more than one step of a long range does.
        spans = np.minimum(part.upper - part.lower, 1e6)
        column = int((fractions / np.maximum(spans, 1.0)).argmax())
        ranges = [(-np.inf, np.floor(x[column])), (np.ceil(x[column]), np.inf)]
    else:
        weights = abs(part.matrix).sum(axis=0)
        column = int(np.where(is_free, (fractions + 1e-30) * weights, -1.0).argmax())
        value = np.rint(x[column])
        ranges = [(-np.inf, value - 1), (value + 1, np.inf), (value, value)]
    halves = []
    for low, high in ranges:
        lower, upper = part.lower.copy(), part.upper.copy()
        lower[column], upper[column] = max(low, lower[column]), min(high, upper[column])
        if lower[column] <= upper[column]:
            halves.append((lower, upper))
    return halves
