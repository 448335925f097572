"""`unique` and `sorted`, on lists of constants."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from mdco.arrays import offsets_of
from mdco.errors import ModelError
from mdco.language.values import lists
from mdco.language.values.conversions import to_python
from mdco.language.values.kinds import Fault, Listing, is_uniform, kinds_of, take


def unique(listing: Listing, size: int) -> Listing:
    """Each item where it first occurs."""

    def firsts(keys: list[Any]) -> list[int]:
        places: dict[Any, int] = {}
        for place, key in enumerate(keys):
            places.setdefault((key, isinstance(key, bool)), place)
        return list(places.values())

    return _rearranged(listing, size, firsts)


def ascending(listing: Listing, size: int) -> Listing:
    if "record" in kinds_of(listing.store.items):
        hint = "sort one of their fields, as in sorted(r.name for r in rows)"
        raise ModelError("records have no order", hint=hint)

    def order(keys: list[Any]) -> list[int]:
        try:
            return sorted(range(len(keys)), key=keys.__getitem__)
        except TypeError:
            hint = "sort numbers, strings, or tuples that are alike"
            raise ModelError("items of different kinds have no order", hint=hint) from None

    return _rearranged(listing, size, order)


def _rearranged(listing: Listing, size: int, pick: Callable[[list[Any]], list[int]]) -> Listing:
    """`pick` gives the places that one list keeps, from its items as keys."""
    items, counts = lists.unroll(listing, 1 if is_uniform(listing) else size)
    offsets = offsets_of(counts).tolist()
    keys = to_python(items, offsets[-1])
    for key in keys:
        if isinstance(key, Fault):
            raise key.error
    kept = [[first + place for place in pick(keys[first:end])] for first, end in pairwise(offsets)]
    lanes = np.array([lane for each in kept for lane in each], dtype=np.intp)
    return lists.per_lane(take(items, lanes), np.array([len(each) for each in kept]))
