"""Forces in members so stiff that their deformations are lost in the rounding of the displacements.

The deformations d become unknowns beside u, with B u = d and B' diag(k) d = f, and both are
corrected in turn: the augmented Lagrangian method of Hestenes and Powell. Its corrections use a
structure in which the stiff members are softened. All are softened by one factor, so that they
share a load among themselves as they really do, which no later correction could mend.
"""

from collections.abc import Iterator

import numpy as np

from mdco.arrays import Floats, Sparse
from mdco.fem.storage import Factor

_MOST_ROUNDS = 40
_SETTLED = 1e-7
_ROUNDING = 1e-16
# What is left of a gap between stiffnesses. More settles sooner; less keeps more digits.
_GAPS_LEFT = (1e4, 30.0)
_GAPS_TRIED = 3
# Beyond this gap, the softer members are taken to be missing.
_WIDEST_GAP = 1e26


def softenings(stiffnesses: Floats, elastic_count: int) -> Iterator[Floats]:
    """The stiffnesses with one of the widest gaps between them narrowed."""
    elastic = stiffnesses[:elastic_count]
    levels = np.unique(elastic[elastic > 0])
    gaps = levels[1:] / levels[:-1]
    for place in np.argsort(-gaps)[:_GAPS_TRIED]:
        for left in _GAPS_LEFT:
            if left < gaps[place] < _WIDEST_GAP:
                softened = stiffnesses.copy()
                softened[np.flatnonzero(elastic > levels[place])] *= left / gaps[place]
                yield softened


class MixedSolver:
    """`factor` is that of the structure with the `softened` stiffnesses."""

    def __init__(self, matrix: Sparse, stiffnesses: Floats, softened: Floats, factor: Factor):
        self._matrix, self._transposed, self._factor = matrix, matrix.T.tocsr(), factor
        self._stiffnesses, self._softened = stiffnesses[:, None], softened[:, None]
        self._shares = np.where(softened == stiffnesses, 1.0, softened / stiffnesses)[:, None]
        self._rounds = _MOST_ROUNDS

    def settle(self, loads: Floats) -> tuple[Floats, Floats] | None:
        """The displacements and the deformations; None if rounding keeps changing them."""
        moves, deformations = self._at_rest(loads)
        random, sizes = np.random.default_rng(0), abs(self._matrix)
        for done in range(1, _MOST_ROUNDS + 1):
            # As large as the rounding of B, which would otherwise pass for a lack of fit.
            noise = _ROUNDING * (sizes @ np.abs(moves)) * random.choice([-1, 1], deformations.shape)
            moved, deformed = self._correct(loads, noise, moves, deformations)
            forces = self._stiffnesses * deformations
            if (
                _is_small(moved, moves)
                and _is_small(self._stiffnesses * deformed, forces)
                and _is_small(loads - self._transposed @ forces, forces)
            ):
                self._rounds = done + 1
                self._correct(loads, 0.0, moves, deformations)
                return moves, deformations
        return None

    def magnified(self, deformations: Floats) -> Floats:
        """Displacements that deform the stiff members as much as their forces would if softened."""
        misfits = np.where(self._shares < 1, -deformations / self._shares, 0.0)
        return self.solve(np.zeros((self._matrix.shape[1], misfits.shape[1])), misfits)[0]

    def solve(
        self, loads: Floats, misfits: Floats, magnified: Floats | float = 0.0
    ) -> tuple[Floats, Floats]:
        """As `settle`, where d = B u + misfits, and in as many rounds as that took.

        Rounding hides how far the misfits keep the stiff members from fitting each other, so that
        comes from the misfits of the `magnified` displacements.
        """
        moves, deformations = self._at_rest(loads)
        deformations += np.where(self._shares < 1, self._shares * magnified, 0.0)
        for _ in range(self._rounds):
            self._correct(loads, misfits, moves, deformations)
        return moves, deformations

    def _at_rest(self, loads: Floats) -> tuple[Floats, Floats]:
        return np.zeros(loads.shape), np.zeros((self._matrix.shape[0], loads.shape[1]))

    def _correct(
        self, loads: Floats, misfits: Floats | float, moves: Floats, deformations: Floats
    ) -> tuple[Floats, Floats]:
        """Improves `moves` and `deformations` in place, and returns the changes."""
        gaps = self._matrix @ moves + misfits - deformations
        forces = self._stiffnesses * deformations + self._softened * gaps
        moved = self._factor.solve(np.subtract(loads, self._transposed @ forces, order="F"))
        deformed = self._shares * (gaps + self._matrix @ moved)
        moves += moved
        deformations += deformed
        return moved, deformed


def _is_small(part: Floats, whole: Floats) -> bool:
    return bool((np.abs(part).max(axis=0) <= _SETTLED * np.abs(whole).max(axis=0)).all())
