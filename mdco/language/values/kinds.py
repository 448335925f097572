"""The values of expressions, held for many lanes at once.

An expression inside `for i in 1..n` is evaluated once, with one lane for each `i`. A value holds
all the lanes. A plain `float`, `bool` or `str`, or a node with one lane, serves every lane; an
array has one item a lane. Tuples and records hold such a value for each of their parts.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from mdco import graph
from mdco.arrays import Ints
from mdco.errors import ModelError
from mdco.graph import Node, Term
from mdco.language.units.dimensions import Dimension
from mdco.language.units.unit import Unit

# float, bool, str, an array of one of those, Node, tuple, or a class of this module.
Value: TypeAlias = Any
# One lane for all, or a lane for each.
Lanes: TypeAlias = int | Ints


@dataclass(frozen=True, eq=False)
class Quantity:
    """A number that has a dimension, or that was written in a unit without one, such as degrees."""

    number: Term  # in SI
    dimension: Dimension
    unit: Unit | None = None  # the one that it was written in
    own: Term | None = None  # the number as it was written, in that unit
    fits_any: bool = False  # it is a multiple of a plain 0 or inf, which may have any dimension


@dataclass(frozen=True, eq=False)
class Condition:
    """A truth value that depends on variables: 0, 1, or NaN if undefined."""

    node: Node


@dataclass(frozen=True, eq=False)
class Label:
    """A string that depends on variables, as its code: see `ChoiceRegister.code_of`."""

    node: Node


class LazyFields(Mapping[str, Value]):
    """A record's fields, each made when it is first read."""

    def __init__(self, makers: Mapping[str, Callable[[], Value]], are_constant: bool = False):
        self.are_constant = are_constant  # known to be, without making them
        self._makers = makers
        self._made: dict[str, Value] = {}

    def __getitem__(self, name: str) -> Value:
        if name not in self._made:
            self._made[name] = self._makers[name]()
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return name in self._makers

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)


@dataclass(frozen=True, eq=False)
class Record:
    fields: Mapping[str, Value]
    lanes: Lanes | None = None  # which lanes of the fields are meant; None for all
    ignores_case: bool = False  # a table's headers may be typed in any letter case

    def read(self, name: str) -> Value:
        value = self.fields[name]
        return value if self.lanes is None else take(value, self.lanes)


@dataclass(frozen=True, eq=False)
class Library:
    """An imported file. Its names are the same in every lane."""

    file: str
    names: Mapping[str, Value]


@dataclass(frozen=True, eq=False)
class Series:
    """Items 1, 2, 3... without end, such as frequencies. Only those that are read are made."""

    read: Callable[[Value], Value]


@dataclass(frozen=True, eq=False)
class Chosen:
    """The row that a choice variable picks, or the record inside it that `path` leads to."""

    variables: Lanes
    path: tuple[str | int, ...] = ()


class Ragged(Chosen):
    """A list in a chosen row, whose length differs from row to row."""


@dataclass(eq=False)
class Store:
    """Lists laid end to end: list i is lanes `offsets[i]` up to `offsets[i + 1]` of `items`."""

    items: Value
    offsets: Ints
    keys: Value = None  # each item's key; without keys, lists count from 1
    noun: str = "key"  # what errors call a key, such as "node"
    optional: bool = False  # a list of one item may stand for that item, as with one load case
    finder: Any = None  # built by the first look-up

    @property
    def size(self) -> int:
        return int(self.offsets[-1])


@dataclass(frozen=True, eq=False)
class Listing:
    """A list or an indexed name: for each lane, one list of a store."""

    store: Store
    which: Lanes = 0


@dataclass(frozen=True, eq=False)
class Mixed:
    """Lanes of different kinds: lane i is lane `places[i]` of `parts[part_of[i]]`."""

    parts: list[Value]
    part_of: Ints
    places: Ints


@dataclass(frozen=True)
class Fault:
    """Cells of a table that are errors only if the model reads them."""

    cells: Any  # a `BadCell`, or an array of them

    @property
    def error(self) -> ModelError:
        return take(self.cells, 0).error


VARIABLE_KINDS = {"variable", "condition", "label", "chosen", "ragged"}
_ARRAY_KINDS = {"f": "number", "b": "truth", "O": "text"}
_KINDS = {
    bool: "truth",
    Node: "variable",
    Quantity: "quantity",
    Condition: "condition",
    Label: "label",
    tuple: "tuple",
    Record: "record",
    Library: "library",
    Series: "series",
    Chosen: "chosen",
    Ragged: "ragged",
    Listing: "list",
    Mixed: "mixed",
    Fault: "fault",
}


def kind_of(value: Value) -> str:
    if isinstance(value, np.ndarray):
        return _ARRAY_KINDS[value.dtype.kind]
    if isinstance(value, float | str):
        return "text" if isinstance(value, str) else "number"
    return _KINDS.get(type(value), "function")


def kinds_of(value: Value) -> set[str]:
    """The kinds that occur among the lanes."""
    if isinstance(value, Mixed):
        return {kind_of(value.parts[part]) for part in np.unique(value.part_of)}
    return {kind_of(value)}


def take(value: Value, lanes: Lanes) -> Value:
    """Lane i of the result is lane `lanes[i]` of the value. One lane gives a value for all."""
    match value:
        case np.ndarray():
            return value.item(lanes) if isinstance(lanes, int) else value[lanes]
        case Node() if value.size != 1:
            taken = graph.gather(value, np.atleast_1d(lanes))
            return take(taken, 0) if isinstance(lanes, int) else taken
        case Quantity():
            return replace(value, number=take(value.number, lanes), own=take(value.own, lanes))
        case Condition() | Label():
            return type(value)(graph.as_node(take(value.node, lanes)))
        case tuple():
            return tuple(take(part, lanes) for part in value)
        case Record():
            inner = lanes if value.lanes is None else take(value.lanes, lanes)
            return Record(value.fields, inner, value.ignores_case)
        case Chosen():
            return type(value)(take(value.variables, lanes), value.path)
        case Fault():
            return Fault(take(value.cells, lanes))
        case Listing():
            return Listing(value.store, take(value.which, lanes))
        case Mixed():
            part_of, places = take(value.part_of, lanes), take(value.places, lanes)
            if isinstance(lanes, int):
                return take(value.parts[part_of], places)
            if len(lanes) and part_of.min() == part_of.max():
                return take(value.parts[part_of[0]], places)
            return Mixed(value.parts, part_of, places) if len(lanes) else np.empty(0)
    return value


def is_uniform(value: Value) -> bool:
    """Whether the value is plainly the same in every lane."""
    match value:
        case Node():
            return value.size == 1
        case Quantity():
            return is_uniform(value.number)
        case Condition() | Label():
            return value.node.size == 1
        case tuple():
            return all(is_uniform(part) for part in value)
        case Record():
            return isinstance(value.lanes, int)
        case Chosen():
            return isinstance(value.variables, int)
        case Fault():
            return is_uniform(value.cells)
        case Listing():
            return isinstance(value.which, int)
    return not isinstance(value, np.ndarray | Mixed)


def depends_on_variables(value: Value) -> bool:
    """Whether any part does. Fields that are made on demand, as a table's are, are not read."""
    pending, seen = [value], set()
    while pending:
        value = pending.pop()
        if id(value) in seen:
            continue
        seen.add(id(value))
        match value:
            case Node() | Condition() | Label() | Chosen():
                return True
            case Quantity():
                pending.append(value.number)
            case tuple():
                pending += value
            case Mixed():
                pending += value.parts
            case Listing():
                pending.append(value.store.items)
            case Record() if not isinstance(value.fields, LazyFields):
                pending += value.fields.values()
    return False


def filled(constant: Any, size: int) -> Any:
    """A number, truth value or string as an array with an item for each lane."""
    if isinstance(constant, np.ndarray):
        return constant
    if isinstance(constant, str):
        return np.array([constant] * size, dtype=object)
    return np.full(size, constant)
