"""Distances and regions in the variables that the simulators depend on.

Samples are spread by the maximin rule (Johnson, Moore and Ylvisaker 1990).
"""

from dataclasses import dataclass, replace

import numpy as np

from mdco.arrays import Bools, Floats, Ints
from mdco.variables import Choice, Variables

WHOLE = 1.0  # the radius of a region that spans every finite range
# Regions of at least this radius reach the next value of every discrete variable.
LEVEL_RADIUS = 0.04


@dataclass(frozen=True)
class Tuning:
    # A positive range is measured by ratios, but not its last decades above 0.
    widest_ratio: float = 30.0
    # A unit distance multiplies a large unbounded variable by e to this power.
    unbounded_reach: float = 5.0
    logarithmic_unit: int = 10  # asinh is a logarithm from so many units on,
    linear_unit: int = 100  # and a straight line within a hundredth of one
    # Levels beyond the radius in one draw: more would hide which of them mattered.
    leaps: float = 1.5
    nearest_beside: int = 4  # a real variable has left its value at a quarter of the radius
    fewest_rows: int = 4  # of a choice, so that a sparse table still offers some


TUNING = Tuning()


@dataclass(frozen=True)
class Region:
    """Narrowed domains. A narrowed choice numbers its rows afresh, so designs need translating."""

    variables: Variables
    rows: dict[int, Ints]  # for each narrowed choice, the numbers of the rows kept, nearest first

    def outer(self, designs: Floats) -> Floats:
        designs = np.array(designs)
        for column, rows in self.rows.items():
            designs[..., column] = rows[designs[..., column].astype(np.intp) - 1]
        return designs

    def holds(self, designs: Floats) -> Bools:
        inside = (designs >= self.variables.lower) & (designs <= self.variables.upper)
        for column, rows in self.rows.items():
            inside[:, column] = np.isin(designs[:, column], rows)
        return np.asarray(inside.all(axis=1))

    def inner(self, design: Floats) -> Floats:
        """The region's design nearest to one of the model."""
        design = np.array(design)
        for column, rows in self.rows.items():
            design[column] = np.argmax(rows == design[column]) + 1
        return self.variables.snap(design)


class InputSpace:
    """Coordinates in which each input variable's range, or each field's, has length 1."""

    def __init__(self, variables: Variables, features: Ints, start: Floats):
        """`features` are those that the simulators' arguments depend on."""
        self.variables = variables
        is_read = np.isin(np.arange(variables.feature_count), features % variables.feature_count)
        is_input = is_read[: len(variables)] & (variables.lower < variables.upper)
        self._numbers = np.flatnonzero(is_input)
        self._rows = {
            column: _unit_rows(choice.table[:, is_read[choice.columns]])
            for column, choice in variables.choices.items()
            if is_read[choice.columns].any() and len(choice.table) > 1
        }
        self.inputs = np.union1d(self._numbers, list(self._rows)).astype(np.intp)
        lower, upper = variables.lower[self._numbers], variables.upper[self._numbers]
        span, start = upper - lower, start[self._numbers]
        bounded, positive = np.isfinite(span), lower > 0
        # One form serves all: asinh is linear near its origin and logarithmic far from it.
        least = np.maximum(lower, span / TUNING.widest_ratio)
        self._origin = np.where(bounded, lower - np.where(positive, least, 0.0), start)
        units = np.where(positive, least / TUNING.logarithmic_unit, TUNING.linear_unit * span)
        self._unit = np.where(bounded, units, np.where(start != 0, np.abs(start), 1.0))
        self._length = np.ones(len(span))
        lengths = self._transformed(upper) - self._transformed(lower)
        self._length = np.where(bounded, lengths, TUNING.unbounded_reach)

    def coordinates(self, designs: Floats) -> Floats:
        rows = [table[designs[:, at].astype(np.intp) - 1] for at, table in self._rows.items()]
        return np.hstack([self._transformed(designs[:, self._numbers]), *rows])

    def distances(self, designs: Floats, design: Floats) -> Floats:
        """How far each design is from one, in the coordinate that differs most."""
        offsets = self.coordinates(designs) - self.coordinates(design[None])
        return np.abs(offsets).max(axis=1, initial=0.0)

    def region(self, centre: Floats, radius: float) -> Region:
        """The designs whose inputs are within the radius. Other variables are not confined."""
        lower, upper = (self._end(centre, way, radius) for way in (-1, 1))
        rows = {column: self._near_rows(column, centre, radius) for column in self._rows}
        return self._narrowed(lower, upper, rows)

    def beyond(self, centre: Floats, radius: float, column: int, way: int) -> Region | None:
        """The part of a region in which one input has left the centre's value, if it can."""
        region = self.region(centre, radius)
        lower, upper = region.variables.lower.copy(), region.variables.upper.copy()
        if column in self._rows:
            return self._narrowed(lower, upper, region.rows | {column: region.rows[column][1:]})
        gap = radius / TUNING.nearest_beside if self.variables.is_real[column] else LEVEL_RADIUS
        nearest = self._end(centre, way, gap)[column]
        (lower if way > 0 else upper)[column] = nearest
        return self._narrowed(lower, upper, region.rows) if nearest != centre[column] else None

    def farthest(self, draws: Floats, taken: Floats, count: int) -> Floats:
        """Up to `count` of the draws, far from the taken designs and from each other."""
        if count <= 0:
            return draws[:0]
        points = self.coordinates(draws)
        nearest = np.full(len(draws), np.inf)
        for point in self.coordinates(taken):
            nearest = np.minimum(nearest, np.linalg.norm(points - point, axis=1))
        chosen: list[int] = []
        while len(chosen) < count and nearest.any():
            chosen.append(int(nearest.argmax()))
            nearest = np.minimum(nearest, np.linalg.norm(points - points[chosen[-1]], axis=1))
        return draws[chosen]

    def draw(
        self, centre: Floats, radius: float, count: int, random: np.random.Generator
    ) -> Floats:
        """Random allowed designs in a region, which differ from its centre only in inputs."""
        region = self.region(centre, radius)
        lower, upper = region.inner(centre), region.inner(centre)
        lower[self.inputs] = region.variables.lower[self.inputs]
        upper[self.inputs] = region.variables.upper[self.inputs]
        draws = replace(region.variables, lower=lower, upper=upper).sample(random, count)
        low, high = self._transformed(lower[self._numbers]), self._transformed(upper[self._numbers])
        numbers = self._restored(random.uniform(low, high, (count, len(self._numbers))))
        is_real = self.variables.is_real[self._numbers]
        draws[:, self._numbers[is_real]] = numbers[:, is_real]
        draws = region.outer(region.variables.snap(draws))
        # A level that lies beyond the radius is a leap, and a draw makes only a few of those.
        values, here = draws[:, self._numbers], centre[self._numbers]
        leaps = ~is_real & (np.abs(self._transformed(values) - self._transformed(here)) > radius)
        undone = random.random(leaps.shape) * leaps.sum(axis=1, keepdims=True) > TUNING.leaps
        draws[:, self._numbers] = np.where(leaps & undone, here, values)
        return draws

    def _end(self, centre: Floats, way: int, radius: float) -> Floats:
        """A region's lower (`way` -1) or upper (+1) bounds."""
        variables, numbers = self.variables, self._numbers
        reached = centre.copy()
        reached[numbers] = self._restored(self._transformed(centre[numbers]) + way * radius)
        reached = variables.snap(reached)
        if radius >= LEVEL_RADIUS:
            next_levels = variables.from_ranks(variables.to_ranks(centre) + way)
            reached = np.where(~variables.is_real & (reached == centre), next_levels, reached)
        end = (variables.upper if way > 0 else variables.lower).copy()
        end[numbers] = reached[numbers]
        return end

    def _near_rows(self, column: int, centre: Floats, radius: float) -> Ints:
        table, row = self._rows[column], int(centre[column]) - 1
        distances = np.abs(table - table[row]).max(axis=1)
        distances[row] = -1.0
        count = max(
            int((distances <= radius).sum()), TUNING.fewest_rows if radius >= LEVEL_RADIUS else 1
        )
        return np.argsort(distances, kind="stable")[:count] + 1

    def _narrowed(self, lower: Floats, upper: Floats, rows: dict[int, Ints]) -> Region:
        variables = self.variables
        levels, choices = dict(variables.levels), dict(variables.choices)
        for column in levels.keys() & self._numbers.tolist():
            values = levels[column]
            levels[column] = values[(values >= lower[column]) & (values <= upper[column])]
        for column, kept in rows.items():
            choices[column], upper[column] = _with_rows(choices[column], kept - 1), len(kept)
        narrowed = replace(variables, lower=lower, upper=upper, levels=levels, choices=choices)
        return Region(narrowed, rows)

    def _transformed(self, values: Floats) -> Floats:
        return np.arcsinh((values - self._origin) / self._unit) / self._length

    def _restored(self, coordinates: Floats) -> Floats:
        return self._origin + self._unit * np.sinh(coordinates * self._length)


def _unit_rows(table: Floats) -> Floats:
    """Each field from 0 to 1, by ratios if it is positive."""
    positive = (table > 0).all(axis=0)
    transformed = np.where(positive, np.log(np.where(positive, table, 1.0)), table)
    spans = np.ptp(transformed, axis=0)
    return (transformed - transformed.min(axis=0)) / np.where(spans > 0, spans, 1.0)


def _with_rows(choice: Choice, rows: Ints) -> Choice:
    labels = tuple(choice.labels[row] for row in rows)
    return replace(choice, labels=labels, table=choice.table[rows])
