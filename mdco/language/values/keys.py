"""Finding the items of lists and indexed names by key."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mdco.arrays import Floats, Ints, segment_lanes
from mdco.errors import ModelError, did_you_mean
from mdco.language.tables.cells import StrayText
from mdco.language.values.cell_arrays import cells_of
from mdco.language.values.checks import LaneError, as_constant
from mdco.language.values.conversions import (
    both_as_text,
    mixes_numbers_and_text,
    spell,
    spell_some,
    to_python,
)
from mdco.language.values.joining import by_kind
from mdco.language.values.key_index import index_of, numbers_among, places_in
from mdco.language.values.kinds import (
    VARIABLE_KINDS,
    Lanes,
    Listing,
    Store,
    Value,
    filled,
    is_uniform,
    kind_of,
    kinds_of,
    take,
)
from mdco.language.values.lists import lengths, unroll_keys


def locate(listing: Listing, key: Value, size: int, name: str) -> Lanes:
    """Where in the store each lane's key is. `name` is what errors call the list."""
    store = listing.store
    if kinds_of(key) & VARIABLE_KINDS:
        raise ModelError(
            "an index must be a constant, but this depends on variables",
            hint="to pick a row by a variable, declare a choice: 'choice s in rows', then s.field",
        )
    if "quantity" in kinds_of(key) and "quantity" not in kinds_of(store.keys):
        key = as_constant(key, "an index")
    uniform = is_uniform(listing) and is_uniform(key)
    size = 1 if uniform else size
    positions = finder_of(store).find(filled(listing.which, size), key, size)
    if (positions < 0).any() and _are_ids(store.keys, key):
        keys, texts = both_as_text(store.keys, store.size, key, size)
        finder = finder_of(Store(None, store.offsets, keys))
        by_text = finder.find(filled(listing.which, size), texts, size)
        positions = np.where(positions < 0, by_text, positions)
    if (missing := positions < 0).any():
        lane = int(missing.argmax())
        raise _no_such_key(take(listing, lane), take(key, lane), name).in_lane(lane)
    return int(positions[0]) if uniform else positions


def _are_ids(keys: Value, key: Value) -> bool:
    """Whether a table's cell such as 007 may be a number on one side and a string on the other."""
    parts = [part for value in (keys, key) for _, part in by_kind(value)]
    return mixes_numbers_and_text(keys, key) and any(
        cells_of(part, 1) or StrayText in map(type, filled(part, 1)) for part in parts
    )


def finder_of(store: Store) -> "_CountingFinder | _HashFinder":
    if store.finder is None:
        store.finder = _CountingFinder.of(store) or _HashFinder(store)
    return store.finder


@dataclass
class _CountingFinder:
    """For lists whose keys count up by one."""

    offsets: Ints
    first_keys: Floats
    repeated = None

    @classmethod
    def of(cls, store: Store) -> "_CountingFinder | None":
        first_keys = np.ones(len(store.offsets) - 1)
        if store.keys is not None and store.size:
            if kind_of(store.keys) != "number":
                return None
            keys = filled(store.keys, store.size)
            first_keys = keys[np.minimum(store.offsets[:-1], store.size - 1)]
            lists, places = segment_lanes(np.diff(store.offsets))
            whole = np.isfinite(keys).all() and np.array_equal(first_keys, np.rint(first_keys))
            if not whole or not np.array_equal(keys, first_keys[lists] + places):
                return None
        return cls(store.offsets, first_keys)

    def find(self, which: Ints, key: Value, size: int) -> Ints:
        which = which[:1] if len(self.first_keys) == 1 else which  # one list needs no look-ups
        place = numbers_among(key, size) - self.first_keys[which]
        firsts = self.offsets[which]
        found = (
            (place >= 0) & (place < self.offsets[which + 1] - firsts) & (place == np.rint(place))
        )
        return np.where(found, firsts + place, -1).astype(np.intp)


class _HashFinder:
    def __init__(self, store: Store):
        self._index = index_of(store.keys, store.size)
        tagged = segment_lanes(np.diff(store.offsets))[0] * self._index.count + self._index.codes
        self._order = np.argsort(tagged, kind="stable")
        self._sorted = tagged[self._order]
        twins = self._order[:-1][np.diff(self._sorted) == 0]
        self.repeated = to_python(take(store.keys, int(twins[0])), 1)[0] if len(twins) else None

    def find(self, which: Ints, key: Value, size: int) -> Ints:
        codes = self._index.find(key, size)
        places = places_in(self._sorted, which * self._index.count + codes)
        return np.where((codes >= 0) & (places >= 0), self._order[places], -1)


def _no_such_key(listing: Listing, key: Value, name: str) -> LaneError:
    store = listing.store
    known: Sequence[Any] = range(1, int(lengths(listing)) + 1)
    if store.keys is not None:
        known = to_python(unroll_keys(listing, 1), len(known))
    wanted = to_python(key, 1)[0]
    hint = None
    if isinstance(wanted, str):
        hint = did_you_mean(wanted, [item for item in known if isinstance(item, str)])
    listed = f"its {store.noun}s are {spell_some(known)}" if known else "it is empty"
    return LaneError(f"{name} has no {store.noun} {spell(wanted)}", hint=hint or listed)
