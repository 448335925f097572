"""Branch and bound on descents. Their optima are local, so it finds designs and proves nothing."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from heapq import heappop, heappush

import numpy as np

from mdco.arrays import Floats
from mdco.search.points import Analysis
from mdco.solvers.auto.meter import Meter
from mdco.solvers.auto.region import Region, neighbours
from mdco.solvers.auto.smooth.descent import Aim, Descent

_NODE = Aim(accuracy=3e-5, iterations=25, tolerance=1e-4)
_STAGE_OF_A_DIVE = Aim(accuracy=1e-3, iterations=12, tolerance=1e-3)
# A value within this share of an allowed one is rounded as well by an approximation.
_FINE_GAP = 0.08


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
            for forecast, start in [descent.forecast(region)]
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
    with np.errstate(all="ignore"):
        relative = np.minimum(np.log(values / below), np.log(above / values))
        absolute = np.minimum(values - below, above - values) / np.maximum(
            np.abs(below), np.abs(above)
        )
    return np.where(below < above, np.where(below > 0, relative, absolute), 0.0), below, above


def dive(meter: Meter, descent: Descent) -> Descent:
    """Fixes the variables in batches, and lets the rest adapt after each.

    Sizes come last, the finest of them last of all, since they can make up for the others.
    """
    is_size = meter.is_size[: len(meter.variables)]
    while True:
        gaps, below, above = _gaps(meter, descent)
        fractional = np.flatnonzero(gaps)
        if not len(fractional):
            return descent
        with np.errstate(all="ignore"):
            order = np.where(is_size, below / above, -gaps)[fractional]
        batch = fractional[np.argsort(order, kind="stable")][: 2 + len(fractional) // 4]
        region, start = descent.region, descent.point.features
        region = region.holding((below == above) & ~is_size & ~meter.variables.is_real, start)
        for group in np.array_split(batch, min(len(batch), 16)):
            sides = [region.holding(group, values) for values in neighbours(meter.variables, start)]
            if len(group) > 1:
                sides[0] = region.holding(group, meter.variables.snap(start[: len(below)]))
            forecasts = [descent.forecast(side) for side in sides]
            side = int(forecasts[1][0] < forecasts[0][0])
            region, start = sides[side], forecasts[side][1]
        deeper = descent.continued(region, start)
        if deeper.run(_STAGE_OF_A_DIVE).violation > 0.02:
            return descent
        descent = deeper
