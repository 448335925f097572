"""Steps of the variables that place nodes, by full-matrix AdaGrad (Duchi, Hazan and Singer 2011).

The gradient is that of the Lagrangian, so it counts what resizing will cost. It is noisy, as sizes
are discrete, and swings widely where a chord kinks. Dividing by the root of its recent covariance
damps those swings, and lets a smooth change of the whole shape go on.
"""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.solvers.minlp.resizing.rules import ShapeRules
from mdco.solvers.minlp.resizing.sizes import Sizes


@dataclass(frozen=True)
class Tuning:
    momentum: float = 0.6  # averages out a swing from one step to the next
    memory: int = 30  # gradients that give the covariance: older ones are of another shape
    least_swing: float = 0.05  # of a gradient's length: assumed where none has been seen
    flat: float = 0.01  # of the steepest direction: one with less slope is a valley


TUNING = Tuning()


class Shaping:
    """If it `is_bold`, a steady slope is no swing: it then goes far, but smooths kinks less."""

    def __init__(self, sizes: Sizes, rules: ShapeRules, design: Floats, is_bold: bool = False):
        self._sizes, self._rules, self._is_bold = sizes, rules, is_bold
        self._columns = np.flatnonzero(sizes.has_slope)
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
        # Only the part of the gradient that the rules let the shape follow says how it swings.
        length = limit / np.abs(slopes).max()
        wish = self._at(design, np.clip(self._values - length * slopes * units, lower, upper))
        slopes += (wish - self._rules.nearest(wish))[columns] / (length * units)
        if not slopes.any():
            return design
        self._gradients = [*self._gradients[1 - TUNING.memory :], slopes / np.linalg.norm(slopes)]
        self._mean += (1 - TUNING.momentum) * (self._gradients[-1] - self._mean)
        swings = self._gradients - self._is_bold * np.mean(self._gradients, axis=0)
        _, spreads, directions = np.linalg.svd(swings / np.sqrt(len(swings)), full_matrices=False)
        least = TUNING.least_swing if self._is_bold else TUNING.flat * spreads[0]
        damped = spreads / (spreads + least) * (directions @ self._mean)
        step = (directions.T @ damped - self._mean) / least
        step *= limit / max(1.0, np.abs(step).max())
        wish = self._at(design, np.clip(self._values + step * units, lower, upper))
        self._values = (wish := self._rules.nearest(wish))[columns]
        return design if (found := self._rules.nearest_design(wish)) is None else found

    def valley(self, design: Floats, origin: Floats) -> Floats:
        """The way from the origin to the design, but for what makes the gradient swing.

        For a chord that is a change of its depth with no kink. Nodes at a bound stay there.
        """
        variables, columns = self._sizes.variables, self._columns
        units = self._sizes.reach(variables.features(design))[columns]
        is_free, way = self._sizes.is_loose(design)[columns], np.zeros(len(design))
        travel = (design - origin)[columns] / units * is_free
        if self._gradients and travel.any():
            _, spreads, directions = np.linalg.svd(self._gradients * is_free, full_matrices=False)
            stiff = spreads**2 / (spreads**2 + (TUNING.flat * spreads[0]) ** 2)
            soft = travel - directions.T @ (stiff * (directions @ travel))
            way[columns] = np.nan_to_num(soft * np.abs(travel).max() / np.abs(soft).max()) * units
        return way

    def _at(self, design: Floats, values: Floats) -> Floats:
        design = design.copy()
        design[self._columns] = values
        return design
