"""Straight runs of beams and rigid links that nothing keeps from spinning about their own axis.

Such a spin moves no node, so it is no mechanism. A spring at one node holds it, and carries
nothing unless the loads have a torque about that axis, which is refused.
"""

import numpy as np

from mdco import graph
from mdco.arrays import Ints
from mdco.graph import Node, Term, apply
from mdco.mechanics.dofs import Dofs
from mdco.mechanics.elements.beam3d import PARALLEL, twisted
from mdco.mechanics.elements.bending import Plane
from mdco.mechanics.elements.rigid import Followers, is_in_line
from mdco.mechanics.terms import (
    Rows,
    Vector,
    case_lanes,
    cross,
    dot,
    gathered,
    in_each_case,
    is_zero,
    only_if,
    plus,
    summed,
)


class Spins:
    def __init__(self, dofs: Dofs, bodies: Followers):
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        self._dofs, structure = dofs, dofs.structure
        links = np.vstack([structure.ends[twisted(dofs)], np.c_[bodies.masters, bodies.nodes]])
        joined = coo_array((np.ones(len(links)), links.T), (structure.node_count,) * 2)
        runs = connected_components(joined, directed=False)[1]

        # Each line starts at a node that it turns with.
        beams, sides = np.nonzero(structure.is_clamped)
        starts = np.concatenate([structure.ends[beams, sides], bodies.masters])
        lines = dofs.geometry.offsets(starts, np.r_[structure.ends[beams, 1 - sides], bodies.nodes])
        turning, owners = np.unique(runs[starts], return_inverse=True)
        is_free, longest = is_in_line(dofs, lines, owners)
        lengths = graph.gather(apply("sqrt", dot(lines, lines)), longest)
        axes = [part / lengths for part in gathered(lines, longest)]
        is_free &= dofs.geometry.largest(lengths) > 0

        is_held = structure.supports.fixed.copy()
        is_held.flat[structure.supports.sprung] = True
        floors = structure.diaphragms
        is_held[-1] |= (floors >= 0) & (np.bincount(floors + 1)[floors + 1] > 1)
        holds = [np.isin(turning, runs[is_held[direction]]) for direction in dofs.rotations]
        for is_holding, part in zip(holds, axes, strict=True):
            is_free &= ~(is_holding & (dofs.geometry.largest(part) > PARALLEL))

        free, own = np.flatnonzero(is_free), np.flatnonzero(is_free[owners])
        across = cross(gathered(lines, own), gathered(axes, owners[own]))
        # Angles that are 0 at the trial designs, and must be at any other.
        self.slants = graph.concat(
            [part / graph.gather(lengths, owners[own]) for part in across]
            + [graph.gather(x, free[held[free]]) for x, held in zip(axes, holds, strict=True)]
        )
        self.anchors, self._axes = starts[longest[free]], gathered(axes, free)
        self._nodes = np.flatnonzero(np.isin(runs, turning[free]))
        self._owners = turning[free].searchsorted(runs[self._nodes])
        first_lines = np.unique(owners, return_index=True)[1][free]
        self._beams: Ints = np.append(beams, np.full(len(bodies.nodes), -1))[first_lines]

    def springs(self, plane: Plane, others: Term) -> Rows:
        """As stiff as one of the run's beams, or without any as the stiffest of the `others`."""
        dofs, count = self._dofs, len(self.anchors)
        arms = dofs.arms[dofs.rotations[0], self.anchors]
        blocks = dofs.about(np.arange(count), self.anchors, self._axes, arms)
        with_beam = np.flatnonzero(self._beams >= 0)
        choices = [plane.stiffnesses(self._beams[with_beam])]
        if len(with_beam) < count:
            offsets = np.array([0, graph.size_of(others)])
            choices.append(graph.reduce("largest", others, offsets) if offsets[1] else 1.0)
        places = np.full(count, len(with_beam))
        places[with_beam] = np.arange(len(with_beam))
        return Rows(dofs.matrix(blocks, count), graph.gather(graph.concat(choices), places))

    def refuse_torques(self, moments: Vector, cases: int) -> Term:
        """0 for each node and case; but undefined where, at some designs only, a run would spin."""
        size, lanes = self._dofs.structure.node_count * cases, case_lanes(self._nodes, cases)
        moments = gathered(moments, lanes)
        if all(map(is_zero, moments)):
            return np.zeros(size)
        axes = [in_each_case(part, cases) for part in gathered(self._axes, self._owners)]
        owners, count = case_lanes(self._owners, cases), len(self.anchors) * cases
        torques = summed(dot(moments, axes), owners, count)
        sizes = summed(plus(*map(abs, moments)), owners, count)
        is_balanced = apply("le", abs(torques), PARALLEL * sizes)
        if (spun := np.flatnonzero((self._dofs.geometry.tried(is_balanced) == 0).all(0))).size:
            loads = (owners == spun[0]) * self._dofs.geometry.largest(plus(*map(abs, moments)))
            raise self._dofs.structure.error(
                "{} cannot take this moment: it is free to spin about its member's axis",
                "fix that rotation, or remove a hinge, which carries no torque",
                ("load", lanes[loads.argmax()] // cases),
            )
        if not isinstance(is_balanced, Node):
            return np.zeros(size)
        return summed(graph.gather(only_if(is_balanced, 0.0), owners), lanes, size)
