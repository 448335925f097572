"""The matrix B that turns displacements into the deformations of the modes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from mdco.arrays import Floats, Ints, Sparse


@dataclass(frozen=True, eq=False)
class Compatibility:
    """Entry i of B is in row `modes[i]` and column `unknowns[i]`.

    The entries must be of order one, as direction cosines are: that is what gives "nearly
    singular" a meaning that is free of units.
    """

    modes: Ints
    unknowns: Ints
    shape: tuple[int, int]
    constants: Floats | None  # the entries, or None where they change with the design
    positions: Floats  # (unknowns, axes): roughly where each unknown is

    def matrix(self, entries: Floats) -> Sparse:
        return self._constant_matrix if self.constants is not None else self._with(entries)

    def pairs(self) -> tuple[Ints, Ints]:
        """Every ordered pair of entries that share a mode: the terms of B' diag(k) B."""
        by_mode = np.argsort(self.modes, kind="stable")
        counts = np.bincount(self.modes, minlength=self.shape[0])
        partners = counts[self.modes]
        first = np.repeat(np.arange(len(self.modes)), partners)
        mode_starts = (np.cumsum(counts) - counts)[self.modes]
        shifts = np.repeat(mode_starts - (np.cumsum(partners) - partners), partners)
        return first, by_mode[np.arange(len(first)) + shifts]

    @cached_property
    def incidence(self) -> Sparse:
        """Unknowns by modes, with a one where B has an entry."""
        return self._with(np.ones(len(self.modes))).T.tocsr()

    @cached_property
    def _constant_matrix(self) -> Sparse:
        return self._with(self.constants)

    def _with(self, entries: Floats | None) -> Sparse:
        return csr_array((entries, (self.modes, self.unknowns)), shape=self.shape)
