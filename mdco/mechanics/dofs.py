"""Degrees of freedom: one direction of one node, in the layout (directions, nodes).

A rotation is held as the sweep of an arm about as long as the members there, so that all DOFs are
lengths and the entries of B are of order one.
"""

from dataclasses import replace

import numpy as np

from mdco import graph
from mdco.arrays import Ints
from mdco.graph import Term
from mdco.mechanics.geometry import Geometry
from mdco.mechanics.structure import Structure, resisted
from mdco.mechanics.terms import Block, TermMatrix, Vector, dot, gathered, nonzero


class Dofs:
    def __init__(self, structure: Structure, geometry: Geometry):
        self.structure, self.geometry = structure, geometry
        self.shape = structure.supports.fixed.shape
        self.count = self.shape[0] * self.shape[1]
        self.rotations = range(structure.dimension, self.shape[0])
        clamped, none = structure.is_clamped, np.full(structure.node_count, -1)
        # A DOF exists where something acts on it. A body of no size adds no rotation.
        supports, ends = structure.supports, structure.ends
        self.exists = resisted(supports, ends, clamped, structure.bodies, structure.diaphragms)
        # Nor does a spring that nothing turns, whose stiffness may be 0.
        unsprung = replace(supports, sprung=supports.sprung[:0])
        self.exists[self.rotations] = resisted(unsprung, ends, clamped, none, none)[self.rotations]
        self.arms = np.zeros(self.shape)
        lengths = geometry.typical_lengths[np.nonzero(clamped)[0]]
        for direction in self.rotations:
            np.maximum.at(self.arms[direction], structure.ends[clamped], lengths)
            is_loaded = nonzero(structure.loads.on_nodes[direction]).reshape(self.shape[1], -1)
            self.exists[direction] |= is_loaded.any(axis=1)
        self._add_groups(structure.bodies, self.rotations)
        self._add_groups(structure.diaphragms, self.rotations[-1:])
        lengths = geometry.typical_lengths if len(structure.ends) else self.arms[self.rotations]
        self.typical_length = float(lengths[lengths > 0].mean()) if lengths.any() else 1.0
        self.arms[self.arms == 0] = self.typical_length
        self.arms[: structure.dimension] = 1.0

    def of(self, direction: int, nodes: Ints) -> Ints:
        return direction * self.shape[1] + nodes

    def matrix(self, blocks: list[Block], height: int) -> TermMatrix:
        return TermMatrix.of(blocks, (height, self.count))

    def along(self, rows: Ints, nodes: Ints, direction: Vector) -> list[Block]:
        """The nodes' translations, times a vector."""
        return [(rows, self.of(axis, nodes), part) for axis, part in enumerate(direction)]

    def starts(self, members: Ints, direction: Vector) -> TermMatrix:
        """How far some members' starts move, times a vector with a lane for every member."""
        rows, nodes = np.arange(len(members)), self.structure.ends[members, 0]
        return self.matrix(self.along(rows, nodes, gathered(direction, members)), len(rows))

    def chords(self, members: Ints, direction: Vector) -> TermMatrix:
        """Likewise, how far their ends move from their starts."""
        rows, ends = np.arange(len(members)), self.structure.ends[members]
        return self.matrix(self.between(rows, ends, gathered(direction, members)), len(rows))

    def between(self, rows: Ints, ends: Ints, direction: Vector) -> list[Block]:
        """How far the ends move from the starts, times a vector."""
        return [
            (rows, self.of(axis, ends[:, side]), sign * part)
            for axis, part in enumerate(direction)
            for side, sign in enumerate((-1.0, 1.0))
        ]

    def about(self, rows: Ints, nodes: Ints, pivot: Vector, share: Term = 1.0) -> list[Block]:
        """The nodes' rotations, times a vector with a part for each rotation."""
        return [
            (rows, self.of(direction, nodes), share / self.arms[direction, nodes] * part)
            for direction, part in zip(self.rotations, pivot, strict=True)
        ]

    def _add_groups(self, groups: Ints, rotations: range) -> None:
        """Nodes that turn together share an arm, no shorter than the group is wide."""
        if not len(nodes := np.flatnonzero(groups >= 0)):
            return
        _, firsts, owners = np.unique(groups[nodes], return_index=True, return_inverse=True)
        offsets = self.geometry.offsets(nodes[firsts][owners], nodes)
        reaches = self.geometry.largest(graph.apply("sqrt", dot(offsets, offsets)))
        for direction in rotations:
            arms = np.zeros(len(firsts))
            np.maximum.at(arms, owners, np.maximum(reaches, self.arms[direction, nodes]))
            self.arms[direction, nodes] = arms[owners]
            turns = np.bincount(owners, self.exists[direction, nodes] | (reaches > 0)) > 0
            self.exists[direction, nodes] = turns[owners]
