"""The element mathematics: the natural modes in which members deform, and the unknowns.

Every deformation is a length. A member stretches, with stiffness EA/L. With end rotations r1 and
r2, and its end moving sideways by v from its start, a beam also bends by

    a L r1 + b L r2 - (a + b) v,  with stiffness g EI/L^3,

once for each end that is not hinged. A force Q in such a mode gives the end moments a L Q and
b L Q. The stretching modes come first, in the order of the members.
"""

from functools import cached_property

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Ints
from mdco.fem.compatibility import Compatibility
from mdco.fem.numbering import narrow_order
from mdco.fem.statics import Statics
from mdco.graph import Node, Term
from mdco.language.structures.members import Members
from mdco.language.structures.nodes import ROTATION, Nodes
from mdco.mechanics.geometry import Geometry
from mdco.mechanics.terms import Block, TermMatrix

# Whether the start and the end are rigid; a, b and g; and Q / (w L) when both nodes are held
# still under a uniform load w to the beam's left.
_BENDING = np.array(
    [
        [1, 1, 1 / 2, 1 / 2, 12, 0],
        [1, 1, 1, -1, 1, -1 / 12],
        [1, 0, 1, 0, 3, -1 / 8],
        [0, 1, 0, 1, 3, 1 / 8],
    ]
)


class Modes:
    """A freedom is one direction of one node, in the layout (directions, nodes)."""

    def __init__(self, nodes: Nodes, members: Members, geometry: Geometry, typical_lengths: Floats):
        self._nodes, self._members, self._geometry = nodes, members, geometry
        matches = (members.is_rigid[:, None] == _BENDING[:, :2]).all(axis=2)
        self.bent, kinds = np.nonzero(matches)  # the member of each bending mode
        self.end_shares = _BENDING[kinds, 2:4]
        self._bending_factors, self.held_forces = _BENDING[kinds, 4:].T
        self.stretching = np.arange(len(members))
        self.count = len(members) + len(self.bent)
        self.bending = np.arange(len(members), self.count)

        # A rotation is solved for as the sweep of an arm, so that all unknowns are lengths.
        arms = np.zeros(len(nodes))
        rigid_members = np.nonzero(members.is_rigid)[0]
        np.maximum.at(arms, members.ends[members.is_rigid], typical_lengths[rigid_members])
        self.arms = np.ones(nodes.fixed.shape)
        is_free = ~nodes.fixed
        if ROTATION in nodes.directions:
            is_free[-1] &= arms > 0
            self.arms[-1, arms > 0] = arms[arms > 0]
        self.unknowns = _number_freedoms(is_free, members.ends)  # the freedom of each

    @cached_property
    def by_freedom(self) -> TermMatrix:
        """The deformation of each mode under a unit move of each freedom."""
        nodes, ends, geometry = self._nodes, self._members.ends, self._geometry
        blocks: list[Block] = [
            (self.stretching, axis * len(nodes) + ends[:, side], sign * cosines)
            for axis, cosines in enumerate(geometry.cosines)
            for side, sign in enumerate((-1.0, 1.0))
        ]
        if len(self.bent):
            blocks += self._sway_blocks() + self._rotation_blocks()
        return TermMatrix.of(blocks, (self.count, nodes.fixed.size))

    @cached_property
    def by_unknown(self) -> TermMatrix:
        return self.by_freedom.with_columns(self.unknowns)

    @cached_property
    def statics(self) -> Statics:
        matrix = self.by_unknown
        constants = None if isinstance(matrix.entries, Node) else np.asarray(matrix.entries)
        axes = [next(self._geometry.trials(axis)) for axis in self._nodes.coordinates]
        positions = np.column_stack(axes)[self.unknowns % len(self._nodes)]
        return Statics(
            Compatibility(matrix.rows, matrix.columns, matrix.shape, constants, positions)
        )

    @cached_property
    def bending_stiffnesses(self) -> Term:
        lengths = graph.gather(self._geometry.lengths, self.bent)
        moduli, inertias = (
            graph.gather(t, self.bent) for t in (self._moduli, self._members.inertias)
        )
        return self._bending_factors * moduli / lengths**3.0 * inertias

    @cached_property
    def stiffnesses(self) -> Term:
        stretching = self._moduli / self._geometry.lengths * self._members.areas
        return graph.concat([stretching, self.bending_stiffnesses])

    @cached_property
    def _moduli(self) -> Term:
        """Never negative, lest a negative area pass for a stiffness."""
        return graph.apply("max", self._members.moduli, 0.0)

    def _sway_blocks(self) -> list[Block]:
        swaying = np.flatnonzero(self.end_shares.sum(axis=1))  # a + b is 1 or 0
        members = self.bent[swaying]
        ends = self._members.ends[members]
        cos, sin = (graph.gather(cosines, members) for cosines in self._geometry.cosines)
        return [
            (self.bending[swaying], axis * len(self._nodes) + ends[:, side], sign * leftward)
            for axis, leftward in enumerate((-sin, cos))
            for side, sign in enumerate((1.0, -1.0))
        ]

    def _rotation_blocks(self) -> list[Block]:
        modes, sides = np.nonzero(self.end_shares)
        members = self.bent[modes]
        freedoms = 2 * len(self._nodes) + self._members.ends[members, sides]
        shares = self.end_shares[modes, sides] / self.arms.ravel()[freedoms]
        lengths = graph.gather(self._geometry.lengths, members)
        return [(self.bending[modes], freedoms, shares * lengths)]


def _number_freedoms(is_free: Bools, ends: Ints) -> Ints:
    """The free freedoms node by node, in an order that keeps the band narrow."""
    moving = np.flatnonzero(is_free.any(axis=0))
    links = ends[np.isin(ends, moving).all(axis=1)]
    order = moving[narrow_order(moving.searchsorted(links), len(moving))]
    places, directions = np.nonzero(is_free[:, order].T)
    return directions * is_free.shape[1] + order[places]
