"""Displaced shapes for drawings: how points along each member move."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import eye_array, kron

from mdco import graph
from mdco.arrays import Floats
from mdco.graph import Term
from mdco.mechanics.analyses.eigen import Eigenvalues
from mdco.mechanics.deformations import Deformations
from mdco.mechanics.elements.bending import Plane
from mdco.mechanics.terms import case_lanes, in_each_case, mapped, plus, summed, times


class Shapes(NamedTuple):
    """Some displaced shapes: cases, or modes."""

    nodes: Term  # (axes, nodes, shapes)
    members: Term  # (axes, points, members, shapes)


def displaced(
    deformations: Deformations, moves: list[Term], bows: list[Term], fractions: Floats, count: int
) -> Shapes:
    """From the nodes' moves along each axis, and each plane's deflections from the chords."""
    starts, ends = (case_lanes(nodes, count) for nodes in deformations.structure.ends.T)
    lanes, t = np.tile(np.arange(len(starts)), len(fractions)), np.repeat(fractions, len(starts))
    along = []
    for axis, at_nodes in enumerate(moves):
        parts = [
            graph.gather(at_nodes, starts[lanes]) * (1 - t),
            graph.gather(at_nodes, ends[lanes]) * t,
        ]
        for plane, bow in zip(deformations.planes, bows, strict=True):
            parts.append(times(bow, graph.gather(in_each_case(plane.normal[axis], count), lanes)))
        along.append(plus(*parts))
    return Shapes(graph.concat(moves), graph.concat(along))


def of_modes(
    deformations: Deformations, solver: Eigenvalues, count: int, fractions: Floats
) -> Shapes:
    """The first few, to any scale. A mode that does not exist is undefined."""
    restraints, structure = deformations.restraints, deformations.structure
    vectors, found = solver.vectors(), solver.output_size
    rows = np.arange(graph.size_of(vectors) // found)
    vectors = graph.concat([vectors, np.nan])
    lanes = np.where(
        np.arange(count) < found, rows[:, None] * found + np.arange(count), len(rows) * found
    )
    first = len(restraints.unknowns)
    moves = restraints.motions.times(graph.gather(vectors, lanes[:first].ravel()), count)
    size, members = len(fractions) * len(structure.ends) * count, len(structure.ends)
    bows: dict[Plane, list[Term]] = {plane: [np.zeros(size)] for plane in deformations.planes}
    for patch in solver.patches:
        last = first + graph.size_of(patch.stiffnesses)
        if patch.bent:
            plane, beams, shapes = patch.bent
            bending = [each.times(moves, count) for each in plane.coordinates(beams)[1:]]
            amounts = graph.concat([graph.gather(vectors, lanes[first:last].ravel()), *bending])
            table = np.delete(shapes.at(fractions), shapes.interior_count, axis=1)  # the sway
            values = mapped(kron(table, eye_array(len(beams) * count), "csr"), amounts)
            places = (np.arange(len(fractions))[:, None] * members + beams).ravel()
            bows[plane].append(summed(values, case_lanes(places, count), size))
        first = last
    per_axis = structure.node_count * count
    by_axis = [
        graph.gather(moves, axis * per_axis + np.arange(per_axis))
        for axis in range(structure.dimension)
    ]
    return displaced(
        deformations, by_axis, [plus(*each) for each in bows.values()], fractions, count
    )
