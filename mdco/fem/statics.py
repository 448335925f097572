"""Solving K u = f, and knowing when the answer cannot be trusted.

A solve carries one more right-hand side, a fixed random load. Its compliance
estimates the condition number of K whether or not the real loads excite the weak direction.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from mdco.arrays import Floats
from mdco.fem.assembly import Assembly
from mdco.fem.band import Band
from mdco.fem.compatibility import Compatibility
from mdco.fem.storage import Factor

# Condition estimates at which digits are lost, all may be, and K counts as singular.
_DOUBTFUL = 1e10
_SUSPECT = 1e14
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
        if not (least := np.minimum.reduce(stiffnesses)) > 0:
            return None
        factor = self._factorise(stiffnesses, entries)
        if factor is None:
            return None
        if np.maximum.reduce(stiffnesses) < least * self._safe_spread:
            return Solution(factor, factor.solve(loads.copy(order="F")))
        right = np.vstack([loads.T, self._probe_loads(stiffnesses)]).T
        solved = factor.solve(right.copy(order="F"))
        condition_estimate = solved[:, -1] @ right[:, -1]
        if not 0 < condition_estimate < _SINGULAR:
            return None
        if condition_estimate > _DOUBTFUL:
            # Where the factor may be no more than rounding, the probe must settle too.
            kept = slice(None if condition_estimate > _SUSPECT else -1)
            if not self._refine(factor, stiffnesses, entries, right[:, kept], solved[:, kept]):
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

    def _factorise(self, stiffnesses: Floats, entries: Floats) -> Factor | None:
        return self.assembly.storage.factorise(self.assembly.assemble(stiffnesses, entries))

    def _probe_loads(self, stiffnesses: Floats) -> Floats:
        """Of shape (unknowns,), or (designs, unknowns) for a batch."""
        return self._probe * np.sqrt(self.compatibility.incidence @ stiffnesses).T

    @cached_property
    def _safe_spread(self) -> float:
        """Stiffnesses within this ratio need no probe: it bounds the estimate."""
        entries, ones = self.compatibility.constants, np.ones(self.compatibility.shape[0])
        if entries is None or (factor := self._factorise(ones, entries)) is None:
            return 0.0
        probe = self._probe_loads(ones)
        return _DOUBTFUL / float(probe @ factor.solve(probe[:, None].copy())[:, 0])

    def _solve_together(
        self, band: Band, stiffnesses: Floats, entries: Floats, loads: Floats
    ) -> Floats | float:
        """NaN for each design that needs the care of `solve`."""
        unknowns, cases, designs = loads.shape
        right = np.empty((cases + 1, designs, unknowns))
        right[:-1] = loads.transpose(1, 2, 0)
        right[-1] = self._probe_loads(stiffnesses)
        solved = band.solve_together(self.assembly.assemble(stiffnesses, entries).T, right)
        if solved is None:
            return np.nan
        condition_estimate = np.einsum("du,du->d", solved[-1], right[-1])
        solved[:, ~(condition_estimate <= _DOUBTFUL)] = np.nan
        return solved[:-1].transpose(2, 0, 1)

    def _refine(
        self, factor: Factor, stiffnesses: Floats, entries: Floats, right: Floats, solved: Floats
    ) -> bool:
        """Improves `solved` in place, and says whether it settled.

        The residual comes from B, not from K: rounding K is what lost the digits.
        """
        matrix = self.compatibility.matrix(entries)
        previous = 1.0
        for _ in range(_REFINEMENTS):
            forces = stiffnesses[:, None] * (matrix @ solved)
            step = factor.solve(np.subtract(right, matrix.T @ forces, order="F"))
            solved += step
            sizes = np.abs(solved).max(axis=0)
            change = np.max(np.abs(step).max(axis=0) / np.where(sizes == 0, 1, sizes))
            # Steps shrink geometrically, so the next would be change * (change / previous).
            if change * min(1, change / previous) <= _REFINED:
                return True
            previous = change
        return False
