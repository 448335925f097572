"""Nonlinear branch and bound (Gupta and Ravindran 1985), and diving (Bonami and Gonçalves 2012).

The descents' optima are local, so it finds designs and proves nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from heapq import heappop, heappush

import numpy as np

from mdco.arrays import Floats
from mdco.search.points import Analysis
from mdco.solvers.nlp.bounds import Bounds, neighbours
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.solvers.nlp.sqp import SQP
from mdco.solvers.nlp.stopping import StoppingRule


@dataclass(frozen=True)
class Tuning:
    # A node starts near its optimum, and only has to be ranked.
    node: StoppingRule = StoppingRule(accuracy=3e-5, iterations=25, tolerance=1e-4)
    # The next stage moves the point again.
    stage_of_a_dive: StoppingRule = StoppingRule(accuracy=1e-3, iterations=12, tolerance=1e-3)
    open_violation: float = 1e-3  # a descent that ends with more has found no feasible point
    dive_violation: float = 0.02  # what the discrete step can mend after a dive, where it is run
    fine_gap: float = 0.08  # a value so near an allowed one is rounded as well by an approximation
    most_to_fix_singly: int = 120  # each takes two quadratic programmes
    least_batch: int = 10  # with half of the rest, so that a large dive has few stages
    least_singly: int = 2  # with
    singly_one_in: int = 4  # a quarter of the rest, which leaves the others room to adapt


TUNING = Tuning()


@dataclass(order=True)
class _Branch:
    is_fine: bool
    forecast: float
    parent: SQP = field(compare=False)
    bounds: Bounds = field(compare=False)
    start: Floats = field(compare=False)


class Tree:
    """`finish` turns a point into a design. If `finish_all`, it is tried on every relaxed optimum,
    and splits that it could make as well, between close values, come last.
    """

    def __init__(
        self,
        counted: CountedProblem,
        root: SQP,
        finish: Callable[[Analysis], object],
        finish_all: bool,
    ):
        self._counted = counted
        self._finish = finish
        self._finish_all = finish_all
        self._open: list[_Branch] = []
        self._next = self._split(root)

    def grow(self, nodes: int) -> None:
        while nodes and (self._next or self._open):
            branch, self._next = self._next or heappop(self._open), None
            cutoff = self._counted.cutoff
            if branch.parent.point.objective >= cutoff:
                continue
            nodes -= 1
            descent = branch.parent.continued(branch.bounds, branch.start)
            point = descent.run(replace(TUNING.node, cutoff=cutoff))
            if point.violation <= TUNING.open_violation and point.objective < cutoff:
                if self._finish_all:
                    self._finish(point)
                self._next = self._split(descent)

    def _split(self, descent: SQP) -> _Branch | None:
        """Opens two branches, and returns the one to plunge into."""
        gaps, below, above = _gaps(self._counted, descent)
        if not gaps.any():
            self._finish(descent.point)
            return None
        column = int(gaps.argmax())
        is_fine = self._finish_all and gaps[column] < TUNING.fine_gap
        branches = sorted(
            _Branch(is_fine, forecast, descent, bounds, start)
            for bounds in descent.bounds.split(column, below[column], above[column])
            for forecast, start in [descent.model.forecast(bounds)]
        )
        plunge = None if self._finish_all else branches.pop(0)
        for branch in branches:
            heappush(self._open, branch)
        return plunge


def _gaps(counted: CountedProblem, descent: SQP) -> tuple[Floats, Floats, Floats]:
    """How far each variable is from an allowed value, and the allowed values on either side."""
    features = descent.point.features
    below, above = neighbours(counted.variables, features)
    values = features[: len(below)]
    relative = np.minimum(np.log(values / below), np.log(above / values))
    absolute = np.minimum(values - below, above - values) / np.maximum(np.abs(below), np.abs(above))
    return np.where(below < above, np.where(below > 0, relative, absolute), 0.0), below, above


def dive(counted: CountedProblem, descent: SQP) -> SQP:
    """Fixes the variables in batches, and lets the rest adapt after each, while they can."""
    variables = counted.variables
    is_size = counted.traits.is_size[: len(variables)]
    is_large = np.count_nonzero(descent.bounds.is_free) > TUNING.most_to_fix_singly
    while True:
        gaps, below, above = _gaps(counted, descent)
        fractional = np.flatnonzero(gaps)
        if not len(fractional):
            return descent
        # Sizes come last, and the finest of them last of all, as they can make up for the others.
        keys = gaps if is_large else np.where(is_size, below / above, -gaps)
        order = fractional[np.argsort(keys[fractional], kind="stable")]
        groups = (
            order[None, : TUNING.least_batch + len(order) // 2]
            if is_large
            else order[: TUNING.least_singly + len(order) // TUNING.singly_one_in, None]
        )
        is_placed = (below == above) & ~variables.is_real & (~is_size | is_large)
        bounds, start = descent.bounds.holding(is_placed, below), descent.point.features
        for group in groups:
            roundings = [*neighbours(variables, start), variables.snap(start[: len(variables)])]
            sides = [bounds.holding(group, values) for values in roundings[: 2 + is_large]]
            forecasts = [descent.model.forecast(side) for side in sides]
            side = int(np.argmin([forecast for forecast, _ in forecasts]))
            bounds, start = sides[side], forecasts[side][1]
        deeper = descent.continued(bounds, start)
        if deeper.run(TUNING.stage_of_a_dive).violation > (
            TUNING.open_violation if is_large else TUNING.dive_violation
        ):
            return descent
        descent = deeper
