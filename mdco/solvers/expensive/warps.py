"""Changes of scale under which a simulator's inputs and outputs are often nearly linear."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats

_LARGEST_EXPONENT = 60.0
_LEAST_DISTINCT_VALUES = 4
# A fitted origin is one more parameter, so it needs points to spare.
_SPARE_POINTS = 4


class InputScale:
    """Standardises the arguments that vary; positive ones in logarithms, if so asked."""

    def __init__(self, arguments: Floats, logarithmic: bool):
        self.columns = np.flatnonzero(np.ptp(arguments, axis=0) > 0)
        least = arguments[:, self.columns].min(axis=0)
        self.is_log = (least > 0) & logarithmic
        # Below this, a logarithm goes on as its tangent.
        self._floor = np.where(self.is_log, least / 8, 1.0)
        warped = self._warped(arguments[:, self.columns])
        self._middle, self._spread = warped.mean(axis=0), warped.std(axis=0)
        self._spread = np.where(self._spread > 0, self._spread, 1.0) * np.sqrt(len(self.columns))

    def __call__(self, arguments: Floats) -> Floats:
        return (self._warped(arguments[:, self.columns]) - self._middle) / self._spread

    def slopes(self, arguments: Floats) -> Floats:
        """The derivative of each coordinate by its argument, at one point."""
        above = np.maximum(arguments[self.columns], self._floor)
        return np.where(self.is_log, 1 / above, 1.0) / self._spread

    def _warped(self, values: Floats) -> Floats:
        above = np.maximum(values, self._floor)
        return np.where(self.is_log, np.log(above) + (values - above) / above, values)


@dataclass(slots=True)
class OutputScale:
    """For each output, `log(sign*(value - origin))`, or the value itself where the sign is 0."""

    signs: Floats
    origins: Floats

    def warped(self, values: Floats) -> Floats:
        return np.where(self.signs == 0, values, np.log(self.stretch(values)))

    def restored(self, warped: Floats) -> Floats:
        sizes = np.exp(np.minimum(warped, _LARGEST_EXPONENT))
        return np.where(self.signs == 0, warped, self.origins + self.signs * sizes)

    def stretch(self, values: Floats) -> Floats:
        """The size of the derivative of a value by its warped form."""
        sizes = np.maximum(self.signs * (values - self.origins), np.finfo(float).tiny)
        return np.where(self.signs == 0, 1.0, sizes)


def output_scales(values: Floats, residual_space: Floats) -> list[OutputScale]:
    """The scales worth trying: plain, logarithmic, and logarithmic from a fitted origin.

    The last makes a margin such as `stress - limit` as simple as the stress itself.
    """
    zeros = np.zeros(values.shape[1])
    varied = np.count_nonzero(np.diff(np.sort(values, axis=0), axis=0), axis=0) + 1
    signs = np.sign(values[0]) * (np.sign(values) == np.sign(values[0])).all(axis=0)
    scales = [OutputScale(zeros, zeros), OutputScale(signs, zeros)]
    if residual_space.shape[1] >= _SPARE_POINTS:
        scales.append(_fitted_origins(values, residual_space))
    for scale in scales:
        scale.signs = scale.signs * (varied >= _LEAST_DISTINCT_VALUES)
    return scales


def _fitted_origins(values: Floats, residual_space: Floats) -> OutputScale:
    """The origins, below or above all values, at which a linear trend is likeliest."""
    spans = np.where(np.ptp(values, axis=0) > 0, np.ptp(values, axis=0), 1.0)
    sides = np.stack([values - values.min(axis=0), values.max(axis=0) - values]) / spans
    gaps = np.full((2, 1, values.shape[1]), -6.0)  # logarithms of distances to the nearest value
    for reach in (10.0, 2.0, 0.4, 0.08, 0.016, 0.003):
        trials = gaps + np.linspace(-reach, reach, 11)[:, None, None, None]
        warped = np.log(sides + np.exp(trials))
        squares = ((residual_space.T @ warped) ** 2).sum(axis=2, keepdims=True)
        misfits = np.log(squares + np.finfo(float).tiny) / 2 + warped.mean(axis=2, keepdims=True)
        gaps = np.take_along_axis(trials, misfits.argmin(axis=0)[None], axis=0)[0]
    from_below = np.less(*misfits.min(axis=0)[:, 0])
    below, above = np.exp(gaps[:, 0]) * spans
    origins = np.where(from_below, values.min(axis=0) - below, values.max(axis=0) + above)
    return OutputScale(np.where(from_below, 1.0, -1.0), origins)
