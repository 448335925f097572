"""The variables as the method sees them: each on an ordered axis."""

from dataclasses import replace

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.variables import Choice, Variables


class Space:
    """A point is a design in which a choice is its row's place in order of size, from 1."""

    def __init__(self, variables: Variables):
        self.variables = replace(variables, choices={})
        self._rows = {column: _by_size(choice) + 1 for column, choice in variables.choices.items()}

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


def _by_size(choice: Choice) -> Ints:
    """The rows in order along the direction in which their fields vary most."""
    spread = choice.table.std(axis=0)
    fields = (choice.table - choice.table.mean(axis=0))[:, spread > 0] / spread[spread > 0]
    if not fields.size:
        return np.arange(len(fields))
    direction = np.linalg.svd(fields, full_matrices=False)[2][0]
    return np.argsort(fields @ direction * np.copysign(1, direction[0]), kind="stable")
