"""The smallest changes to the sides that a design takes: one `or`, and then two that swap."""

from collections.abc import Iterator

import numpy as np

from mdco.arrays import Bools, Ints
from mdco.graph.junctions import Junctions, Nearest


def flips(junctions: Junctions, nearest: Nearest, random: np.random.Generator) -> Iterator[Bools]:
    """Which sides are on after each change. Those with the least to spare give way first."""
    groups, alternatives = junctions.groups, junctions.alternatives
    is_taken, misses = nearest.is_taken[alternatives], nearest.side_misses[alternatives]
    taken = np.full(len(junctions.parents), -1)
    taken[groups[is_taken]] = np.flatnonzero(is_taken)
    others = random.permutation(np.flatnonzero(~is_taken & (taken[groups] >= 0)))
    others = others[np.argsort(-misses[taken[groups[others]]].round(2), kind="stable")]

    def changed(sides: Ints) -> Bools:
        is_on = is_taken.copy()
        is_on[taken[groups[sides]]], is_on[sides] = False, True
        return is_on

    yield from (changed(side) for side in others[:, None])
    # One goes from its first side to its second, say, and another back: a total stays as it is.
    order = np.argsort(groups, kind="stable")
    places = np.empty(len(groups), dtype=np.intp)
    places[order] = np.arange(len(groups)) - groups[order].searchsorted(groups[order])
    before, after = places[taken[groups[others]]], places[others]
    for one in np.flatnonzero(before < after):
        opposite = np.flatnonzero((before == after[one]) & (after == before[one]))
        yield from (changed(others[[one, other]]) for other in opposite)
