"""The largest eigenvalues of G x = mu K x, where K is positive definite and G need not be.

With G a mass matrix, mu is 1/omega^2; with a geometric stiffness reversed, 1 over a buckling
factor. With K = F F', they are those of the symmetric inverse(F) G inverse(F'), which LAPACK finds
if it is small, and ARPACK's Lanczos method otherwise. Lanczos can miss one of a repeated pair, so a
Sturm count (Sylvester's law of inertia) checks it, and what is missing is sought again.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import block_diag, csr_array, diags_array
from scipy.sparse.linalg import ArpackError, ArpackNoConvergence, LinearOperator, eigsh, splu

from mdco.arrays import Floats, Sparse
from mdco.fem.storage import Factor

_MOST_DENSE = 220
_MOST_DENSE_AS_LAST_RESORT = 6000
# Tolerances, and the restarts that each is given. Hundreds of like members have modes so close
# together that Lanczos cannot part them; those that stand apart converge at the first try.
_TRIES = [(1e-8, 12), (1e-5, 12), (2e-4, 2000)]
# An eigenvalue this small beside the largest in size is what rounding leaves of zero.
_NEGLIGIBLE = 1e-11
# But where that could hide one above this, a buckling factor of 1,000, there is no answer.
_HARMLESS = 1e-3
# Pivots stay on the diagonal. Padding small supernodes would double the time.
_SYMMETRIC_LU = {
    "permc_spec": "MMD_AT_PLUS_A",
    "diag_pivot_thresh": 0.0,
    "relax": 1,
    "panel_size": 2,
    "options": {"SymmetricMode": True},
}

_Found = tuple[Floats, Floats, float]  # eigenvalues, their vectors, and the size of the largest


class Gram:
    """The matrices A' diag(w) A for one sparse A, whose transpose is made once."""

    def __init__(self, rows: Sparse):
        self.rows, self._columns = rows, rows.T.tocsr()

    def of(self, weights: Floats) -> Sparse:
        columns = self._columns
        weighted = columns.data * weights[columns.indices], columns.indices, columns.indptr
        return csr_array(weighted, columns.shape) @ self.rows


@dataclass(frozen=True, eq=False)
class Pencil:
    """K = diag(B' diag(k) B, diag(interior)) and G = E' diag(g) E. Interior unknowns are last."""

    b: Gram
    k: Floats
    factor: Factor | None  # of B' diag(k) B, unless that has no unknowns
    interior: Floats
    e: Gram
    g: Floats
    blur: float  # the share by which rounding in K may move an eigenvalue

    def largest(self, count: int) -> tuple[Floats, Floats] | None:
        """Up to `count` positive eigenvalues, falling, and their vectors as columns, with x'Kx = 1.

        None if they could not be found.
        """
        size = self.e.rows.shape[1]
        if not size or not (self.g > 0).any():
            return np.empty(0), np.empty((size, 0))
        found = None
        if size > max(_MOST_DENSE, 4 * count):
            found = self._by_lanczos(count)
        if found is None and size <= _MOST_DENSE_AS_LAST_RESORT:
            found = self._densely(min(count, size))
        if found is None:
            return None
        values, vectors, scale = found
        kept = np.argsort(-values)[:count]
        kept = kept[values[kept] > _NEGLIGIBLE * scale]
        if not len(kept) and _NEGLIGIBLE * scale > _HARMLESS:
            return None
        return values[kept], self._backward(vectors[:, kept])

    def _densely(self, count: int) -> _Found:
        matrix = self._forward(self._forward(self._g_matrix.toarray()).T)
        wanted, scale = (len(matrix) - count, len(matrix) - 1), float(np.abs(matrix).max())
        values, vectors = eigh(matrix, subset_by_index=wanted, check_finite=False, overwrite_a=True)
        return values, vectors, scale

    def _by_lanczos(self, count: int) -> _Found | None:
        size, random = self.e.rows.shape[1], np.random.default_rng(0)
        start = random.standard_normal(size)
        # ARPACK's tolerance turns absolute for small eigenvalues, so they are scaled to about 1.
        once = self._apply(start)
        if not (scale := float(np.linalg.norm(self._apply(once)) / np.linalg.norm(once))) > 0:
            return None
        values, vectors = np.empty(0), np.empty((size, 0))
        wanted, tries, level, least = count, 0, -np.inf, _NEGLIGIBLE * scale
        while wanted > 0:
            more, columns = self._lanczos(wanted, vectors, scale, random, *_TRIES[tries])
            values, vectors = np.append(values, more), np.hstack([vectors, columns])
            if len(more) < wanted:
                # Perhaps there are fewer positive eigenvalues than were asked for.
                positive = self._count_above(least)
                if (tries := tries + 1) == len(_TRIES) or positive is None:
                    return None
                if (wanted := min(wanted - len(more), positive - int(np.sum(values > least)))) > 0:
                    continue
            elif more.max() <= level * (1 + self.blur):
                break  # what seemed to be missing lies on the level, to within rounding
            margin = self.blur + 2 * _TRIES[tries][0]
            last = np.sort(values)[-count] if len(values) >= count else 0.0
            if (present := self._count_above(level := max(last * (1 + margin), least))) is None:
                return None
            wanted = min(count, present - int(np.count_nonzero(values > level)))
        return values, vectors, scale

    def _lanczos(
        self,
        count: int,
        known: Floats,
        scale: float,
        random: np.random.Generator,
        tolerance: float,
        restarts: int,
    ) -> tuple[Floats, Floats]:
        """The largest eigenpairs apart from the known vectors; or those of them that converge."""

        def deflated(vector: Floats) -> Floats:
            return vector - known @ (known.T @ vector) if known.size else vector

        def multiply(vector: Floats) -> Floats:
            return deflated(self._apply(deflated(vector))) / scale

        size = len(known)
        operator = LinearOperator((size, size), multiply, dtype=float)
        operator.matvec = multiply  # its checks take a tenth of the time
        start, basis = deflated(random.standard_normal(size)), min(size, max(2 * count + 6, 24))
        try:
            values, vectors = eigsh(
                operator, count, which="LA", v0=start, ncv=basis, maxiter=restarts, tol=tolerance
            )
        except ArpackNoConvergence as partial:
            values, vectors = partial.eigenvalues, partial.eigenvectors.reshape(size, -1)
        except ArpackError:
            values, vectors = np.empty(0), np.empty((size, 0))
        return scale * values, vectors

    def _count_above(self, level: float) -> int | None:
        """As many as K - G/level has negative pivots; None if a pivot is exactly zero."""
        nodal = self.b.of(self.k)
        whole = block_diag([nodal, diags_array(self.interior)]) if len(self.interior) else nodal
        shifted = (whole - self._g_matrix / level).T.tocsc()
        try:
            factors = splu(shifted, **_SYMMETRIC_LU)
        except RuntimeError:
            return None
        if not np.array_equal(factors.perm_r, factors.perm_c):
            return None
        return int(np.count_nonzero(factors.U.diagonal() < 0))

    @cached_property
    def _g_matrix(self) -> Sparse:
        return self.e.of(self.g)

    @cached_property
    def _roots(self) -> Floats:
        return np.sqrt(self.interior)

    def _apply(self, columns: Floats) -> Floats:
        return self._forward(self._g_matrix @ self._backward(columns))

    def _forward(self, columns: Floats) -> Floats:
        return self._substitute(columns, is_forward=True)

    def _backward(self, columns: Floats) -> Floats:
        return self._substitute(columns, is_forward=False)

    def _substitute(self, columns: Floats, is_forward: bool) -> Floats:
        if self.factor and not len(self.interior):
            return self.factor.forward(columns) if is_forward else self.factor.backward(columns)
        nodal = columns[: self.b.rows.shape[1]]
        if self.factor and nodal.size:
            nodal = self.factor.forward(nodal) if is_forward else self.factor.backward(nodal)
        return np.concatenate([nodal, (columns[len(nodal) :].T / self._roots).T])
