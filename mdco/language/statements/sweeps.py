"""The values that a sweep gives a param: `--over` and `model.sweep`."""

import json
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mdco.errors import ModelError
from mdco.files.reading import source_from_text
from mdco.language import syntax
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.parsing.parser import parse_expression
from mdco.language.statements.indexed import Indexed
from mdco.language.statements.measures import clause_unit, written
from mdco.language.statements.overrides import Typed, is_text, replaced_value
from mdco.language.units.unit import Unit
from mdco.language.values import lists
from mdco.language.values.conversions import name_field, to_python
from mdco.language.values.kinds import Listing, Quantity, Record, Value, depends_on_variables
from mdco.language.values.measuring import first_unit
from mdco.language.values.quantities import in_unit

MOST_SOLVES = 10_000


class Swept(NamedTuple):
    overrides: list[object]  # each as `params` takes it
    labels: list[Any]  # each as JSON data; a number is in the `unit`
    unit: str


def swept(given: object, statement: syntax.Param, evaluator: Evaluator) -> Swept:
    """`given` is a list of values, or the text of one."""
    name, scope = statement.declared.name.text, Indexed.of(statement.declared, evaluator).scope
    unit = clause_unit(statement.declared.unit, evaluator) or first_unit(
        replaced_value(statement.value, scope, evaluator), scope.size
    )
    if isinstance(given, str):
        try:
            overrides, labels = _listed(given, statement, unit, evaluator)
        except ModelError as error:
            message = f"the values given for '{name}' cannot be used: {error.message}"
            raise ModelError(message, error.where, error.hint) from None
    elif isinstance(given, Iterable) and not isinstance(given, Mapping):
        overrides = [value for value, _ in zip(given, range(MOST_SOLVES + 1), strict=False)]
        labels = [
            json.loads(json.dumps(value, default=_plain), parse_constant=str) for value in overrides
        ]
    else:
        message = f"the values of '{name}' must be a list, but this is {reprlib.repr(given)}"
        raise ModelError(message, hint=f'write {{"{name}": [20, 25, 30]}}')
    if not overrides:
        raise ModelError(f"there are no values for '{name}'", hint="give at least one")
    return Swept(overrides, labels, unit.text if unit else "")


def _listed(
    text: str, statement: syntax.Param, unit: Unit | None, evaluator: Evaluator
) -> tuple[list[object], list[Any]]:
    if is_text(statement.value) and '"' not in text and "(" not in text:
        words = [
            word.strip() for word in text.strip().removeprefix("[").removesuffix("]").split(",")
        ]
        return [*words], words
    origin = f"--over {statement.declared.name.text}"
    try:
        expression = parse_expression(source_from_text(text, origin))
    except ModelError as error:
        try:  # values with commas between them need no brackets
            expression = parse_expression(source_from_text(f"[{text}]", origin))
        except ModelError:
            raise error from None
    if isinstance(expression, syntax.ListOf):
        return _written_out(expression, unit, evaluator)
    value = written(expression, unit, evaluator, evaluator.top)
    if not isinstance(value, Listing):
        return _written_out(syntax.ListOf(expression.where, [expression]), unit, evaluator)
    items, (count,) = lists.unroll(value, 1)
    count = min(int(count), MOST_SOLVES + 1)
    if plain := _plain_items(items, unit):
        return [*plain[:count]], plain[:count]
    field = name_field(items) if isinstance(items, Record) else None
    names = to_python(items.read(field), count) if isinstance(items, Record) and field else None
    places = range(1, count + 1)
    return [Typed(f"({text})[{place}]") for place in places], names or list(places)


def _written_out(
    listing: syntax.ListOf, unit: Unit | None, evaluator: Evaluator
) -> tuple[list[object], list[Any]]:
    """An item that is no plain number or string is known by its text, such as `ec3.S355`."""
    overrides: list[object] = []
    labels = []
    for item in listing.items:
        plain = _plain_items(evaluator.defined(item, evaluator.top), unit)
        text = item.where.source.text[item.where.start : item.where.end]
        overrides.append(plain[0] if plain else Typed(text))
        labels.append(plain[0] if plain else item.where.excerpt)
    return overrides, labels


def _plain_items(items: Value, unit: Unit | None) -> list[Any]:
    """Finite numbers in the param's unit, strings or truth values; nothing for any other kind."""
    if depends_on_variables(items):
        raise ModelError("they depend on variables or on an analysis", hint="give constants")
    if isinstance(items, Quantity) and unit:
        items = in_unit(items, unit)
    if not isinstance(items, np.ndarray | np.generic | float | int | str):
        return []
    values = np.atleast_1d(items).tolist()
    if any(isinstance(value, float) and not np.isfinite(value) for value in values):
        return []
    return [
        int(v) if isinstance(v, float) and v.is_integer() and abs(v) < 2**53 else v for v in values
    ]


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
