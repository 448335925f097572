"""Rigid bodies and diaphragms. The nodes of each follow one of them, its master."""

import numpy as np

from mdco.arrays import Bools, Ints
from mdco.graph import Term
from mdco.mechanics.dofs import Dofs
from mdco.mechanics.elements.beam3d import PARALLEL
from mdco.mechanics.terms import Block, Rows, Vector, cross, dot, gathered, plus, summed, times


class Followers:
    """Nodes that move with a master: in every direction, or with `is_flat` in x, y and rz."""

    def __init__(self, dofs: Dofs, nodes: Ints, masters: Ints, is_flat: bool):
        self.dofs, self.nodes, self.masters = dofs, nodes, masters
        self.axes = range(2 if is_flat else dofs.structure.dimension)
        self.rotations = dofs.rotations[-1:] if is_flat else dofs.rotations
        self.directions = [*self.axes, *self.rotations]
        self.offsets = dofs.geometry.offsets(masters, nodes)[: len(self.axes)]

    @property
    def own_dofs(self) -> Ints:
        """In the layout (directions, followers)."""
        return np.concatenate([self.dofs.of(each, self.nodes) for each in self.directions])

    def motions(self, rows: Ints) -> list[Block]:
        """Each of `own_dofs` from the master's, in the given rows."""
        dofs, masters = self.dofs, self.masters
        by_direction = rows.reshape(len(self.directions), len(self.nodes))
        blocks: list[Block] = [
            (own, dofs.of(each, masters), dofs.arms[each, self.nodes] / dofs.arms[each, masters])
            for own, each in zip(by_direction, self.directions, strict=True)
        ]
        for direction, about in zip(self.rotations[::-1], (2, 1, 0), strict=False):
            first, second = (about + 1) % 3, (about + 2) % 3
            arms, turned = dofs.arms[direction, masters], dofs.of(direction, masters)
            blocks.append((by_direction[first], turned, -self.offsets[second] / arms))
            blocks.append((by_direction[second], turned, self.offsets[first] / arms))
        return blocks

    def geometric_stiffness(self, forces: Vector) -> Rows:
        """From the force F that each follower, at r from its master, puts on the body.

        With S the sum of F r', that is trace(S) I - S on the master's rotations.
        """
        dofs, offsets = self.dofs, self.offsets
        masters, owners = np.unique(self.masters, return_inverse=True)
        rows = np.arange(len(masters))
        bases = [dofs.matrix([(rows, dofs.of(d, masters), 1.0)], len(rows)) for d in self.rotations]
        arms = dofs.arms[list(self.rotations)][:, masters]
        work = dot(forces, offsets)
        if len(bases) == 1:
            return Rows(bases[0], summed(work, owners, len(rows)) / arms[0] ** 2)
        # As in a beam, only the axial force counts in a body whose nodes are in line.
        squares = dot(offsets, offsets)
        is_axial = 1.0 * (self._is_in_line(owners) & (dofs.geometry.largest(squares) > 0))
        tensions = times(is_axial, work) / (squares + (1.0 - is_axial))
        pairs = zip(forces, offsets, strict=True)
        forces = [plus(times(1.0 - is_axial, force), times(tensions, r)) for force, r in pairs]

        def form(a: int, b: int) -> Term:
            mixed = -0.5 * plus(times(forces[a], offsets[b]), times(forces[b], offsets[a]))
            total = summed(plus(work, mixed) if a == b else mixed, owners, len(rows))
            return total / (arms[a] * arms[b])

        return Rows.of_form(bases, form)

    def _is_in_line(self, owners: Ints) -> Bools:
        return is_in_line(self.dofs, self.offsets, owners)[0][owners]


def is_in_line(dofs: Dofs, lines: Vector, owners: Ints) -> tuple[Bools, Ints]:
    """For each owner: whether its lines are parallel at every design, and which is the longest."""
    largest = dofs.geometry.largest
    squares = largest(dot(lines, lines))
    order = np.lexsort([-squares, owners])
    longest = order[np.unique(owners[order], return_index=True)[1]]
    across = cross(lines, gathered(lines, longest[owners]))
    is_off = largest(dot(across, across)) > (PARALLEL * squares[longest][owners]) ** 2
    return np.bincount(owners, is_off, len(longest)) == 0, longest


def bodies(dofs: Dofs) -> Followers:
    groups = dofs.structure.bodies
    return _following(dofs, np.flatnonzero(groups >= 0), _masters(groups, groups >= 0), False)


def diaphragms(dofs: Dofs) -> tuple[Followers, Followers]:
    """The nodes that follow a diaphragm; and one node of each rigid body that it holds."""
    groups, in_bodies = dofs.structure.diaphragms, dofs.structure.bodies
    masters = _masters(groups, in_bodies < 0)
    shared = np.flatnonzero((groups >= 0) & (in_bodies >= 0))
    shared = shared[in_bodies[shared] != in_bodies[masters[shared]]]
    pairs = groups[shared] * len(groups) + in_bodies[shared]
    held = shared[np.unique(pairs, return_index=True)[1]]
    free = np.flatnonzero((groups >= 0) & (in_bodies < 0))
    return _following(dofs, free, masters, True), _following(dofs, held, masters, True)


def slopes_of_floors(dofs: Dofs) -> Term:
    """Of each node of a diaphragm, over the diaphragm's width."""
    groups = dofs.structure.diaphragms
    nodes = np.flatnonzero(groups >= 0)
    heights = dofs.geometry.offsets(_masters(groups, groups >= 0)[nodes], nodes)[-1]
    return heights / dofs.arms[-1, nodes]


def _following(dofs: Dofs, nodes: Ints, masters: Ints, is_flat: bool) -> Followers:
    nodes = nodes[nodes != masters[nodes]]
    return Followers(dofs, nodes, masters[nodes], is_flat)


def _masters(groups: Ints, is_preferred: Bools) -> Ints:
    """Each node's master: the middle one of its group as declared, which keeps the band narrow."""
    masters = np.arange(len(groups))
    order = np.argsort(groups, kind="stable")[np.count_nonzero(groups < 0) :]
    for nodes in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1) if len(order) else []:
        among = nodes[is_preferred[nodes]] if is_preferred[nodes].any() else nodes
        masters[nodes] = among[len(among) // 2]
    return masters
