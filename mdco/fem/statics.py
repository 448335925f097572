"""Solving K u = f, and knowing when the answer cannot be trusted.

Each solve carries one more right-hand side, a fixed random load. Its compliance, the softness,
estimates the condition number of K whether or not the real loads excite the weak direction.
"""

from typing import NamedTuple

import numpy as np

from mdco.arrays import Floats
from mdco.fem.assembly import Assembly
from mdco.fem.band import Band
from mdco.fem.compatibility import Compatibility
from mdco.fem.storage import Factor

# Softer than the first, a solution is refined. Softer than the second, K is singular.
_DOUBTFUL = 1e10
_SINGULAR = 1e17
_REFINEMENTS = 10
_REFINED = 1e-8

# Designs are solved together while their matrices, end to end, fit in the processor's cache.
_NUMBERS_TOGETHER = 65_536
_FEWEST_TOGETHER = 3


class Solution(NamedTuple):
    factor: Factor
    displacements: Floats  # (unknowns, cases)


class Statics:
    """Takes each mode's stiffness, the entries of B, and loads of shape (unknowns, cases)."""

    def __init__(self, compatibility: Compatibility):
        self.compatibility = compatibility
        self.assembly = Assembly(compatibility)
        self._probe = np.random.default_rng(0).standard_normal(compatibility.shape[1])

    def solve(self, stiffnesses: Floats, entries: Floats, loads: Floats) -> Solution | None:
        """None if a stiffness is not positive, or the structure is singular or nearly so."""
        if not stiffnesses.min() > 0:
            return None
        factor = self.assembly.storage.factorise(self.assembly.assemble(stiffnesses, entries))
        if factor is None:
            return None
        right = np.empty((len(loads), loads.shape[1] + 1), order="F")
        right[:, :-1] = loads
        right[:, -1] = self._probe * np.sqrt(self.compatibility.incidence @ stiffnesses)
        solved = factor.solve(right.copy(order="F"))
        softness = solved[:, -1] @ right[:, -1]
        if not 0 < softness < _SINGULAR:
            return None
        if softness > _DOUBTFUL and not self._refine(factor, stiffnesses, entries, right, solved):
            return None
        return Solution(factor, solved[:, :-1])

    def solve_batch(self, stiffnesses: Floats, entries: Floats, loads: Floats) -> Floats:
        """Displacements, NaN where `solve` gives None. All arrays end in an axis of designs."""
        solved = np.full(loads.shape, np.nan)
        is_sound = (stiffnesses > 0).all(axis=0) & np.isfinite(stiffnesses).all(axis=0)
        designs = np.flatnonzero(is_sound)
        storage = self.assembly.storage
        group_size = _NUMBERS_TOGETHER // storage.size
        if isinstance(storage, Band) and min(group_size, len(designs)) >= _FEWEST_TOGETHER:
            for start in range(0, len(designs), group_size):
                group = designs[start : start + group_size]
                inputs = (stiffnesses[:, group], entries[:, group], loads[..., group])
                solved[..., group] = self._solve_together(storage, *inputs)
        for design in designs[~np.isfinite(solved).all(axis=(0, 1))[designs]]:
            alone = self.solve(stiffnesses[:, design], entries[:, design], loads[..., design])
            solved[..., design] = np.nan if alone is None else alone.displacements
        return solved

    def _solve_together(
        self, band: Band, stiffnesses: Floats, entries: Floats, loads: Floats
    ) -> Floats | float:
        """NaN for each design that needs the care of `solve`."""
        unknowns, cases, designs = loads.shape
        right = np.empty((cases + 1, designs, unknowns))
        right[:-1] = loads.transpose(1, 2, 0)
        right[-1] = self._probe * np.sqrt(self.compatibility.incidence @ stiffnesses).T
        solved = band.solve_together(self.assembly.assemble(stiffnesses, entries).T, right)
        if solved is None:
            return np.nan
        softness = np.einsum("du,du->d", solved[-1], right[-1])
        solved[:, ~(softness <= _DOUBTFUL)] = np.nan
        return solved[:-1].transpose(2, 0, 1)

    def _refine(
        self, factor: Factor, stiffnesses: Floats, entries: Floats, right: Floats, solved: Floats
    ) -> bool:
        """Improves `solved` in place, and says whether it settled.

        The residual comes from B, not from K: rounding K is what lost the digits.
        """
        matrix = self.compatibility.matrix(entries)
        for _ in range(_REFINEMENTS):
            step = factor.solve(right - matrix.T @ (stiffnesses[:, None] * (matrix @ solved)))
            solved += step
            if (np.abs(step).max(axis=0) <= _REFINED * np.abs(solved).max(axis=0)).all():
                return True
        return False
