"""The gaps between neighbours on a front, and the subproblems that look into them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from mdco.arrays import Floats
from mdco.solvers.front.archive import Archive, Point
from mdco.solvers.front.subproblems import Subproblem
from mdco.solvers.front.variation import between
from mdco.variables import Variables


class Attempt(NamedTuple):
    """One end of a gap meets the ceilings. Shares are of the way from that end to the other."""

    is_reversed: bool  # it aims at the other objective, and so works from the other end
    ceiling: float
    start: float


@dataclass(frozen=True)
class Tuning:
    # The middle first. Then each end's own piece, followed as far as it goes; then what lies
    # next to the far end. A gap that all of these leave empty is taken to be a true one.
    with_reals: tuple[Attempt, ...] = (
        Attempt(False, 0.5, 0.5),
        Attempt(True, 0.5, 0.0),
        Attempt(False, 0.5, 0.0),
        Attempt(False, 0.97, 0.75),
        Attempt(True, 0.97, 0.75),
    )
    # A ceiling just short of the far end gives the next design, if there is any.
    discrete: tuple[Attempt, ...] = (
        Attempt(False, 0.5, 0.5),
        Attempt(False, 0.9999, 1.0),
        Attempt(True, 0.9999, 0.5),
    )
    discount: float = 0.5  # on a gap's size for each attempt that has failed
    least_size: float = 1e-5  # a smaller gap is the same point twice
    wave_share: float = 0.5  # gaps this large beside the largest would have their turn anyway


TUNING = Tuning()


class Gaps:
    def __init__(self, archive: Archive, variables: Variables, easiest: int):
        """Of two objectives, the `easiest` is the one to optimise while the other is held."""
        self._archive = archive
        self._variables = variables
        self.easiest = easiest
        self._plan = TUNING.with_reals if archive.has_reals else TUNING.discrete
        self._attempts: dict[frozenset[Point], int] = {}

    def largest(self, most: int, random: np.random.Generator) -> list[Subproblem]:
        """The next attempt at each of the largest gaps."""
        points = self._archive.solved
        if len(points) < 2:
            return []
        scaled = self._archive.scaled(np.array([point.values for point in points]))
        attempts, found = {}, []
        for a, b in _neighbours(scaled):
            ends, step = frozenset((points[a], points[b])), scaled[b] - scaled[a]
            made = attempts[ends] = self._attempts.get(ends, 0)
            # The side of a square as large as the box between them, which bounds the gain.
            size = np.sqrt(max(0.0, -step.min() * step.max()))
            if made < len(self._plan) and size > TUNING.least_size:
                found.append((size * TUNING.discount**made, points[a], points[b]))
        self._attempts = attempts
        found.sort(key=lambda gap: -gap[0])
        wave = [gap for gap in found[:most] if gap[0] >= TUNING.wave_share * found[0][0]]
        return [self._attempt(a, b, random) for _, a, b in wave]

    def _attempt(self, a: Point, b: Point, random: np.random.Generator) -> Subproblem:
        ends = frozenset((a, b))
        attempt = self._plan[self._attempts[ends]]
        self._attempts[ends] += 1
        step = (b.values - a.values) / self._archive.spans
        aim = self.easiest if len(step) == 2 else _odd_one_out(step)
        if attempt.is_reversed:
            aim = int((step * np.sign(step[aim])).argmin())
        near, far = (a, b) if step[aim] < 0 else (b, a)
        levels = near.values + attempt.ceiling * np.maximum(far.values - near.values, 0.0)
        start = between(self._variables, near.design, far.design, attempt.start, random)
        return Subproblem.under(aim, levels, start)


def _odd_one_out(step: Floats) -> int:
    """Of three objectives, the one that moves against the others."""
    return int(step.argmax() if np.median(step) < 0 else step.argmin())


def _neighbours(points: Floats) -> Iterator[tuple[int, int]]:
    """With three objectives, the edges of the Gabriel graph (Gabriel and Sokal 1969)."""
    if points.shape[1] == 2:
        yield from pairwise(points[:, 0].argsort().tolist())
        return
    from scipy.spatial import Delaunay, KDTree

    cells = [list(range(len(points)))]
    if len(points) > 4:  # seen along the diagonal, no point of a front hides another
        plane = points @ np.array([[1, 1], [-1, 1], [0, -2]]) / np.sqrt([2, 6])
        cells = Delaunay(plane, qhull_options="QJ").simplices.tolist()
    edges = np.array(sorted({edge for cell in cells for edge in combinations(sorted(cell), 2)}))
    first, second = points[edges.T]
    nearest, _ = KDTree(points).query((first + second) / 2)
    is_clear = nearest > 0.999 * np.linalg.norm(second - first, axis=1) / 2
    yield from edges[is_clear].tolist()
