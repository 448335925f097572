"""A separable approximation of the model, over the allowed values near a point.

It bends in powers of the sizes, as convex linearisation does (Fleury and Braibant 1986).
"""

from dataclasses import dataclass, replace

import numpy as np

from mdco.arrays import Bools, Floats, Ints, offsets_of, segment_lanes
from mdco.search.points import Analysis
from mdco.solvers.minlp.discrete.options import Options, options_near
from mdco.solvers.nlp.bounds import Bounds
from mdco.solvers.nlp.coordinates import Coordinates
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.solvers.nlp.linearisation import ConstraintScaling, Linearisation, affordable_rows, dense

ROUNDING = 1e-10


@dataclass(frozen=True)
class Tuning:
    reach: float = 0.5  # a row further from its limit is seldom broken by one step
    rows_per_variable: int = 6  # about one a variable binds; the rest are those that may come to
    least_error: float = 0.02  # even a row with no slope in a variable may answer to a large change
    cost_unit: int = 5  # times the largest cost: makes its row about as steep as others
    most_entries: int = 1_000_000  # beyond, it pays to drop the rows that only held variables move
    real_reach: int = 4  # real variables must be able to make up for any option


TUNING = Tuning()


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
    error_estimates: Floats  # how wrong each effect may be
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
            error_estimates=self.error_estimates[kept],
        )

    def with_rows(self, rows: Ints) -> "Approximation":
        return replace(
            self,
            effects=self.effects[:, rows],
            error_estimates=self.error_estimates[:, rows],
            excesses=self.excesses[rows],
            is_exact=self.is_exact[rows],
            reals=replace(self.reals, effects=self.reals.effects[:, rows]),
        )

    def costing_under(self, room: float) -> "Approximation":
        """With one more row, which holds the cost of a pick below `room`."""
        unit = TUNING.cost_unit * np.abs(self.costs).max() or 1.0
        return replace(
            self,
            effects=np.column_stack([self.effects, self.costs / unit]),
            error_estimates=np.column_stack([self.error_estimates, 0 * self.costs]),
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


def row_linearisation(
    counted: CountedProblem, point: Analysis, bounds: Bounds, wanted: Bools
) -> Linearisation:
    """The derivatives, by features, of the rows that are wanted, linear, or near their limits."""
    scaling = ConstraintScaling(counted.rows, point, ~counted.traits.linear_rows)
    most = affordable_rows(TUNING.rows_per_variable, int(np.count_nonzero(bounds.is_free)))
    rows = scaling.nearly_active(TUNING.reach, most, wanted | counted.traits.linear_rows)
    linearisation = Linearisation.at(counted, point, scaling, rows)
    jacobian = linearisation.jacobian
    if jacobian.shape[0] * jacobian.shape[1] > TUNING.most_entries:
        is_free = bounds.is_free[counted.variables.owners]
        moving = np.flatnonzero(abs(jacobian) @ (1.0 * is_free))
        linearisation.rows, jacobian = rows[moving], jacobian[moving]
    linearisation.jacobian = dense(jacobian)
    return linearisation


def as_limits(linearisation: Linearisation, shape: Shape, values: Floats) -> Floats:
    """Values of the rows in the approximation's form, with an equality as two limits."""
    if not shape.in_logs:
        values = np.where(
            linearisation.scaling.is_log[linearisation.rows], np.expm1(values), values
        )
    return np.concatenate(
        [values, -values[..., linearisation.scaling.is_equality[linearisation.rows]]], axis=-1
    )


def approximate(
    counted: CountedProblem,
    linearisation: Linearisation,
    bounds: Bounds,
    shape: Shape,
    radius: float,
) -> Approximation:
    variables, features, rows = counted.variables, linearisation.point.features, linearisation.rows
    slopes, is_equality = linearisation.jacobian.T, counted.rows.is_equality[rows]
    if not shape.in_logs:
        slopes = slopes * np.exp(linearisation.values * linearisation.scaling.is_log[rows])
    slopes = np.hstack([slopes, -slopes[:, is_equality]])
    is_exact = counted.traits.linear_rows[np.append(rows, rows[is_equality])]
    columns = np.flatnonzero(bounds.is_free & ~variables.is_real)
    each = [
        options_near(variables, column, features, radius, bounds) for column in columns.tolist()
    ]
    effects, error_estimates = zip(
        *(_effects(counted, options, features, slopes, is_exact, shape) for options in each),
        strict=True,
    )
    costs = [_costs(counted, options, linearisation) for options in each]
    counted.clock.approximation(len(columns), sum(part.size for part in effects))
    return Approximation(
        columns,
        offsets_of(np.array([len(options.values) for options in each])),
        np.concatenate([options.values for options in each]),
        np.concatenate(costs),
        np.concatenate(effects),
        np.concatenate(error_estimates),
        as_limits(linearisation, shape, linearisation.values),
        is_exact,
        _reals(counted, linearisation, slopes, shape, bounds, radius),
    )


def _costs(counted: CountedProblem, options: Options, linearisation: Linearisation) -> Floats:
    """What each option alone does to the objective: by the formula, if it is a curved one."""
    point, read = linearisation.point, options.features
    by_slopes = (options.table - point.features[read]) @ linearisation.gradient[read]
    if counted.traits.has_linear_objective or not counted.problem.objective_is_free:
        return by_slopes
    points = np.tile(point.features, (len(options.values), 1))
    points[:, read] = options.table
    costs = counted.objective_only(points) - point.objective
    is_unchanged = (options.table == point.features[read]).all(axis=1)
    return np.where(np.isfinite(costs) & ~is_unchanged, costs, by_slopes)


def _effects(
    counted: CountedProblem,
    options: Options,
    features: Floats,
    slopes: Floats,
    is_exact: Bools,
    shape: Shape,
) -> tuple[Floats, Floats]:
    """What each option does to each row, and the size of the second-order terms left out."""
    read = options.features
    here, is_size, slopes = features[read], counted.traits.is_size[read], slopes[read]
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
    return effects, squares @ np.abs(curved) + TUNING.least_error * distances * ~is_exact


def _reals(
    counted: CountedProblem,
    linearisation: Linearisation,
    slopes: Floats,
    shape: Shape,
    bounds: Bounds,
    radius: float,
) -> Reals:
    columns = np.flatnonzero(bounds.is_free & counted.variables.is_real)
    coordinates = Coordinates(
        counted, columns, counted.units(linearisation.point.features), shape.in_logs
    )
    here = linearisation.point.features[columns]
    stretch, reach = coordinates.stretch(here), TUNING.real_reach * radius
    return Reals(
        coordinates,
        linearisation.gradient[columns] * stretch,
        slopes[columns] * stretch[:, None],
        np.maximum(coordinates.steps(here, bounds.lower[columns]), -reach),
        np.minimum(coordinates.steps(here, bounds.upper[columns]), reach),
    )
