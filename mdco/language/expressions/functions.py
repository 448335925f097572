"""The built-in functions, and the functions that a model defines."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from mdco import graph
from mdco.arrays import Ints, offsets_of
from mdco.errors import Location, ModelError, did_you_mean
from mdco.graph import Term
from mdco.graph.operations import ELEMENTWISE
from mdco.language import syntax
from mdco.language.alike.evaluation import long_list
from mdco.language.expressions.evaluator import Callee, Evaluator
from mdco.language.expressions.scope import Scope
from mdco.language.values import lists, ordering
from mdco.language.values.checks import LaneError, as_listing, refuse
from mdco.language.values.conversions import (
    as_text,
    both_as_text,
    mixes_numbers_and_text,
    to_python,
)
from mdco.language.values.keys import finder_of
from mdco.language.values.kinds import (
    Listing,
    Ragged,
    Store,
    Value,
    filled,
    is_uniform,
    kind_of,
    kinds_of,
    take,
)
from mdco.language.values.measuring import agreeing
from mdco.language.values.quantities import (
    NUMERIC_KINDS,
    Operand,
    as_operand,
    as_quantity,
    comparable,
    has_quantities,
    like,
    raised,
)


def arguments(call: syntax.Call, parameters: Sequence[str]) -> list[syntax.Expression]:
    """The call's expression for each parameter, given by position or by name."""
    given = named_arguments(call, parameters)
    return [given[parameter] for parameter in parameters]


def named_arguments(
    call: syntax.Call, parameters: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, syntax.Expression]:
    """The call's expressions by parameter. Only the optional ones may be left out."""
    name = call.function.text
    shown = [f"{each} = ..." if each in optional else each for each in parameters]
    usage = f"call it as {name}({', '.join(shown)})"
    given = dict(zip(parameters, call.arguments, strict=False))
    for setting in call.settings:
        key = setting.name.text
        if key not in parameters or key in given:
            fault = f"is given '{key}' twice" if key in given else f"has no argument '{key}'"
            hint = None if key in given else did_you_mean(key, parameters)
            raise ModelError(f"'{name}' {fault}", setting.name.where, hint or usage)
        given[key] = setting.value
    count = len(call.arguments) + len(call.settings)
    missing = [each for each in parameters if each not in given and each not in optional]
    if missing and optional:
        raise ModelError(f"'{name}' needs the argument '{missing[0]}'", hint=usage)
    if missing or count > len(parameters):
        wanted = f"{len(parameters)} argument{'' if len(parameters) == 1 else 's'}"
        limit = "at most " if optional else ""
        raise ModelError(f"'{name}' takes {limit}{wanted}, not {count}", hint=usage)
    return given


@dataclass(eq=False)
class BuiltIn(Callee):
    function: Callable[[Evaluator, syntax.Call, Scope], Value]

    def call(self, evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Value:
        return self.function(evaluator, call, scope)


def built_ins() -> dict[str, Value]:
    functions: dict[str, Callable[[Evaluator, syntax.Call, Scope], Value]] = {
        **{op: partial(_elementwise, op) for op, each in ELEMENTWISE.items() if each.parameters},
        "hypot": partial(_folded, "hypot"),
        "sum": partial(_reduction, "sum"),
        "prod": partial(_reduction, "prod"),
        "min": partial(_extreme, "min", "smallest"),
        "max": partial(_extreme, "max", "largest"),
        "sign": _sign,
        "unique": partial(_rearrangement, ordering.unique),
        "sorted": partial(_rearrangement, ordering.ascending),
        "len": _length,
        "contains": _contains,
        "startswith": _starts_with,
    }
    return {"pi": math.pi, "inf": math.inf} | {k: BuiltIn(f) for k, f in functions.items()}


def _elementwise(op: str, evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Term:
    given = arguments(call, ELEMENTWISE[op].parameters)
    numbers = [evaluator.operand(argument, scope) for argument in given]
    result = evaluator.apply(op, call.where, *numbers)
    if op in ("sin", "cos", "tan") and not isinstance(result, graph.Node):
        return _without_rounding_of_pi(result, as_quantity(numbers[0]).number)
    return result


def _without_rounding_of_pi(value: Any, angle: Any) -> Term:
    """`cos(pi/2)` is 0. As 6e-17 it would make `force*cos(pi/2) == 0` forbid any force."""
    is_zero = np.abs(value) <= np.minimum(1e-15 * np.abs(angle), 1e-12)
    return np.where(is_zero, 0.0, value) if np.ndim(value) else 0.0 if is_zero else float(value)


def _sign(evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Term:
    """As two tests, whose jumps the solvers know."""
    (argument,) = arguments(call, ["x"])
    number = as_quantity(evaluator.operand(argument, scope)).number
    tests = graph.apply("lt", 0.0, number), graph.apply("lt", number, 0.0)
    return evaluator.apply("sub", call.where, *tests)


def _folded(op: str, evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Operand:
    """An operation on two arguments, applied to two or more."""
    many = len(call.arguments) > 2 and not call.settings
    given = call.arguments if many else arguments(call, ["a", "b"])
    numbers = [evaluator.operand(argument, scope) for argument in given]
    return reduce(partial(evaluator.apply, op, call.where), numbers)


def _extreme(op: str, over: str, evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Operand:
    if len(call.arguments) == 1:
        return _reduction(over, evaluator, call, scope)
    written = syntax.ListOf(call.where, call.arguments)
    if call.settings or not (listing := long_list(evaluator, written, scope)):
        return _folded(op, evaluator, call, scope)
    if kinds_of(listing.store.items) <= NUMERIC_KINDS:
        with suppress(ModelError):
            return _reduced(over, evaluator, call, call.where, listing, scope.size)
    numbers = []  # one at a time, the argument at fault is found
    for place, argument in enumerate(call.arguments):
        with evaluator.at(argument.where, scope):
            numbers.append(as_operand(take(listing.store.items, place)))
    return reduce(partial(evaluator.apply, op, call.where), numbers)


def _reduction(op: str, evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Operand:
    (argument,) = arguments(call, ["list"])
    items = evaluator.value(argument, scope, as_list=True)
    reduced = partial(_reduced, op, evaluator, call, argument.where)
    if isinstance(items, Ragged):
        return evaluator.choices.summary(items, op, reduced)
    return reduced(items, scope.size)


def _reduced(
    op: str, evaluator: Evaluator, call: syntax.Call, where: Location, items: Value, size: int
) -> Operand:
    with evaluator.at(where, evaluator.top):
        items = as_listing(lists.tuple_as_list(items, size))
        size = 1 if is_uniform(items) else size
        offsets: Ints = np.arange(size + 1)
        items, depths = lists.flatten(items, size)
        for counts in depths:
            offsets = offsets_of(counts)[offsets]
            evaluator.budget.spend(int(offsets[-1]))
        numbers = as_quantity(items if offsets[-1] else np.empty(0))
    if op in ("smallest", "largest") and (empty := np.diff(offsets) == 0).any():
        message = f"'{call.function.text}' of an empty list has no value"
        raise LaneError(message).in_lane(int(empty.argmax()))
    result = graph.reduce(op, numbers.number, offsets)
    result = result.item() if isinstance(result, np.ndarray) and size == 1 else result
    return like(raised(numbers, 1.0 * np.diff(offsets)) if op == "prod" else numbers, result)


def _rearrangement(
    rearrange: Callable[[Listing, int], Listing],
    evaluator: Evaluator,
    call: syntax.Call,
    scope: Scope,
) -> Value:
    (argument,) = arguments(call, ["list"])
    with evaluator.at(argument.where, scope):
        items = lists.tuple_as_list(evaluator.defined(argument, scope), scope.size)
        listing = rearrange(as_listing(agreeing(items, scope.size)), scope.size)
    evaluator.budget.spend(listing.store.size)
    return listing


def _length(evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Value:
    (argument,) = arguments(call, ["list"])
    value = lists.tuple_as_list(evaluator.value(argument, scope, as_list=True), scope.size)
    if isinstance(value, Ragged):
        return evaluator.choices.summary(value, "len", lambda each, _: 1.0 * lists.lengths(each))
    if kind_of(value) == "text":
        return np.array([float(len(text)) for text in to_python(value, scope.size)])
    return 1.0 * lists.lengths(as_listing(value))


def _contains(evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Value:
    within, wanted = (evaluator.value(each, scope) for each in arguments(call, ["list", "value"]))
    listing = as_listing(lists.tuple_as_list(within, scope.size))
    items = listing.store.items
    if listing.store.size and has_quantities(items, wanted):
        items, wanted = comparable(items, wanted)
    if mixes_numbers_and_text(items, wanted):
        items, wanted = both_as_text(items, listing.store.size, wanted, scope.size)
    finder = finder_of(Store(None, listing.store.offsets, items))
    return finder.find(filled(listing.which, scope.size), wanted, scope.size) >= 0


def _starts_with(evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Value:
    texts, prefixes = (
        constant_texts(each, evaluator, scope) for each in arguments(call, ["text", "prefix"])
    )
    return np.array([text.startswith(prefix) for text, prefix in zip(texts, prefixes, strict=True)])


def constant_texts(expression: syntax.Expression, evaluator: Evaluator, scope: Scope) -> list[str]:
    """The string in each lane."""
    value = as_text(evaluator.value(expression, scope), scope.size)
    if kind_of(value) != "text":
        with evaluator.at(expression.where, scope):
            refuse(value, "a constant string")
    return to_python(value, scope.size)
