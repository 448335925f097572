"""The stiffness matrix B' diag(k) B, with all that depends on topology alone prepared once."""

import numpy as np
from scipy.sparse import csc_array

from mdco.arrays import Floats, Ints
from mdco.fem.band import Band
from mdco.fem.compatibility import Compatibility
from mdco.fem.storage import Storage
from mdco.fem.wide import Wide

# A band is wide if it is wider than this and most of it would be fill.
_WIDE_BAND = 300
_MOSTLY_FILL = 10


class Assembly:
    def __init__(self, compatibility: Compatibility):
        self.compatibility = compatibility
        unknowns, (mode_count, order) = compatibility.unknowns, compatibility.shape
        first, second = compatibility.pairs()
        is_lower = unknowns[first] >= unknowns[second]
        first, second = first[is_lower], second[is_lower]
        modes, rows, columns = compatibility.modes[first], unknowns[first], unknowns[second]
        self.storage = _choose_storage(rows, columns, order)
        slots = self.storage.slots(rows, columns)

        # Constant entries go into the map itself; others are multiplied out at each design.
        constants = compatibility.constants
        self._factors = (modes, first, second) if constants is None else None
        if constants is None:
            factors, sources, count = np.ones(len(slots)), np.arange(len(slots)), len(slots)
        else:
            factors, sources, count = constants[first] * constants[second], modes, mode_count
        self._map = csc_array((factors, (slots, sources)), shape=(self.storage.size, count))

    def assemble(self, stiffnesses: Floats, entries: Floats) -> Floats:
        """The stored numbers of the matrix. The arguments may have a last axis of designs."""
        if self._factors is None:
            return self._map @ stiffnesses
        modes, first, second = self._factors
        return self._map @ (stiffnesses[modes] * entries[first] * entries[second])


def _choose_storage(rows: Ints, columns: Ints, order: int) -> Storage:
    band = Band(rows, columns, order)
    if band.width <= _WIDE_BAND:
        return band
    wide = Wide(rows, columns, order)
    return wide if band.size > _MOSTLY_FILL * wide.size else band
