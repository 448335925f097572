"""Cholesky factorisation in band storage."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg.blas import dtbsv
from scipy.linalg.lapack import dpbsv, dpbtrf, dpbtrs, dtbtrs, dtrtri

from mdco.arrays import Floats, Ints

# LAPACK substitutes one column at a time. From this many, matrix products repay their set-up.
_MANY_COLUMNS = 32
_BLOCK_ROWS = 24


class Band:
    """LAPACK's lower band storage for a matrix whose lower triangle has the given entries."""

    def __init__(self, rows: Ints, columns: Ints, order: int):
        self.width = int((rows - columns).max(initial=0)) + 1
        self.size = self.factor_size = order * self.width
        self.first_columns = np.arange(order)  # of each row: the factor has nothing to its left
        np.minimum.at(self.first_columns, rows, columns)

    def slots(self, rows: Ints, columns: Ints) -> Ints:
        return columns * self.width + rows - columns

    def factorise(self, stored: Floats) -> "BandFactor | None":
        lower, failure = dpbtrf(stored.reshape(-1, self.width).T, lower=1, overwrite_ab=1)
        return None if failure else BandFactor(lower, self.first_columns)

    def solve_together(self, stored: Floats, right: Floats) -> Floats | None:
        """Solves many systems as one that has them along its diagonal; None if any breaks down.

        `stored` is (systems, size). `right` and the result are (columns, systems, unknowns).
        """
        stacked = stored.reshape(-1, self.width).T
        columns = right.reshape(len(right), -1).T
        _, solved, failure = dpbsv(stacked, columns, lower=1, overwrite_ab=1)
        return None if failure else solved.T.reshape(right.shape)


class BandFactor:
    def __init__(self, lower: Floats, first_columns: Ints):
        self._lower = lower
        self._first_columns = first_columns

    def solve(self, right: Floats) -> Floats:
        if right.shape[1] < _MANY_COLUMNS:
            return dpbtrs(self._lower, right, lower=1, overwrite_b=1)[0]
        solved = np.ascontiguousarray(right)
        for block, reach, panel in self._sweeps:
            solved[block] = panel @ solved[reach]
        return solved

    def forward(self, right: Floats) -> Floats:
        if right.ndim == 1:
            return dtbsv(len(self._lower) - 1, self._lower, right, lower=1)
        return dtbtrs(self._lower, right, uplo="L")[0]

    def backward(self, right: Floats) -> Floats:
        if right.ndim == 1:
            return dtbsv(len(self._lower) - 1, self._lower, right, lower=1, trans=1)
        return dtbtrs(self._lower, right, uplo="L", trans="T")[0]

    @cached_property
    def _sweeps(self) -> list[tuple[slice, slice, Floats]]:
        """Forward and then back substitution, as one matrix product for each block of rows."""
        lower = self._as_square()
        leftmost = np.minimum.accumulate(self._first_columns[::-1])[::-1]
        forward, backward = [], []
        for start in range(0, len(lower), _BLOCK_ROWS):
            end = min(start + _BLOCK_ROWS, len(lower))
            block = slice(start, end)
            left, below = leftmost[start], leftmost.searchsorted(end)
            inverse = dtrtri(lower[block, block], lower=1)[0]
            earlier = -inverse @ lower[block, left:start]
            later = -inverse.T @ lower[end:below, block].T
            forward.append((block, slice(left, end), np.hstack([earlier, inverse])))
            backward.append((block, slice(start, below), np.hstack([inverse.T, later])))
        return forward + backward[::-1]

    def _as_square(self) -> Floats:
        """A view of the factor as a square matrix, true within `_BLOCK_ROWS` of the band."""
        width, order = self._lower.shape
        padded = np.zeros((order, width + _BLOCK_ROWS))
        padded[:, :width] = self._lower.T
        strides = (padded.itemsize, padded.strides[0] - padded.itemsize)
        return as_strided(padded, (order, order), strides, writeable=False)
