"""The units in which a descent measures its steps."""

import numpy as np

from mdco.arrays import Floats, Ints

# A positive variable is measured in logarithms down to this share of its upper bound.
_LOGARITHMIC_RANGE = 1e-5
# A step of 1 crosses this share of a variable's range.
_SHARE_OF_RANGE = 0.25


class Coordinates:
    """For some features: a step `d` multiplies a logarithmic one by `exp(d)`, and adds `unit*d`
    to any other. Sizes, stresses and weights are nearly linear in logarithms.
    """

    def __init__(
        self, columns: Ints, lower: Floats, upper: Floats, start: Floats, logarithmic: bool
    ):
        """The arrays hold the given columns alone."""
        self.columns = columns
        self.is_log = (lower > 0) & logarithmic
        self.any_log = bool(self.is_log.any())
        span = upper - lower
        bounded = np.isfinite(span)
        reach = np.where(bounded, upper, np.maximum(start, 1.0))
        # Where a range all but reaches 0, the logarithm would hold a variable there.
        self._shift = np.where(self.is_log, np.maximum(_LOGARITHMIC_RANGE * reach - lower, 0), 0)
        self.units = np.where(bounded, _SHARE_OF_RANGE * span, np.maximum(np.abs(start), 1.0))

    def stretch(self, values: Floats) -> Floats:
        """The derivative of each value by its step."""
        return np.where(self.is_log, values + self._shift, self.units)

    def steps(self, values: Floats, targets: Floats) -> Floats:
        """The steps that lead from the values to the targets."""
        steps = (targets - values) / self.stretch(values)
        return np.log1p(steps, out=steps, where=self.is_log)

    def moved(self, values: Floats, steps: Floats) -> Floats:
        growth = np.expm1(steps, out=steps.copy(), where=self.is_log)
        return values + self.stretch(values) * growth
