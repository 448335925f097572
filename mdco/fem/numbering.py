"""An order of the nodes that keeps the stiffness matrix's band narrow."""

import numpy as np

from mdco.arrays import Ints

# Below this many nodes any band is narrow.
_FEW_NODES = 12


def narrow_order(ends: Ints, node_count: int) -> Ints:
    """The best of the given order, reverse Cuthill-McKee and a fold. Links are (links, 2)."""
    given = np.arange(node_count)
    if node_count <= _FEW_NODES or not len(ends):
        return given

    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    both_ways = (ends.ravel(), ends[:, ::-1].ravel())
    links = csr_array((np.ones(ends.size), both_ways), shape=(node_count, node_count))
    reordered = reverse_cuthill_mckee(links, symmetric_mode=True).astype(np.intp)
    # What is declared round a ring, as a dome is, is best taken from both ends at once.
    folded = np.column_stack([given, given[::-1]]).ravel()[:node_count]
    return min(given, reordered, folded, key=lambda order: _widest_link(ends, order))


def _widest_link(ends: Ints, order: Ints) -> int:
    places = np.argsort(order)[ends]
    return int(np.abs(places[:, 0] - places[:, 1]).max())
