"""Makes one syntax tree of many, from the top down, as far as they have the same form."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import fields
from functools import cache
from typing import Any, TypeVar

import numpy as np

from mdco.language import syntax
from mdco.language.alike.nodes import MEMBER, Column, Names, Places, Series, Varied

T = TypeVar("T")

# Fewer statements gain too little, and are most likely written by hand.
LEAST_STATEMENTS = 32
# Likewise for the terms of one sum, or the items of one list.
LEAST_ITEMS = 48
# Sums up to this long go together only if their signs agree: solvers split kinks in such sums.
_SHORT_SUM = 3
# Sums or lists up to this long, if all have one form, keep a column for each place.
_MOST_COLUMNS = 8


def partition(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[int]]:
    """The places of the items that have the same key."""
    parts: dict[Hashable, list[int]] = {}
    for place, own in enumerate(map(key, items)):
        parts.setdefault(own, []).append(place)
    return list(parts.values())


def is_sum(node: object) -> bool:
    return isinstance(node, syntax.Chain) and all(o.text in ("+", "-") for o in node.operators)


def form(node: Any) -> Any:
    """All of a node but the expressions in it. Nodes of one form merge into one such node."""
    kind = type(node)
    if kind is syntax.Literal:
        return type(node.value)
    if kind is syntax.Name or kind is syntax.ListOf:
        return kind
    if kind is syntax.Measure:
        return node.unit
    if kind is syntax.Chain:
        is_long_sum = len(node.operands) > _SHORT_SUM and is_sum(node)
        return kind if is_long_sum else _signs(node)
    parts: list[Hashable] = [kind]
    for name, holds_expressions in _fields(kind):
        value = getattr(node, name)
        if holds_expressions:
            parts.append(len(value) if type(value) is list else value is None)
        elif not (kind is syntax.Declared and name == "name"):
            parts.append(tuple(map(_label, value)) if type(value) is list else _label(value))
    return tuple(parts)


def merged(members: Sequence[Any], alone: Collection[int] = ()) -> Any:
    """Expressions of any forms, or other nodes of one. Those at the places `alone` stay so."""
    if alone:
        parts = partition(range(len(members)), lambda i: i if i in alone else form(members[i]))
    else:
        parts = partition(members, form)
    if len(parts) == 1:
        return merged_alike(members)
    part_of, places = np.empty((2, len(members)), dtype=np.intp)
    for number, part in enumerate(parts):
        part_of[part], places[part] = number, np.arange(len(part))
    trees = [merged_alike([members[place] for place in part]) for part in parts]
    return Varied(*_start(members), trees, part_of, places)


def merged_alike(members: Sequence[Any]) -> Any:
    """Nodes of one form."""
    first, where = members[0], Places.of(members)
    match first:
        case syntax.Literal():
            values = [member.value for member in members]
            if values.count(values[0]) == len(values):
                return syntax.Literal(where, values[0])
            kind = object if isinstance(first.value, str) else type(first.value)
            return Column(*_start(members), np.array(values, dtype=kind), None)
        case syntax.Measure():
            return Column(*_start(members), np.array([m.number for m in members]), first.unit)
        case syntax.Name():
            return _names(members)
        case syntax.ListOf() if not _have_columns({len(m.items) for m in members}, first.items):
            return series(members)
        case syntax.Chain() if form(first) is syntax.Chain:
            if not _have_columns(set(map(_signs, members)), first.operands):
                return series(members)
    parts = (
        _merged_field([getattr(member, name) for member in members], holds_expressions)
        for name, holds_expressions in _fields(type(first))
    )
    return type(first)(where, *parts)


def series(members: Sequence[Any], alone: Collection[int] = ()) -> Series:
    """Sums, or lists."""
    are_lists = isinstance(members[0], syntax.ListOf)
    runs = [member.items if are_lists else member.operands for member in members]
    signs = None if are_lists else [sign for m in members for sign in ("+", *_signs(m))]
    return Series(
        *_start(members),
        merged([item for run in runs for item in run], alone),
        np.array([len(run) for run in runs]),
        None if signs is None else np.array(signs) == "-",
    )


def expressions_in(node: syntax.Syntax) -> Iterator[syntax.Expression]:
    """Those of a statement and its settings, without the expressions inside them."""
    for name, holds_expressions in _fields(type(node)):
        value = getattr(node, name)
        for part in value if type(value) is list else [value]:
            if holds_expressions and part is not None:
                yield part
            elif isinstance(part, syntax.Setting):
                yield part.value


def _merged_field(values: list[Any], holds_expressions: bool) -> Any:
    first = values[0]
    if type(first) is list:
        if not holds_expressions and (not first or isinstance(first[0], _LABELS)):
            return first
        return [_merged_field(list(each), holds_expressions) for each in zip(*values, strict=True)]
    if not isinstance(first, syntax.Syntax):
        return first
    if holds_expressions:
        return merged(values)
    return first if isinstance(first, _LABELS) else merged_alike(values)


def _names(members: Sequence[syntax.Name]) -> syntax.Name | Names:
    numbers: dict[str, int] = {}
    which = np.array([numbers.setdefault(member.text, len(numbers)) for member in members])
    if len(numbers) == 1:
        return syntax.Name(Places.of(members), members[0].text)
    firsts = np.unique(which, return_index=True)[1].tolist()
    return Names(*_start(members), [members[first] for first in firsts], which)


def _have_columns(forms: set[Any], items: list[Any]) -> bool:
    return len(forms) == 1 and len(items) <= _MOST_COLUMNS


def _start(members: Sequence[Any]) -> tuple[Places, syntax.Name]:
    where = Places.of(members)
    return where, syntax.Name(where, MEMBER)


def _signs(chain: syntax.Chain) -> tuple[str, ...]:
    return tuple([operator.text for operator in chain.operators])


# Where no expression may stand, these are words of the statement, not values.
_LABELS = (syntax.Name, syntax.Pattern, syntax.Literal)


def _label(value: Any) -> Hashable:
    if isinstance(value, syntax.Name):
        return value.text
    if isinstance(value, syntax.Literal):
        return value.value
    return form(value) if isinstance(value, syntax.Syntax) else value


def _fields_of(kind: Any) -> list[tuple[str, bool]]:
    """Each field but `where`, and whether it holds expressions."""
    return [(each.name, "Expression" in str(each.type)) for each in fields(kind)[1:]]


_fields: Callable[[Any], list[tuple[str, bool]]] = cache(_fields_of)
