"""Linear buckling: the factor on a case at which K plus its geometric stiffness is singular."""

from functools import cached_property

import numpy as np

from mdco import graph
from mdco.graph import Term, apply
from mdco.mechanics.analyses.eigen import Eigenvalues
from mdco.mechanics.analyses.prestress import Prestress
from mdco.mechanics.elements.interior import Patch
from mdco.mechanics.terms import Rows, is_positive, plus, times

# The factor is given as the least of this many, so that a lower limit has a smooth row for each.
_MODES = 12
_DEGREE = 10
# At a factor that would move a point by this many lengths, the forces are no more than rounding.
_FARTHEST = 1e9
# A lower factor than this always counts: what moves so far may be a part that has all but vanished.
_ALWAYS_REAL = 1e6
# Times w L^4/EI. It is far less than a beam sags, so that a slender one hides no real mode.
_SAG = 1e-5


class Buckling:
    def __init__(self, prestress: Prestress):
        self._prestress = prestress

    @cached_property
    def solver(self) -> Eigenvalues | None:
        """None if nothing can have an axial force."""
        prestress, deformations = self._prestress, self._prestress.deformations
        patches = [
            Patch.of(Rows(part.matrix, -part.weights)) for part in prestress.straight_parts()
        ]
        for members, shapes in prestress.beams(_DEGREE):
            points, weights = shapes.quadrature()
            places = np.tile(members, len(points)), np.repeat(points, len(members))
            thrusts = prestress.forces_per_length.at(*places) * np.repeat(-weights, len(members))
            for plane in deformations.planes:
                patches.append(
                    Patch.of_bending(plane, members, shapes, shapes.at(points, 1), thrusts)
                )
        return Eigenvalues(deformations, patches, _MODES) if patches else None

    @cached_property
    def eigenvalues(self) -> Term:
        return self.solver.values() if self.solver else np.zeros(1)

    @property
    def _bows(self) -> Term:
        """What stands for the moves inside loaded spans, since no node need move."""
        loading, deformations = self._prestress.loading, self._prestress.deformations
        beams, points = np.flatnonzero(deformations.structure.is_beam), loading.loads.points
        bows = []
        for plane in deformations.planes:
            uniform, rise, forces = loading.along(plane.normal)
            spread = graph.gather(plus(abs(uniform), abs(rise)), beams)
            bows.append(times(spread, _SAG / plane.stiffnesses(beams)))
            bows.append(times(forces, _SAG / plane.stiffnesses(points.members)))
        return graph.concat(bows)

    @cached_property
    def factor(self) -> Term:
        first_order = self._prestress.first_order
        moves = abs(graph.concat([self._prestress.in_case(first_order.unknowns), self._bows, 0.0]))
        farthest = graph.reduce("largest", moves, np.array([0, graph.size_of(moves)]))
        least = farthest / (_FARTHEST * first_order.deformations.dofs.typical_length)
        eigenvalues = self.eigenvalues
        exists = is_positive(eigenvalues - apply("min", least, 1 / _ALWAYS_REAL))
        factors = apply("where", exists, 1.0 / apply("where", exists, eigenvalues, 1.0), np.inf)
        return graph.reduce("smallest", factors, np.array([0, graph.size_of(factors)]))
