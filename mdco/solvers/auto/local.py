"""From any start to a good design near it."""

import numpy as np

from mdco.arrays import Floats
from mdco.search.points import Analysis
from mdco.solvers.auto.branching import Tree, dive
from mdco.solvers.auto.descent import Aim, Descent
from mdco.solvers.auto.meter import Meter, standing
from mdco.solvers.auto.region import Region, neighbours
from mdco.solvers.auto.walk import Walker
from mdco.variables import Kind

P = dict(nodes=20, node_patience=1, relaxacc=3e-5, relaxits=150)
_MOST_TO_BRANCH_ON = 24


class LocalSearch:
    def __init__(self, meter: Meter, random: np.random.Generator):
        self._meter = meter
        variables = meter.variables
        self.region = Region(variables.lower, variables.upper)
        free = self.region.is_free
        self._is_choice = variables.kinds == Kind.CHOICE
        self._is_ordered = ~variables.is_real & ~self._is_choice
        self.has_reals = bool((free & variables.is_real).any())
        positive = variables.lower[free & ~self._is_choice] > 0
        self.logarithmic = meter.has_structure or 2 * positive.sum() >= len(positive)
        self._walker = Walker(meter, random, self.polish)
        self.trees: list[Tree] = []

    def polish(self, point: Analysis, aim: Aim | None = None) -> Analysis:
        """Fits the real variables to the rest."""
        if not self.has_reals:
            return point
        region = self.region.holding(~self._meter.variables.is_real, point.features)
        return Descent(self._meter, point, region, self.logarithmic).run(aim or Aim())

    def settle(self, design: Floats, region: Region, patience: int, nodes: int = 0) -> Analysis:
        """Relaxes, rounds and walks. `nodes` limits the branching that is done at once."""
        meter = self._meter
        point = meter.analyse_design(design)
        ordered = np.count_nonzero(region.is_free & self._is_ordered)
        has_choices = (region.is_free & self._is_choice).any()
        if not ordered:
            point = self.polish(point)
            return self.walk(point, region, patience) if has_choices else point
        descent = Descent(meter, point, region.holding(self._is_choice, design), self.logarithmic)
        relaxed = descent.run(Aim(P["relaxacc"], P["relaxits"], tolerance=1e-4))
        if not relaxed.defined:
            return point
        if ordered > _MOST_TO_BRANCH_ON:
            point = dive(meter, descent).point
            below, above = neighbours(meter.variables, point.features)
            if (below == above).all():
                point = self._rounded(point)
            placed = (below == above) & self._is_ordered & ~meter.is_size[: len(below)]
            if meter.has_structure and placed.any():
                point = self.walk(point, region.holding(placed, below), patience)
            return self.walk(point, region, patience)
        found = [point]
        if has_choices or not self.has_reals:
            found.append(self.walk(relaxed, region, patience))
        if not has_choices and (nodes or self.has_reals):
            tree = Tree(
                meter,
                descent,
                lambda node: found.append(self._finish(node, region)),
                not self.has_reals,
            )
            tree.grow(max(nodes, ordered if self.has_reals else 0))
            if nodes:
                self.trees.append(tree)
        if len(found) == 1:
            found.append(self._rounded(relaxed))
        return min(found, key=standing)

    def walk(self, point: Analysis, region: Region, patience: int) -> Analysis:
        if not (region.is_free & ~self._meter.variables.is_real).any():
            return self._rounded(point)
        return self._walker.walk(point, region, patience) or self._rounded(point)

    def _finish(self, point: Analysis, region: Region) -> Analysis:
        if self.has_reals:
            return self._rounded(point)
        return self._walker.walk(point, region, P["node_patience"], self._meter.cutoff) or point

    def _rounded(self, point: Analysis) -> Analysis:
        variables = self._meter.variables
        return self.polish(
            self._meter.analyse_design(variables.snap(point.features[: len(variables)]))
        )
