"""The feasible designs that no other dominates, and the few that stand best for them all."""

from dataclasses import dataclass

import moocore
import numpy as np

from mdco.arrays import Floats, Ints


@dataclass(frozen=True)
class Tuning:
    # Two values of an objective are the same within the sum of these.
    precision: float = 1e-7  # of the smaller of value and range: descents are no more exact
    tolerance: float = 1e-8  # of the value: a constraint may be broken by as much
    zero: float = 1e-11  # of the range
    rounding: float = 1e-13  # of the value; without real variables, this alone
    margin: float = 0.1  # of the hypervolume's corner beyond the worst values, as is usual
    handicap: float = 2e-3  # of the range: a design met by chance must beat a solved one by this
    most_at_once: int = 1000  # as many as a front may report; each is compared with all others
    most_to_exchange: int = 100  # among more points, exchanges are slow and gain less
    exchange_passes: int = 3  # later ones gain next to nothing


TUNING = Tuning()


@dataclass(eq=False)
class Point:
    design: Floats
    values: Floats
    # The objectives in which it has not been tried for a gain at no cost to the others.
    untried: set[int]

    @property
    def is_solved(self) -> bool:
        return len(self.untried) < len(self.values)


class Archive:
    def __init__(self, objectives: int, has_reals: bool):
        self.points: list[Point] = []
        self.values = np.empty((0, objectives))  # a row a point
        self.has_reals = has_reals

    def __len__(self) -> int:
        return len(self.points)

    @property
    def solved(self) -> list[Point]:
        return [point for point in self.points if point.is_solved]

    @property
    def spans(self) -> Floats:
        spans = np.ptp(self.values, axis=0)
        return np.where(spans > 0, spans, 1.0)

    def scaled(self, values: Floats) -> Floats:
        """From 0 at each objective's best to 1 at its worst."""
        return (values - self.values.min(axis=0)) / self.spans

    def best_in(self, objective: int) -> Point:
        return self.points[self._extremes()[objective]]

    def add(self, point: Point) -> None:
        """Keeps the point unless another is as good, and drops those that it beats."""
        slack = self._slack(point.values)
        covers = (self.values <= point.values + slack).all(axis=1)
        is_beaten = (point.values <= self.values + slack).all(axis=1)
        if (covers & ~is_beaten).any():
            return
        if covers.any():  # met again: it stays the same point, so its gaps are not tried anew
            twin = self.points[int(covers.argmax())]
            twin.untried &= point.untried
            if not (point.values <= twin.values).all():
                return
            twin.design, twin.values, point = point.design, point.values, twin
        if is_beaten.any():
            self._keep(np.flatnonzero(~is_beaten))
        self.points.append(point)
        self.values = np.vstack([self.values, point.values])

    def add_all(self, designs: Floats, values: Floats) -> None:
        """Designs that no subproblem led to."""
        is_new = moocore.is_nondominated(np.vstack([self.values, values]))[len(self) :]
        designs, values = designs[is_new], values[is_new]
        if len(values) > TUNING.most_at_once:
            ranks = np.linspace(0, len(values) - 1, TUNING.most_at_once).astype(np.intp)
            kept = np.union1d(values[:, 0].argsort()[ranks], values.argmin(axis=0))
            designs, values = designs[kept], values[kept]
        for design, row in zip(designs, values, strict=True):
            self.add(Point(design, row, set(range(len(row)))))

    def chosen(self, count: int) -> list[Point]:
        """Each objective's best, and the others that add the most hypervolume."""
        passes = TUNING.exchange_passes if count <= TUNING.most_to_exchange else 0
        return [self.points[place] for place in self._chosen(count, passes)]

    def thin(self, count: int) -> None:
        self._keep(self._chosen(count, passes=0))

    def hypervolume(self, points: list[Point]) -> float:
        scaled = self.scaled(np.array([point.values for point in points]))
        return moocore.hypervolume(scaled, ref=self._corner)

    @property
    def _corner(self) -> Floats:
        return np.full(self.values.shape[1], 1 + TUNING.margin)

    def _keep(self, places: Ints) -> None:
        self.points = [self.points[place] for place in places.tolist()]
        self.values = self.values[places]

    def _slack(self, values: Floats) -> Floats:
        sizes = np.abs(values)
        if not (self.has_reals and self.points):
            return TUNING.rounding * sizes
        spans = np.ptp(self.values, axis=0)
        precision = TUNING.precision * np.minimum(sizes, spans)
        return precision + TUNING.tolerance * sizes + TUNING.zero * spans

    def _extremes(self) -> list[int]:
        """For each objective its best point; among equals, the best in the next objective."""
        columns = self.values.T
        return [int(np.lexsort(np.roll(columns, -k, axis=0)[::-1])[0]) for k in range(len(columns))]

    def _chosen(self, count: int, passes: int) -> Ints:
        """Drops the least contributor until few enough are left, and then tries exchanges."""
        if len(self) <= count:
            return np.arange(len(self))
        extremes = list(dict.fromkeys(self._extremes()))
        if count <= len(extremes):
            return np.array(extremes[:count])
        by_chance = np.array([not point.is_solved for point in self.points])
        scaled = self.scaled(self.values) + TUNING.handicap * by_chance[:, None]

        def without_the_least(places: Ints) -> Ints:
            shares = moocore.hv_contributions(scaled[places], ref=self._corner)
            return np.delete(places, len(extremes) + shares[len(extremes) :].argmin())

        everyone = np.arange(len(self))
        kept = np.append(extremes, np.setdiff1d(everyone, extremes))
        while len(kept) > count:
            kept = without_the_least(kept)
        for _ in range(passes):
            for place in np.setdiff1d(everyone, kept).tolist():
                kept = without_the_least(np.append(kept, place))
        return np.sort(kept)
