"""A separable approximation of the model, over the allowed values near a point."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Bools, Floats, Ints, offsets_of
from mdco.search.points import Analysis
from mdco.solvers.auto.coordinates import Coordinates
from mdco.solvers.auto.meter import Meter
from mdco.solvers.auto.region import Region
from mdco.solvers.auto.tangent import RowMeasure, Tangent, affordable_rows, dense
from mdco.variables import Kind, Variables

P = dict(window=3, reach=0.5, rowsper=6)
_MOST_ROWS_OF_A_CHOICE = 60


@dataclass(frozen=True)
class Shape:
    """How far the approximation looks, and how it bends.

    A response that falls as a positive feature grows follows `feature**falling`, and one that
    rises follows `feature**rising`; a power of 0 is the logarithm.
    """

    radius: float
    falling: float
    rising: float
    log_rows: bool
    caution: float  # the share of each effect that is added to it, for what may go wrong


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
    excesses: Floats
    is_exact: Bools  # for each row
    reals: Ints
    coordinates: Coordinates  # of the reals
    real_costs: Floats  # per step of each real variable
    real_effects: Floats  # (reals, rows)
    real_lower: Floats
    real_upper: Floats
    variable_count: int

    def design(self, point: Analysis, pick: Floats) -> Floats:
        """The design for the options' values, which are followed by the reals' steps."""
        design = point.features[: self.variable_count].copy()
        design[self.columns], steps = pick[: len(self.columns)], pick[len(self.columns) :]
        if len(steps):
            design[self.reals] = self.coordinates.moved(design[self.reals], steps)
        return design


def approximate(meter: Meter, point: Analysis, shape: Shape, region: Region) -> Approximation:
    variables = meter.variables
    free, lower, upper = region.is_free, region.lower, region.upper
    columns, reals = (
        np.flatnonzero(free & ~variables.is_real),
        np.flatnonzero(free & variables.is_real),
    )
    gradient, jacobian, excesses, is_exact = _tangent(meter, point, shape, int(free.sum()))
    values, costs, effects = [], [], []
    for column in columns.tolist():
        options, read, table = _options(
            variables, column, point.features, shape.radius, lower[column], upper[column]
        )
        values.append(options)
        here, slopes = point.features[read], jacobian[:, read].T
        changes = table - here
        costs.append(changes @ gradient[read])
        positive = meter.is_size[read]
        bent = np.where(is_exact, 0.0, slopes)
        effects.append(
            changes @ (slopes - bent)
            + np.where(positive, _bend(table, here, shape.falling), changes) @ np.minimum(bent, 0)
            + np.where(positive, _bend(table, here, shape.rising), changes) @ np.maximum(bent, 0)
        )
    meter.spend(6e-5 * len(columns))
    all_effects = np.concatenate(effects)
    all_effects += shape.caution * np.abs(all_effects) * ~is_exact
    here = point.features[reals]
    coordinates = Coordinates(meter, reals, meter.units(point.features), shape.log_rows)
    stretch, reach = coordinates.stretch(here), 4 * shape.radius
    return Approximation(
        columns,
        offsets_of(np.array([len(options) for options in values])),
        np.concatenate(values),
        np.concatenate(costs),
        all_effects,
        excesses,
        is_exact,
        reals,
        coordinates,
        gradient[reals] * stretch,
        (jacobian[:, reals] * stretch).T,
        np.maximum(coordinates.steps(here, lower[reals]), -reach),
        np.minimum(coordinates.steps(here, upper[reals]), reach),
        len(variables),
    )


def _tangent(
    meter: Meter, point: Analysis, shape: Shape, count: int
) -> tuple[Floats, Floats, Floats, Bools]:
    """The gradient; and the Jacobian, values and exactness of the rows, all as upper limits."""
    is_linear = meter.linear_rows
    measure = RowMeasure(meter.rows, point, ~is_linear)
    rows = measure.nearly_active(P["reach"], affordable_rows(P["rowsper"], count), is_linear)
    tangent = Tangent.at(meter, point, measure, rows)
    gradient, jacobian = tangent.gradient, dense(tangent.jacobian)
    excesses = measure.here[rows]
    if not shape.log_rows:
        is_log = measure.is_log[rows]
        jacobian = jacobian * np.exp(excesses * is_log)[:, None]
        excesses = np.where(is_log, np.expm1(excesses), excesses)
    mirrored = np.flatnonzero(meter.rows.is_equality[rows])
    return (
        gradient,
        np.concatenate([jacobian, -jacobian[mirrored]]),
        np.concatenate([excesses, -excesses[mirrored]]),
        is_linear[np.concatenate([rows, rows[mirrored]])],
    )


def _bend(table: Floats, here: Floats, power: float) -> Floats:
    """The changes from `here`, measured in a power that has the slope 1 there."""
    growth = np.log(table / here)
    return here * (np.expm1(power * growth) / power if power else growth)


def _options(
    variables: Variables, column: int, features: Floats, radius: float, lower: float, upper: float
) -> tuple[Floats, Ints, Floats]:
    """The values that a variable may take next, the features that it sets, and what it sets them to."""
    if choice := variables.choices.get(column):
        table, here = choice.table, features[choice.columns]
        positive = table.min(axis=0) > 0
        gaps = np.where(positive, np.log(table / here), (table - here) / np.ptp(table, axis=0))
        distances = np.sqrt(np.nansum(gaps**2, axis=1) / max(1, len(here)))
        count = np.clip(
            np.count_nonzero(distances <= radius), 2 + int(12 * radius), _MOST_ROWS_OF_A_CHOICE
        )
        rows = np.argsort(distances, kind="stable")[:count]
        return rows + 1.0, choice.columns, table[rows]
    value = features[column]
    levels = None if variables.kinds[column] == Kind.INTEGER else variables.levels[column]
    rank = value if levels is None else np.interp(value, levels, np.arange(len(levels)))
    width = max(1, round(2 * P["window"] * radius))
    ranks = np.arange(np.ceil(rank - width - 1e-9), np.floor(rank + width + 1e-9) + 1)
    options = (
        ranks
        if levels is None
        else levels[ranks[(ranks >= 0) & (ranks < len(levels))].astype(np.intp)]
    )
    options = options[(options >= lower) & (options <= upper)]
    return options, np.array([column]), options[:, None]
