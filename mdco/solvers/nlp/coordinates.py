"""The units in which steps are measured.

Positive variables are taken in logarithms, as in geometric programming (Duffin, Peterson and Zener
1967).
"""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.solvers.nlp.counted_problem import CountedProblem


@dataclass(frozen=True)
class Tuning:
    # Of the upper bound: below it, a logarithm would hold a variable at 0.
    logarithmic_range: float = 1e-5
    assumed_range: int = 4  # in units, where there is no upper bound
    outgrown: int = 100  # so many units from 0, steps of one unit are too slow


TUNING = Tuning()


class Coordinates:
    """For some variables: a step `d` multiplies a logarithmic one by `exp(d)`, and adds `unit*d`
    to any other. Sizes, stresses and weights are nearly linear in logarithms.
    """

    def __init__(self, counted: CountedProblem, columns: Ints, units: Floats, logarithmic: bool):
        self.columns = columns
        self._units = units[columns]
        lower, upper = counted.variables.lower[columns], counted.variables.upper[columns]
        self.is_log = counted.traits.is_size[columns] & logarithmic
        self._unbounded = np.flatnonzero(np.isinf(upper - lower))
        self.any_log = bool(self.is_log.any())
        floor = TUNING.logarithmic_range * np.minimum(upper, TUNING.assumed_range * self._units)
        self._shift = np.maximum(floor - lower, 0.0)

    def grow_with(self, features: Floats) -> bool:
        """Enlarges the units of unbounded variables that have outgrown them, if any have."""
        places = self._unbounded
        if not len(places):
            return False
        sizes = np.abs(features[self.columns[places]])
        if has_grown := bool((sizes > TUNING.outgrown * self._units[places]).any()):
            self._units[places] = np.maximum(sizes, self._units[places])
        return has_grown

    def stretch(self, values: Floats) -> Floats:
        """The derivative of each value by its step."""
        return np.where(self.is_log, values + self._shift, self._units)

    def steps(self, values: Floats, targets: Floats) -> Floats:
        """The steps that lead from the values to the targets."""
        steps = (targets - values) / self.stretch(values)
        return np.log1p(steps, out=steps, where=self.is_log)

    def moved(self, values: Floats, steps: Floats) -> Floats:
        growth = np.expm1(steps, out=steps.copy(), where=self.is_log)
        return values + self.stretch(values) * growth
