"""Nested dissection: an order of elimination that leaves a bulky structure's factor sparse."""

from collections.abc import Iterator

import numpy as np

from mdco.arrays import Bools, Floats, Ints, Sparse

_LEAF = 96


def dissect(links: Sparse, positions: Floats) -> list[Ints]:
    """Groups of unknowns: those of one half, those of the other, then the cut between them.

    `links` is the symmetric pattern of the matrix, and `positions` is (unknowns, axes).
    """
    unknowns = np.arange(len(positions))
    cuts = list(_cuts(links, positions)) if len(unknowns) > _LEAF else []
    if not cuts:
        return [unknowns] if len(unknowns) else []
    is_low, is_cut = min(cuts, key=lambda cut: np.count_nonzero(cut[1]))
    groups: list[Ints] = []
    for half in (unknowns[is_low & ~is_cut], unknowns[~is_low & ~is_cut]):
        groups += [half[group] for group in dissect(links[half][:, half], positions[half])]
    if is_cut.any():
        groups.append(unknowns[is_cut])
    return groups


def _cuts(links: Sparse, positions: Floats) -> Iterator[tuple[Bools, Bools]]:
    """For each axis and each side of its median: the lower half, and that side's border."""
    for along in positions.T:
        middle = np.median(along)
        is_low = min(along < middle, along <= middle, key=lambda low: abs(low.mean() - 0.5))
        if 0.1 < is_low.mean() < 0.9:
            for side in (is_low, ~is_low):
                yield is_low, side & (links @ ~side > 0)
