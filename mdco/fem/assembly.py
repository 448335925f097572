"""The stiffness matrix B' diag(k) B, with all that depends on topology alone prepared once."""

import numpy as np
from scipy.sparse import csc_array

from mdco.arrays import Floats, Ints
from mdco.fem.band import Band
from mdco.fem.compatibility import Compatibility
from mdco.fem.multifrontal import Multifrontal
from mdco.fem.storage import Storage

# A wider band gives way to a sparse factor that needs less than this share of its memory.
_WIDEST_BAND = 250
_WORTHWHILE_SHARE = 0.8


class Assembly:
    def __init__(self, compatibility: Compatibility):
        self.compatibility = compatibility
        unknowns, row_count = compatibility.unknowns, compatibility.shape[0]
        first, second = compatibility.pairs()
        is_lower = unknowns[first] >= unknowns[second]
        first, second = first[is_lower], second[is_lower]
        owners, rows, columns = compatibility.rows[first], unknowns[first], unknowns[second]
        self.storage = _choose_storage(rows, columns, compatibility.positions)
        size, slots = self.storage.size, self.storage.slots(rows, columns)

        # Constant entries go into the map itself; others are multiplied out at each design.
        constants = compatibility.constants
        self._factors = (owners, first, second) if constants is None else None
        if constants is None:
            terms = len(slots)
            self._map = csc_array((np.ones(terms), slots, np.arange(terms + 1)), (size, terms))
        else:
            products = constants[first] * constants[second]
            self._map = csc_array((products, (slots, owners)), (size, row_count))

    def assemble(self, stiffnesses: Floats, entries: Floats) -> Floats:
        """The stored numbers of the matrix. The arguments may have a last axis of designs."""
        if self._factors is None:
            return self._map @ stiffnesses
        owners, first, second = self._factors
        return self._map @ (stiffnesses[owners] * entries[first] * entries[second])


def _choose_storage(rows: Ints, columns: Ints, positions: Floats) -> Storage:
    band = Band(rows, columns, len(positions))
    if band.width <= _WIDEST_BAND:
        return band
    sparse = Multifrontal(rows, columns, positions)
    return sparse if sparse.factor_size < _WORTHWHILE_SHARE * band.size else band
