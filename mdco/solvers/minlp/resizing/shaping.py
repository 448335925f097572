"""Steps of the variables that place nodes, by full-matrix AdaGrad (Duchi, Hazan and Singer 2011).

The gradient is that of the Lagrangian, so it counts what resizing will cost. It is noisy, as sizes
are discrete, and swings widely where a chord kinks. Dividing by the root of its recent covariance
damps those swings, and lets a smooth change of the whole shape go on.
"""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.solvers.minlp.resizing.sizes import Sizes


@dataclass(frozen=True)
class Tuning:
    momentum: float = 0.6  # averages out a swing from one step to the next
    memory: int = 30  # gradients that give the covariance: older ones are of another shape
    least_spread: float = 0.01  # of the widest: assumed in directions that no gradient has shown
    at_bound: float = 0.01  # of a unit: the steps leave about so much


TUNING = Tuning()


class Shaping:
    def __init__(self, sizes: Sizes, design: Floats):
        self._sizes = sizes
        self._columns = np.flatnonzero(sizes.is_shape & ~sizes.is_choice)
        self._values = design[self._columns]  # before they are rounded to allowed ones
        self._gradients: list[Floats] = []
        self._mean = np.zeros(len(self._columns))

    def moved(self, design: Floats, gradient: Floats, limit: float) -> Floats:
        """The design after a step of about `limit`, given the gradient by features."""
        variables, columns = self._sizes.variables, self._columns
        lower, upper = variables.lower[columns], variables.upper[columns]
        units, slopes = self._sizes.reach(variables.features(design))[columns], gradient[columns]
        is_blocked = self._values == np.where(slopes > 0, lower, upper)
        slopes = slopes * units * ~is_blocked
        if not slopes.any():
            return design
        self._gradients = [*self._gradients[1 - TUNING.memory :], slopes / np.linalg.norm(slopes)]
        self._mean += (1 - TUNING.momentum) * (self._gradients[-1] - self._mean)
        recent = np.array(self._gradients) / np.sqrt(len(self._gradients))
        _, spreads, directions = np.linalg.svd(recent, full_matrices=False)
        step = -directions.T @ (
            directions @ self._mean / (spreads + TUNING.least_spread * spreads[0])
        )
        step *= limit / max(1.0, np.abs(step).max())
        self._values = np.clip(self._values + step * units, lower, upper)
        design = design.copy()
        design[columns] = self._values
        return variables.snap(design)

    def valley(self, design: Floats, origin: Floats) -> Floats:
        """The way from the origin to the design, but for what makes the gradient swing.

        For a chord that is a change of its depth with no kink. Nodes at a bound stay there.
        """
        variables, columns = self._sizes.variables, self._columns
        units = self._sizes.reach(variables.features(design))[columns]
        room = np.minimum(design - variables.lower, variables.upper - design)[columns]
        is_free, way = room > TUNING.at_bound * units, np.zeros(len(design))
        travel = (design - origin)[columns] / units * is_free
        if self._gradients and travel.any():
            _, spreads, directions = np.linalg.svd(self._gradients * is_free, full_matrices=False)
            stiff = spreads**2 / (spreads**2 + (TUNING.least_spread * spreads[0]) ** 2)
            soft = travel - directions.T @ (stiff * (directions @ travel))
            way[columns] = np.nan_to_num(soft * np.abs(travel).max() / np.abs(soft).max()) * units
        return way
