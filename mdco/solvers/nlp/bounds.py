"""Bounds within which one step of the search moves."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Bools, Floats, Ints
from mdco.variables import Variables


@dataclass(frozen=True)
class Tuning:
    on_a_value: float = 1e-9  # of the gap between allowed values: nearer than this is rounding


TUNING = Tuning()


@dataclass(frozen=True)
class Bounds:
    lower: Floats
    upper: Floats

    @property
    def is_free(self) -> Bools:
        return self.lower < self.upper

    def holding(self, held: Bools | Ints, features: Floats) -> "Bounds":
        """The bounds with some variables fixed where a point has them."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[held] = upper[held] = features[: len(lower)][held]
        return Bounds(lower, upper)

    def split(self, column: int, below: float, above: float) -> tuple["Bounds", "Bounds"]:
        lower, upper = self.lower.copy(), self.upper.copy()
        upper[column], lower[column] = below, above
        return Bounds(self.lower, upper), Bounds(lower, self.upper)


def neighbours(variables: Variables, features: Floats) -> tuple[Floats, Floats]:
    """The allowed values next below and next above each variable's; its own, if that is one."""
    ranks = variables.to_ranks(features[: len(variables)])
    below = np.where(variables.is_real, ranks, np.floor(ranks + TUNING.on_a_value))
    above = np.where(variables.is_real, ranks, np.ceil(ranks - TUNING.on_a_value))
    return variables.from_ranks(below), variables.from_ranks(above)
