"""A structure's displacements, forces and reactions, as terms of the graph."""

from functools import cached_property

import numpy as np

from mdco import graph
from mdco.arrays import Ints
from mdco.graph import Node, Term, apply
from mdco.language.structures.loads import Loads
from mdco.language.structures.members import Members
from mdco.language.structures.modes import Modes
from mdco.language.structures.nodes import Nodes
from mdco.mechanics.analyses.equilibrium import Equilibrium
from mdco.mechanics.geometry import Geometry
from mdco.mechanics.terms import (
    TermMatrix,
    case_lanes,
    in_each_case,
    is_zero,
    plus,
    times,
)

_NEVER_ZERO = 1e-100


class Response:
    """Each term has the layout (nodes, cases), (members, cases) or the like."""

    def __init__(
        self, nodes: Nodes, members: Members, geometry: Geometry, modes: Modes, loads: Loads
    ):
        self._nodes, self._members, self._geometry = nodes, members, geometry
        self._modes, self._loads = modes, loads
        self._cases = len(loads.cases)

    def displacements(self, direction: int) -> Term:
        freedoms, unknowns = self._freedoms(direction), self._modes.unknowns
        places = np.full(self._nodes.fixed.size, len(unknowns))
        places[unknowns] = np.arange(len(unknowns))
        solved = graph.concat([self._solved, np.zeros(self._cases)])
        moves = self._rows(solved, places[freedoms])
        return moves if direction < self._nodes.dimension else moves / self._arms(freedoms)

    def reactions(self, direction: int) -> Term:
        freedoms, is_fixed = self._freedoms(direction), self._nodes.fixed[direction]
        by_mode = self._modes.by_freedom.transposed().with_rows(freedoms)
        mode_forces = graph.concat([self._mean_forces, self._bending_forces])
        resisted = by_mode.times(mode_forces, self._cases) * self._arms(freedoms)
        excess = plus(resisted, -self._node_loads[direction])
        return times(excess, self._each_case(1.0 * is_fixed))

    @cached_property
    def forces(self) -> Term:
        """Of the two ends' axial forces, the larger in size."""
        if is_zero(self._force_swings):
            return self._mean_forces
        in_compression = apply("lt", self._mean_forces, 0.0)
        return apply("where", in_compression, self.least_forces, self.greatest_forces)

    @cached_property
    def least_forces(self) -> Term:
        return plus(self._mean_forces, -self._force_swings)

    @cached_property
    def greatest_forces(self) -> Term:
        return plus(self._mean_forces, self._force_swings)

    @cached_property
    def stresses(self) -> Term:
        if is_zero(self._force_swings):
            return self._mean_stresses
        return self.forces / self._each_case(self._members.areas)

    @cached_property
    def end_moments(self) -> list[Term]:
        """On the starts and on the ends."""
        bent, shares, count = self._modes.bent, self._modes.end_shares, len(self._members)
        lengths = graph.gather(self._geometry.lengths, bent)
        blocks = [
            (side * count + bent, np.arange(len(bent)), shares[:, side] * lengths)
            for side in (0, 1)
        ]
        by_mode = TermMatrix.of(blocks, (2 * count, len(bent)))
        moments = by_mode.times(self._bending_forces, self._cases)
        return [self._rows(moments, side * count + np.arange(count)) for side in (0, 1)]

    @cached_property
    def largest_moments(self) -> Term:
        totals, (start, end) = self._leftward_totals, self.end_moments
        lanes = np.arange(graph.size_of(totals))
        loaded = lanes if isinstance(totals, Node) else np.flatnonzero(totals)
        unloaded = np.setdiff1d(lanes, loaded)
        bows = times(totals, self._each_case(self._geometry.lengths))
        parts = [
            _largest_on_parabola(*(graph.gather(term, loaded) for term in (start, end, bows))),
            apply("max", *(abs(graph.gather(term, unloaded)) for term in (start, end))),
        ]
        return graph.gather(graph.concat(parts), np.argsort(np.concatenate([loaded, unloaded])))

    @cached_property
    def largest_shears(self) -> Term:
        mean = times(plus(*self.end_moments), self._each_case(1.0 / self._geometry.lengths))
        swing = 0.5 * self._leftward_totals
        return abs(mean) if is_zero(swing) else apply("max", abs(mean + swing), abs(mean - swing))

    @cached_property
    def beam_loads(self) -> list[Term]:
        """Along each axis, the load per length that a beam carries between its ends."""
        is_beam = self._each_case(1.0 * self._members.is_beam)
        pairs = zip(self._loads.on_members, self._self_weights, strict=True)
        return [plus(applied, times(weight, is_beam)) for applied, weight in pairs]

    @cached_property
    def _self_weights(self) -> list[Term]:
        members, gravity = self._members, self._loads.gravity
        if all(map(is_zero, gravity)):
            return [np.zeros(len(members) * self._cases) for _ in gravity]
        per_length = self._each_case(members.densities * members.areas)
        cases = np.tile(np.arange(self._cases), len(members))
        return [times(per_length, graph.gather(factors, cases)) for factors in gravity]

    @cached_property
    def _node_loads(self) -> list[Term]:
        """In each direction, the loads on the nodes, with half of each member's at each end."""
        ends, halves = self._members.ends, 0.5 * self._geometry.lengths
        blocks = [(nodes, np.arange(len(ends)), halves) for nodes in ends.T]
        lumping = TermMatrix.of(blocks, (len(self._nodes), len(ends)))
        loads = list(self._loads.on_nodes)
        for axis, weight in enumerate(self._self_weights):
            spread = plus(self._loads.on_members[axis], weight)
            loads[axis] = plus(loads[axis], lumping.times(spread, self._cases))
        return loads

    def _total_along(self, direction: list[Term]) -> Term:
        """The whole load on each beam, resolved along a direction of its own."""
        lengths = self._geometry.lengths
        pairs = zip(self.beam_loads, direction, strict=False)
        return plus(*(times(load, self._each_case(part * lengths)) for load, part in pairs))

    @cached_property
    def _leftward_totals(self) -> Term:
        cos, sin, *_ = self._geometry.cosines
        return self._total_along([-sin, cos])

    @cached_property
    def _force_swings(self) -> Term:
        """How far the axial force at either end is from its mean."""
        return 0.5 * abs(self._total_along(self._geometry.cosines))

    @cached_property
    def _held_forces(self) -> Term:
        """The forces in the bending modes if no node moves."""
        totals = self._rows(self._leftward_totals, self._modes.bent)
        return times(totals, self._each_case(self._modes.held_forces))

    @cached_property
    def _solved(self) -> Term:
        """The unknowns."""
        modes, cases = self._modes, self._cases
        if not len(modes.unknowns) * len(self._loads.cases.plain):
            return np.zeros(len(modes.unknowns) * cases)
        applied = self._rows(graph.concat(self._node_loads), modes.unknowns)
        if len(modes.bent):
            applied = applied / self._arms(modes.unknowns)
        holding = modes.by_unknown.with_rows(modes.bending).transposed()
        loads = plus(applied, -holding.times(self._held_forces, cases))
        varying = [term for term in (loads, modes.by_unknown.entries) if isinstance(term, Node)]
        constant_loads = None if isinstance(loads, Node) else np.reshape(loads, (-1, cases))
        plain, shares = self._loads.cases.plain, self._loads.cases.shares
        equilibrium = Equilibrium(modes.statics, plain, shares[plain], constant_loads)
        return graph.call(equilibrium, graph.concat([modes.stiffnesses, *varying]))

    @cached_property
    def _deformations(self) -> Term:
        modes = self._modes
        if len(modes.unknowns):
            return modes.by_unknown.times(self._solved, self._cases)
        # Nothing moves, so there is no solve to refuse a stiffness that is not positive.
        least = graph.reduce("smallest", modes.stiffnesses, np.array([0, modes.count]))
        zero = apply("where", apply("lt", 0.0, least), 0.0, np.nan)
        return graph.spread(zero, modes.count * self._cases)

    @cached_property
    def _mean_stresses(self) -> Term:
        per_stretch = self._each_case(self._members.moduli / self._geometry.lengths)
        return per_stretch * self._rows(self._deformations, self._modes.stretching)

    @cached_property
    def _mean_forces(self) -> Term:
        return self._mean_stresses * self._each_case(self._members.areas)

    @cached_property
    def _bending_forces(self) -> Term:
        stiffnesses = self._each_case(self._modes.bending_stiffnesses)
        elastic = stiffnesses * self._rows(self._deformations, self._modes.bending)
        return plus(elastic, self._held_forces)

    def _freedoms(self, direction: int) -> Ints:
        return direction * len(self._nodes) + np.arange(len(self._nodes))

    def _arms(self, freedoms: Ints) -> Term:
        return self._each_case(self._modes.arms.ravel()[freedoms])

    def _rows(self, term: Term, items: Ints) -> Term:
        return graph.gather(term, case_lanes(items, self._cases))

    def _each_case(self, term: Term) -> Term:
        return in_each_case(term, self._cases)


def _largest_on_parabola(start: Term, end: Term, bow: Term) -> Term:
    """The largest moment in size under a uniform load w, where `bow` is w L^2.

    At t from -1/2 to 1/2 along the beam, M = (end - start)/2 + (start + end) t + bow (t^2 - 1/4)/2.
    One sign is greatest at an end and the other at the vertex, which gives three smooth pieces.
    """
    sign = apply("where", apply("lt", bow, 0.0), -1.0, 1.0)
    at_start, at_end, bow = -sign * start, sign * end, sign * bow
    fall = at_start - at_end
    vertex = fall / apply("max", 2.0 * abs(fall), bow + _NEVER_ZERO)  # or the end nearest to it
    at_vertex = vertex * fall + 0.5 * (bow * (0.25 - vertex * vertex) - at_start - at_end)
    return apply("max", apply("max", at_start, at_end), at_vertex)
