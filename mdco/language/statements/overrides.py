"""Values for params from outside the model: `--set` and `params=`."""

from dataclasses import dataclass

from mdco.errors import ModelError
from mdco.files.reading import source_from_text
from mdco.language import syntax
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.parsing.parser import parse_expression
from mdco.language.statements.indexed import Indexed
from mdco.language.values import lists
from mdco.language.values.checks import as_listing
from mdco.language.values.conversions import from_python
from mdco.language.values.kinds import Listing, Value, take

_LISTS = (syntax.ListOf, syntax.Range, syntax.Comprehension)


@dataclass(frozen=True)
class Typed:
    """What follows `--set NAME=`: an expression, or a string typed without its quotes."""

    text: str


def override(
    given: object, default: syntax.Expression, indexed: Indexed, evaluator: Evaluator
) -> Value:
    """The value in each lane of a param."""
    is_text = isinstance(default, syntax.Literal) and isinstance(default.value, str)
    if isinstance(given, tuple) and isinstance(default, _LISTS):
        given = list(given)
    name = indexed.declared.name
    try:
        if isinstance(given, Typed):
            value = _typed(given.text, name.text, evaluator, is_text)
        else:
            value = take(from_python([given]), 0)
        return _spread(value, indexed)
    except ModelError as error:
        message = f"the value given for '{name.text}' cannot be used: {error.message}"
        raise ModelError(message, error.where or name.where, error.hint) from None


def _typed(text: str, name: str, evaluator: Evaluator, is_text: bool) -> Value:
    if is_text and not text.lstrip().startswith('"'):
        return text
    expression = parse_expression(source_from_text(text, f"--set {name}"))
    return take(evaluator.defined(expression, evaluator.top), 0)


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
