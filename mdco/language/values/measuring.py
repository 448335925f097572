"""Gives units to all the numbers of a value, through its lists, tuples and records."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from mdco.arrays import offsets_of
from mdco.errors import ModelError
from mdco.graph import Term
from mdco.language.units.dimensions import PLAIN
from mdco.language.units.unit import Unit
from mdco.language.values import lists
from mdco.language.values.joining import by_kind, merge
from mdco.language.values.kinds import (
    LazyFields,
    Listing,
    Mixed,
    Quantity,
    Record,
    Value,
    is_uniform,
    kind_of,
    kinds_of,
)
from mdco.language.values.quantities import (
    NUMERIC_KINDS,
    Operand,
    agreed,
    as_operand,
    as_quantity,
    has_quantities,
    in_unit,
    measured,
    unit_of,
)


def map_items(change: Callable[[Value, int], Value], value: Value, size: int) -> Value:
    """Changes the innermost items of lists in lists; `change` gets them and their count."""
    if isinstance(value, Mixed) and "list" in kinds_of(value):
        return merge([(at, map_items(change, part, len(at))) for at, part in by_kind(value)])
    if not isinstance(value, Listing):
        return change(value, size) if size else value
    size = 1 if is_uniform(value) else size
    items, counts = lists.unroll(value, size)
    items = map_items(change, items, int(counts.sum()))
    keys = lists.unroll_keys(value, size)
    store = replace(value.store, items=items, offsets=offsets_of(counts), keys=keys, finder=None)
    return Listing(store, 0 if size == 1 else np.arange(size))


def holds_quantity(value: Value) -> bool:
    """Whether it, or a list in it, may hold one. This is quick however long the lists are."""
    pending, seen = [value], set()
    while pending:
        if isinstance(value := pending.pop(), Quantity):
            return True
        if isinstance(value, Listing | Mixed) and id(value) not in seen:
            seen.add(id(value))
            pending += value.parts if isinstance(value, Mixed) else [value.store.items]
    return False


def agreeing(value: Value, size: int) -> Value:
    """Numbers and lists of numbers with one dimension throughout, which their zeros take."""

    def change(items: Value, _count: int) -> Value:
        return as_operand(items) if isinstance(items, Mixed) and has_quantities(items) else items

    return map_items(change, value, size) if holds_quantity(value) else value


def taking_unit(unit: Unit, value: Value, size: int) -> Value:
    """Its plain numbers take the unit, and the others are converted to it."""

    def change(items: Value, count: int) -> Value:
        match kind_of(items):
            case "number":
                return measured(items, unit)
            case "quantity":
                own = in_unit(items, unit)  # rounded, unless it was written in this unit
                return Quantity(
                    items.number, unit.dimension, unit, own if items.unit == unit else None
                )
            case "tuple":
                return tuple(taking_unit(unit, part, count) for part in items)
            case "record":
                makers = {name: partial(field, items, name, count) for name in items.fields}
                return Record(LazyFields(makers), None, items.ignores_case)
            case "mixed":
                return merge([(at, change(part, len(at))) for at, part in by_kind(items)])
        return items

    def field(record: Record, name: str, count: int) -> Value:
        return taking_unit(unit, record.read(name), count)

    return map_items(change, value, size)


def first_unit(value: Value, size: int) -> Unit | None:
    """That of the first number that has one, in a number or in lists of numbers."""
    if not holds_quantity(value):
        return None
    items, _ = lists.flatten(value, size)
    return unit_of(as_quantity(items)) if has_quantities(items) else None


def taking_units_of(pattern: Value, pattern_size: int, value: Value, size: int) -> Value:
    """Plain numbers take the unit of their like in the pattern, as a replaced param's do."""
    if unit := first_unit(pattern, pattern_size):
        return taking_unit(unit, value, size)
    pattern, depths = lists.flatten(pattern, pattern_size)
    pattern_size = int(depths[-1].sum()) if depths else pattern_size

    def part(own: Value, count: int, read: Callable[[], Value]) -> Value:
        like = None
        with suppress(ModelError, KeyError):
            like = read()
        return own if like is None else taking_units_of(like, pattern_size, own, count)

    def change(items: Value, count: int) -> Value:
        if isinstance(items, tuple) and isinstance(pattern, tuple) and len(items) == len(pattern):
            pairs = zip(pattern, items, strict=True)
            return tuple(taking_units_of(like, pattern_size, own, count) for like, own in pairs)
        # Fields that are made on demand come from a file, whose plain numbers may be in any unit.
        if kind_of(items) == kind_of(pattern) == "record" and isinstance(items.fields, dict):
            reads = {name: partial(pattern.read, name) for name in items.fields}
            return Record({name: part(items.read(name), count, reads[name]) for name in reads})
        return items

    return value if kinds_of(pattern) <= NUMERIC_KINDS else map_items(change, value, size)


class Gauge:
    """Reads the numbers of one range or variable in one unit: the stated one, or their first."""

    def __init__(self, what: str, stated: Unit | None = None):
        self.unit = stated
        self._what = what
        self._is_stated = stated is not None
        self._seen = Quantity(0.0, PLAIN, fits_any=True)
        self._written: set[Unit | None] = set()

    @property
    def scale_not_taken(self) -> Unit | None:
        """A unit such as deg, if plain numbers stand beside it and so are not in it."""
        scales = (unit for unit in self._written if unit and unit.size != 1)
        return next(scales, None) if None in self._written else None

    def read(self, value: Value) -> Term:
        if self.unit and self._is_stated:
            return in_unit(taking_unit(self.unit, value, 1), self.unit)
        quantity = as_quantity(value)
        common = agreed([self._seen, quantity], self._what)
        if not (quantity.fits_any or quantity.dimension):
            self._written.add(quantity.unit)
        if self._seen.fits_any and not common.fits_any:
            self._seen = common
            self.unit = unit_of(common) if common.unit or common.dimension else None
        return in_unit(quantity, self.unit) if self.unit else quantity.number

    def measured(self, number: Term) -> Operand:
        return measured(number, self.unit) if self.unit else number
