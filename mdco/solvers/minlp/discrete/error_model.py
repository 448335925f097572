"""The errors of an approximation, learnt from the designs tried by ridge regression.

The ridge (Hoerl and Kennard 1970) of each effect is set by its own error estimate.
"""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from mdco.arrays import Bools, Floats, Sparse
from mdco.search.points import Analysis
from mdco.solvers.minlp.discrete.approximation import Approximation, Shape, as_limits
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.solvers.nlp.linearisation import Linearisation


@dataclass(frozen=True)
class Tuning:
    most_designs: int = 600  # older ones are far from where the search now is
    most_numbers: int = 3_000_000  # of their rows: about 100 MB
    widest_error: float = 0.5  # so that one wild design does not sway the rest
    # How strongly two options act on each other, as a share of their error estimates.
    interaction: float = 0.15
    least_variance: float = 1e-8  # a single change is measured all but exactly
    iterations: int = 12  # of conjugate gradients: a rough fit is enough


TUNING = Tuning()


class ErrorModel:
    def __init__(self, counted: CountedProblem):
        self._counted = counted
        rows = len(counted.rows.parents)
        self._points: deque[Analysis] = deque(
            maxlen=min(TUNING.most_designs, TUNING.most_numbers // (1 + rows))
        )
        self._broken: deque[int] = deque(maxlen=TUNING.most_designs)
        self._keys: set[bytes] = set()

    def is_new(self, design: Floats) -> bool:
        return design.tobytes() not in self._keys

    def analyse(self, design: Floats) -> Analysis:
        self._keys.add(design.tobytes())
        point = self._counted.analyse_design(design)
        if point.defined:
            self._points.append(point)
        if point.defined and not point.feasible:
            excesses = (point.left - point.right) / point.scale[self._counted.rows.parents]
            self._broken.append(int(excesses.argmax()))
        return point

    @property
    def broken_rows(self) -> Bools:
        """For each design lately tried, the row that it broke the most."""
        broken = np.zeros(len(self._counted.rows.parents), dtype=bool)
        broken[list(self._broken)] = True
        return broken

    def corrected(
        self, model: Approximation, linearisation: Linearisation, shape: Shape
    ) -> Approximation:
        """Shares out its errors at the designs tried among their options, by ridge regression."""
        if not self._points or len(model.reals.costs):
            return model
        designs = np.array([point.features for point in self._points])
        taken = designs[:, model.columns[model.owners]] == model.values
        held = np.setdiff1d(np.arange(len(self._counted.variables)), model.columns)
        is_near = taken.sum(axis=1) == len(model.columns)
        near = np.flatnonzero(
            is_near & (designs[:, held] == linearisation.point.features[held]).all(axis=1)
        )
        if not len(near):
            return model
        used = np.flatnonzero(taken[near].any(axis=0))
        taken = csr_array(taken[near][:, used], dtype=float)
        left, right = (
            np.array([getattr(self._points[k], side)[linearisation.rows] for k in near])
            for side in ("left", "right")
        )
        seen = as_limits(
            linearisation, shape, linearisation.scaling.of_sides(left, right, linearisation.rows)
        )
        errors = np.clip(
            seen - model.excesses - taken @ model.effects[used],
            -TUNING.widest_error,
            TUNING.widest_error,
        )
        error_estimates = model.error_estimates[used]
        # What is left is how options act on each other, which is nothing where only one changes.
        together = (taken @ error_estimates) ** 2 - taken @ error_estimates**2
        weights = 1 / (TUNING.interaction**2 * together.clip(min=0.0) + TUNING.least_variance)
        effects, remaining = model.effects.copy(), model.error_estimates.copy()
        shares, certainty = _ridge(taken, error_estimates, weights, errors)
        effects[used] += error_estimates * shares
        remaining[used] /= np.sqrt(certainty)
        self._counted.clock.regression(taken.nnz, errors.shape[1])
        return replace(model, effects=effects, error_estimates=remaining)


def _ridge(
    taken: Sparse, error_estimates: Floats, weights: Floats, errors: Floats
) -> tuple[Floats, Floats]:
    """For each row, the least `z @ z + weights @ (taken @ (error_estimates*z) - errors)**2`.

    All rows are solved at once by conjugate gradients. Also gives each system's diagonal.
    """
    sharing = taken.T  # made once, as it costs more than a product
    diagonal = 1 + error_estimates**2 * (sharing @ weights)
    residual = error_estimates * (sharing @ (weights * errors))
    solution, direction, last = np.zeros_like(residual), np.zeros_like(residual), 1.0
    for _ in range(TUNING.iterations):
        eased = residual / diagonal
        size = (residual * eased).sum(axis=0) + 1e-300
        direction, last = eased + size / last * direction, size
        pushed = direction + error_estimates * (
            taken.T @ (weights * (taken @ (error_estimates * direction)))
        )
        share = size / ((direction * pushed).sum(axis=0) + 1e-300)
        solution += share * direction
        residual -= share * pushed
    return solution, diagonal
