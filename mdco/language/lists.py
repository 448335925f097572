"""Making lists, going through them, and finding items by key."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from mdco.arrays import Floats, Ints, offsets_of, segment_lanes
from mdco.errors import ModelError, did_you_mean
from mdco.language.conversions import LaneError, spell, to_python
from mdco.language.limits import check_items
from mdco.language.values import (
    Lanes,
    Listing,
    Store,
    Value,
    filled,
    is_uniform,
    join,
    kind_of,
    take,
)

_VARIABLE_KINDS = ("variable", "condition", "label", "chosen")


def single(items: Value, count: int) -> Listing:
    """One list, of the `count` lanes of a value."""
    return Listing(Store(items, np.array([0, count])))


def grid(items: Value, *axes: tuple[Value, int, str], last_optional: bool = False) -> Listing:
    """An indexed name over full index sets, each given as (keys, count, noun).

    The items' lanes run through the last set fastest.
    """
    for depth in reversed(range(len(axes))):
        keys, count, noun = axes[depth]
        lists = math.prod(axis[1] for axis in axes[:depth])
        optional = last_optional and depth == len(axes) - 1
        tiled = take(keys, np.tile(np.arange(count), lists))
        store = Store(items, count * np.arange(lists + 1), tiled, noun, optional)
        items = Listing(store, np.arange(lists) if depth else 0)
    return items


def lengths(listing: Listing) -> Lanes:
    return take(np.diff(listing.store.offsets), listing.which)


def unroll(listing: Listing, size: int) -> tuple[Value, Ints]:
    """The items of the lists in `size` lanes end to end, and how many each lane has."""
    store, which = listing.store, filled(listing.which, size)
    firsts = store.offsets[which]
    counts = store.offsets[which + 1] - firsts
    check_items(counts.sum())
    if size == 1 and counts[0] == store.size:
        return store.items, counts
    lanes, places = segment_lanes(counts)
    return take(store.items, firsts[lanes] + places), counts


def concatenate(left: Listing, right: Listing, size: int) -> Listing:
    size = 1 if is_uniform(left) and is_uniform(right) else size
    (first, first_counts), (second, second_counts) = unroll(left, size), unroll(right, size)
    items = join([first, second], [int(first_counts.sum()), int(second_counts.sum())])
    owners = np.concatenate([segment_lanes(counts)[0] for counts in (first_counts, second_counts)])
    items = take(items, np.argsort(owners, kind="stable"))
    return per_lane(items, first_counts + second_counts)


def per_lane(items: Value, counts: Ints, keys: Value = None) -> Listing:
    """A list for each lane, from the items of them all and how many each has."""
    which: Lanes = 0 if len(counts) == 1 else np.arange(len(counts))
    return Listing(Store(items, offsets_of(counts), keys), which)


def whole_range(first: Any, last: Any) -> Listing:
    """`first..last`, for numbers or arrays of them."""
    first, last = np.broadcast_arrays(np.atleast_1d(first), last)
    if not (np.isfinite(first).all() and np.isfinite(last).all()):
        raise ModelError("a range that is used as a list must have finite ends")
    if (broken := (first != np.rint(first)) | (last != np.rint(last))).any():
        raise LaneError(
            "without a step, both ends of a range must be whole",
            hint="add a step, as in 0.5..2 step 0.5, or round with floor or ceil",
        ).in_lane(int(broken.argmax()))
    with np.errstate(over="ignore"):
        spans = np.maximum(last - first + 1, 0)
        check_items(spans.sum())
    counts = spans.astype(np.intp)
    lanes, places = segment_lanes(counts)
    return per_lane(first[lanes] + places, counts)


def stepped_range(first: Any, last: Any, step: Any) -> Listing:
    """`first..last step step`, for numbers or arrays of them. Equal ranges share one list."""
    lanes = np.column_stack(np.broadcast_arrays(np.atleast_1d(first), last, step))
    distinct, which = np.unique(lanes, axis=0, return_inverse=True)
    ranges, total = [], 0
    for ends in distinct.tolist():
        ranges.append(_stepped_values(*ends))
        total += len(ranges[-1])
        check_items(total)
    store = Store(np.concatenate(ranges), offsets_of(np.array([len(each) for each in ranges])))
    return Listing(store, 0 if len(ranges) == 1 else which.reshape(-1))


def _stepped_values(first: float, last: float, step: float) -> Floats:
    """Each value is the float nearest to the exact decimal."""
    if not all(map(math.isfinite, (first, last, step))):
        raise ModelError("a range with a step must have finite ends and a finite step")
    if step == 0:
        raise ModelError("the step of a range cannot be 0")
    start, end, stride = map(_as_meant, (first, last, step))
    count = max(0, (end - start) // stride + 1)
    check_items(min(count, 10**18))
    unit = math.lcm(start.denominator, stride.denominator)
    base, increment = int(start * unit), int(stride * unit)
    if max(unit, abs(base), abs(increment), abs(base + count * increment)) < 2**53:
        return (base + increment * np.arange(count)) / unit
    return np.array([(base + increment * place) / unit for place in range(count)], dtype=float)


def _as_meant(number: float) -> Fraction:
    """The decimal or simple fraction that a float stands for: 3*0.1 is 0.3, and 1/3 a third."""
    simple = Fraction(number).limit_denominator(10_000)
    return simple if float(simple) == number else Fraction(f"{number:.15g}")


def locate(listing: Listing, key: Value, size: int, name: str) -> Lanes:
    """Where in the store each lane's key is. `name` is what errors call the list."""
    store = listing.store
    if kind_of(key) in _VARIABLE_KINDS:
        raise ModelError(
            "an index must be a constant, but this depends on variables",
            hint="to pick a row by a variable, declare a choice: 'choice s in rows', then s.field",
        )
    uniform = is_uniform(listing) and is_uniform(key)
    size = 1 if uniform else size
    positions = finder_of(store).find(filled(listing.which, size), key, size)
    if (missing := positions < 0).any():
        lane = int(missing.argmax())
        raise _no_such_key(take(listing, lane), take(key, lane), name).in_lane(lane)
    return int(positions[0]) if uniform else positions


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
        if kind_of(key) != "number":
            items = to_python(key, size)
            key = np.array([item if type(item) in (int, float) else np.nan for item in items])
        place = key - self.first_keys[which]
        firsts = self.offsets[which]
        found = (
            (place >= 0) & (place < self.offsets[which + 1] - firsts) & (place == np.rint(place))
        )
        return np.where(found, firsts + place, -1).astype(np.intp)


class _HashFinder:
    def __init__(self, store: Store):
        keys = to_python(store.keys, store.size)
        self._codes: dict[Any, int] = {}
        codes = np.array([self._codes.setdefault(key, len(self._codes)) for key in keys])
        tagged = segment_lanes(np.diff(store.offsets))[0] * len(self._codes) + codes
        self._order = np.argsort(tagged, kind="stable")
        self._sorted = tagged[self._order]
        twins = np.flatnonzero(np.diff(self._sorted) == 0)
        self.repeated = keys[self._order[twins[0]]] if len(twins) else None

    def find(self, which: Ints, key: Value, size: int) -> Ints:
        codes = np.array([self._codes.get(item, -1) for item in to_python(key, size)])
        wanted = which * len(self._codes) + codes
        places = np.minimum(self._sorted.searchsorted(wanted), len(self._sorted) - 1)
        return np.where((codes >= 0) & (self._sorted[places] == wanted), self._order[places], -1)


def _no_such_key(listing: Listing, key: Value, name: str) -> LaneError:
    store = listing.store
    known: Sequence[Any] = range(1, int(lengths(listing)) + 1)
    if store.keys is not None:
        keys = Listing(Store(store.keys, store.offsets), listing.which)
        known = to_python(unroll(keys, 1)[0], len(known))
    wanted = to_python(key, 1)[0]
    hint = None
    if isinstance(wanted, str):
        hint = did_you_mean(wanted, [item for item in known if isinstance(item, str)])
    shown = [spell(item) for item in known[:6]]
    shown += ["...", spell(known[-1])] if len(known) > 6 else []
    listed = f"its {store.noun}s are {', '.join(shown)}" if known else "it is empty"
    return LaneError(f"{name} has no {store.noun} {spell(wanted)}", hint=hint or listed)
