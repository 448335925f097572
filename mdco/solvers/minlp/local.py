"""From any start to a good design near it."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.search.points import Analysis, Incumbent
from mdco.solvers.minlp.discrete.branching import Tree, dive
from mdco.solvers.minlp.kinks import without_kinks
from mdco.solvers.minlp.pieces import JUMPS, frozen_in_pieces
from mdco.solvers.nlp.descent import Descent
from mdco.solvers.nlp.meter import Meter, standing
from mdco.solvers.nlp.pace import Aim
from mdco.solvers.nlp.region import Region, neighbours
from mdco.variables import Kind

if TYPE_CHECKING:
    from mdco.solvers.minlp.discrete.walk import Walker

_RELAXED = Aim(accuracy=3e-5, iterations=150, tolerance=1e-4)
_MOST_TO_BRANCH_ON = 24
_MOST_WALKED_ENTRIES = 1_000_000
_PATIENCE = 3
_NOTHING = np.empty(0, dtype=np.intp)


class LocalSearch:
    """Takes and gives designs of the user's model, and works on one without its kinks."""

    def __init__(self, meter: Meter, random: np.random.Generator):
        self._count = len(meter.variables)
        self._meter = meter = without_kinks(meter)
        self._random = random
        variables = meter.variables
        self._region = Region(variables.lower, variables.upper)
        free = self._region.is_free
        self._is_choice = variables.kinds == Kind.CHOICE
        self._is_ordered = ~variables.is_real & ~self._is_choice
        self.has_reals = bool((free & variables.is_real).any())
        sizes = meter.is_size[: self._count][(free & ~self._is_choice)[: self._count]]
        # Whether descents work in logarithms.
        self.logarithmic = meter.has_structure or 2 * sizes.sum() >= len(sizes)
        self._trees: list[Tree] = []

    def polish(self, design: Floats, cutoff: float = np.inf) -> Incumbent:
        """Fits the real variables to the rest."""
        return self._found(self._polish(self._meter.analyse_design(design), Aim(cutoff=cutoff)))

    def refine(self, design: Floats) -> None:
        """Polishes to the last digits, also where a value is tiny beside its range."""
        aim = Aim(1e-9 if self._meter.has_structure else 1e-14, iterations=50)
        point = self._polish(self._meter.analyse_design(design), aim)
        units, sizes = self._meter.units(point.features), np.abs(point.features)
        sizes = sizes[: len(units)]
        if (
            is_tiny := (sizes > 0) & (sizes < 1e-3 * units)
        ).any() and not self._meter.has_structure:
            self._polish(point, aim, np.where(is_tiny, sizes, units))

    def settle(self, design: Floats, held: Ints = _NOTHING, nodes: int = 0) -> Incumbent:
        """Relaxes and rounds all but the `held` variables. `nodes` asks for a tree to be begun."""
        point = self._meter.analyse_design(design)
        region = self._region.holding(held, point.features)
        if not (region.is_free & self._is_ordered).any():
            return self._found(self._walk(self._polish(point), region))
        relaxed = region.holding(self._is_choice, point.features)
        descent = Descent(self._meter, point, relaxed, self.logarithmic)
        if not descent.run(_RELAXED).defined:
            return self._found(point)
        return self._found(min(self._round(descent, region, nodes), point, key=standing))

    def walk(self, design: Floats, patience: int = _PATIENCE) -> Incumbent:
        return self._found(self._walk(self._meter.analyse_design(design), self._region, patience))

    def survey(self, design: Floats) -> Incumbent:
        point = self._meter.analyse_design(design)
        return self._found(self._walker.survey(point, self._region) if self._can_walk else point)

    def branch(self, nodes: int) -> bool:
        """Grows the oldest tree that has open branches, and says whether there was one."""
        self._trees = [tree for tree in self._trees if not tree.is_exhausted]
        if self._trees:
            self._trees[0].grow(nodes)
        return bool(self._trees)

    @cached_property
    def _walker(self) -> "Walker":
        from mdco.solvers.minlp.discrete.walk import Walker

        return Walker(self._meter, self._random, self._polish)

    @cached_property
    def _can_walk(self) -> bool:
        """Whether the approximation, which is dense, is small enough."""
        count, meter = int(self._region.is_free.sum()), self._meter
        rows = int((meter.linear_rows | meter.rows.is_equality).sum())
        rows = min(len(meter.linear_rows), rows + 6 * count)
        return count * (rows + count) <= _MOST_WALKED_ENTRIES

    @cached_property
    def _pieces(self) -> Meter | None:
        return frozen_in_pieces(self._meter)

    def _found(self, point: Analysis) -> Incumbent:
        design = point.features[: self._count]
        return Incumbent(design, point.objective, point.violation, point.feasible)

    def _polish(
        self, point: Analysis, aim: Aim | None = None, units: Floats | None = None
    ) -> Analysis:
        if not self.has_reals or not point.defined:
            return point
        aim = aim or Aim()
        region = self._region.holding(~self._meter.variables.is_real, point.features)
        descent = Descent(self._meter, point, region, self.logarithmic, units)
        has_jumps = not JUMPS.isdisjoint(self._meter.operations) and self._pieces
        end = descent.run(replace(aim, shortenings=2) if has_jumps else aim)
        is_at_an_edge = descent.met_undefined or (has_jumps and not descent.has_converged)
        starts = [end] if is_at_an_edge else []
        # The way to feasibility heeds no jumps, and may have crossed some that it need not.
        starts += [point] if has_jumps and not point.feasible and end is not point else []
        return min([end, *(self._in_piece(start, region, aim) for start in starts)], key=standing)

    def _in_piece(self, point: Analysis, region: Region, aim: Aim) -> Analysis:
        """Descends without leaving the smooth piece that the point is in."""
        if not self._pieces:
            return point
        start = self._pieces.analyse_design(point.features)
        frozen = start.features[len(region.lower) : len(self._pieces.variables)]
        region = Region(np.append(region.lower, frozen), np.append(region.upper, frozen))
        end = Descent(self._pieces, start, region, self.logarithmic).run(aim)
        return self._meter.analyse_design(end.features[: self._count])

    def _round(self, descent: Descent, region: Region, nodes: int) -> Analysis:
        """From a relaxed optimum to a design."""
        ordered = int(np.count_nonzero(region.is_free & self._is_ordered))
        if ordered > _MOST_TO_BRANCH_ON:
            return self._walk_from_dive(dive(self._meter, descent).point, region)
        has_choices = (region.is_free & self._is_choice).any()
        found = [self._walk(descent.point, region)] if has_choices or not self.has_reals else []

        def finish(point: Analysis) -> None:
            if self.has_reals:
                found.append(self._snapped(point))
            elif design := self._walker.walk(point, region, 1, self._meter.cutoff):
                found.append(design)

        if not has_choices and (nodes or self.has_reals):
            tree = Tree(self._meter, descent, finish, finish_all=not self.has_reals)
            tree.grow(max(nodes, ordered if self.has_reals else 0))
            self._trees += [tree] if nodes else []
        return min(found, key=standing) if found else self._snapped(descent.point)

    def _walk_from_dive(self, point: Analysis, region: Region) -> Analysis:
        below, above = neighbours(self._meter.variables, point.features)
        if (below == above).all() or not self._can_walk:
            ends = (self._meter.analyse_design(design) for design in (below, above))
            point = self._polish(min(ends, key=standing))
        places = (below == above) & self._is_ordered & ~self._meter.is_size[: len(below)]
        if self._meter.has_structure and places.any():  # sizes are far easier to predict
            point = self._walk(point, region.holding(places, below))
        return self._walk(point, region)

    def _walk(self, point: Analysis, region: Region, patience: int = _PATIENCE) -> Analysis:
        if (region.is_free & ~self._meter.variables.is_real).any() and self._can_walk:
            point = self._walker.walk(point, region, patience) or point
        return point if point.allowed else self._snapped(point)

    def _snapped(self, point: Analysis) -> Analysis:
        variables = self._meter.variables
        design = variables.snap(point.features[: len(variables)])
        return self._polish(self._meter.analyse_design(design))
