"""Solving K u = f, and knowing when the answer cannot be trusted.

A solve carries one more right-hand side, a fixed random load. Its compliance
estimates the condition number of K whether or not the real loads excite the weak direction.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.blas import idamax

from mdco.arrays import Floats
from mdco.fem.assembly import Assembly
from mdco.fem.band import Band
from mdco.fem.compatibility import Compatibility
from mdco.fem.stiff import MixedSolver, softenings
from mdco.fem.storage import Factor

# Condition estimates at which digits are lost, all may be, and K counts as singular.
_DOUBTFUL = 1e10
_SUSPECT = 1e14
_SINGULAR = 1e17
_REFINEMENTS = 10
_REFINED = 1e-8
# Below this condition estimate, nothing needs checking.
_HARMLESS = 1e8
# The rounding in k B u, as a share of the largest force, that is worth mending, and too much.
_ROUGH_FORCES = 1e-8
_WRONG_FORCES = 1e-6
_ROUNDING = 2e-16
_SLACK = 30  # for the entries in a row of B, and the members that share a load

# Designs are solved together while their matrices, end to end, fit in the processor's cache.
_NUMBERS_TOGETHER = 65_536
_FEWEST_TOGETHER = 3


class Solution(NamedTuple):
    factor: Factor
    displacements: Floats  # (unknowns, cases)
    # Where rounding spoils B u: the true deformations, and the solver that found them.
    deformations: Floats | None = None
    mixed: MixedSolver | None = None


class Statics:
    """Takes the stiffnesses, the entries of B, and loads of shape (unknowns, cases).

    With `gives_deformations`, the caller takes those of a solution in place of B u. Otherwise a
    design for which B u will not do has no solution.
    """

    def __init__(self, compatibility: Compatibility):
        self.compatibility = compatibility
        self.gives_deformations = False
        self.assembly = Assembly(compatibility)
        self._probe = np.random.default_rng(0).standard_normal(compatibility.shape[1])
        self._last: tuple[bytes, Factor | None] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_last": None}  # a factor is large, and soon made again

    def solve(self, stiffnesses: Floats, entries: Floats, loads: Floats) -> Solution | None:
        """None if a stiffness is not allowed, or if the result could not be trusted."""
        least, most = np.minimum.reduce(stiffnesses), np.maximum.reduce(stiffnesses)
        harmless = least * self._safe_spread if least > 0 else -np.inf
        if most < harmless * (_DOUBTFUL / _HARMLESS):  # a probe could call for no refinement
            factor = self.factorise(stiffnesses, entries)
            solution = Solution(factor, factor.solve(loads.copy(order="F"))) if factor else None
            if most < harmless:
                return solution
        elif self.compatibility.allows(stiffnesses):
            solution = self._solve_with_probe(stiffnesses, entries, loads)
        else:
            return None
        if solution and self._keeps_forces(stiffnesses, entries, loads, solution.displacements):
            return solution
        if not self.gives_deformations:
            return None
        return self._solve_mixed(stiffnesses, entries, loads, solution and solution.factor)

    def solve_batch(
        self, stiffnesses: Floats, entries: Floats, loads: Floats
    ) -> tuple[Floats, dict[int, Floats]]:
        """Displacements, NaN where `solve` gives None; and by design, any `deformations`.

        All arrays end in an axis of designs.
        """
        solved, mended = np.full(loads.shape, np.nan), {}
        designs = np.flatnonzero(self.compatibility.allows(stiffnesses))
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
            if alone and alone.deformations is not None:
                mended[int(design)] = alone.deformations
        return solved, mended

    def factorise(self, stiffnesses: Floats, entries: Floats) -> Factor | None:
        """The last factor is kept, since each analysis of a design asks for it."""
        key = stiffnesses.tobytes()
        if self.compatibility.constants is None:
            key += entries.tobytes()
        last = self._last
        if last is None or last[0] != key:
            self._last = last = None  # frees the old factor before the new one is made
            stored = self.assembly.assemble(stiffnesses, entries)
            self._last = last = (key, self.assembly.storage.factorise(stored))
        return last[1]

    def condition_estimate(self, stiffnesses: Floats, entries: Floats) -> float:
        """Infinite if K has no factor."""
        if (factor := self.factorise(stiffnesses, entries)) is None:
            return np.inf
        probe = self._probe_loads(stiffnesses)
        estimate = float(probe @ factor.solve(probe[:, None].copy())[:, 0])
        return estimate if estimate > 0 else np.inf

    def contrast(self, stiffnesses: Floats, entries: Floats) -> tuple[int, int] | None:
        """The stiffest row and the softest, if with equal stiffnesses all would be well."""
        elastic = stiffnesses[: self.compatibility.elastic_count]
        if not (self.compatibility.allows(stiffnesses) and np.isfinite(entries).all()):
            return None
        rows = np.flatnonzero(elastic > 0)
        equal = np.bincount(rows, minlength=len(stiffnesses)).astype(float)
        if not self.condition_estimate(equal, entries) < _SUSPECT:
            return None
        return int(elastic.argmax()), int(rows[elastic[rows].argmin()])

    def _solve_with_probe(
        self, stiffnesses: Floats, entries: Floats, loads: Floats
    ) -> Solution | None:
        if (factor := self.factorise(stiffnesses, entries)) is None:
            return None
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

    def _keeps_forces(
        self, stiffnesses: Floats, entries: Floats, loads: Floats, displacements: Floats
    ) -> bool:
        """Whether k B u has its digits: a stiff member's is a small difference of large moves."""
        compatibility, moves, largest = self.compatibility, np.abs(displacements), np.maximum.reduce
        share = (_ROUGH_FORCES if self.gives_deformations else _WRONG_FORCES) / _ROUNDING
        # Some force is nearly as large as the largest load, which mostly settles it.
        reach = _SLACK / share * abs(stiffnesses.item(idamax(stiffnesses)))
        if np.count_nonzero(reach * largest(moves) <= largest(np.abs(loads))) == loads.shape[1]:
            return True
        sizes = np.abs(stiffnesses)
        forces = sizes[:, None] * np.abs(compatibility.deformations(entries, displacements))
        rounding = sizes[:, None] * (abs(compatibility.matrix(entries)) @ moves)
        return bool((rounding <= share * forces.max(axis=0)).all())

    def _solve_mixed(
        self, stiffnesses: Floats, entries: Floats, loads: Floats, factor: Factor | None
    ) -> Solution | None:
        def settle(factor: Factor, softened: Floats) -> Solution | None:
            mixed = MixedSolver(self.compatibility.matrix(entries), stiffnesses, softened, factor)
            found = mixed.settle(loads)
            return found and Solution(factor, *found, mixed)

        if factor and (solution := settle(factor, stiffnesses)):
            return solution
        for softened in softenings(stiffnesses, self.compatibility.elastic_count):
            if self.condition_estimate(softened, entries) < _SUSPECT:
                factor = self.factorise(softened, entries)
                if factor and (solution := settle(factor, softened)):
                    return solution
        return None

    def _probe_loads(self, stiffnesses: Floats) -> Floats:
        """Of shape (unknowns,), or (designs, unknowns) for a batch."""
        sizes = np.abs(stiffnesses) if self.compatibility.geometric_count else stiffnesses
        return self._probe * np.sqrt(self.compatibility.incidence @ sizes).T

    @cached_property
    def _safe_spread(self) -> float:
        """Stiffnesses within this ratio need no probe: it bounds the estimate."""
        entries, ones = self.compatibility.constants, np.ones(self.compatibility.shape[0])
        return 0.0 if entries is None else _HARMLESS / self.condition_estimate(ones, entries)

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
        is_sound = condition_estimate <= _HARMLESS
        if self.gives_deformations:  # one probe may, by chance, all but miss the weak direction
            firm = stiffnesses[: self.compatibility.elastic_count]
            is_sound &= firm.max(axis=0) < _DOUBTFUL * np.where(firm > 0, firm, np.inf).min(axis=0)
        solved[:, ~is_sound] = np.nan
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
