"""Sparse factorisation, for structures whose band would be mostly zeros."""

import numpy as np
from scipy.sparse import csc_array, tril

from mdco.arrays import Floats, Ints
from mdco.fem.storage import Factor


class Wide:
    """Compressed columns for a matrix whose lower triangle has the given entries."""

    def __init__(self, rows: Ints, columns: Ints, order: int):
        self._order = order
        diagonal = np.arange(order) * (order + 1)
        self._keys = np.union1d(columns * order + rows, diagonal)
        self.size = len(self._keys)

    def slots(self, rows: Ints, columns: Ints) -> Ints:
        return self._keys.searchsorted(columns * self._order + rows)

    def factorise(self, stored: Floats) -> Factor | None:
        from scipy.sparse.linalg import splu

        columns, rows = np.divmod(self._keys, self._order)
        lower = csc_array((stored, (rows, columns)), shape=(self._order, self._order))
        try:
            return splu(
                lower + tril(lower, -1).T,
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0.0,
                options={"SymmetricMode": True},
            )
        except RuntimeError:  # exactly singular
            return None
