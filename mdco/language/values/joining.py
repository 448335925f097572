"""Putting values' lanes together, and parting them again by kind."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np

from mdco import graph
from mdco.arrays import Ints, offsets_of
from mdco.graph import Node
from mdco.language.limits import check_items
from mdco.language.values.cell_arrays import cells_of, remembering
from mdco.language.values.kinds import (
    Chosen,
    Condition,
    Fault,
    Label,
    LazyFields,
    Listing,
    Mixed,
    Quantity,
    Record,
    Store,
    Value,
    filled,
    kind_of,
    take,
)

_WITHOUT_LANES = ("function", "library", "series")


def by_kind(value: Value, size: int = 0) -> list[tuple[Ints, Value]]:
    """The lanes of each kind, with their value. Only a `Mixed` knows its own size."""
    if not isinstance(value, Mixed):
        return [(np.arange(size), value)]
    order = np.argsort(value.part_of, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(value.part_of[order])) + 1)
    return [(lanes, take(value, lanes)) for lanes in groups]


def merge(pieces: Sequence[tuple[Ints, Value]]) -> Value:
    """One value from pieces that between them hold each lane once."""
    joined = join([value for _, value in pieces], [len(lanes) for lanes, _ in pieces])
    return take(joined, np.argsort(np.concatenate([lanes for lanes, _ in pieces]), kind="stable"))


def join(values: Sequence[Value], sizes: Sequence[int]) -> Value:
    """The lanes of all the values end to end; value i has `sizes[i]` lanes."""
    total = sum(sizes)
    check_items(total)
    groups: dict[Hashable, list[tuple[Ints, Value]]] = {}
    first = 0
    for value, size in zip(values, sizes, strict=True):
        if size:
            for lanes, piece in by_kind(value, size):
                groups.setdefault(_shape(piece), []).append((first + lanes, piece))
        first += size
    parts = [
        _join_alike([piece for _, piece in group], [len(lanes) for lanes, _ in group])
        for group in groups.values()
    ]
    if len(parts) <= 1:
        return parts[0] if parts else np.empty(0)
    part_of, places = np.empty(total, dtype=np.intp), np.empty(total, dtype=np.intp)
    for number, group in enumerate(groups.values()):
        lanes = np.concatenate([lanes for lanes, _ in group])
        part_of[lanes], places[lanes] = number, np.arange(len(lanes))
    return Mixed(parts, part_of, places)


def _shape(value: Value) -> Hashable:
    """Values of equal shape can be joined part by part."""
    kind = kind_of(value)
    match value:
        case tuple():
            return kind, len(value)
        case Quantity():
            return kind, value.dimension, value.fits_any, kind_of(value.number)
        case Record():
            return kind, frozenset(value.fields), value.ignores_case
        case Chosen():
            return kind, value.path
        case Listing():
            return kind, value.store.keys is None, value.store.noun, value.store.optional
    return (kind, id(value)) if kind in _WITHOUT_LANES else kind


def _join_alike(values: list[Value], sizes: list[int]) -> Value:
    first = values[0]
    if len(values) == 1:
        return first
    pairs = zip(values, sizes, strict=True)
    match first:
        case Node():
            return graph.concat([graph.spread(value, size) for value, size in pairs])
        case Quantity():
            return _join_quantities(values, sizes)
        case Condition() | Label():
            return type(first)(_join_alike([value.node for value in values], sizes))
        case tuple():
            return tuple(join(parts, sizes) for parts in zip(*values, strict=True))
        case Record():
            makers = {name: partial(_join_field, values, sizes, name) for name in first.fields}
            are_constant = all(
                isinstance(v.fields, LazyFields) and v.fields.are_constant for v in values
            )
            return Record(LazyFields(makers, are_constant), None, first.ignores_case)
        case Chosen():
            return type(first)(
                _join_arrays([value.variables for value in values], sizes), first.path
            )
        case Fault():
            return Fault(_join_arrays([value.cells for value in values], sizes))
        case Listing():
            return _join_listings(values, sizes)
    return first if kind_of(first) in _WITHOUT_LANES else _join_arrays(values, sizes)


def _join_quantities(quantities: list[Quantity], sizes: list[int]) -> Quantity:
    first, own = quantities[0], None
    if all(each.own is not None and each.unit == first.unit for each in quantities):
        own = _join_alike([each.own for each in quantities], sizes)
    number = _join_alike([each.number for each in quantities], sizes)
    unit = next((each.unit for each in quantities if each.unit), None)
    return Quantity(number, first.dimension, unit, own, first.fits_any)


def _join_arrays(constants: Sequence[Any], sizes: Sequence[int]) -> Any:
    pairs = list(zip(constants, sizes, strict=True))
    joined = np.concatenate([filled(*pair) for pair in pairs])
    if any(cells_of(*pair) for pair in pairs):
        cells = [cells_of(*pair) or filled(*pair).tolist() for pair in pairs]
        return remembering(joined, [cell for each in cells for cell in each])
    return joined


def _join_field(records: list[Record], sizes: list[int], name: str) -> Value:
    return join([record.read(name) for record in records], sizes)


def _join_listings(listings: list[Listing], sizes: list[int]) -> Listing:
    stores = list(dict.fromkeys(listing.store for listing in listings))
    firsts = np.cumsum([0] + [len(store.offsets) - 1 for store in stores]).tolist()
    first_of = dict(zip(stores, firsts, strict=False))
    which = _join_arrays([item.which + first_of[item.store] for item in listings], sizes)
    store = stores[0]
    if len(stores) > 1:
        counts = [each.size for each in stores]
        store = Store(
            join([each.items for each in stores], counts),
            offsets_of(np.concatenate([np.diff(each.offsets) for each in stores])),
            None if store.keys is None else join([each.keys for each in stores], counts),
            store.noun,
            store.optional,
        )
    return Listing(store, which)
