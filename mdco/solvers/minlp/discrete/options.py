"""The allowed values near a point, among which the discrete step picks."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.solvers.nlp.region import Region
from mdco.variables import Choice, Kind, Variables

# At a radius of 1.
_VALUES_EACH_WAY = 6
_FEWEST_ROWS = 12
_MOST_ROWS = 100


@dataclass(frozen=True)
class Options:
    """For one variable: each value, and what it sets some of the features to."""

    values: Floats
    features: Ints
    table: Floats  # (values, features)


def options_near(
    variables: Variables, column: int, features: Floats, radius: float, region: Region
) -> Options:
    if choice := variables.choices.get(column):
        rows = rows_near(choice, features[choice.columns], radius)
        return Options(rows + 1.0, choice.columns, choice.table[rows])
    levels = None if variables.kinds[column] == Kind.INTEGER else variables.levels[column]
    rank = features[column]
    if levels is not None:
        rank = np.interp(rank, levels, np.arange(len(levels)))
    width = max(1, round(_VALUES_EACH_WAY * radius)) + 1e-9
    values = np.ceil(rank - width) + np.arange(2 * width + 1)
    values = values[values <= rank + width]
    if levels is not None:
        values = levels[values[(values >= 0) & (values < len(levels))].astype(np.intp)]
    values = values[(values >= region.lower[column]) & (values <= region.upper[column])]
    return Options(values, np.array([column]), values[:, None])


def rows_near(choice: Choice, here: Floats, radius: float) -> Ints:
    """The rows whose fields are most like those given: by ratio, where they are positive."""
    table = choice.table
    by_range = (table - here) / np.ptp(table, axis=0)
    gaps = np.where(table.min(axis=0) > 0, np.log(table / here), by_range)
    distances = np.sqrt(np.nansum(gaps**2, axis=1) / max(1, len(here)))
    count = np.clip(np.count_nonzero(distances <= radius), 2 + _FEWEST_ROWS * radius, _MOST_ROWS)
    return np.argsort(distances, kind="stable")[: int(count)]
