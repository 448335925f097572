"""The unit cube in which the population methods move, whatever the kinds of the variables."""

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.solvers.published.choices import row_orders
from mdco.variables import Variables


class Cube:
    """One axis from 0 to 1 for each variable that is not fixed.

    A real variable is scaled by its range. Any other has an equal cell for each allowed value.
    """

    def __init__(self, variables: Variables):
        self._variables = variables
        self._columns = np.flatnonzero(variables.lower < variables.upper)
        self.size = len(self._columns)
        self.is_real = variables.is_real[self._columns]
        self.is_continuous = bool(self.is_real.all())
        margin = np.where(self.is_real, 0.0, 0.5)
        self._lowest = variables.to_ranks(variables.lower)
        self._origin = self._lowest[self._columns] - margin
        self._width = variables.to_ranks(variables.upper)[self._columns] + margin - self._origin
        self.cell = np.where(self.is_real, 0.0, 1 / self._width)
        self._row_orders = row_orders(variables, _rows_by_size)

    def designs(self, points: Floats) -> Floats:
        """The allowed designs at points of shape (k, size)."""
        if self.is_continuous and self.size == len(self._lowest):
            return self._origin + points * self._width
        ranks = np.empty((len(points), len(self._lowest)))
        ranks[:] = self._lowest
        ranks[:, self._columns] = self._origin + points * self._width
        designs = self._variables.from_ranks(ranks)
        for column, order in self._row_orders.items():
            designs[:, column] = order[designs[:, column].astype(int) - 1] + 1
        return designs

    def points(self, designs: Floats) -> Floats:
        """Where allowed designs lie: in the middle of their cells."""
        ranks = self._variables.to_ranks(designs)
        for column, order in self._row_orders.items():
            ranks[:, column] = order.argsort()[ranks[:, column].astype(int) - 1] + 1
        return (ranks[:, self._columns] - self._origin) / self._width

    def rounded(self, points: Floats) -> Floats:
        """The nearest points that are allowed designs."""
        points = inside(points)
        if self.is_continuous:
            return points
        cells = np.minimum(np.floor(points * self._width), self._width - 1)
        return np.where(self.is_real, points, (cells + 0.5) * self.cell)

    def with_guess(self, point: Floats, guess: Floats) -> Floats:
        """The point, moved to a first guess wherever that is not NaN."""
        silent = np.isnan(guess)
        design = self._variables.snap(np.where(silent, self._variables.lower, guess))
        return np.where(silent[self._columns], point, self.points(design[None])[0])


def inside(points: Floats) -> Floats:
    return np.minimum(np.maximum(points, 0.0), 1.0)


def _rows_by_size(table: Floats) -> Ints:
    """The rows of a choice along the main trend of their fields, so that neighbours are alike."""
    if not table.size:
        return np.arange(len(table))
    ranks = np.column_stack([np.unique(field, return_inverse=True)[1] for field in table.T])
    centred = ranks - ranks.mean(axis=0)
    trend = np.linalg.svd(centred, full_matrices=False)[2][0]
    trend *= np.sign(trend[np.abs(trend).round(9).argmax()])
    return np.lexsort((*table.T, (centred @ trend).round(9)))
