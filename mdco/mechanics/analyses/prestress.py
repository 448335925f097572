"""The first-order forces of one case, from which its geometric stiffness comes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Ints
from mdco.errors import ModelError
from mdco.graph import Term
from mdco.mechanics.analyses.linear import LinearAnalysis
from mdco.mechanics.elements import bar
from mdco.mechanics.elements.interior import BendingShapes, like_beams
from mdco.mechanics.loading import Loading
from mdco.mechanics.piecewise import Piecewise
from mdco.mechanics.structure import PointLoads
from mdco.mechanics.terms import Rows, nonzero

# A taut beam gets more shapes, which start at these distances from its ends and its point loads.
_GRADING = np.array([0.005, 0.02, 0.06, 0.16])


class Prestress:
    def __init__(self, first_order: LinearAnalysis, case: int, taut: Ints):
        self.first_order, self._case = first_order, case
        self.deformations = first_order.deformations
        self._mean_forces = self.in_case(first_order.mean_forces)
        loads = first_order.loading.loads.only(case)
        self._taut = set(taut.tolist())
        if len(taut):
            loads = replace(loads, points=_graded(loads.points, taut))
        self.loading = Loading(self.deformations, loads)

    def in_case(self, term: Term) -> Term:
        return graph.gather(
            term, np.arange(self._case, graph.size_of(term), self.first_order.cases)
        )

    @cached_property
    def axial_forces(self) -> Piecewise:
        return self.loading.axial_forces(self._mean_forces)

    @cached_property
    def forces_per_length(self) -> Piecewise:
        return self.axial_forces.scaled(1.0 / self.deformations.geometry.lengths)

    def buckles(self) -> ModelError:
        message, hint = (
            "{} is at or past its buckling load",
            "stiffen the structure, or load it less",
        )
        return self.deformations.structure.error(message, hint, ("case", self._case))

    def straight_parts(self) -> list[Rows]:
        """The geometric stiffness of the bars, the rigid bodies and the diaphragms."""
        deformations, parts = self.deformations, []
        if len(bars := np.flatnonzero(self._is_stressed & ~deformations.structure.is_beam)):
            forces = graph.gather(self._mean_forces, bars)
            parts.append(bar.geometric_stiffness(deformations.dofs, bars, forces))
        if not deformations.restraints.is_simple:
            unbalanced = self.in_case(self.first_order.unbalanced)
            parts += deformations.restraints.geometric_stiffness(unbalanced)
        return parts

    def beams(self, degree: int) -> Iterator[tuple[Ints, BendingShapes]]:
        """Those that can have an axial force, in like groups."""
        structure = self.deformations.structure
        stressed = np.flatnonzero(self._is_stressed & structure.is_beam)
        return like_beams(structure, stressed, degree, self.loading.loads.points, self._taut)

    @cached_property
    def _is_stressed(self) -> Bools:
        forces, pieces = self.axial_forces, self.loading.pieces
        by_piece = nonzero(forces.coefficients).reshape(forces.order, -1).any(axis=0)
        return np.bincount(pieces.spans, by_piece, len(pieces.counts)) > 0


def _graded(points: PointLoads, beams: Ints) -> PointLoads:
    is_own = np.isin(points.members, beams)
    members = np.r_[beams, beams, points.members[is_own]]
    sources = np.r_[np.zeros(len(beams)), np.ones(len(beams)), points.fractions[is_own]]
    fractions = (sources[:, None] + np.r_[-_GRADING, _GRADING]).ravel()
    is_inside = np.abs(fractions - 0.5) < 0.5 - _GRADING[0] / 2
    return points.with_zeros(
        members.repeat(2 * len(_GRADING))[is_inside], fractions[is_inside].round(9)
    )
