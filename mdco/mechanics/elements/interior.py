"""Shapes inside a beam, so that one element does for a member that vibrates or buckles.

This is the p-version of the method (Szabo and Babuska, 1991). Beyond the cubics of statics, the
shapes are polynomials of a higher degree that move neither end, and powers that start at each
point load. They strain the beam independently of the cubics and of each other, so each adds just
one number to the diagonal of the stiffness matrix.
"""

from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from math import perm

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy.linalg import null_space, solve_triangular

from mdco.arrays import Floats, Ints
from mdco.graph import Term
from mdco.mechanics.elements.bending import Plane, end_slopes
from mdco.mechanics.structure import PointLoads, Structure
from mdco.mechanics.terms import Rows, TermMatrix

# The cubics with a unit slope at the start, and at the end.
HERMITE = np.array([[0, 1, -2, 1], [0, 0, -1, 1]])
# Loads that are closer than this share one shape. More than a few act as a spread load.
_LEAST_SPACING = 0.003
_NEAREST_END = 1e-4
_MOST_KINKS = 8
_MOST_KINKS_IF_TAUT = 26
_FEW_KINKS = 3


@dataclass(frozen=True, eq=False)
class Patch:
    """A matrix B' diag(k) B for some like members, over their interior shapes and the DOFs.

    A row of B is one point of one member. It holds that point's `samples` of the interior shapes
    and then of the `coordinates`, each of which has a row a member.
    """

    coordinates: list[TermMatrix]
    samples: Floats  # (points, shapes)
    weights: Term  # (points, members)
    stiffnesses: Term  # (interior shapes, members)
    bent: "tuple[Plane, Ints, BendingShapes] | None" = None  # if it is of beams that bend

    @classmethod
    def of(cls, rows: Rows) -> "Patch":
        return cls([rows.matrix], np.ones((1, 1)), rows.weights, np.empty(0))

    @classmethod
    def of_bending(
        cls, plane: Plane, members: Ints, shapes: "BendingShapes", samples: Floats, weights: Term
    ) -> "Patch":
        """One more column of samples than there are shapes is for the move of the start."""
        coordinates = plane.coordinates(members)
        if samples.shape[1] > shapes.interior_count + len(coordinates):
            coordinates.append(plane.dofs.starts(members, plane.normal))
        stiffnesses = plane.stiffnesses(np.tile(members, shapes.interior_count))
        return cls(coordinates, samples, weights, stiffnesses, (plane, members, shapes))


class BendingShapes:
    """Over t from 0 to 1: the interior shapes, then the sway, then each way of bending.

    Each interior shape has the stiffness EI/L^3.
    """

    def __init__(
        self,
        is_clamped: tuple[bool, bool],
        degree: int,
        fractions: tuple[float, ...],
        is_taut: bool,
    ):
        self.degree, self.edges = degree, np.array([0.0, *fractions, 1.0])
        self._kinks = _spaced(fractions, _MOST_KINKS_IF_TAUT if is_taut else _MOST_KINKS)
        self._powers = range(3, 6 if is_taut or len(self._kinks) <= _FEW_KINKS else 4)
        self._cubics = np.vstack([[0, 1, 0, 0], end_slopes(is_clamped) @ HERMITE]).T
        ends = np.array([0.0, 1.0])
        free = null_space(np.vstack([self._raw(ends, 0), self._raw(ends[list(is_clamped)], 1)]))
        points, weights = self.quadrature()
        curvatures = np.sqrt(weights)[:, None] * self._raw(points, 2) @ free
        self._interior = solve_triangular(np.linalg.qr(curvatures, "r"), free.T, trans="T").T
        self.interior_count = free.shape[1]

    def at(self, t: Floats, derivative: int = 0) -> Floats:
        """(points, shapes)."""
        cubics = polynomial.polyval(t, polynomial.polyder(self._cubics, derivative)).T
        return np.hstack([self._raw(t, derivative) @ self._interior, cubics])

    def quadrature(self) -> tuple[Floats, Floats]:
        """Points and weights, piece by piece, that are exact for a product of two shapes."""
        points, weights = gauss(self.degree + 1)
        widths = np.diff(self.edges)[:, None]
        return (self.edges[:-1, None] + widths * points).ravel(), (widths * weights).ravel()

    def slope_coefficients(self) -> Floats:
        """(powers, pieces, shapes), in each piece's own fraction."""
        own = gauss(self.degree)[0]
        pieces = [self.at(low + (high - low) * own, 1) for low, high in pairwise(self.edges)]
        return np.linalg.solve(np.vander(own, increasing=True), pieces).transpose(1, 0, 2)

    def _raw(self, t: Floats, derivative: int) -> Floats:
        # Twice integrated, Legendre's polynomials have curvatures that are far from parallel.
        series = np.hstack(
            [np.eye(self.degree + 1, 2), legendre.legint(np.eye(self.degree - 1), 2)]
        )
        smooth = legendre.legval(2 * t - 1, legendre.legder(series, derivative, scl=2)).T
        # Each is 1 at the nearer end, and 0 beyond its kink.
        reaches = np.where(self._kinks < 0.5, -self._kinks, 1 - self._kinks)
        own = np.maximum((t[:, None] - self._kinks) / reaches, 0)
        kinked = [
            perm(p, derivative) * own ** (p - derivative) / reaches**derivative
            for p in self._powers
        ]
        return np.hstack([smooth, *kinked])


def like_beams(
    structure: Structure,
    beams: Ints,
    degree: int,
    points: PointLoads | None = None,
    taut: Container[int] = (),
) -> Iterator[tuple[Ints, BendingShapes]]:
    """Beams with the same hinges, and point loads in the same places, with their shapes."""
    fractions: dict[int, tuple[float, ...]] = defaultdict(tuple)
    if points:
        for member, fraction in zip(
            points.members.tolist(), points.fractions.tolist(), strict=True
        ):
            fractions[member] += (fraction,)
    groups = defaultdict(list)
    for beam, is_clamped in zip(beams.tolist(), structure.is_clamped[beams].tolist(), strict=True):
        groups[tuple(is_clamped), fractions[beam], beam in taut].append(beam)
    for (is_clamped, places, is_taut), members in groups.items():
        yield np.array(members), _shapes(is_clamped, degree, places, is_taut)


def stretching_shapes(t: Floats, degree: int) -> Floats:
    """(points, shapes): the interior shapes along a beam, each with the stiffness EA/L."""
    slopes = np.diag(np.sqrt(2 * np.arange(degree) + 1.0))[:, 1:]
    return legendre.legval(2 * t - 1, legendre.legint(slopes, lbnd=-1, scl=0.5)).T


def gauss(count: int) -> tuple[Floats, Floats]:
    points, weights = legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


_shapes = lru_cache(maxsize=256)(BendingShapes)


def _spaced(fractions: tuple[float, ...], most: int) -> Floats:
    kinks = [-1.0]
    for fraction in fractions:
        if max(kinks[-1] + _LEAST_SPACING, _NEAREST_END) <= fraction <= 1 - _NEAREST_END:
            kinks.append(fraction)
    count = min(len(kinks) - 1, most)
    return np.array(kinks)[np.linspace(1, len(kinks) - 1, count).round().astype(int)]
