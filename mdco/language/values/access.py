"""Reading `r.field` and `x[i, j]`."""

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np

from mdco.errors import ModelError, did_you_mean
from mdco.language.tables.cells import Sum
from mdco.language.values import lists
from mdco.language.values.cell_arrays import cells_of
from mdco.language.values.checks import LaneError, as_constant, describe, refuse
from mdco.language.values.conversions import find_field
from mdco.language.values.joining import by_kind, merge
from mdco.language.values.keys import locate
from mdco.language.values.kinds import (
    Chosen,
    Fault,
    Library,
    Listing,
    Mixed,
    Quantity,
    Ragged,
    Record,
    Series,
    Store,
    Value,
    filled,
    kinds_of,
    take,
)

ReadChosen = Callable[[Chosen, str | int], Value]

# A section's fields by their European names, whose nearest spellings are other properties.
_SECTION_FIELDS = {
    "h": "'d'",
    "b": "'bf'",
    "It": "'J'",
    "Iw": "'Cw'",
    "Iz": "'Ix' about the strong axis, or 'Iy' about the weak",
    **dict.fromkeys(["ix", "iy", "iz"], "'rx' about the strong axis, or 'ry' about the weak"),
    **dict.fromkeys(["Wel", "Wely", "Welz"], "'Sx' about the strong axis, or 'Sy' about the weak"),
    **dict.fromkeys(["Wpl", "Wply", "Wplz"], "'Zx' about the strong axis, or 'Zy' about the weak"),
}


def read_field(value: Value, name: str, read_chosen: ReadChosen | None = None) -> Value:
    if isinstance(value, Mixed):
        return merge([(at, read_field(part, name, read_chosen)) for at, part in by_kind(value)])
    if isinstance(value, Chosen) and read_chosen:
        return read_chosen(value, name)
    if isinstance(value, Library):
        if name not in value.names:
            remedy = did_you_mean(name, value.names) or f"its names are {_listed(value.names)}"
            raise ModelError(f"the library '{value.file}' has no '{name}'", hint=remedy)
        return value.names[name]
    if not isinstance(value, Record):
        hint = f"pick one item first, as in rows[i].{name}" if isinstance(value, Listing) else None
        refuse(value, f"a record with the field '{name}'", hint)
    spelling = find_field(value, name)
    if spelling is None:
        raise ModelError(f"there is no field '{name}'", hint=_field_hint(name, list(value.fields)))
    field = value.read(spelling)
    _raise_faults(field)
    _refuse_totals_among_records(field)
    return field


def _field_hint(name: str, known: list[str]) -> str:
    if longer := [each for each in known if re.match(rf"{re.escape(name)}\W", each, re.I)]:
        return f'read a header that is not a name in quotes, as in row["{longer[0]}"]'
    if {"shape", "rts"}.issubset(known):
        if ours := _SECTION_FIELDS.get(name.replace("_", "")):
            return f"in a catalogue it is {ours}"
        if name in ("r", "t", "OD", "ID", "rz"):
            return f"only some shapes have it; this one has {_listed(known)}"
    return did_you_mean(name, known) or f"the fields are {_listed(known)}"


def _listed(names: Collection[str]) -> str:
    return ", ".join(list(names)[:30]) + (", ..." if len(names) > 30 else "") or "none"


def _raise_faults(value: Value) -> None:
    if isinstance(value, Fault):
        raise value.error
    if isinstance(value, Mixed):
        faulty = np.array([isinstance(part, Fault) for part in value.parts])[value.part_of]
        if faulty.any():
            raise take(value, int(faulty.argmax())).error


def _refuse_totals_among_records(value: Value) -> None:
    for _, part in by_kind(value):
        cells = cells_of(part.own if isinstance(part, Quantity) else part, 1) or ()
        totals = [cell for cell in cells if isinstance(cell, Sum)]
        if 0 < len(totals) < len(cells):
            raise totals[0].error


def read_items(
    value: Value, keys: Sequence[Value], size: int, name: str, read_chosen: ReadChosen | None = None
) -> Value:
    """`value[keys]` in `size` lanes; `name` is what errors call the value."""
    while keys and not isinstance(value, Mixed):
        key, *keys = keys
        if isinstance(value, Record | Chosen) and isinstance(key, str):
            value = read_field(value, key, read_chosen)  # reaches a header such as "max load"
        elif isinstance(value, Ragged) and read_chosen:
            value = _ragged_items(value, key, size, read_chosen)
        elif isinstance(value, Series):
            value = value.read(key)
        elif isinstance(value, tuple) and _is_place(key, len(value)):
            value = value[int(key) - 1]
        else:
            listing = _indexable(value, size, name)
            if (more := _key_parts(listing.store) - 1) and not kinds_of(key) & {"tuple", "list"}:
                # A name declared over pairs is read as x[i, j] as well as x[(i, j)].
                key, keys = (key, *keys[:more]), keys[more:]
            value = take(listing.store.items, locate(listing, key, size, name))
    if not isinstance(value, Mixed):
        return value
    pieces = []
    for lanes, part in by_kind(value):
        try:
            own_keys = [take(key, lanes) for key in keys]
            pieces.append((lanes, read_items(part, own_keys, len(lanes), name, read_chosen)))
        except LaneError as error:
            raise error.in_lane(int(lanes[error.lane])) from None
    return merge(pieces)


def _ragged_items(value: Ragged, key: Value, size: int, read_chosen: ReadChosen) -> Value:
    places = filled(as_constant(key, "an index"), size)
    if (places % 1 != 0).any():
        raise ModelError("the index of a list must be a whole number")
    if isinstance(key, float):
        return read_chosen(value, int(key))
    groups = [(np.flatnonzero(places == place), int(place)) for place in np.unique(places)]
    return merge([(lanes, read_chosen(take(value, lanes), place)) for lanes, place in groups])


def _is_place(key: Value, length: int) -> bool:
    return isinstance(key, float) and key in range(1, length + 1)


def _indexable(value: Value, size: int, name: str) -> Listing:
    listing = lists.tuple_as_list(value, size)
    if not isinstance(listing, Listing):
        raise ModelError(
            f"{name} has too many indices: {describe(value)} cannot be indexed",
            hint="only lists, tuples and indexed names take an index",
        )
    return listing


def _key_parts(store: Store) -> int:
    """How many indices make one key. An id of a structure keeps its brackets, so it is one."""
    if store.noun != "key" or not store.size:
        return 1
    if isinstance(store.keys, Listing):
        return max(1, int(np.max(lists.lengths(store.keys))))
    return len(store.keys) if isinstance(store.keys, tuple) else 1


def sole_item(value: Value) -> Value:
    """With one load case, the list of a result in each case stands for that result."""
    if isinstance(value, Mixed) and "list" in kinds_of(value):
        return merge([(lanes, sole_item(part)) for lanes, part in by_kind(value)])
    if isinstance(value, Listing) and value.store.optional and np.all(lists.lengths(value) == 1):
        return take(value.store.items, take(value.store.offsets, value.which))
    return value
