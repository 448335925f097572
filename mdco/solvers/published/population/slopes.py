"""The slopes that the slide follows, in logarithms of the variables that are positive."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.search.points import Batch
from mdco.search.search import Search
from mdco.search.slices import in_slices
from mdco.variables import Variables

_DIFFERENCE = 1e-6
_SIMULATOR_DIFFERENCE = 1e-4  # a simulator may print few digits


class Axes:
    """Coordinates for some real variables: `ln x` where x is positive, else shares of the range.

    A stress or a displacement is nearly linear in the logarithms of sizes.
    """

    def __init__(self, variables: Variables, columns: Ints):
        self.columns = columns
        self._is_logarithmic = variables.lower[columns] > 0
        self._range = (variables.upper - variables.lower)[columns]
        self.lower, self.upper = self.of(variables.lower), self.of(variables.upper)

    def of(self, design: Floats) -> Floats:
        values = design[self.columns]
        return np.log(values, out=values / self._range, where=self._is_logarithmic)

    def values(self, place: Floats) -> Floats:
        return np.exp(place, out=place * self._range, where=self._is_logarithmic)

    def rates(self, design: Floats) -> Floats:
        """Each variable's derivative by its coordinate."""
        return np.where(self._is_logarithmic, design[self.columns], self._range)


@dataclass(frozen=True)
class Slopes:
    """At one design. One that is not finite is 0."""

    at: Batch
    axes: Axes
    cost: Floats  # (n,)
    constraints: Floats  # (m, n), of each excess over its scale at that design


def by_differences(search: Search, at: Batch, axes: Axes) -> Slopes:
    """One evaluation for each axis, a step forward or, near the upper bound, back."""
    design, place = at.designs[0], axes.of(at.designs[0])
    step = _SIMULATOR_DIFFERENCE if search.problem.formulation.externals else _DIFFERENCE
    shifts = step * np.minimum(1.0, axes.upper - axes.lower)
    shifts[place + shifts > axes.upper] *= -1
    values = axes.values(place + shifts)
    cost, excess = np.empty(len(place)), np.empty((len(place), at.excess.size))
    for part in in_slices(search, len(place), len(design) + at.excess.size):
        nearby = np.tile(design, (part.stop - part.start, 1))
        nearby[np.arange(len(nearby)), axes.columns[part]] = values[part]
        batch = search.evaluate(nearby)
        cost[part], excess[part] = batch.objective - at.objective, batch.excess - at.excess
    return _slopes(at, axes, cost / shifts, excess.T / shifts)


def by_derivatives(search: Search, at: Batch, axes: Axes) -> Slopes:
    """One evaluation and one gradient. A constraint with a kink has those of its worst piece."""
    design, parents = at.designs[0], search.problem.smooth_rows.parents
    analysis = search.analyse(search.variables.features(design))
    order = np.lexsort((analysis.right - analysis.left, parents))
    rows = order[np.unique(parents[order], return_index=True)[1]]
    cost = search.differentiate(analysis, rows[:0])[0][axes.columns]
    excess = np.zeros((at.excess.size, len(cost)))
    for part in in_slices(search, len(rows), len(design)):
        block = search.differentiate(analysis, rows[part])[1][:, axes.columns]
        excess[parents[rows[part]]] = block if isinstance(block, np.ndarray) else block.toarray()
    return _slopes(at, axes, cost * axes.rates(design), excess * axes.rates(design))


def _slopes(at: Batch, axes: Axes, cost: Floats, excess: Floats) -> Slopes:
    with np.errstate(all="ignore"):
        both = cost, excess / at.scale.T
    return Slopes(at, axes, *(np.where(np.isfinite(each), each, 0.0) for each in both))
