"""Comparisons, truth values, and choosing between values by a test on variables."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from mdco import graph
from mdco.arrays import segment_lanes
from mdco.errors import ModelError
from mdco.graph import Node, Term
from mdco.language.units.rounding import levelled
from mdco.language.values import lists
from mdco.language.values.checks import as_number, describe, refuse
from mdco.language.values.choices import ChoiceRegister
from mdco.language.values.conversions import both_as_text, from_python, own_fields, to_python
from mdco.language.values.joining import by_kind, merge
from mdco.language.values.kinds import (
    VARIABLE_KINDS,
    Condition,
    Label,
    LazyFields,
    Listing,
    Mixed,
    Record,
    Value,
    kind_of,
    kinds_of,
    take,
)
from mdco.language.values.quantities import (
    NUMERIC_KINDS,
    agreed,
    as_quantity,
    comparable,
    has_quantities,
    like,
)

_NUMBERS = {"number", "variable"}
_TESTS = {"truth", "condition"}
_TEXTS = {"text", "label"}
_ROWS = {"record", "chosen"}
_OPERATIONS = {"<": "lt", "<=": "le", ">": "lt", ">=": "le", "==": "eq", "!=": "ne"}


def as_test(value: Value) -> Value:
    """A truth value, an array of them, or a `Condition`."""
    if kinds_of(value) <= _TESTS:
        return _from_term(_as_term(value)) if isinstance(value, Mixed) else value
    hint = "compare it, as in 'b == 1' or 'x > 0'" if kind_of(value) in NUMERIC_KINDS else None
    refuse(value, "a test", hint)


def negate(test: Value) -> Value:
    return _from_term(1.0 - _as_term(test))


def all_of(tests: Sequence[Value]) -> Value:
    result = _as_term(tests[0])
    for test in tests[1:]:
        result = graph.apply("where", result, _as_term(test), 0.0)
    return _from_term(result)


def compare(operator: str, left: Value, right: Value, size: int, choices: ChoiceRegister) -> Value:
    if operator not in _OPERATIONS:
        raise ModelError(f"'{operator}' does not compare", hint="write '==' to test for equality")
    if has_quantities(left, right):
        left, right = comparable(left, right)
        if not isinstance(left, Node) and not isinstance(right, Node):
            right = levelled(left, right)
    if operator in ("==", "!=") and not kinds_of(left) | kinds_of(right) <= _NUMBERS:
        equal = _equal(left, right, size, choices)
        return equal if operator == "==" else negate(equal)
    if operator in (">", ">="):
        left, right = right, left
    return _from_term(graph.apply(_OPERATIONS[operator], as_number(left), as_number(right)))


def _equal(left: Value, right: Value, size: int, choices: ChoiceRegister) -> Value:
    kinds = kinds_of(left) | kinds_of(right)
    if "chosen" in kinds and kinds <= _ROWS:
        left, right = (choices.read_field(row, "name") for row in (left, right))
        return compare("==", left, right, size, choices)
    if kinds <= _TEXTS | {"number"}:
        left, right = both_as_text(left, size, right, size)
        kinds = _TEXTS
    elif kinds <= _NUMBERS | {"text"}:
        numbers = [_as_numbers(side, size) for side in (left, right)]
        if all(kinds_of(side) <= _NUMBERS for side in numbers):
            return compare("==", numbers[0], numbers[1], size, choices)
    if kinds <= _TEXTS or kinds <= _TESTS:
        return _from_term(graph.apply("eq", _as_term(left, choices), _as_term(right, choices)))
    if {kind_of(left), kind_of(right)} == {"text", "truth"}:
        raise ModelError(
            "cannot compare a string with true or false",
            hint='a table holds these as strings: compare with "true" or "TRUE", as it is spelt',
        )
    if kinds & VARIABLE_KINDS:
        hint = 'compare a field, as in s.name == "steel"' if "chosen" in kinds else None
        raise ModelError(f"cannot compare {describe(left)} with {describe(right)}", hint=hint)
    if isinstance(left, Record) and isinstance(right, Record):
        # As keys, records go by their names alone.
        left, right = (
            (*(part for name in own_fields(row) for part in (name, row.read(name))), "")
            for row in (left, right)
        )
    pairs = zip(to_python(left, size), to_python(right, size), strict=True)
    return np.array([a == b for a, b in pairs])


def _as_numbers(value: Value, size: int) -> Value:
    """Strings that all spell numbers as those numbers, to meet a chosen row named 304."""
    if kind_of(value) == "text":
        with suppress(ValueError, ModelError):
            return from_python([float(text) for text in to_python(value, size)])
    return value


def select(test: Node, a: Value, b: Value, size: int, choices: ChoiceRegister) -> Value:
    """`if test then a else b`, part by part, where the test depends on variables."""
    if has_quantities(a, b):
        a, b = as_quantity(a), as_quantity(b)
        common = agreed([a, b], "the branches of an 'if'")
        return like(common, select(test, a.number, b.number, size, choices))
    kinds = kinds_of(a) | kinds_of(b)
    if kinds <= _NUMBERS or kinds <= _TESTS or kinds <= _TEXTS:
        node = graph.as_node(graph.apply("where", test, _as_term(a, choices), _as_term(b, choices)))
        return node if kinds <= _NUMBERS else Condition(node) if kinds <= _TESTS else Label(node)
    if kinds <= _ROWS:

        def pick(name: str) -> Value:
            fields = choices.read_field(a, name), choices.read_field(b, name)
            return select(test, *fields, size, choices)

        names = choices.field_names(take(a, 0))
        return Record(LazyFields({name: partial(pick, name) for name in names}))
    if isinstance(a, tuple) and isinstance(b, tuple) and len(a) == len(b):
        return tuple(select(test, x, y, size, choices) for x, y in zip(a, b, strict=True))
    if kinds == {"list"} and (picked := _select_items(test, a, b, size, choices)):
        return picked
    raise ModelError(
        f"the test depends on variables, so it cannot pick between {describe(a)} and {describe(b)}",
        hint="move the 'if' inward, so that both branches are numbers",
    )


def _select_items(
    test: Node, a: Value, b: Value, size: int, choices: ChoiceRegister
) -> Listing | None:
    """None if the lists differ in their lengths or their keys."""
    if not isinstance(a, Listing) or not isinstance(b, Listing):
        return None
    (first, counts), (second, other_counts) = lists.unroll(a, size), lists.unroll(b, size)
    if not np.array_equal(counts, other_counts):
        return None
    lanes, places = segment_lanes(counts)
    keys = [lists.unroll_keys(each, size) for each in (a, b)]
    if any(each is not None for each in keys):
        spelt = [to_python(places + 1.0 if each is None else each, len(lanes)) for each in keys]
        if spelt[0] != spelt[1]:
            return None
    if not len(lanes):
        return a
    items = select(graph.as_node(take(test, lanes)), first, second, len(lanes), choices)
    return lists.per_lane(items, counts, keys[0])


def _as_term(value: Value, choices: ChoiceRegister | None = None) -> Term:
    """A number, test or string as a number."""
    if isinstance(value, Mixed):
        return as_number(merge([(at, _as_term(part, choices)) for at, part in by_kind(value)]))
    if isinstance(value, Condition | Label):
        return value.node
    if choices and kind_of(value) == "text":
        return choices.code_of(value)
    return 1.0 * value if kind_of(value) == "truth" else value


def _from_term(term: Term) -> Value:
    if isinstance(term, Node) or np.isnan(term).any():
        return Condition(graph.as_node(term))
    return term == 1 if isinstance(term, np.ndarray) else bool(term)
