"""The variables as the method sees them: each on an ordered axis."""

from dataclasses import replace

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.solvers.published.choices import row_orders
from mdco.variables import Variables


class Space:
    """A point is a design in which a choice is its row's place in order of size, from 1."""

    def __init__(self, variables: Variables):
        self.variables = replace(variables, choices={})
        self._rows = row_orders(variables, lambda table: _by_size(table) + 1)

    def designs(self, points: Floats) -> Floats:
        designs = np.array(points)
        for column, rows in self._rows.items():
            designs[..., column] = rows[np.rint(points[..., column]).astype(np.intp) - 1]
        return designs

    def point(self, design: Floats) -> Floats:
        point = np.array(design)
        for column, rows in self._rows.items():
            point[column] = np.argmax(rows == design[column]) + 1
        return point


def _by_size(table: Floats) -> Ints:
    """The rows in order along the direction in which their fields vary most."""
    spread = table.std(axis=0)
    fields = (table - table.mean(axis=0))[:, spread > 0] / spread[spread > 0]
    if not fields.size:
        return np.arange(len(fields))
    direction = np.linalg.svd(fields, full_matrices=False)[2][0]
    return np.argsort(fields @ direction * np.copysign(1, direction[0]), kind="stable")
