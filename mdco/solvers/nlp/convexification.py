"""Convexification of a sparse Hessian, which changes it as little as may be.

It adds the squares of the equalities, as an augmented Lagrangian does (Debreu 1952), or else a part
of the diagonal that Gershgorin's circles call for (Nocedal and Wright 2006).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from mdco.arrays import Bools, Floats, Ints, Sparse
from mdco.backends.qp import Programme


@dataclass(frozen=True)
class Tuning:
    # Shares of that diagonal: the least that is enough is taken.
    remedies: tuple[float, ...] = (0.0, 0.01, 0.1, 0.3)
    # Stiffnesses with shifts of the diagonal, relative to the matrix; a shift changes the step, so
    # those come last.
    stiffenings: tuple[tuple[float, float], ...] = (
        (1e2, 0),
        (1e5, 0),
        (1e8, 0),
        (1e8, 0.01),
        (1e8, 0.05),
        (1e8, 0.25),
    )
    longest_tie: int = 30  # the square of a longer row would fill the matrix
    most_long_rows: int = 20  # each costs a solve


TUNING = Tuning()


@dataclass(frozen=True)
class Stiffened:
    """A Hessian with the squared residuals of some equalities added, which changes no step."""

    matrix: Sparse
    ties: Ints
    stiffness: float

    def applied_to(self, programme: Programme) -> Programme:
        pull = self.stiffness * programme.values[self.ties] @ programme.jacobian[self.ties]
        return replace(programme, hessian=self.matrix, gradient=programme.gradient + pull)


def stiffened(hessian: Sparse, jacobian: Sparse, is_equality: Bools) -> Stiffened | None:
    """For a Hessian that is not definite, but is so along the equalities, which is enough."""
    is_short = np.diff(jacobian.indptr) <= TUNING.longest_tie
    ties = np.flatnonzero(is_equality & is_short)
    squares = jacobian[ties].T @ jacobian[ties]
    if not squares.trace() > 0 or _is_definite(hessian):
        return None
    long_rows = jacobian[np.flatnonzero(is_equality & ~is_short)[: TUNING.most_long_rows]].toarray()
    size, unit = abs(hessian).sum(), sparse.eye_array(hessian.shape[0]) / hessian.shape[0]
    for stiffness, shift in size * np.array(TUNING.stiffenings) / (squares.trace(), 1):
        if _is_definite_along(matrix := hessian + stiffness * squares + shift * unit, long_rows):
            return Stiffened(matrix, ties, stiffness)
    return None


def made_definite(hessian: Sparse, floor: float) -> Sparse:
    diagonal = hessian.diagonal()
    # A negative diagonal is mirrored, so that the step goes about as far as it would uphill.
    hessian = hessian + sparse.diags_array(np.maximum(-2 * diagonal, 0.0))
    deficits = np.maximum(abs(hessian).sum(axis=1) - 2 * np.abs(diagonal) + floor, 0.0)
    for share in TUNING.remedies if deficits.max() > floor else ():
        if _is_definite(shifted := hessian + sparse.diags_array(share * deficits)):
            return shifted
    return hessian + sparse.diags_array(deficits)


def _is_definite(matrix: Sparse) -> bool:
    factor = _factorised(matrix)
    return factor is not None and bool((factor.U.diagonal() > 0).all())


def _is_definite_along(matrix: Sparse, rows: Floats) -> bool:
    """Whether the rows, held at 0, bar every direction of negative curvature."""
    if (factor := _factorised(matrix)) is None:
        return False
    complement = rows @ factor.solve(rows.T)
    if not np.isfinite(complement).all():
        return False
    barred = np.count_nonzero(np.linalg.eigvalsh(complement) < 0)
    return bool(np.count_nonzero(factor.U.diagonal() <= 0) == barred)


def _factorised(matrix: Sparse) -> SuperLU | None:
    """With symmetric pivots, whose signs are those of the eigenvalues."""
    try:
        factor = splu(
            sparse.csc_array(matrix), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}
        )
    except RuntimeError:  # it is singular
        return None
    return factor if (factor.perm_r == factor.perm_c).all() else None
