"""Branch and bound on descents. Their optima are local, so it finds designs and proves nothing."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from heapq import heappop, heappush

import numpy as np

from mdco.arrays import Floats
from mdco.search.points import Analysis
from mdco.solvers.nlp.descent import Descent
from mdco.solvers.nlp.meter import Meter
from mdco.solvers.nlp.pace import Aim
from mdco.solvers.nlp.region import Region, neighbours

_NODE = Aim(accuracy=3e-5, iterations=25, tolerance=1e-4)
_STAGE_OF_A_DIVE = Aim(accuracy=1e-3, iterations=12, tolerance=1e-3)
# A value within this share of an allowed one is rounded as well by an approximation.
_FINE_GAP = 0.08
_MOST_TO_FIX_SINGLY = 120


@dataclass(order=True)
class _Branch:
    is_fine: bool
    forecast: float
    parent: Descent = field(compare=False)
    region: Region = field(compare=False)
    start: Floats = field(compare=False)


class Tree:
    """`finish` turns a point into a design. If `finish_all`, it is tried on every relaxed optimum,
    and splits that it could make as well, between close values, come last.
    """

    def __init__(
        self, meter: Meter, root: Descent, finish: Callable[[Analysis], object], finish_all: bool
    ):
        self._meter = meter
        self._finish = finish
        self._finish_all = finish_all
        self._open: list[_Branch] = []
        self._next = self._split(root)

    @property
    def is_exhausted(self) -> bool:
        return not (self._next or self._open)

    def grow(self, nodes: int) -> None:
        while nodes and not self.is_exhausted:
            branch, self._next = self._next or heappop(self._open), None
            cutoff = self._meter.cutoff
            if branch.parent.point.objective >= cutoff:
                continue
            nodes -= 1
            descent = branch.parent.continued(branch.region, branch.start)
            point = descent.run(replace(_NODE, cutoff=cutoff))
            if point.violation <= 1e-3 and point.objective < cutoff:
                if self._finish_all:
                    self._finish(point)
                self._next = self._split(descent)

    def _split(self, descent: Descent) -> _Branch | None:
        """Opens two branches, and returns the one to plunge into."""
        gaps, below, above = _gaps(self._meter, descent)
        if not gaps.any():
            self._finish(descent.point)
            return None
        column = int(gaps.argmax())
        is_fine = self._finish_all and gaps[column] < _FINE_GAP
        branches = sorted(
            _Branch(is_fine, forecast, descent, region, start)
            for region in descent.region.split(column, below[column], above[column])
            for forecast, start in [descent.model.forecast(region)]
        )
        plunge = None if self._finish_all else branches.pop(0)
        for branch in branches:
            heappush(self._open, branch)
        return plunge


def _gaps(meter: Meter, descent: Descent) -> tuple[Floats, Floats, Floats]:
    """How far each variable is from an allowed value, and the allowed values on either side."""
    features = descent.point.features
    below, above = neighbours(meter.variables, features)
    values = features[: len(below)]
    relative = np.minimum(np.log(values / below), np.log(above / values))
    absolute = np.minimum(values - below, above - values) / np.maximum(np.abs(below), np.abs(above))
    return np.where(below < above, np.where(below > 0, relative, absolute), 0.0), below, above


def dive(meter: Meter, descent: Descent) -> Descent:
    """Fixes the variables in batches, and lets the rest adapt after each, while they can."""
    variables = meter.variables
    is_size = meter.is_size[: len(variables)]
    is_large = np.count_nonzero(descent.region.is_free) > _MOST_TO_FIX_SINGLY
    while True:
        gaps, below, above = _gaps(meter, descent)
        fractional = np.flatnonzero(gaps)
        if not len(fractional):
            return descent
        # Sizes come last, and the finest of them last of all, as they can make up for the others.
        keys = gaps if is_large else np.where(is_size, below / above, -gaps)
        order = fractional[np.argsort(keys[fractional], kind="stable")]
        groups = (
            order[None, : 10 + len(order) // 2] if is_large else order[: 2 + len(order) // 4, None]
        )
        is_placed = (below == above) & ~variables.is_real & (~is_size | is_large)
        region, start = descent.region.holding(is_placed, below), descent.point.features
        for group in groups:
            roundings = [*neighbours(variables, start), variables.snap(start[: len(variables)])]
            sides = [region.holding(group, values) for values in roundings[: 2 + is_large]]
            forecasts = [descent.model.forecast(side) for side in sides]
            side = int(np.argmin([forecast for forecast, _ in forecasts]))
            region, start = sides[side], forecasts[side][1]
        deeper = descent.continued(region, start)
        if deeper.run(_STAGE_OF_A_DIVE).violation > (1e-3 if is_large else 0.02):
            return descent
        descent = deeper
