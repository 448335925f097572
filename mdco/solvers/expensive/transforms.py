"""Transforms under which a simulator's inputs and outputs are often nearly linear.

They are logarithms, from an origin that is fitted by likelihood (Box and Cox 1964).
"""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats


@dataclass(frozen=True)
class Tuning:
    largest_exponent: float = 60.0  # keeps a wild extrapolation finite
    least_distinct_values: int = 4  # fewer are a flag or a count, which no transform straightens
    spare_points: int = 4  # a fitted origin is one more parameter, so it needs points to spare
    tangent_below: int = 8  # a logarithm is trusted to this factor below the least point
    # The middle of the search for an origin, in logarithms of the values' span.
    first_gap: float = -6.0
    # Each grid spans two cells of the last.
    reaches: tuple[float, ...] = (10.0, 2.0, 0.4, 0.08, 0.016, 0.003)
    grid: int = 11  # points of each


TUNING = Tuning()


class InputTransform:
    """Standardises the arguments that vary; positive ones in logarithms, if so asked."""

    def __init__(self, arguments: Floats, logarithmic: bool):
        self.columns = np.flatnonzero(np.ptp(arguments, axis=0) > 0)
        least = arguments[:, self.columns].min(axis=0)
        self.is_log = (least > 0) & logarithmic
        # Below this, a logarithm goes on as its tangent.
        self._floor = np.where(self.is_log, least / TUNING.tangent_below, 1.0)
        transformed = self._transformed(arguments[:, self.columns])
        self._middle, self._spread = transformed.mean(axis=0), transformed.std(axis=0)
        self._spread = np.where(self._spread > 0, self._spread, 1.0) * np.sqrt(len(self.columns))

    def __call__(self, arguments: Floats) -> Floats:
        return (self._transformed(arguments[:, self.columns]) - self._middle) / self._spread

    def slopes(self, arguments: Floats) -> Floats:
        """The derivative of each coordinate by its argument, at one point."""
        above = np.maximum(arguments[self.columns], self._floor)
        return np.where(self.is_log, 1 / above, 1.0) / self._spread

    def _transformed(self, values: Floats) -> Floats:
        above = np.maximum(values, self._floor)
        return np.where(self.is_log, np.log(above) + (values - above) / above, values)


@dataclass(slots=True)
class OutputTransform:
    """For each output, `log(sign*(value - origin))`, or the value itself where the sign is 0."""

    signs: Floats
    origins: Floats

    def transformed(self, values: Floats) -> Floats:
        return np.where(self.signs == 0, values, np.log(self.stretch(values)))

    def restored(self, transformed: Floats) -> Floats:
        sizes = np.exp(np.minimum(transformed, TUNING.largest_exponent))
        return np.where(self.signs == 0, transformed, self.origins + self.signs * sizes)

    def stretch(self, values: Floats) -> Floats:
        """The size of the derivative of a value by its transformed form."""
        sizes = np.maximum(self.signs * (values - self.origins), np.finfo(float).tiny)
        return np.where(self.signs == 0, 1.0, sizes)


def output_transforms(values: Floats, residual_space: Floats) -> list[OutputTransform]:
    """The scales worth trying: plain, logarithmic, and logarithmic from a fitted origin.

    The last makes a margin such as `stress - limit` as simple as the stress itself.
    """
    zeros = np.zeros(values.shape[1])
    varied = np.count_nonzero(np.diff(np.sort(values, axis=0), axis=0), axis=0) + 1
    signs = np.sign(values[0]) * (np.sign(values) == np.sign(values[0])).all(axis=0)
    scales = [OutputTransform(zeros, zeros), OutputTransform(signs, zeros)]
    if residual_space.shape[1] >= TUNING.spare_points:
        scales.append(_fitted_origins(values, residual_space))
    for scale in scales:
        scale.signs = scale.signs * (varied >= TUNING.least_distinct_values)
    return scales


def _fitted_origins(values: Floats, residual_space: Floats) -> OutputTransform:
    """The origins, below or above all values, at which a linear trend is likeliest."""
    spans = np.where(np.ptp(values, axis=0) > 0, np.ptp(values, axis=0), 1.0)
    sides = np.stack([values - values.min(axis=0), values.max(axis=0) - values]) / spans
    # Logarithms of distances to the nearest value.
    gaps = np.full((2, 1, values.shape[1]), TUNING.first_gap)
    for reach in TUNING.reaches:
        trials = gaps + np.linspace(-reach, reach, TUNING.grid)[:, None, None, None]
        transformed = np.log(sides + np.exp(trials))
        squares = ((residual_space.T @ transformed) ** 2).sum(axis=2, keepdims=True)
        misfits = np.log(squares + np.finfo(float).tiny) / 2 + transformed.mean(
            axis=2, keepdims=True
        )
        gaps = np.take_along_axis(trials, misfits.argmin(axis=0)[None], axis=0)[0]
    from_below = np.less(*misfits.min(axis=0)[:, 0])
    below, above = np.exp(gaps[:, 0]) * spans
    origins = np.where(from_below, values.min(axis=0) - below, values.max(axis=0) + above)
    return OutputTransform(np.where(from_below, 1.0, -1.0), origins)
