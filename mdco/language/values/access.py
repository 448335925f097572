"""Reading `r.field` and `x[i, j]`."""

from collections.abc import Callable, Sequence

import numpy as np

from mdco.errors import ModelError, did_you_mean
from mdco.language.values import lists
from mdco.language.values.checks import LaneError, describe, refuse
from mdco.language.values.conversions import find_field
from mdco.language.values.joining import by_kind, merge
from mdco.language.values.keys import locate
from mdco.language.values.kinds import (
    Chosen,
    Fault,
    Listing,
    Mixed,
    Record,
    Value,
    is_uniform,
    take,
)
from mdco.language.values.lists import list_of


def read_field(
    value: Value, name: str, read_chosen: Callable[[Chosen, str], Value] | None = None
) -> Value:
    if isinstance(value, Mixed):
        return merge([(at, read_field(part, name, read_chosen)) for at, part in by_kind(value)])
    if isinstance(value, Chosen) and read_chosen:
        return read_chosen(value, name)
    if not isinstance(value, Record):
        hint = f"pick one item first, as in rows[i].{name}" if isinstance(value, Listing) else None
        refuse(value, f"a record with the field '{name}'", hint)
    spelling = find_field(value, name)
    if spelling is None:
        known = list(value.fields)
        listed = ", ".join(known[:30]) + (", ..." if len(known) > 30 else "")
        hint = did_you_mean(name, known) or f"the fields are {listed or 'none'}"
        raise ModelError(f"there is no field '{name}'", hint=hint)
    field = value.read(spelling)
    _raise_faults(field)
    return field


def _raise_faults(value: Value) -> None:
    if isinstance(value, Fault):
        raise value.error
    if isinstance(value, Mixed):
        faulty = np.array([isinstance(part, Fault) for part in value.parts])[value.part_of]
        if faulty.any():
            raise take(value, int(faulty.argmax())).error


def read_items(value: Value, keys: Sequence[Value], size: int, name: str) -> Value:
    """`value[keys]` in `size` lanes; `name` is what errors call the value."""
    if isinstance(value, Mixed):
        return merge([(at, _read_some(part, keys, at, name)) for at, part in by_kind(value)])
    if not keys:
        if (
            isinstance(value, Listing)
            and value.store.optional
            and np.all(lists.lengths(value) == 1)
        ):
            return take(value.store.items, take(value.store.offsets, value.which))
        return value
    key, rest = keys[0], keys[1:]
    if isinstance(value, tuple):
        if isinstance(key, float) and key in range(1, len(value) + 1):
            return read_items(value[int(key) - 1], rest, size, name)
        value = list_of(value, 1 if is_uniform(value) else size)
    if isinstance(value, Record) and isinstance(key, str):
        # Reaches headers that are not names, such as "max load".
        return read_items(read_field(value, key), rest, size, name)
    if not isinstance(value, Listing):
        raise ModelError(
            f"{name} has too many indices: {describe(value)} cannot be indexed",
            hint="only lists, tuples and indexed names take an index",
        )
    own_keys = value.store.keys
    if isinstance(own_keys, tuple) and not isinstance(key, tuple) and value.store.noun == "key":
        # A name declared over pairs is read as x[i, j] as well as x[(i, j)].
        key, rest = tuple(keys[: len(own_keys)]), keys[len(own_keys) :]
    positions = locate(value, key, size, name)
    return read_items(take(value.store.items, positions), rest, size, name)


def _read_some(part: Value, keys: Sequence[Value], lanes: np.ndarray, name: str) -> Value:
    try:
        return read_items(part, [take(key, lanes) for key in keys], len(lanes), name)
    except LaneError as error:
        raise error.in_lane(int(lanes[error.lane])) from None
