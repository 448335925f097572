"""Second-order analysis of one case: K plus the geometric stiffness of its first-order forces.

A beam's interior shapes are condensed out in the graph. What is left of them is a stiffness on its
sway and its bending, as from the stability functions, but the axial force may vary along it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array, eye_array, kron

from mdco import graph
from mdco.arrays import Ints
from mdco.fem.statics import Statics
from mdco.graph import Term
from mdco.mechanics.analyses.equilibrium import Blame
from mdco.mechanics.analyses.linear import LinearAnalysis
from mdco.mechanics.analyses.prestress import Prestress
from mdco.mechanics.elements.bending import Plane
from mdco.mechanics.elements.interior import BendingShapes
from mdco.mechanics.piecewise import Piecewise
from mdco.mechanics.terms import (
    Rows,
    TermMatrix,
    case_lanes,
    is_positive,
    is_zero,
    mapped,
    only_if,
    plus,
    summed,
    times,
)

_DEGREE = 9
# Polynomials are a little too stiff. This much more force keeps the buckling load itself undefined.
_MARGIN = 1 + 5e-6


class SecondOrderAnalysis(LinearAnalysis):
    def __init__(self, prestress: Prestress):
        super().__init__(prestress.deformations, prestress.loading)
        self._prestress = prestress
        self._straight = prestress.straight_parts()
        first = len(self.deformations.rows) + sum(map(len, self._straight))
        self._beams: list[_BeamColumns] = []
        for plane in self.deformations.planes:
            for members, shapes in prestress.beams(_DEGREE):
                self._beams.append(_BeamColumns(prestress, plane, members, shapes, first))
                first += len(self._beams[-1].rows)

    def bending_forces(self, plane: Plane) -> Term:
        forces = [super().bending_forces(plane)]
        for beams in self._in(plane):
            for place, rows in enumerate(plane.rows_of(beams.members), 1):
                shares = [self.forces_in(each) for each in beams.rows_with(place)]
                forces.append(summed(plus(*shares), rows, len(plane.bent)))
        return plus(*forces)

    def added_moments(self, plane: Plane) -> Piecewise | None:
        """The integral of N times the slope."""
        pieces = self.loading.pieces
        parts: list[Term] = [np.zeros(_DEGREE * len(pieces))]
        for beams in self._in(plane):
            table, count = beams.shapes.slope_coefficients(), len(beams.members)
            amounts = beams.amounts([self.deformed(rows) for rows in beams.single_rows])
            to_slopes = kron(table.reshape(-1, table.shape[-1]), eye_array(count), format="csr")
            powers, own, members = np.indices((*table.shape[:2], count)).reshape(3, -1)
            lanes = powers * len(pieces) + pieces.offsets[beams.members[members]] + own
            placed = csr_array(
                (np.ones(len(lanes)), (lanes, np.arange(len(lanes)))),
                (graph.size_of(parts[0]), len(lanes)),
            )
            parts.append(mapped(placed @ to_slopes, amounts))
        slopes = Piecewise(pieces, times(_MARGIN, plus(*parts)), _DEGREE)
        return (self._prestress.axial_forces * slopes).integral().from_chord()

    def _in(self, plane: Plane) -> Iterator["_BeamColumns"]:
        return (beams for beams in self._beams if beams.plane is plane)

    @cached_property
    def _rows(self) -> Rows:
        return Rows.stacked(
            [self.deformations.rows, *self._straight, *(b.rows for b in self._beams)]
        )

    @cached_property
    def _by_unknown(self) -> TermMatrix:
        return self._restraints.by_unknown(self._rows.matrix)

    @cached_property
    def _statics(self) -> Statics:
        return self.deformations.statics_of(self._by_unknown)

    @property
    def _blame(self) -> Blame:
        """It follows a first-order analysis that succeeded."""
        return lambda stiffnesses, entries: self._prestress.buckles()

    @cached_property
    def _held_forces(self) -> Term:
        elastic = self._first_order_held_forces()
        none = np.zeros(sum(map(len, self._straight)))
        return graph.concat([elastic, none, *(beams.held_forces for beams in self._beams)])


@dataclass(eq=False)
class _BeamColumns:
    """Like beams in one plane. Their energy is a quadratic form in their shapes and, last, 1."""

    prestress: Prestress
    plane: Plane
    members: Ints
    shapes: BendingShapes
    first_row: int

    def __post_init__(self) -> None:
        count, interior = len(self.members), self.shapes.interior_count
        coordinates = self.plane.coordinates(self.members)
        self._kept = kept = len(coordinates)
        form, self._ratios = _condense(self._form(), interior + kept + 1, interior, count)
        entries = np.zeros((kept + 1, kept + 1), dtype=np.intp)
        entries[np.triu_indices(kept + 1)] = np.arange((kept + 1) * (kept + 2) // 2)

        def entry(a: int, b: int) -> Term:
            return graph.gather(form, entries[a, b] * count + np.arange(count))

        self.rows = Rows.of_form(coordinates, entry)
        held = [entry(a, kept) for a in range(kept)] if self._is_loaded else []
        self.held_forces = graph.concat([*held, np.zeros(len(self.rows) - len(held) * count)])
        self._numbers = self.first_row + np.arange(len(self.rows)).reshape(-1, count)
        self.single_rows = list(self._numbers[:kept])

    def rows_with(self, coordinate: int) -> list[Ints]:
        """The rows that hold one coordinate."""
        pairs = enumerate(combinations(range(self._kept), 2), self._kept)
        return [self._numbers[coordinate], *(self._numbers[n] for n, p in pairs if coordinate in p)]

    def amounts(self, coordinates: list[Term]) -> Term:
        """Of every shape, as (shapes, members), by substituting back."""
        count = len(self.members)
        known = graph.concat([*coordinates, np.ones(count)])
        for ratios in reversed(self._ratios):
            lanes = np.arange(graph.size_of(ratios)) % count
            known = graph.concat([-summed(times(ratios, known), lanes, count), known])
        return graph.gather(known, np.arange(graph.size_of(known) - count))

    def _form(self) -> Term:
        """The upper triangle, row by row, with a lane a member in each entry."""
        shapes, members, count = self.shapes, self.members, len(self.members)
        points, weights = shapes.quadrature()
        slopes = np.pad(shapes.at(points, 1), ((0, 0), (0, 1)))
        first, second = np.triu_indices(slopes.shape[1])
        integrals = (_MARGIN * weights[:, None] * slopes[:, first] * slopes[:, second]).T
        forces = self.prestress.forces_per_length
        sampler = forces.sampler(np.tile(members, len(points)), np.repeat(points, count))
        geometric = mapped(kron(integrals, eye_array(count), "csr") @ sampler, forces.coefficients)
        is_interior, size = first < shapes.interior_count, len(first) * count
        diagonal = case_lanes(np.flatnonzero(is_interior & (first == second)), count)
        elastic = graph.gather(self.plane.stiffnesses(members), diagonal % count)
        last = case_lanes(np.flatnonzero(is_interior & (second == second.max())), count)
        works = self._works()
        self._is_loaded = not is_zero(works)
        return plus(geometric, summed(elastic, diagonal, size), summed(-works, last, size))

    def _works(self) -> Term:
        """Of the loads across the beams on each interior shape."""
        loading, shapes, members = self.prestress.loading, self.shapes, self.members
        loads, inside = loading.along(self.plane.normal), slice(shapes.interior_count)
        points, weights = shapes.quadrature()
        values = shapes.at(points)[:, inside]
        table = np.vstack(
            [
                weights @ values,
                (weights * points) @ values,
                shapes.at(shapes.edges[1:-1])[:, inside],
            ]
        )
        firsts = loading.loads.points.members.searchsorted(members)
        own = [graph.gather(loads.points, firsts + place) for place in range(len(table) - 2)]
        causes = graph.concat(
            [graph.gather(loads.uniform, members), graph.gather(loads.rise, members), *own]
        )
        return mapped(kron(table.T, eye_array(len(members)), "csr"), causes)


def _condense(form: Term, size: int, eliminated: int, count: int) -> tuple[Term, list[Term]]:
    """Gaussian elimination of the first shapes; undefined unless each pivot is positive.

    Returns the rest of the form, and for each step its row over its pivot.
    """
    steps = []
    for width in range(size, size - eliminated, -1):
        pivots = graph.gather(form, np.arange(count))
        pivots = only_if(is_positive(pivots), pivots)
        row = graph.gather(form, np.arange(count, width * count))
        ratios = row / graph.gather(pivots, np.arange((width - 1) * count) % count)
        first, second = (case_lanes(each, count) for each in np.triu_indices(width - 1))
        rest = graph.gather(form, np.arange(width * count, graph.size_of(form)))
        form = rest - graph.gather(ratios, first) * graph.gather(row, second)
        steps.append(ratios)
    return form, steps
