"""A spring from one DOF to the ground, and a mass on a node."""

import numpy as np

from mdco import graph
from mdco.arrays import Ints
from mdco.mechanics.dofs import Dofs
from mdco.mechanics.terms import Rows, nonzero


def springs(dofs: Dofs, chosen: Ints) -> Rows:
    supports = dofs.structure.supports
    sprung = supports.sprung[chosen]
    matrix = dofs.matrix([(np.arange(len(sprung)), sprung, 1.0)], len(sprung))
    return Rows(matrix, graph.gather(supports.springs, chosen) / dofs.arms.flat[sprung] ** 2)


def node_masses(dofs: Dofs) -> Rows:
    masses, dimension = dofs.structure.node_masses, dofs.structure.dimension
    nodes = np.flatnonzero(nonzero(masses))
    moved = np.concatenate([dofs.of(axis, nodes) for axis in range(dimension)])
    matrix = dofs.matrix([(np.arange(len(moved)), moved, 1.0)], len(moved))
    return Rows(matrix, graph.gather(masses, np.tile(nodes, dimension)))
