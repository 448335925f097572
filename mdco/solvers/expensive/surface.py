"""A smooth function through scattered values: a linear trend plus radial kernels.

Each output takes the scales, kernel and smoothing that best predict each point from the others.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.solvers.expensive.warps import InputScale, OutputScale, output_scales

# The first kernel is the cubic one, which bears kinks; the others are Gaussians of these widths.
_WIDTHS = np.array([0.7, 2.0, 6.0])
_RATES = -0.5 / _WIDTHS[:, None] ** 2
_KERNEL_COUNT = 1 + len(_WIDTHS)
# Shares of the kernel matrix's largest eigenvalue: from interpolation to plain regression.
_SMOOTHINGS = (1e-13, 1e-10, 1e-7, 1e-5, 1e-3, 1e-1)
_TINY = np.finfo(float).tiny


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
        self.scale = InputScale(arguments, logarithmic)
        self.points = self.scale(arguments)
        self.kernels = _kernels(self.squared_distances(self.points))
        _, sizes, directions = np.linalg.svd(self.points, full_matrices=False)
        spanned = int((sizes > 1e-7 * sizes.max(initial=0)).sum())
        rank = min(spanned, max(0, len(arguments) - 3))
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
    """The outputs that share an input scale, in their warped form."""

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
    scale: OutputScale
    weights: Floats

    def consider(self, form: int, scale: OutputScale, scores: Floats, weights: Floats) -> None:
        better = scores < self.scores
        self.scores[better], self.forms[better] = scores[better], form
        self.scale.signs[better] = scale.signs[better]
        self.scale.origins[better] = scale.origins[better]
        self.weights[:, better] = weights[:, better]


class Surface:
    """Approximates values (points, outputs) of arguments (points, arguments).

    The points come nearest first: the first is matched exactly, and early ones count for more.
    A `plain` surface interpolates by cubic kernels, which suits values that jump.
    """

    @np.errstate(all="ignore")
    def __init__(self, arguments: Floats, values: Floats, plain: bool = False):
        count = values.shape[1]
        unwarped = OutputScale(np.zeros(count), np.zeros(count))
        best = _Winners(np.full(count, np.inf), np.zeros(count, int), unwarped, 0 * values)
        bases = [_Basis(arguments, False)]
        if not plain and (logarithmic := _Basis(arguments, True)).scale.is_log.any():
            bases.append(logarithmic)
        tried = 1 if plain else None
        for number, basis in enumerate(bases):
            judge = _Judge(values, output_scales(values, basis.residual_space)[:tried])
            for kernel in basis.usable_kernels[:tried]:
                for solver in basis.solvers(kernel, _SMOOTHINGS[:tried]):
                    for verdict in judge(solver):
                        best.consider(number * _KERNEL_COUNT + kernel, *verdict)
        self._scale, warped = best.scale, best.scale.warped(values)
        numbers, kernels = np.divmod(best.forms, _KERNEL_COUNT)
        self._pieces = [
            _Piece(basis, own, kernels[own], warped[:, own], best.weights[:, own])
            for number, basis in enumerate(bases)
            if len(own := np.flatnonzero(numbers == number))
        ]

    def __call__(self, arguments: Floats) -> Floats:
        warped = np.empty((len(arguments), len(self._scale.signs)))
        for piece in self._pieces:
            warped[:, piece.outputs] = piece(arguments)
        return self._scale.restored(warped)

    def jacobian(self, arguments: Floats) -> Floats:
        """The derivatives (outputs, arguments) at one point."""
        jacobian = np.zeros((len(self._scale.signs), len(arguments)))
        for piece in self._pieces:
            piece.add_slopes(arguments, jacobian)
        stretch = self._scale.stretch(self(arguments[None])[0])
        return jacobian * np.copysign(stretch, self._scale.signs + 0.5)[:, None]


class _Judge:
    """Scores a fit by the likelihood of its leave-one-out errors; lower is better."""

    def __init__(self, values: Floats, scales: list[OutputScale]):
        self._scales = scales
        self._warped = [(warped := scale.warped(values)) - warped[0] for scale in scales]
        self._stretches = [np.log(scale.stretch(values)) for scale in scales]
        self._importance = np.linspace(1, 0.1, len(values))

    def __call__(self, solver: Floats) -> Iterator[tuple[OutputScale, Floats, Floats]]:
        precisions = solver.diagonal()
        # A point that alone determines a trend cannot be left out.
        shares = self._importance * (precisions > 1e-14 * precisions.max())
        shares, precisions = shares / (shares.sum() or 1.0), np.maximum(precisions, _TINY)
        vagueness = -shares @ np.log(precisions)
        for scale, warped, stretch in zip(self._scales, self._warped, self._stretches, strict=True):
            weights = solver @ warped
            variances = (shares / precisions) @ weights**2
            yield scale, (np.log(variances + _TINY) + vagueness) / 2 + shares @ stretch, weights
