"""Radial basis functions with a linear trend (Powell 1992): a smooth fit to scattered values.

Each output takes the transforms, kernel and smoothing that best predict each point from the others
(Rippa 1999).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.solvers.expensive.transforms import InputTransform, OutputTransform, output_transforms

_TINY = np.finfo(float).tiny


@dataclass(frozen=True)
class Tuning:
    # Of the Gaussian kernels, in the points' spread: from local to all but polynomial.
    widths: tuple[float, ...] = (0.7, 2.0, 6.0)
    # Shares of the kernel matrix's largest eigenvalue: from interpolation to plain regression.
    smoothings: tuple[float, ...] = (1e-13, 1e-10, 1e-7, 1e-5, 1e-3, 1e-1)
    least_extent: float = 1e-7  # a direction in which the points spread less shows no trend
    spare_points: int = 3  # beyond the trend's, so that one can be left out
    last_importance: float = 0.1  # of the farthest point, as the fit is used near the first


TUNING = Tuning()
# The first kernel is the cubic one, which bears kinks; the others are Gaussians.
_RATES = -0.5 / np.array(TUNING.widths)[:, None] ** 2
_KERNEL_COUNT = 1 + len(TUNING.widths)


def _kernels(squares: Floats) -> Floats:
    """Turns squared distances (k, points) into the kernels' values (k, kernels, points)."""
    squares = squares[:, None]
    return np.concatenate([squares * np.sqrt(squares), np.expm1(_RATES * squares)], axis=1)


def _kernel_slopes(squares: Floats) -> Floats:
    """For one row of squared distances, the kernels' derivatives by them."""
    return np.concatenate([1.5 * np.sqrt(squares[None]), _RATES * np.exp(_RATES * squares)])


class _Basis:
    """The points in one input scale, with the linear trends that they can determine."""

    def __init__(self, arguments: Floats, logarithmic: bool):
        self.scale = InputTransform(arguments, logarithmic)
        self.points = self.scale(arguments)
        self.kernels = _kernels(self.squared_distances(self.points))
        _, sizes, directions = np.linalg.svd(self.points, full_matrices=False)
        spanned = int((sizes > TUNING.least_extent * sizes.max(initial=0)).sum())
        rank = min(spanned, max(0, len(arguments) - TUNING.spare_points))
        # The cubic kernel is sound only beside a whole linear trend.
        self.usable_kernels = range(int(rank < spanned), _KERNEL_COUNT)
        self.directions = directions[:rank].T
        self.trends = np.column_stack([np.ones(len(arguments)), self.points @ self.directions])
        self.residual_space = np.linalg.qr(self.trends, mode="complete")[0][:, rank + 1 :]

    def squared_distances(self, points: Floats) -> Floats:
        return ((points[:, None] - self.points) ** 2).sum(axis=2)

    def solvers(self, kernel: int, smoothings: tuple[float, ...]) -> Iterator[Floats]:
        """For each smoothing, the matrix that turns values into the kernels' weights."""
        space = self.residual_space
        sizes, vectors = np.linalg.eigh(space.T @ self.kernels[:, kernel] @ space)
        vectors, largest = space @ vectors, sizes.max(initial=0) or 1.0
        for smoothing in smoothings:
            yield vectors / (np.maximum(sizes, 0) / largest + smoothing) @ vectors.T / largest


class _Piece:
    """The outputs that share an input scale, in their transformed form."""

    def __init__(
        self, basis: _Basis, outputs: Ints, kernels: Ints, values: Floats, weights: Floats
    ):
        self.outputs = outputs
        self._basis = basis
        is_used = kernels == np.arange(_KERNEL_COUNT)[:, None, None]
        self._weights = (is_used * weights).reshape(-1, len(outputs))
        rest = values - basis.kernels.reshape(len(values), -1) @ self._weights
        self._slopes = basis.directions @ np.linalg.lstsq(basis.trends, rest)[0][1:]
        self._level = values[0] - self._varying_part(basis.points[:1])[0]

    def __call__(self, arguments: Floats) -> Floats:
        return self._level + self._varying_part(self._basis.scale(arguments))

    def add_slopes(self, arguments: Floats, jacobian: Floats) -> None:
        scale = self._basis.scale
        offsets = scale(arguments[None]) - self._basis.points
        pulls = 2 * _kernel_slopes((offsets**2).sum(axis=1))[:, :, None] * offsets
        slopes = self._slopes + pulls.reshape(len(self._weights), -1).T @ self._weights
        jacobian[self.outputs[:, None], scale.columns] = slopes.T * scale.slopes(arguments)

    def _varying_part(self, points: Floats) -> Floats:
        kernels = _kernels(self._basis.squared_distances(points))
        return points @ self._slopes + kernels.reshape(len(points), -1) @ self._weights


@dataclass
class _Winners:
    """For each output, the best form so far."""

    scores: Floats
    forms: Ints  # the basis times the number of kernels, plus the kernel
    scale: OutputTransform
    weights: Floats

    def consider(self, form: int, scale: OutputTransform, scores: Floats, weights: Floats) -> None:
        better = scores < self.scores
        self.scores[better], self.forms[better] = scores[better], form
        self.scale.signs[better] = scale.signs[better]
        self.scale.origins[better] = scale.origins[better]
        self.weights[:, better] = weights[:, better]


class RBF:
    """Approximates values (points, outputs) of arguments (points, arguments).

    The points come nearest first: the first is matched exactly, and early ones count for more.
    A `plain` surface interpolates by cubic kernels, which suits values that jump.
    """

    @np.errstate(all="ignore")
    def __init__(self, arguments: Floats, values: Floats, plain: bool = False):
        count = values.shape[1]
        identity = OutputTransform(np.zeros(count), np.zeros(count))
        best = _Winners(np.full(count, np.inf), np.zeros(count, int), identity, 0 * values)
        bases = [_Basis(arguments, False)]
        if not plain and (logarithmic := _Basis(arguments, True)).scale.is_log.any():
            bases.append(logarithmic)
        tried = 1 if plain else None
        for number, basis in enumerate(bases):
            judge = _Judge(values, output_transforms(values, basis.residual_space)[:tried])
            for kernel in basis.usable_kernels[:tried]:
                for solver in basis.solvers(kernel, TUNING.smoothings[:tried]):
                    for verdict in judge(solver):
                        best.consider(number * _KERNEL_COUNT + kernel, *verdict)
        self._scale, transformed = best.scale, best.scale.transformed(values)
        numbers, kernels = np.divmod(best.forms, _KERNEL_COUNT)
        self._pieces = [
            _Piece(basis, own, kernels[own], transformed[:, own], best.weights[:, own])
            for number, basis in enumerate(bases)
            if len(own := np.flatnonzero(numbers == number))
        ]

    def __call__(self, arguments: Floats) -> Floats:
        transformed = np.empty((len(arguments), len(self._scale.signs)))
        for piece in self._pieces:
            transformed[:, piece.outputs] = piece(arguments)
        return self._scale.restored(transformed)

    def jacobian(self, arguments: Floats) -> Floats:
        """The derivatives (outputs, arguments) at one point."""
        jacobian = np.zeros((len(self._scale.signs), len(arguments)))
        for piece in self._pieces:
            piece.add_slopes(arguments, jacobian)
        stretch = self._scale.stretch(self(arguments[None])[0])
        return jacobian * np.copysign(stretch, self._scale.signs + 0.5)[:, None]


class _Judge:
    """Scores a fit by the likelihood of its leave-one-out errors; lower is better."""

    def __init__(self, values: Floats, scales: list[OutputTransform]):
        self._scales = scales
        self._transformed = [
            (transformed := scale.transformed(values)) - transformed[0] for scale in scales
        ]
        self._stretches = [np.log(scale.stretch(values)) for scale in scales]
        self._importance = np.linspace(1, TUNING.last_importance, len(values))

    def __call__(self, solver: Floats) -> Iterator[tuple[OutputTransform, Floats, Floats]]:
        precisions = solver.diagonal()
        # A point that alone determines a trend cannot be left out.
        shares = self._importance * (precisions > 1e-14 * precisions.max())
        shares, precisions = shares / (shares.sum() or 1.0), np.maximum(precisions, _TINY)
        vagueness = -shares @ np.log(precisions)
        for scale, transformed, stretch in zip(
            self._scales, self._transformed, self._stretches, strict=True
        ):
            weights = solver @ transformed
            variances = (shares / precisions) @ weights**2
            yield scale, (np.log(variances + _TINY) + vagueness) / 2 + shares @ stretch, weights
