"""Comparisons, truth values, and choosing between values by a test on variables."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mdco import graph
from mdco.errors import ModelError
from mdco.graph import Node, Term
from mdco.language.values import lists
from mdco.language.values.checks import as_number, describe, refuse
from mdco.language.values.conversions import to_python
from mdco.language.values.joining import by_kind, merge
from mdco.language.values.kinds import (
    Chosen,
    Condition,
    Label,
    LazyFields,
    Listing,
    Mixed,
    Record,
    Value,
    kind_of,
    take,
)

CodeOf = Callable[[Value], Any]

_NUMBERS = {"number", "variable"}
_TESTS = {"truth", "condition"}
_TEXTS = {"text", "label"}
_OPERATIONS = {"<": "lt", "<=": "le", ">": "lt", ">=": "le", "==": "eq", "!=": "ne"}


def as_test(value: Value) -> Value:
    """A truth value, an array of them, or a `Condition`."""
    if _kinds(value) <= _TESTS:
        return _from_term(_as_term(value, None)) if isinstance(value, Mixed) else value
    hint = "compare it, as in 'b == 1' or 'x > 0'" if kind_of(value) in _NUMBERS else None
    refuse(value, "a test", hint)


def negate(test: Value) -> Value:
    return _from_term(1.0 - _as_term(test, None))


def all_of(tests: Sequence[Value]) -> Value:
    result = _as_term(tests[0], None)
    for test in tests[1:]:
        result = graph.apply("where", result, _as_term(test, None), 0.0)
    return _from_term(result)


def compare(operator: str, left: Value, right: Value, size: int, code_of: CodeOf) -> Value:
    if operator not in _OPERATIONS:
        raise ModelError(f"'{operator}' does not compare", hint="write '==' to test for equality")
    kinds = _kinds(left) | _kinds(right)
    if operator in ("==", "!=") and not kinds <= _NUMBERS:
        equal = _equal(left, right, kinds, size, code_of)
        return equal if operator == "==" else negate(equal)
    if operator in (">", ">="):
        left, right = right, left
    return _from_term(graph.apply(_OPERATIONS[operator], as_number(left), as_number(right)))


def _equal(left: Value, right: Value, kinds: set[str], size: int, code_of: CodeOf) -> Value:
    if kinds <= _TEXTS or kinds <= _TESTS:
        return _from_term(graph.apply("eq", _as_term(left, code_of), _as_term(right, code_of)))
    if kinds & {"variable", "condition", "label", "chosen"}:
        hint = 'compare a field, as in s.name == "steel"' if "chosen" in kinds else None
        raise ModelError(f"cannot compare {describe(left)} with {describe(right)}", hint=hint)
    pairs = zip(to_python(left, size), to_python(right, size), strict=True)
    return np.array([a == b for a, b in pairs])


def select(
    test: Node,
    then: Value,
    otherwise: Value,
    size: int,
    code_of: CodeOf,
    read_field: Callable[[Value, str], Value],
) -> Value:
    """`if test then ... else ...`, part by part, where the test depends on variables."""

    def pick(test: Node, a: Value, b: Value, size: int) -> Value:
        kinds = _kinds(a) | _kinds(b)
        if kinds <= _NUMBERS or kinds <= _TESTS or kinds <= _TEXTS:
            node = graph.as_node(
                graph.apply("where", test, *(_as_term(v, code_of) for v in (a, b)))
            )
            return (
                node if kinds <= _NUMBERS else Condition(node) if kinds <= _TESTS else Label(node)
            )
        if isinstance(a, tuple) and isinstance(b, tuple) and len(a) == len(b):
            return tuple(pick(test, *pair, size) for pair in zip(a, b, strict=True))
        if isinstance(a, Record) and isinstance(b, Record | Chosen):
            return pick_fields(test, a, b, size, list(a.fields))
        if isinstance(a, Chosen) and isinstance(b, Record):
            return pick_fields(test, a, b, size, list(b.fields))
        if isinstance(a, Listing) and isinstance(b, Listing):
            (first, counts), (second, other_counts) = lists.unroll(a, size), lists.unroll(b, size)
            if np.array_equal(counts, other_counts) and a.store.keys is b.store.keys is None:
                inner = graph.as_node(take(test, np.repeat(np.arange(size), counts)))
                return lists.per_lane(pick(inner, first, second, int(counts.sum())), counts)
        raise ModelError(
            f"the test depends on variables, so it cannot pick between {describe(a)} "
            f"and {describe(b)}",
            hint="move the 'if' inward, so that both branches are numbers",
        )

    def pick_fields(test: Node, a: Value, b: Value, size: int, names: list[str]) -> Record:
        def maker(name: str) -> Callable[[], Value]:
            return lambda: pick(test, read_field(a, name), read_field(b, name), size)

        return Record(LazyFields({name: maker(name) for name in names}))

    return pick(test, then, otherwise, size)


def _kinds(value: Value) -> set[str]:
    if isinstance(value, Mixed):
        return {kind_of(value.parts[part]) for part in np.unique(value.part_of)}
    return {kind_of(value)}


def _as_term(value: Value, code_of: CodeOf | None) -> Term:
    """A number, test or string as a number."""
    if isinstance(value, Mixed):
        return as_number(merge([(at, _as_term(part, code_of)) for at, part in by_kind(value)]))
    if isinstance(value, Condition | Label):
        return value.node
    if code_of and kind_of(value) == "text":
        return code_of(value)
    return 1.0 * value if kind_of(value) == "truth" else value


def _from_term(term: Term) -> Value:
    if isinstance(term, Node) or np.isnan(term).any():
        return Condition(graph.as_node(term))
    return term == 1 if isinstance(term, np.ndarray) else bool(term)
