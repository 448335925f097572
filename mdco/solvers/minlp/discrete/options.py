"""The allowed values near a point, among which the discrete step picks."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.solvers.nlp.bounds import Bounds
from mdco.variables import Choice, Kind, Variables


@dataclass(frozen=True)
class Tuning:
    values_each_way: int = 6  # at a radius of 1: an approximation seldom holds further
    fewest_rows: int = 12  # at a radius of 1, so that a sparse table still offers some
    most_rows: int = 100  # bounds the size of an approximation


TUNING = Tuning()


@dataclass(frozen=True)
class Options:
    """For one variable: each value, and what it sets some of the features to."""

    values: Floats
    features: Ints
    table: Floats  # (values, features)


def options_near(
    variables: Variables, column: int, features: Floats, radius: float, bounds: Bounds
) -> Options:
    if choice := variables.choices.get(column):
        rows = rows_near(choice, features[choice.columns], radius)
        return Options(rows + 1.0, choice.columns, choice.table[rows])
    levels = None if variables.kinds[column] == Kind.INTEGER else variables.levels[column]
    rank = features[column]
    if levels is not None:
        rank = np.interp(rank, levels, np.arange(len(levels)))
    width = max(1, round(TUNING.values_each_way * radius)) + 1e-9
    values = np.ceil(rank - width) + np.arange(2 * width + 1)
    values = values[values <= rank + width]
    if levels is not None:
        values = levels[values[(values >= 0) & (values < len(levels))].astype(np.intp)]
    values = values[(values >= bounds.lower[column]) & (values <= bounds.upper[column])]
    return Options(values, np.array([column]), values[:, None])


def rows_near(choice: Choice, here: Floats, radius: float) -> Ints:
    """The rows whose fields are most like those given: by ratio, where they are positive."""
    table = choice.table
    by_range = (table - here) / np.ptp(table, axis=0)
    gaps = np.where(table.min(axis=0) > 0, np.log(table / here), by_range)
    distances = np.sqrt(np.nansum(gaps**2, axis=1) / max(1, len(here)))
    count = np.clip(
        np.count_nonzero(distances <= radius), 2 + TUNING.fewest_rows * radius, TUNING.most_rows
    )
    return np.argsort(distances, kind="stable")[: int(count)]
