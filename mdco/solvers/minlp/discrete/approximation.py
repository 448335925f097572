"""A separable approximation of the model, over the allowed values near a point."""

from dataclasses import dataclass, replace

import numpy as np

from mdco.arrays import Bools, Floats, Ints, offsets_of, segment_lanes
from mdco.search.points import Analysis
from mdco.solvers.minlp.discrete.options import Options, options_near
from mdco.solvers.nlp.coordinates import Coordinates
from mdco.solvers.nlp.meter import Meter
from mdco.solvers.nlp.region import Region
from mdco.solvers.nlp.tangent import RowMeasure, Tangent, affordable_rows, dense

# Rows within this share of their limits are approximated, up to so many for each variable.
_REACH = 0.5
_ROWS_PER_VARIABLE = 6
# Even a row with no slope in a variable may answer to a large change of it.
_LEAST_DOUBT = 0.02
ROUNDING = 1e-10


@dataclass(frozen=True)
class Shape:
    """How the approximation bends.

    A response that falls as a size grows follows `size**falling`, and one that rises follows
    `size**rising`; a power of 0 is the logarithm.
    """

    falling: float
    rising: float
    in_logs: bool  # whether a row is the logarithm of its ratio, and not the ratio


@dataclass(frozen=True)
class Reals:
    """The real variables, which move linearly."""

    coordinates: Coordinates
    costs: Floats  # of a step in each
    effects: Floats  # (reals, rows)
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Approximation:
    """One option is picked for each variable, and their costs and their effects add up.

    A pick is expected to be feasible if `excesses` plus its effects are at most 0.
    """

    columns: Ints  # the variables that are not real
    offsets: Ints  # where each one's options start
    values: Floats  # of each option
    costs: Floats
    effects: Floats  # (options, rows)
    doubts: Floats  # how wrong each effect may be
    excesses: Floats
    is_exact: Bools  # for each row
    reals: Reals

    @property
    def owners(self) -> Ints:
        """For each option, its variable's place in `columns`."""
        return segment_lanes(np.diff(self.offsets))[0]

    def with_options(self, kept: Bools) -> "Approximation":
        return replace(
            self,
            offsets=offsets_of(np.bincount(self.owners[kept], minlength=len(self.columns))),
            values=self.values[kept],
            costs=self.costs[kept],
            effects=self.effects[kept],
            doubts=self.doubts[kept],
        )

    def with_rows(self, rows: Ints) -> "Approximation":
        return replace(
            self,
            effects=self.effects[:, rows],
            doubts=self.doubts[:, rows],
            excesses=self.excesses[rows],
            is_exact=self.is_exact[rows],
            reals=replace(self.reals, effects=self.reals.effects[:, rows]),
        )

    def costing_under(self, room: float) -> "Approximation":
        """With one more row, which holds the cost of a pick below `room`."""
        unit = 5 * np.abs(self.costs).max() or 1.0
        return replace(
            self,
            effects=np.column_stack([self.effects, self.costs / unit]),
            doubts=np.column_stack([self.doubts, 0 * self.costs]),
            excesses=np.append(self.excesses, -room / unit),
            is_exact=np.append(self.is_exact, True),
            reals=replace(
                self.reals, effects=np.column_stack([self.reals.effects, self.reals.costs / unit])
            ),
        )

    def without_idle_rows(self) -> "Approximation":
        """Drops the rows that no pick breaks, and repeated ones."""
        by_reals = self.reals.effects
        highest = self.excesses + np.maximum.reduceat(self.effects, self.offsets[:-1]).sum(axis=0)
        live = np.flatnonzero((highest > ROUNDING) | by_reals.any(axis=0))
        marks = highest + np.sin(np.arange(len(self.costs))) @ self.effects
        marks += np.cos(np.arange(len(by_reals))) @ by_reals
        return self.with_rows(live[np.unique(marks[live].round(11), return_index=True)[1]])

    def design(self, centre: Floats, pick: Floats) -> Floats:
        """The design for some options' values, which are followed by the reals' steps."""
        design, coordinates = centre.copy(), self.reals.coordinates
        design[self.columns], steps = pick[: len(self.columns)], pick[len(self.columns) :]
        if len(steps):
            design[coordinates.columns] = coordinates.moved(design[coordinates.columns], steps)
        return design


def row_tangent(meter: Meter, point: Analysis, region: Region, wanted: Bools) -> Tangent:
    """The derivatives, by features, of the rows that are wanted, linear, or near their limits."""
    measure = RowMeasure(meter.rows, point, ~meter.linear_rows)
    most = affordable_rows(_ROWS_PER_VARIABLE, int(np.count_nonzero(region.is_free)))
    rows = measure.nearly_active(_REACH, most, wanted | meter.linear_rows)
    tangent = Tangent.at(meter, point, measure, rows)
    tangent.jacobian = dense(tangent.jacobian)
    return tangent


def as_limits(tangent: Tangent, shape: Shape, values: Floats) -> Floats:
    """Values of the tangent's rows in the approximation's form, with an equality as two limits."""
    if not shape.in_logs:
        values = np.where(tangent.measure.is_log[tangent.rows], np.expm1(values), values)
    return np.concatenate(
        [values, -values[..., tangent.measure.is_equality[tangent.rows]]], axis=-1
    )


def approximate(
    meter: Meter, tangent: Tangent, region: Region, shape: Shape, radius: float
) -> Approximation:
    variables, features, rows = meter.variables, tangent.point.features, tangent.rows
    slopes, is_equality = tangent.jacobian.T, meter.rows.is_equality[rows]
    if not shape.in_logs:
        slopes = slopes * np.exp(tangent.values * tangent.measure.is_log[rows])
    slopes = np.hstack([slopes, -slopes[:, is_equality]])
    is_exact = meter.linear_rows[np.append(rows, rows[is_equality])]
    columns = np.flatnonzero(region.is_free & ~variables.is_real)
    each = [
        options_near(variables, column, features, radius, region) for column in columns.tolist()
    ]
    effects, doubts = zip(
        *(_effects(meter, options, features, slopes, is_exact, shape) for options in each),
        strict=True,
    )
    costs = [_costs(meter, options, tangent) for options in each]
    meter.spend(2e-4 * len(columns) + 2e-8 * sum(part.size for part in effects))
    return Approximation(
        columns,
        offsets_of(np.array([len(options.values) for options in each])),
        np.concatenate([options.values for options in each]),
        np.concatenate(costs),
        np.concatenate(effects),
        np.concatenate(doubts),
        as_limits(tangent, shape, tangent.values),
        is_exact,
        _reals(meter, tangent, slopes, shape, region, radius),
    )


def _costs(meter: Meter, options: Options, tangent: Tangent) -> Floats:
    """What each option alone does to the objective: by the formula, if it is a curved one."""
    point, read = tangent.point, options.features
    by_slopes = (options.table - point.features[read]) @ tangent.gradient[read]
    if meter.has_linear_objective or not meter.problem.objective_is_free:
        return by_slopes
    points = np.tile(point.features, (len(options.values), 1))
    points[:, read] = options.table
    costs = meter.weigh(points) - point.objective
    is_unchanged = (options.table == point.features[read]).all(axis=1)
    return np.where(np.isfinite(costs) & ~is_unchanged, costs, by_slopes)


def _effects(
    meter: Meter, options: Options, features: Floats, slopes: Floats, is_exact: Bools, shape: Shape
) -> tuple[Floats, Floats]:
    """What each option does to each row, and the size of the second-order terms left out."""
    read = options.features
    here, is_size, slopes = features[read], meter.is_size[read], slopes[read]
    changes, growth = options.table - here, np.log(options.table / here)

    def bent(power: float) -> Floats:
        return np.where(
            is_size, here * (np.expm1(power * growth) / power if power else growth), changes
        )

    curved = slopes * ~is_exact
    effects = changes @ (slopes - curved)
    effects += bent(shape.falling) @ np.minimum(curved, 0) + bent(shape.rising) @ np.maximum(
        curved, 0
    )
    squares = np.where(is_size, here * growth**2, np.abs(changes))
    distances = np.where(is_size, growth**2, changes != 0).sum(axis=1)[:, None] / max(1, len(here))
    return effects, squares @ np.abs(curved) + _LEAST_DOUBT * distances * ~is_exact


def _reals(
    meter: Meter, tangent: Tangent, slopes: Floats, shape: Shape, region: Region, radius: float
) -> Reals:
    columns = np.flatnonzero(region.is_free & meter.variables.is_real)
    coordinates = Coordinates(meter, columns, meter.units(tangent.point.features), shape.in_logs)
    here = tangent.point.features[columns]
    stretch, reach = coordinates.stretch(here), 4 * radius
    return Reals(
        coordinates,
        tangent.gradient[columns] * stretch,
        slopes[columns] * stretch[:, None],
        np.maximum(coordinates.steps(here, region.lower[columns]), -reach),
        np.minimum(coordinates.steps(here, region.upper[columns]), reach),
    )
