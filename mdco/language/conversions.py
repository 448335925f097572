"""Between the language's values and Python's, and the checks that a value is of some kind.

Errors raised here have no location; `Evaluator.at` gives them one.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from mdco import graph
from mdco.arrays import Floats, offsets_of
from mdco.errors import ModelError
from mdco.graph import Term
from mdco.language.cells import StrayText
from mdco.language.limits import check_items
from mdco.language.values import (
    Fault,
    Listing,
    Mixed,
    Record,
    Store,
    Value,
    by_kind,
    filled,
    join,
    kind_of,
    merge,
    take,
)

_DESCRIPTIONS = {
    "number": "a number",
    "variable": "a number that depends on variables",
    "truth": "true or false",
    "condition": "a test that depends on variables",
    "text": "a string",
    "label": "a string that depends on variables",
    "tuple": "a tuple",
    "record": "a record",
    "chosen": "a chosen row",
    "list": "a list",
    "mixed": "a mixture of kinds",
    "function": "a function",
}
_NUMBER_HINTS = {
    "truth": "write 'if ... then 1 else 0' to count a test",
    "condition": "write 'if ... then 1 else 0' to count a test",
    "list": "give every index, as in x[i], or use sum, min or max; '++' joins lists",
    "record": "read one of its fields, as in row.field",
    "chosen": "read one of its fields, as in row.field",
    "function": "call it with its arguments in brackets",
}


class LaneError(ModelError):
    """An error in one lane, to which the evaluator adds the values of the index names."""

    lane = 0

    def in_lane(self, lane: int) -> "LaneError":
        self.lane = lane
        return self


def refuse(value: Value, expected: str, hint: str | None = None) -> NoReturn:
    if isinstance(value, Fault | StrayText):
        raise value.error
    raise ModelError(f"expected {expected}, but this is {describe(value)}", hint=hint)


def describe(value: Value) -> str:
    if isinstance(value, str):
        return f'the string "{value[:40]}"'
    return _DESCRIPTIONS[kind_of(value)]


def as_number(value: Value) -> Term:
    kind = kind_of(value)
    if kind in ("number", "variable"):
        return value
    if kind == "mixed":
        pieces = [(lanes, as_number(part)) for lanes, part in by_kind(value)]
        joined = graph.concat([graph.spread(part, len(lanes)) for lanes, part in pieces])
        return graph.gather(joined, np.argsort(np.concatenate([lanes for lanes, _ in pieces])))
    if kind == "list" and value.store.optional:
        noun = value.store.noun
        raise ModelError(f"this needs a {noun} as well", hint=f"add the {noun} as the last index")
    refuse(take(value, 0) if kind == "text" else value, "a number", _NUMBER_HINTS.get(kind))


def as_constant(value: Value, role: str) -> float | Floats:
    """A number that depends on no variable; `role` says what it is for, such as "a bound"."""
    number = as_number(value)
    if isinstance(number, graph.Node):
        raise ModelError(f"{role} must be a constant, but this depends on variables")
    return number


def as_listing(value: Value) -> Listing:
    if isinstance(value, Mixed):
        # Lists with and without keys are different kinds; without their keys they are one.
        return merge([(lanes, _unkeyed(as_listing(part))) for lanes, part in by_kind(value)])
    if isinstance(value, np.ndarray) and not len(value):
        return Listing(Store(value, np.zeros(2, dtype=np.intp)))
    if not isinstance(value, Listing):
        refuse(value, "a list or a range", "write a range as 1..n, and a list as [1, 2, 3]")
    return value


def _unkeyed(listing: Listing) -> Listing:
    return Listing(Store(listing.store.items, listing.store.offsets), listing.which)


def to_python(value: Value, size: int) -> list[Any]:
    """Each lane of a constant as a hashable Python value, such as a key.

    Whole numbers are ints and lists are tuples. A record stands for its `name` if it has one.
    """
    kind = kind_of(value)
    if not size:
        return []
    if kind == "number":
        numbers = filled(value, size)
        if np.all((numbers == np.rint(numbers)) & (np.abs(numbers) < 2**53)):
            return numbers.astype(np.int64).tolist()
        return [int(n) if n.is_integer() and abs(n) < 2**53 else n for n in numbers.tolist()]
    if kind in ("truth", "text", "fault"):
        return value.tolist() if isinstance(value, np.ndarray) else [value] * size
    if kind == "tuple":
        return list(zip(*(to_python(part, size) for part in value), strict=True))
    if kind == "record":
        if name := name_field(value):
            return to_python(value.read(name), size)
        return to_python((*(value.read(name) for name in sorted(value.fields)), ""), size)
    if kind == "list":
        items = to_python(value.store.items, value.store.size)
        lists = [tuple(items[a:b]) for a, b in pairwise(value.store.offsets.tolist())]
        return [lists[which] for which in filled(value.which, size).tolist()]
    if kind == "mixed":
        result: list[Any] = [None] * size
        for lanes, part in by_kind(value):
            for lane, item in zip(lanes.tolist(), to_python(part, len(lanes)), strict=True):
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


def name_field(record: Record) -> str | None:
    return find_field(record, "name")


def spell(key: Any, quote: bool = True) -> str:
    """A key as messages write it; without `quote`, as names such as `stress[3,wind]` do."""
    if isinstance(key, tuple):
        return "(" + (", " if quote else ",").join(spell(part, quote) for part in key) + ")"
    if isinstance(key, bool):
        return str(key).lower()
    return f'"{key}"' if quote and isinstance(key, str) else str(key)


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
        case ("fault", _):
            return items[0]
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
    return numbers


def _python_shape(item: Any) -> Any:
    if isinstance(item, bool | np.bool_):
        return bool
    if isinstance(item, float | Real) or (isinstance(item, np.ndarray) and not item.ndim):
        return float
    if isinstance(item, str):
        return "text"
    if isinstance(item, tuple) and item:
        return "tuple", len(item)
    if isinstance(item, Mapping) and all(isinstance(name, str) for name in item):
        return "record", *item
    if isinstance(item, list | tuple | range | np.ndarray):
        return "list"
    if isinstance(item, Fault):
        return "fault", id(item)
    raise ModelError(
        f"a {type(item).__name__} is not a value of the language",
        hint="use numbers, strings, truth values, lists, tuples, and dicts with string keys",
    )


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
