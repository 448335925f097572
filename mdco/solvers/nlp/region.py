"""Bounds within which one step of the search moves."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Bools, Floats, Ints
from mdco.variables import Variables

# In steps between allowed values.
_ON_A_VALUE = 1e-9


@dataclass(frozen=True)
class Region:
    lower: Floats
    upper: Floats

    @property
    def is_free(self) -> Bools:
        return self.lower < self.upper

    def holding(self, held: Bools | Ints, features: Floats) -> "Region":
        """The region with some variables fixed where a point has them."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[held] = upper[held] = features[: len(lower)][held]
        return Region(lower, upper)

    def split(self, column: int, below: float, above: float) -> tuple["Region", "Region"]:
        lower, upper = self.lower.copy(), self.upper.copy()
        upper[column], lower[column] = below, above
        return Region(self.lower, upper), Region(lower, self.upper)


def neighbours(variables: Variables, features: Floats) -> tuple[Floats, Floats]:
    """The allowed values next below and next above each variable's; its own, if that is one."""
    ranks = variables.to_ranks(features[: len(variables)])
    below = np.where(variables.is_real, ranks, np.floor(ranks + _ON_A_VALUE))
    above = np.where(variables.is_real, ranks, np.ceil(ranks - _ON_A_VALUE))
    return variables.from_ranks(below), variables.from_ranks(above)
