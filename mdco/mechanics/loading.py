"""The loads as the analysis takes them: on nodes, and along and across each beam.

A load in a span goes to the two ends as on a simply supported beam. What more it takes to hold a
clamped end still is a force in the beam's own deformations. Terms are (members, cases) or the like.
"""

from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from mdco import graph
from mdco.arrays import segment_lanes
from mdco.graph import Term
from mdco.mechanics.deformations import Deformations
from mdco.mechanics.elements.bending import Plane
from mdco.mechanics.elements.interior import HERMITE
from mdco.mechanics.piecewise import Pieces, Piecewise
from mdco.mechanics.structure import AXES, Loads
from mdco.mechanics.terms import (
    TermMatrix,
    Vector,
    case_lanes,
    dot,
    gathered,
    in_each_case,
    is_zero,
    plus,
    summed,
    times,
)


class SpanLoads(NamedTuple):
    """In one direction. The load per length, times the length, is `uniform + rise t`."""

    uniform: Term
    rise: Term
    points: Term

    @property
    def is_uniform(self) -> bool:
        return is_zero(self.rise) and is_zero(self.points)


class Loading:
    def __init__(self, deformations: Deformations, loads: Loads):
        self._deformations, self.loads, self.cases = deformations, loads, loads.count
        self._structure, self._geometry = deformations.structure, deformations.geometry
        self._size = len(self._structure.ends) * self.cases
        self._point_spans = loads.points.members * self.cases + loads.points.cases

    @cached_property
    def pieces(self) -> Pieces:
        return Pieces(self._size, self._point_spans, self.loads.points.fractions)

    @cached_property
    def uniform(self) -> list[Term]:
        """Along each axis, the load per length at the start of a beam, its own weight included."""
        is_beam = self.each_case(1.0 * self._structure.is_beam)
        pairs = zip(self._applied, self._self_weights, strict=True)
        return [plus(applied, times(weight, is_beam)) for applied, weight in pairs]

    @cached_property
    def rises(self) -> list[Term]:
        """How much more it is at the end."""
        return self._along_axes(is_rise=True)

    @cached_property
    def on_nodes(self) -> list[Term]:
        """In each direction, with the members' shares."""
        structure, points, cases = self._structure, self.loads.points, self.cases
        loads = list(self.loads.on_nodes)
        halves, thirds = self._lumping(0.5, 0.5), self._lumping(1 / 6, 1 / 3)
        ends = structure.ends[points.members].T * cases + points.cases
        for axis, weight in enumerate(self._self_weights):
            forces = [
                times(points.forces[axis], x) for x in (1 - points.fractions, points.fractions)
            ]
            loads[axis] = plus(
                loads[axis],
                halves.times(plus(self._applied[axis], weight), cases),
                thirds.times(self.rises[axis], cases),
                summed(graph.concat(forces), ends.ravel(), structure.node_count * cases),
            )
        if spins := self._deformations.spins:
            loads[-1] = plus(loads[-1], spins.refuse_torques(loads[3:], cases))
        return loads

    def along(self, direction: Vector) -> SpanLoads:
        """Resolved along a direction of each member's own."""
        spans = [self.each_case(times(part, self._geometry.lengths)) for part in direction]
        points = dot(self.loads.points.forces, gathered(direction, self.loads.points.members))
        return SpanLoads(dot(self.uniform, spans), dot(self.rises, spans), points)

    def so_far(self, loads: SpanLoads) -> Piecewise:
        """The sum of the loads from the start of each member."""
        spread = Piecewise.line(self.pieces, loads.uniform, loads.rise).integral()
        return spread + Piecewise.steps(self.pieces, loads.points)

    def axial_forces(self, mean_forces: Term) -> Piecewise:
        so_far = self.so_far(self.along(self._geometry.cosines))
        return Piecewise.line(self.pieces, plus(mean_forces, so_far.integral().at_end())) + -so_far

    def held_forces(self, plane: Plane) -> Term:
        """The forces in the plane's deformations if no node moves: less the loads' work on each."""
        loads, points, cases = self.along(plane.normal), self.loads.points, self.cases
        lanes, (first, last) = case_lanes(plane.bent, cases), plane.end_slopes.T
        loaded, places = segment_lanes(self._structure.is_clamped[points.members].sum(axis=1))
        rows = plane.bent.searchsorted(points.members[loaded]) + places
        cubics = (plane.end_slopes[rows] @ HERMITE).T
        works = times(
            graph.gather(loads.points, loaded),
            -polyval(points.fractions[loaded], cubics, tensor=False),
        )
        return plus(
            times(graph.gather(loads.uniform, lanes), self.each_case((last - first) / 12)),
            times(graph.gather(loads.rise, lanes), self.each_case(last / 20 - first / 30)),
            summed(works, rows * cases + points.cases[loaded], len(lanes)),
        )

    def each_case(self, term: Term) -> Term:
        return in_each_case(term, self.cases)

    @cached_property
    def _applied(self) -> list[Term]:
        return self._along_axes(is_rise=False)

    def _along_axes(self, is_rise: bool) -> list[Term]:
        cosines = self._geometry.cosines
        parts: list[list[Term]] = [[np.zeros(self._size)] for _ in cosines]
        for kind, amounts in self.loads.on_members.items():
            if kind.is_rise != is_rise or is_zero(amounts):
                continue
            if kind.direction == "n":
                for axis, part in enumerate(self._deformations.planes[0].normal):
                    parts[axis].append(times(amounts, self.each_case(part)))
                continue
            axis = AXES.index(kind.direction)
            if kind.is_projected:
                others = [abs(part) for other, part in enumerate(cosines) if other != axis]
                share = reduce(lambda a, b: graph.apply("hypot", a, b), others)
                amounts = times(amounts, self.each_case(share))
            parts[axis].append(amounts)
        return [plus(*each) for each in parts]

    @cached_property
    def _self_weights(self) -> list[Term]:
        structure, gravity = self._structure, self.loads.gravity
        if all(map(is_zero, gravity)):
            return [np.zeros(self._size) for _ in gravity]
        per_length = self.each_case(structure.densities() * structure.properties["area"])
        cases = np.tile(np.arange(self.cases), len(structure.ends))
        return [times(per_length, graph.gather(factors, cases)) for factors in gravity]

    def _lumping(self, *shares: float) -> TermMatrix:
        ends, lengths = self._structure.ends, self._geometry.lengths
        members = np.arange(len(ends))
        blocks = [(ends[:, side], members, share * lengths) for side, share in enumerate(shares)]
        return TermMatrix.of(blocks, (self._structure.node_count, len(ends)))
