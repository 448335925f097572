"""Between the language's values and Python's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from mdco.arrays import offsets_of
from mdco.errors import ModelError
from mdco.language.limits import check_items
from mdco.language.tables.cells import BadCell, Numeral, StrayText
from mdco.language.tables.ids import is_only_formatted
from mdco.language.tables.units import units_in_headers
from mdco.language.units.dimensions import Dimension
from mdco.language.units.unit import Unit
from mdco.language.values.cell_arrays import cells_of, remembering
from mdco.language.values.checks import refuse
from mdco.language.values.joining import by_kind, merge
from mdco.language.values.kinds import (
    Fault,
    Listing,
    Mixed,
    Quantity,
    Record,
    Store,
    Value,
    filled,
    kind_of,
    kinds_of,
)

_MOST_PARTS = 20_000


@dataclass(frozen=True, order=True)
class Amount:
    """A constant quantity as a key."""

    number: float  # in SI
    dimension: Dimension
    unit: Unit = field(compare=False)

    def __str__(self) -> str:
        return f"{self.unit.from_si(self.number):.15g} {self.unit.text}"


def to_python(value: Value, size: int) -> list[Any]:
    """Each lane of a constant as a hashable Python value, such as a key.

    Whole numbers are ints and lists are tuples. A record stands for its `name` if it has one.
    """
    _check_extent(value)
    return _to_python(value, size)


def _check_extent(value: Value) -> None:
    """Lists and records share their parts, so a few lines can nest more than memory holds."""
    pending = [(value, 1)]
    for _ in range(_MOST_PARTS):
        if not pending:
            return
        value, copies = pending.pop()
        check_items(copies)
        if isinstance(value, Listing):
            longest = int(np.diff(value.store.offsets).max(initial=0))
            pending.append((value.store.items, copies * longest))
        elif isinstance(value, Record):
            name = name_field(value)
            pending += [
                (value.fields[each], copies) for each in ([name] if name else own_fields(value))
            ]
        elif isinstance(value, tuple | Mixed):
            parts = value.parts if isinstance(value, Mixed) else value
            pending += [(part, copies) for part in parts]
    raise ModelError(f"this has more nested parts than the limit of {_MOST_PARTS:,}")


def _to_python(value: Value, size: int) -> list[Any]:
    kind = kind_of(value)
    if not size:
        return []
    if kind == "number":
        numbers = filled(value, size)
        if np.all((numbers == np.rint(numbers)) & (np.abs(numbers) < 2**53)):
            return numbers.astype(np.int64).tolist()
        return [int(n) if n.is_integer() and abs(n) < 2**53 else n for n in numbers.tolist()]
    if kind == "quantity":
        unit = value.unit or Unit.si(value.dimension)
        numbers = _to_python(value.number, size)
        return [Amount(float(number), value.dimension, unit) for number in numbers]
    if kind == "fault":
        return [Fault(cell) for cell in filled(value.cells, size)]
    if kind in ("truth", "text"):
        return value.tolist() if isinstance(value, np.ndarray) else [value] * size
    if kind == "tuple":
        return list(zip(*(_to_python(part, size) for part in value), strict=True))
    if kind == "record":
        if name := name_field(value):
            return _to_python(value.read(name), size)
        return _to_python((*(value.read(name) for name in own_fields(value)), ""), size)
    if kind == "list":
        items = _to_python(value.store.items, value.store.size)
        lists = [tuple(items[a:b]) for a, b in pairwise(value.store.offsets.tolist())]
        return [lists[which] for which in filled(value.which, size).tolist()]
    if kind == "mixed":
        result: list[Any] = [None] * size
        for lanes, part in by_kind(value):
            for lane, item in zip(lanes.tolist(), _to_python(part, len(lanes)), strict=True):
                result[lane] = item
        return result
    refuse(value, "a constant")


def find_field(record: Record, name: str) -> str | None:
    """The record's own spelling of a field's name, or None if it has no such field."""
    if name in record.fields:
        return name
    if not record.ignores_case:
        return None
    matches = [field for field in record.fields if field.casefold() == name.casefold()]
    return matches[0] if len(matches) == 1 else None


def own_fields(record: Record) -> list[str]:
    """In order, and without a table's `A` that only repeats its `A [mm2]`."""
    repeats = units_in_headers(list(record.fields)) if record.ignores_case else {}
    return sorted(name for name in record.fields if name not in repeats)


def name_field(record: Record) -> str | None:
    return find_field(record, "name")


def spell(key: Any, quote: bool = True) -> str:
    """A key as messages write it; without `quote`, as names such as `stress[3,wind]` do."""
    if isinstance(key, tuple):
        return "(" + (", " if quote else ",").join(spell(part, quote) for part in key) + ")"
    if isinstance(key, bool):
        return str(key).lower()
    return f'"{key}"' if quote and isinstance(key, str) else str(key)


def mixes_numbers_and_text(a: Value, b: Value) -> bool:
    return kinds_of(a) | kinds_of(b) == {"number", "text"}


def as_text(value: Value, size: int) -> Value:
    """Constant numbers as the strings that spell them: a table holds the name 304 as a number."""
    if kinds_of(value) not in ({"number"}, {"number", "text"}):
        return value
    return _spelt(value, size, lambda numeral: True)


def both_as_text(a: Value, a_size: int, b: Value, b_size: int) -> tuple[Value, Value]:
    """For comparing. The cell 007 is "007" alone, but 304.0 is "304" unless "304.0" is sought."""

    def one(value: Value, size: int, other: Value, other_size: int) -> Value:
        if kinds_of(value) not in ({"number"}, {"number", "text"}):
            return value
        is_constant = kinds_of(other) <= {"number", "text"}
        sought = set(filled(as_text(other, other_size), 1) if is_constant else ())
        return _spelt(value, size, lambda n: n.text in sought or not is_only_formatted(n))

    return one(a, a_size, b, b_size), one(b, b_size, a, a_size)


def _spelt(value: Value, size: int, is_as_written: Callable[[Numeral], bool]) -> Value:
    texts = np.array([spell(item, quote=False) for item in to_python(value, size)], dtype=object)
    for lanes, part in by_kind(value, size):
        for lane, cell in zip(lanes.tolist(), cells_of(part, len(lanes)) or (), strict=False):
            if isinstance(cell, Numeral) and is_as_written(cell):
                texts[lane] = cell.text
    return texts


def spell_some(keys: Sequence[Any]) -> str:
    """The first few keys and the last."""
    rest = ["...", spell(keys[-1])] if len(keys) > 6 else []
    return ", ".join([*map(spell, keys[:6]), *rest])


def from_python(items: Sequence[Any]) -> Value:
    """A value with a lane for each item of Python or NumPy data."""
    check_items(len(items))
    groups: dict[Any, list[int]] = {}
    for lane, item in enumerate(items):
        groups.setdefault(_python_shape(item), []).append(lane)
    if len(groups) > 1:
        lanes_by_shape = groups.values()
        return merge([(np.array(g), from_python([items[i] for i in g])) for g in lanes_by_shape])
    match next(iter(groups), float):
        case ("tuple", length):
            return tuple(from_python([item[part] for item in items]) for part in range(length))
        case ("record", *names):
            return Record({name: from_python([item[name] for item in items]) for name in names})
        case Unit() as unit:
            return Quantity(np.array([item.number for item in items]), unit.dimension, unit)
        case "fault":
            return Fault(np.array(items, dtype=object))
        case "list":
            counts = np.array([len(item) for item in items])
            check_items(counts.sum())
            inner = from_python([part for item in items for part in item])
            return Listing(Store(inner, offsets_of(counts)), np.arange(len(items)))
        case "text":
            return np.array([_text(item) for item in items], dtype=object)
        case dtype:
            return _numbers(items, dtype)


def _text(item: str) -> str:
    return item if isinstance(item, StrayText) else str(item)


def _numbers(items: Sequence[Any], dtype: type) -> Value:
    try:
        numbers: Any = np.array(items, dtype=dtype)
    except OverflowError:
        raise ModelError("a number is too large") from None
    if np.isnan(numbers).any():
        raise ModelError("a number is NaN")
    return remembering(numbers, items)


def _python_shape(item: Any) -> Any:
    if isinstance(item, bool | np.bool_):
        return bool
    if isinstance(item, str):
        return "text"
    if isinstance(item, Amount):
        return item.unit
    if isinstance(item, BadCell):
        return "fault"
    if isinstance(item, float | Real) or (isinstance(item, np.ndarray) and not item.ndim):
        return float
    if isinstance(item, tuple) and item:
        return "tuple", len(item)
    if isinstance(item, Mapping) and all(isinstance(name, str) for name in item):
        return "record", *item
    if isinstance(item, list | tuple | range | np.ndarray):
        return "list"
    raise ModelError(
        f"a {type(item).__name__} is not a value of the language",
        hint="use numbers, strings, truth values, lists, tuples, and dicts with string keys",
    )
