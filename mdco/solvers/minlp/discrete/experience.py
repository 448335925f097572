"""The designs that the discrete step has tried, and what they show of an approximation's errors."""

from collections import deque
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from mdco.arrays import Bools, Floats, Sparse
from mdco.search.points import Analysis
from mdco.solvers.minlp.discrete.approximation import Approximation, Shape, as_limits
from mdco.solvers.nlp.meter import Meter
from mdco.solvers.nlp.tangent import Tangent

_MOST_DESIGNS = 600
_MOST_NUMBERS = 3_000_000
_WIDEST_ERROR = 0.5
# How strongly two options act on each other, as a share of their doubts.
_INTERACTION = 0.15
_ITERATIONS = 12


class Experience:
    def __init__(self, meter: Meter):
        self._meter = meter
        rows = len(meter.rows.parents)
        self._points: deque[Analysis] = deque(
            maxlen=min(_MOST_DESIGNS, _MOST_NUMBERS // (1 + rows))
        )
        self._broken: deque[int] = deque(maxlen=_MOST_DESIGNS)
        self._keys: set[bytes] = set()

    def is_new(self, design: Floats) -> bool:
        return design.tobytes() not in self._keys

    def analyse(self, design: Floats) -> Analysis:
        self._keys.add(design.tobytes())
        point = self._meter.analyse_design(design)
        if point.defined:
            self._points.append(point)
        if point.defined and not point.feasible:
            excesses = (point.left - point.right) / point.scale[self._meter.rows.parents]
            self._broken.append(int(excesses.argmax()))
        return point

    @property
    def broken_rows(self) -> Bools:
        """For each design lately tried, the row that it broke the most."""
        broken = np.zeros(len(self._meter.rows.parents), dtype=bool)
        broken[list(self._broken)] = True
        return broken

    def corrected(self, model: Approximation, tangent: Tangent, shape: Shape) -> Approximation:
        """Shares out its errors at the designs tried among their options, by ridge regression."""
        if not self._points or len(model.reals.costs):
            return model
        designs = np.array([point.features for point in self._points])
        taken = designs[:, model.columns[model.owners]] == model.values
        held = np.setdiff1d(np.arange(len(self._meter.variables)), model.columns)
        is_near = taken.sum(axis=1) == len(model.columns)
        near = np.flatnonzero(
            is_near & (designs[:, held] == tangent.point.features[held]).all(axis=1)
        )
        if not len(near):
            return model
        used = np.flatnonzero(taken[near].any(axis=0))
        taken = csr_array(taken[near][:, used], dtype=float)
        left, right = (
            np.array([getattr(self._points[k], side)[tangent.rows] for k in near])
            for side in ("left", "right")
        )
        seen = as_limits(tangent, shape, tangent.measure.of_sides(left, right, tangent.rows))
        errors = np.clip(
            seen - model.excesses - taken @ model.effects[used], -_WIDEST_ERROR, _WIDEST_ERROR
        )
        doubts = model.doubts[used]
        # What is left is how options act on each other, which is nothing where only one changes.
        together = (taken @ doubts) ** 2 - taken @ doubts**2
        weights = 1 / (_INTERACTION**2 * together.clip(min=0.0) + 1e-8)
        effects, remaining = model.effects.copy(), model.doubts.copy()
        shares, certainty = _ridge(taken, doubts, weights, errors)
        effects[used] += doubts * shares
        remaining[used] /= np.sqrt(certainty)
        self._meter.spend(1e-3 + 4e-8 * taken.nnz * errors.shape[1])
        return replace(model, effects=effects, doubts=remaining)


def _ridge(taken: Sparse, doubts: Floats, weights: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """For each row, the least `z @ z + weights @ (taken @ (doubts*z) - errors)**2`.

    All rows are solved at once by conjugate gradients. Also gives each system's diagonal.
    """
    diagonal = 1 + doubts**2 * (taken.T @ weights)
    residual = doubts * (taken.T @ (weights * errors))
    solution, direction, last = np.zeros_like(residual), np.zeros_like(residual), 1.0
    for _ in range(_ITERATIONS):
        eased = residual / diagonal
        size = (residual * eased).sum(axis=0) + 1e-300
        direction, last = eased + size / last * direction, size
        pushed = direction + doubts * (taken.T @ (weights * (taken @ (doubts * direction))))
        share = size / ((direction * pushed).sum(axis=0) + 1e-300)
        solution += share * direction
        residual -= share * pushed
    return solution, diagonal
