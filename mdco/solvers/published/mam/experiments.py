"""The method's evaluations: plans of points in a region, and what is remembered of them."""

from dataclasses import replace

import numpy as np

from mdco.arrays import Floats
from mdco.search.batches import joined, taken
from mdco.search.points import Batch
from mdco.search.projection import Projection
from mdco.search.search import Search
from mdco.solvers.published.mam.options import Options
from mdco.solvers.published.mam.sampling import spaced_points
from mdco.solvers.published.mam.space import Space
from mdco.variables import Variables

_REDRAWS = 8
_DRAWS_FOR_A_START = 50
_BATCHES_REMEMBERED = 20
_NUMBERS_REMEMBERED = 10_000_000
_MOST_REUSED = 50


class Experiments:
    """Evaluates points of a `Space`; its batches hold points in place of designs."""

    def __init__(self, search: Search, random: np.random.Generator, options: Options):
        self.search = search
        self.space = Space(search.variables)
        self.random = random
        self._options = options
        self._projection = Projection(search)
        self._recent: list[Batch] = []

    def defined_start(self, point: Floats) -> Batch | None:
        """The point or, if the model is undefined there, a random one where it is defined."""
        batch = self._evaluate(point[None])
        for _ in range(_DRAWS_FOR_A_START):
            if batch.defined.any():
                return taken(batch, batch.ranking()[:1])
            batch = self._evaluate(self.space.variables.sample(self.random, 4))
        return None

    def evaluate_optimum(self, point: Floats) -> Batch:
        """Evaluates a sub-optimum, moved onto the equalities."""
        batch = self._projection.evaluate(self.space.designs(point))
        batch = replace(batch, designs=self.space.point(batch.designs[0])[None])
        self._recent.append(taken(batch, batch.defined))
        return batch

    def plan(self, region: Variables, centre: Floats) -> Batch:
        """Defined points in the region: new ones, redrawn where they fail, and recent ones."""
        wanted = int((region.upper > region.lower).sum()) + self._options.extra_points - 1
        tried = centre[None]
        batches = []
        for _ in range(_REDRAWS):
            ratio = self._options.distance_ratio
            points = spaced_points(
                region, tried, wanted, ratio, self.random, self.search.check_limits
            )
            batch = self._evaluate(points)
            batches.append(taken(batch, batch.defined))
            tried = np.vstack([tried, points])
            wanted -= len(batches[-1])
            if not wanted or batch.defined.all():
                break
        self._recent = [*self._recent[1 - _BATCHES_REMEMBERED :], joined(*batches)]
        while len(self._recent) > 1 and sum(map(_numbers, self._recent)) > _NUMBERS_REMEMBERED:
            del self._recent[0]
        known = joined(*self._recent)
        inside = ((known.designs >= region.lower) & (known.designs <= region.upper)).all(axis=1)
        return taken(known, np.flatnonzero(inside)[-(sum(map(len, batches)) + _MOST_REUSED) :])

    def _evaluate(self, points: Floats) -> Batch:
        return replace(self.search.evaluate(self.space.designs(points)), designs=points)


def _numbers(batch: Batch) -> int:
    return batch.designs.size + batch.excess.size + batch.scale.size
