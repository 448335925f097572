"""Parts members whose numbers are written in different units.

Joined, they would all take the first one's, and a variable's design is given in its unit.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from mdco.arrays import Ints
from mdco.language.alike.merging import partition
from mdco.language.alike.nodes import MEMBER
from mdco.language.alike.parting import group_of, part_by, require_alike
from mdco.language.expressions.scope import Scope
from mdco.language.values.kinds import Listing, Mixed, Quantity, Record, Value

# Values may share their parts, so a walk to the bottom could take very long.
_DEPTH = 3


def require_one_unit(scope: Scope, pieces: Sequence[tuple[Ints, Value]]) -> None:
    """For pieces that between them hold each lane, and are about to be merged."""
    if len(pieces) < 2 or scope.find(MEMBER) is None:
        return
    group, owners = group_of(scope)
    units = partition(pieces, lambda piece: _units_in(piece[1], _DEPTH)) if group.is_group else []
    if len(units) < 2:
        return
    labels = np.empty(scope.size, dtype=np.intp)
    for label, places in enumerate(units):
        labels[np.concatenate([pieces[place][0] for place in places])] = label
    require_alike(scope, labels)
    # A member that has several units takes its first.
    found, firsts = np.unique(owners, return_index=True)
    if np.ptp(labels[firsts]):
        by_lane = np.zeros(group.size, dtype=np.intp)
        by_lane[found] = labels[firsts]
        part_by(group, by_lane)


def _units_in(value: Value, depth: int) -> frozenset[Hashable]:
    """Each with the way to it."""
    match value:
        case Quantity() if value.unit:
            return frozenset([value.unit])
        case Mixed():
            return frozenset().union(*(_units_in(part, depth) for part in value.parts))
        case tuple() if depth:
            parts: list[tuple[Hashable, Value]] = list(enumerate(value))
        case Record() if depth and isinstance(value.fields, dict):
            parts = list(value.fields.items())
        case Listing() if depth:
            parts = [(None, value.store.items)]
        case _:
            return frozenset()
    return frozenset((key, unit) for key, part in parts for unit in _units_in(part, depth - 1))
