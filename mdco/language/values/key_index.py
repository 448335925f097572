"""Numbers the distinct keys of a set. Numbers and tuples stay in arrays, as sets can be huge."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.language.values.checks import refuse
from mdco.language.values.conversions import to_python
from mdco.language.values.joining import by_kind
from mdco.language.values.kinds import VARIABLE_KINDS, Listing, Value, filled, kind_of, take
from mdco.language.values.lists import lengths


class KeyIndex(ABC):
    codes: Ints  # of the set's own keys, from 0; equal keys share one
    count: int  # of distinct keys

    @abstractmethod
    def find(self, key: Value, size: int) -> Ints:
        """The code of each lane's key, or -1 if it is not in the set."""


def index_of(keys: Value, size: int) -> KeyIndex:
    if isinstance(keys, tuple):
        return _TupleIndex(keys, size)
    return _NumberIndex(keys, size) if kind_of(keys) == "number" else _AnyIndex(keys, size)


def numbers_among(key: Value, size: int) -> Floats:
    """Each lane's key if it is a number, and otherwise NaN."""
    if kind_of(key) == "number":
        return filled(key, size)
    items = to_python(key, size)
    return np.array([item if type(item) in (int, float) else np.nan for item in items])


def places_in(ordered: Any, wanted: Any) -> Ints:
    """Where each wanted number is in a sorted array that is not empty, or -1."""
    places = np.minimum(ordered.searchsorted(wanted), len(ordered) - 1)
    return np.where(ordered[places] == wanted, places, -1)


class _NumberIndex(KeyIndex):
    def __init__(self, keys: Value, size: int):
        self._distinct, self.codes = np.unique(filled(keys, size), return_inverse=True)
        self.count = len(self._distinct)

    def find(self, key: Value, size: int) -> Ints:
        return places_in(self._distinct, numbers_among(key, size))


class _AnyIndex(KeyIndex):
    def __init__(self, keys: Value, size: int):
        known: dict[Any, int] = {}
        self.codes = np.array([known.setdefault(key, len(known)) for key in to_python(keys, size)])
        self.count = len(known)
        self._known = known

    def find(self, key: Value, size: int) -> Ints:
        return np.array([self._known.get(item, -1) for item in to_python(key, size)])


class _TupleIndex(KeyIndex):
    """Takes in one part at a time, and numbers the distinct beginnings so far."""

    def __init__(self, keys: tuple[Value, ...], size: int):
        self._steps: list[tuple[KeyIndex, Ints]] = []
        self.codes = np.zeros(size, dtype=np.intp)
        for part in keys:
            index = index_of(part, size)
            beginnings = self.codes * index.count + index.codes
            distinct, self.codes = np.unique(beginnings, return_inverse=True)
            self._steps.append((index, distinct))
        self.count = len(distinct)

    def find(self, key: Value, size: int) -> Ints:
        codes = np.full(size, -1)
        for lanes, piece in by_kind(key, size):
            if kind_of(piece) in VARIABLE_KINDS:
                refuse(piece, "a constant")
            if isinstance(piece, Listing):  # a list stands for the tuple of its items
                fitting = np.flatnonzero(filled(lengths(piece), len(lanes)) == len(self._steps))
                firsts = piece.store.offsets[filled(piece.which, len(lanes))[fitting]]
                parts = (take(piece.store.items, firsts + i) for i in range(len(self._steps)))
                lanes, piece = lanes[fitting], tuple(parts)
            if isinstance(piece, tuple) and len(piece) == len(self._steps) and len(lanes):
                codes[lanes] = self._find_parts(piece, len(lanes))
        return codes

    def _find_parts(self, parts: tuple[Value, ...], size: int) -> Ints:
        codes = np.zeros(size, dtype=np.intp)
        for part, (index, distinct) in zip(parts, self._steps, strict=True):
            own = index.find(part, size)
            codes = np.where(own < 0, -1, places_in(distinct, codes * index.count + own))
        return codes
