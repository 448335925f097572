"""The matrix B that turns displacements into deformations."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mdco.arrays import Floats, Ints, Sparse


@dataclass(frozen=True, eq=False)
class Compatibility:
    """Entry i of B is in row `rows[i]` and column `unknowns[i]`.

    The entries must be of order one, as direction cosines are: that is what gives "nearly
    singular" a meaning that is free of units.
    """

    rows: Ints
    unknowns: Ints
    shape: tuple[int, int]
    constants: Floats | None  # the entries, or None where they change with the design
    positions: Floats  # (unknowns, axes): roughly where each unknown is
    # Stiffnesses must be positive, but in the last rows: some that may be 0, then any sign.
    slack_count: int = 0
    geometric_count: int = 0

    @property
    def elastic_count(self) -> int:
        return self.shape[0] - self.geometric_count

    def allows(self, stiffnesses: Floats) -> Any:
        """For one design, or for each of a batch."""
        firm, elastic = self.elastic_count - self.slack_count, self.elastic_count
        is_signed = (stiffnesses[:firm] > 0).all(axis=0) & (stiffnesses[firm:elastic] >= 0).all(0)
        return is_signed & np.isfinite(stiffnesses).all(axis=0)

    def matrix(self, entries: Floats) -> Sparse:
        return self._constant_matrix if self.constants is not None else self._with(entries)

    def deformations(self, entries: Floats, displacements: Floats) -> Floats:
        """B u for u of shape (unknowns, cases), or for a batch with a last axis of designs."""
        if self.constants is not None:
            flat = self._constant_matrix @ displacements.reshape(len(displacements), -1)
        else:
            products = entries[:, None] * displacements[self.unknowns]
            flat = self._row_sums @ products.reshape(len(products), -1)
        return flat.reshape(self.shape[0], *displacements.shape[1:])

    def pairs(self) -> tuple[Ints, Ints]:
        """Every ordered pair of entries that share a row: the terms of B' diag(k) B."""
        by_row = np.argsort(self.rows, kind="stable")
        counts = np.bincount(self.rows, minlength=self.shape[0])
        partners = counts[self.rows]
        first = np.repeat(np.arange(len(self.rows)), partners)
        row_starts = (np.cumsum(counts) - counts)[self.rows]
        shifts = np.repeat(row_starts - (np.cumsum(partners) - partners), partners)
        return first, by_row[np.arange(len(first)) + shifts]

    @cached_property
    def incidence(self) -> Sparse:
        """Unknowns by deformations, with a one where B has an entry."""
        return self._with(np.ones(len(self.rows))).T.tocsr()

    @cached_property
    def _constant_matrix(self) -> Sparse:
        return self._with(self.constants)

    @cached_property
    def _row_sums(self) -> Sparse:
        count = len(self.rows)
        return csr_array((np.ones(count), (self.rows, np.arange(count))), (self.shape[0], count))

    def _with(self, entries: Floats | None) -> Sparse:
        return csr_array((entries, (self.rows, self.unknowns)), shape=self.shape)
