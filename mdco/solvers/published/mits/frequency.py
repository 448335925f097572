"""The sub-ranges of the variables, and the frequency memory that all tabu searches share."""

import numpy as np

from mdco.arrays import Bools, Floats, Ints


class FrequencyMemory:
    def __init__(self, size: int, sub_ranges: int):
        self._axes = np.arange(size)
        self.edges = np.tile(np.linspace(0.0, 1.0, sub_ranges + 1), (size, 1))
        self.residence = np.zeros((size, sub_ranges))
        self.changes = np.zeros(size)

    def narrow(self, points: Floats) -> None:
        """Section 3.9: all but the two outer sub-ranges divide the span of the points."""
        inner = self.edges.shape[1] - 2
        self.edges[:, 1:-1] = np.linspace(points.min(axis=0), points.max(axis=0), inner, axis=1)

    def choose_sub_ranges(
        self, intensify: bool, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The ends of each variable's most or least visited sub-range. Chance breaks ties."""
        visits = self.residence + random.random(self.residence.shape)
        chosen = visits.argmax(axis=1) if intensify else visits.argmin(axis=1)
        return self.edges[self._axes, chosen], self.edges[self._axes, chosen + 1]

    def choose_variables(self, fan: int, most: int, random: np.random.Generator) -> Bools:
        """For each candidate, from one to `most` variables, favouring those seldom changed."""
        waits = random.exponential(1 + self.changes, (fan, len(self._axes)))
        most = min(most, len(self._axes))
        last = np.sort(waits, axis=1)[np.arange(fan), random.integers(most, size=fan)]
        return waits <= last[:, None]

    def crowding(self, points: Floats, moved: Bools) -> Floats:
        """Theta: the share of all visits that went to crowded sub-ranges which a move enters."""
        visits = self.residence[self._axes, self._places(points)]
        thresholds = np.maximum(1, np.rint(self.residence.mean(axis=1)))
        crowded = moved & (visits > thresholds)
        return (visits * crowded).sum(axis=1) / max(1.0, self.residence.sum())

    def record(self, point: Floats, moved: Bools) -> None:
        self.residence[self._axes, self._places(point)] += moved
        self.changes += moved

    def _places(self, points: Floats) -> Ints:
        return (points[..., None] > self.edges[:, 1:-1]).sum(axis=-1)
