"""Sparse (multifrontal) Cholesky factorisation, for structures whose band would be too wide.

SciPy has only a sparse LU, which on a 3D lattice takes more time and memory than the band.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dsyrk, dtrsm
from scipy.linalg.lapack import dpotrf
from scipy.sparse import csr_array

from mdco.arrays import Floats, Ints, offsets_of
from mdco.fem.dissection import dissect


class _Front(NamedTuple):
    """A dense matrix over some unknowns that are eliminated together, and those that they touch."""

    own: slice
    touched: Ints
    entries: slice  # of the stored numbers, with their rows and columns in the front
    places: tuple[Ints, Ints]
    children: dict[int, Ints]  # earlier fronts, and where their touched unknowns are here


class Multifrontal:
    """The entries of the lower triangle alone, by column in the order of elimination."""

    def __init__(self, rows: Ints, columns: Ints, positions: Floats):
        count = len(positions)
        links = csr_array((np.ones(len(rows)), (rows, columns)), shape=(count, count))
        groups = dissect(links + links.T, positions)
        self._order = np.concatenate(groups)
        self._ranks = np.argsort(self._order)
        self._keys = np.union1d(self._key(rows, columns), np.arange(count) * (count + 1))
        self.size = len(self._keys)
        self._fronts = self._plan(offsets_of(np.array([len(group) for group in groups])))
        self.factor_size = sum(
            len(group) * (len(group) + len(front.touched))
            for group, front in zip(groups, self._fronts, strict=True)
        )

    def slots(self, rows: Ints, columns: Ints) -> Ints:
        return self._keys.searchsorted(self._key(rows, columns))

    def factorise(self, stored: Floats) -> "MultifrontalFactor | None":
        blocks = []
        remainders: dict[int, Floats] = {}
        for number, front in enumerate(self._fronts):
            count = front.own.stop - front.own.start
            dense = np.zeros((count + len(front.touched),) * 2, order="F")
            dense[front.places] = stored[front.entries]
            for child, places in front.children.items():
                dense.T[np.ix_(places, places)] += remainders.pop(child).T
            diagonal, failure = dpotrf(dense[:count, :count], lower=1)
            if failure:
                return None
            below = dtrsm(1.0, diagonal, dense[count:, :count], side=1, lower=1, trans_a=1)
            if len(front.touched):
                remainders[number] = dsyrk(-1.0, below, 1.0, dense[count:, count:], lower=1)
            blocks.append((front.own, front.touched, diagonal, below))
        return MultifrontalFactor(self._order, blocks)

    def _key(self, rows: Ints, columns: Ints) -> Ints:
        first, second = self._ranks[rows], self._ranks[columns]
        return np.minimum(first, second) * len(self._order) + np.maximum(first, second)

    def _plan(self, offsets: Ints) -> list[_Front]:
        columns, rows = np.divmod(self._keys, len(self._order))
        fronts: list[_Front] = []
        children: dict[int, list[int]] = defaultdict(list)
        for number, (start, end) in enumerate(pairwise(offsets.tolist())):
            entries = slice(*columns.searchsorted([start, end]))
            handed = {child: fronts[child].touched for child in children[number]}
            unknowns = np.unique(np.concatenate([rows[entries], *handed.values()]))
            touched = unknowns[end - start :]
            places = unknowns.searchsorted(rows[entries]), columns[entries] - start
            arrivals: dict[int, Ints] = {c: unknowns.searchsorted(at) for c, at in handed.items()}
            fronts.append(_Front(slice(start, end), touched, entries, places, arrivals))
            if len(touched):
                children[int(offsets.searchsorted(touched[0], side="right")) - 1].append(number)
        return fronts


class MultifrontalFactor:
    def __init__(self, order: Ints, blocks: list[tuple[slice, Ints, Floats, Floats]]):
        self._order = order
        self._blocks = blocks

    def solve(self, right: Floats) -> Floats:
        return self._substitute_back(self.forward(right), right)

    def backward(self, right: Floats) -> Floats:
        columns = right.reshape(len(right), -1)
        return self._substitute_back(columns.copy(), np.empty(columns.shape)).reshape(right.shape)

    def forward(self, right: Floats) -> Floats:
        solved = right[self._order].reshape(len(right), -1)
        for own, touched, diagonal, below in self._blocks:
            solved[own] = dtrsm(1.0, diagonal, solved[own], lower=1)
            solved[touched] -= below @ solved[own]
        return solved.reshape(right.shape)

    def _substitute_back(self, solved: Floats, result: Floats) -> Floats:
        for own, touched, diagonal, below in reversed(self._blocks):
            remaining = solved[own] - below.T @ solved[touched]
            solved[own] = dtrsm(1.0, diagonal, remaining, lower=1, trans_a=1)
        result[self._order] = solved
        return result
