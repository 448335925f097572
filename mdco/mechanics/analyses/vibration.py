"""Natural frequencies, with consistent translational masses."""

import numpy as np

from mdco import graph
from mdco.arrays import Ints, offsets_of, segment_lanes
from mdco.graph import Node, Term, apply
from mdco.mechanics.analyses.eigen import Eigenvalues
from mdco.mechanics.deformations import Deformations
from mdco.mechanics.elements import bar, spring
from mdco.mechanics.elements.interior import Patch, gauss, like_beams, stretching_shapes
from mdco.mechanics.terms import Rows, is_positive, nonzero, only_if, plus

# Mode k is given as the least of it and the next few. That changes no value, but a lower limit then
# has a smooth row for each, and so sees the modes that are about to cross it.
_FOLLOWING = 8
_MODES_AT_FIRST = 10
# These hold a clamped beam's third mode to 0.05%, in bending and along its axis.
_BENDING_DEGREE = 10
_STRETCHING_DEGREE = 8
# Higher modes get higher degrees, while that adds no more unknowns than this.
_MOST_ADDED_UNKNOWNS = 2000
_HIGHEST_DEGREE = 40


class Vibration:
    def __init__(self, deformations: Deformations):
        self._deformations = deformations
        self._made: list[tuple[int, Eigenvalues, Term]] = []  # each with the highest mode it serves

    @property
    def is_read(self) -> bool:
        return bool(self._made)

    def frequencies(self, modes: Ints) -> Term:
        """Of the given modes, counted from 0."""
        eigenvalues = self.solver(int(modes.max()) + 1)[1]
        count = graph.size_of(eigenvalues)
        exists = is_positive(eigenvalues)
        cycles = 0.5 / np.pi / apply("sqrt", apply("where", exists, eigenvalues, 1.0))
        following = apply("where", exists, cycles, np.inf)
        distinct, lanes = np.unique(np.minimum(modes, count), return_inverse=True)
        counts = np.clip(count - distinct, 1, 1 + _FOLLOWING)
        owners, places = segment_lanes(counts)
        candidates = graph.concat([only_if(exists, cycles), np.nan, following])
        window = graph.gather(
            candidates, distinct[owners] + np.where(places, count + 1 + places, 0)
        )
        return graph.gather(graph.reduce("smallest", window, offsets_of(counts)), lanes)

    def solver(self, highest: int) -> tuple[Eigenvalues, Term]:
        """One that reaches this many modes, and its outputs. Readings share one where they can."""
        for served, solver, values in self._made:
            if served >= highest:
                return solver, values
        beams = np.flatnonzero(self._deformations.structure.is_beam)
        served, extra = 3 if highest <= 3 else _MODES_AT_FIRST, 0
        served = max(served, highest + highest // 2 if highest > served else 0)
        if len(beams) and served > 3:
            room = _MOST_ADDED_UNKNOWNS // (3 * len(beams))
            extra = min(2 * (served - 3), room, _HIGHEST_DEGREE - _BENDING_DEGREE)
        patches = self._patches(extra)
        size = len(self._deformations.restraints.unknowns)
        size += sum(graph.size_of(patch.stiffnesses) for patch in patches)
        count = max(1, min(size, max(_MODES_AT_FIRST, highest + 2, served)))
        solver = Eigenvalues(self._deformations, patches, count)
        self._made.append((served if len(beams) else max(served, count), solver, solver.values()))
        self._deformations.refuse_contrast(self._made[-1][2])
        return self._made[-1][1:]

    def _patches(self, extra: int) -> list[Patch]:
        dofs, structure = self._deformations.dofs, self._deformations.structure
        lengths, properties = dofs.geometry.lengths, structure.properties
        per_length = plus(structure.densities() * properties["area"], structure.member_masses)
        has_mass = nonzero(per_length)
        masses = _not_negative(per_length * lengths)
        bars, beams = (np.flatnonzero(has_mass & (structure.is_beam == x)) for x in (False, True))
        on_nodes = spring.node_masses(dofs)
        patches = [
            Patch.of(Rows(on_nodes.matrix, _not_negative(on_nodes.weights))),
            Patch.of(bar.mass(dofs, bars, graph.gather(masses, bars))),
        ]

        def shares(members: Ints, weights: np.ndarray) -> Term:
            own = graph.gather(masses, np.tile(members, len(weights)))
            return own * np.repeat(weights, len(members))

        for members, shapes in like_beams(structure, beams, _BENDING_DEGREE + extra):
            points, weights = shapes.quadrature()
            samples = np.column_stack([shapes.at(points), np.ones(len(points))])
            for plane in self._deformations.planes:
                patch = Patch.of_bending(plane, members, shapes, samples, shares(members, weights))
                patches.append(patch)
        if len(beams):
            degree, cosines = _STRETCHING_DEGREE + extra, dofs.geometry.cosines
            points, weights = gauss(degree + 1)
            samples = np.c_[stretching_shapes(points, degree), points, np.ones(len(points))]
            stiffnesses = graph.gather(self._deformations.rows.weights, np.tile(beams, degree - 1))
            coordinates = [dofs.chords(beams, cosines), dofs.starts(beams, cosines)]
            patches.append(Patch(coordinates, samples, shares(beams, weights), stiffnesses))
        return patches


def _not_negative(masses: Term) -> Term:
    return only_if(1.0 - is_positive(-masses), masses) if isinstance(masses, Node) else masses
