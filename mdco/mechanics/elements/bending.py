"""Euler-Bernoulli bending in one plane, by natural deformations (Argyris and others, 1979).

With end rotations r1 and r2, and its end swaying by v from its start, a beam bends by

    a L r1 + b L r2 - (a + b) v,  with stiffness g EI/L^3,

once for each end that is not hinged. A force Q in such a deformation gives the end moments a L Q
and b L Q.
"""

from functools import cached_property

import numpy as np

from mdco import graph
from mdco.arrays import Floats, Ints
from mdco.graph import Term
from mdco.mechanics.dofs import Dofs
from mdco.mechanics.elements.bar import modulus
from mdco.mechanics.terms import Rows, TermMatrix, Vector, gathered

# Whether the start and the end are clamped; a, b and g; and the slopes from the chord at the start
# and the end in a unit deformation.
_KINDS = np.array(
    [
        [1, 1, 1 / 2, 1 / 2, 12, 1, 1],
        [1, 1, 1, -1, 1, 1 / 2, -1 / 2],
        [1, 0, 1, 0, 3, 1, -1 / 2],
        [0, 1, 0, 1, 3, -1 / 2, 1],
    ]
)


def end_slopes(is_clamped: tuple[bool, bool]) -> Floats:
    """Those of each way in which such a beam bends."""
    return _KINDS[(_KINDS[:, :2] == is_clamped).all(axis=1), 5:]


class Plane:
    """All beams, bending along `normal` and so turning about `pivot`. Both have a lane a member."""

    def __init__(self, dofs: Dofs, normal: Vector, pivot: Vector, inertias: Term):
        self.dofs, self.normal, self._pivot, self._inertias = dofs, normal, pivot, inertias
        matches = (dofs.structure.is_clamped[:, None] == _KINDS[:, :2]).all(axis=2)
        self.bent, kinds = np.nonzero(matches)  # the member of each row
        self.end_shares = _KINDS[kinds, 2:4]
        self._factors = _KINDS[kinds, 4]
        self.end_slopes = _KINDS[kinds, 5:]

    @cached_property
    def rows(self) -> Rows:
        dofs, bent = self.dofs, self.bent
        swaying = np.flatnonzero(self.end_shares.sum(axis=1))  # a + b is 1 or 0
        ends = dofs.structure.ends[bent]
        backward = [-part for part in gathered(self.normal, bent[swaying])]
        blocks = dofs.between(swaying, ends[swaying], backward)
        rows, sides = np.nonzero(self.end_shares)
        lengths = graph.gather(dofs.geometry.lengths, bent[rows])
        levers = [part * lengths for part in gathered(self._pivot, bent[rows])]
        blocks += dofs.about(rows, ends[rows, sides], levers, self.end_shares[rows, sides])
        return Rows(dofs.matrix(blocks, len(bent)), self.stiffnesses(bent, self._factors))

    def stiffnesses(self, members: Ints, factors: Term = 1.0) -> Term:
        """Factors times EI/L^3."""
        terms = modulus(self.dofs), self.dofs.geometry.lengths, self._inertias
        moduli, lengths, inertias = gathered(terms, members)
        return factors * moduli / lengths**3.0 * inertias

    def rows_of(self, members: Ints) -> list[Ints]:
        """For beams that are hinged alike: the first row of each, then any second."""
        count = int(self.dofs.structure.is_clamped[members[0]].sum())
        return [self.bent.searchsorted(members) + place for place in range(count)]

    def coordinates(self, members: Ints) -> list[TermMatrix]:
        """For beams that are hinged alike: the sway, then each way of bending."""
        bending = [self.rows.matrix.with_rows(rows) for rows in self.rows_of(members)]
        return [self.dofs.chords(members, self.normal), *bending]
