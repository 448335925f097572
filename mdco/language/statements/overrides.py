"""Values for params from outside the model: `--set` and `params=`."""

from dataclasses import dataclass
from functools import partial

from mdco.errors import ModelError
from mdco.files.reading import source_from_text
from mdco.language import syntax
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.scope import Scope
from mdco.language.names import free_names
from mdco.language.parsing.parser import parse_expression
from mdco.language.statements.indexed import Indexed
from mdco.language.statements.measures import in_param, written
from mdco.language.units.unit import Unit
from mdco.language.values import lists
from mdco.language.values.checks import as_listing
from mdco.language.values.conversions import from_python
from mdco.language.values.kinds import Library, Listing, Value, take
from mdco.language.values.measuring import first_unit, taking_units_of

_LISTS = (syntax.ListOf, syntax.Range, syntax.Comprehension)


@dataclass(frozen=True)
class Typed:
    """What follows `--set NAME=`: an expression, or a string typed without its quotes."""

    text: str


def override(
    given: object,
    statement: syntax.Param,
    unit: Unit | None,
    indexed: Indexed,
    evaluator: Evaluator,
) -> Value:
    """The value in each lane of a param. Plain numbers are in the unit of those they replace."""
    name, default, size = statement.declared.name, statement.value, indexed.scope.size
    replaced = None if unit else replaced_value(default, indexed.scope, evaluator)
    unit = unit or first_unit(replaced, size)
    if isinstance(given, tuple) and isinstance(default, _LISTS):
        given = list(given)
    if isinstance(given, str) and unit:
        given = Typed(given)
    try:
        if not isinstance(given, Typed):
            value = from_python([given])
        elif is_text(default) and not given.text.lstrip().startswith('"'):
            value = given.text
        else:
            expression = parse_expression(source_from_text(given.text, f"--set {name.text}"))
            value = written(expression, unit, evaluator, evaluator.top)
        value = in_param(_spread(take(value, 0), indexed), name.text, unit, size)
        return value if unit or replaced is None else taking_units_of(replaced, size, value, size)
    except ModelError as error:
        message = f"the value given for '{name.text}' cannot be used: {error.message}"
        raise ModelError(message, error.where or name.where, error.hint) from None


def is_text(default: syntax.Expression) -> bool:
    return isinstance(default, syntax.Literal) and isinstance(default.value, str)


def replaced_value(default: syntax.Expression, scope: Scope, evaluator: Evaluator) -> Value | None:
    """The param's own value, if it may have units and can be evaluated."""
    reads_library = any(isinstance(scope.find(name.text), Library) for name in free_names(default))
    evaluate = partial(written, default, None, evaluator, scope)
    return evaluator.trials.value(default, evaluate, reads_library or evaluator.trials.has_units)


def _spread(value: Value, indexed: Indexed) -> Value:
    """For an indexed param: one value for every key, or lists laid out as a result would be."""
    if not isinstance(value, Listing):
        return value
    size = 1
    for lengths in indexed.layout().lengths:
        value, counts = lists.unroll(as_listing(value), size)
        if counts.tolist() != list(lengths):
            wanted = next(a for a, b in zip(lengths, counts, strict=True) if a != b)
            raise ModelError(f"a list needs {wanted} items, one for each key")
        size = int(counts.sum())
    return value
