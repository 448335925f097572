"""Making lists and going through them."""

import math
from collections.abc import Sequence

import numpy as np

from mdco.arrays import Ints, offsets_of, segment_lanes
from mdco.language.limits import check_items
from mdco.language.values.checks import as_listing
from mdco.language.values.joining import join
from mdco.language.values.kinds import (
    Lanes,
    Listing,
    Store,
    Value,
    filled,
    is_uniform,
    kinds_of,
    take,
)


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


def unroll_keys(listing: Listing, size: int) -> Value:
    """The keys of the items that `unroll` gives; None if the lists count from 1."""
    store = listing.store
    if store.keys is None:
        return None
    return unroll(Listing(Store(store.keys, store.offsets), listing.which), size)[0]


def flatten(value: Value, size: int) -> tuple[Value, list[Ints]]:
    """The innermost items of lists in lists, and the lengths of the lists at each depth."""
    depths = []
    while kinds_of(value) == {"list"}:
        value, counts = unroll(as_listing(value), size)
        depths.append(counts)
        size = int(counts.sum())
    return value, depths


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


def list_of(items: Sequence[Value], size: int) -> Listing:
    """The list `[a, b, ...]` in each of `size` lanes."""
    count = len(items)
    if size == 1 and all(isinstance(item, float) for item in items):
        return Listing(Store(np.array(items, dtype=float), np.array([0, count])))
    joined = join(items, [size] * count)
    if size == 1:
        return Listing(Store(joined, np.array([0, count])))
    by_lane = take(joined, np.arange(size * count).reshape(count, size).T.ravel())
    return Listing(Store(by_lane, count * np.arange(size + 1)), np.arange(size))


def tuple_as_list(value: Value, size: int) -> Value:
    return list_of(value, 1 if is_uniform(value) else size) if isinstance(value, tuple) else value
