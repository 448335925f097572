"""Values for params from outside the model: `--set` and `params=`."""

from dataclasses import dataclass

from mdco.errors import ModelError
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.parsing.parser import parse_expression
from mdco.language.reading import source_from_text
from mdco.language.statements.indexed import Indexed
from mdco.language.values import lists
from mdco.language.values.checks import as_listing
from mdco.language.values.conversions import from_python
from mdco.language.values.kinds import Listing, Value, take


@dataclass(frozen=True)
class Typed:
    """What follows `--set NAME=`: an expression, or a string typed without its quotes."""

    text: str


def override(given: object, indexed: Indexed, evaluator: Evaluator, is_text: bool) -> Value:
    """The value in each lane of a param; `is_text` says that its default is a string."""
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
