"""Evaluates expressions over lanes: constants at once, and the rest into the graph."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from functools import partial
from typing import Any

import numpy as np

from mdco import graph
from mdco.errors import Location, ModelError
from mdco.graph import Node, Term
from mdco.language import limits, syntax
from mdco.language.alike.evaluation import long_list, long_sum, merged_value
from mdco.language.alike.nodes import Merged
from mdco.language.alike.parting import require_alike
from mdco.language.alike.reach import Reach
from mdco.language.expressions.branches import Branch, Trials, choose
from mdco.language.expressions.indexing import expand, runs_up_to_an_index
from mdco.language.expressions.scope import Scope
from mdco.language.expressions.stray_strings import stray_strings
from mdco.language.names import RUNNING_SUM, free_names, refuse_repeats, unknown_name
from mdco.language.units.dimensions import DimensionError
from mdco.language.units.reading import read_unit
from mdco.language.values import access, lists, logic
from mdco.language.values.checks import LaneError, as_constant, as_listing, as_number, describe
from mdco.language.values.choices import ChoiceRegister
from mdco.language.values.kinds import Listing, Mixed, Quantity, Record, Value, is_uniform
from mdco.language.values.measuring import Gauge
from mdco.language.values.quantities import (
    Operand,
    as_operand,
    as_quantity,
    like,
    measured,
    operate,
)
from mdco.language.values.ranges import stepped_range, whole_range

_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "div", "%": "mod", "^": "pow", "**": "pow"}


class Callee(ABC):
    """A built-in, user-defined or external function."""

    @abstractmethod
    def call(self, evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Value: ...


class Evaluator:
    def __init__(self, built_ins: dict[str, Value]):
        self.top = Scope(1, dict(built_ins))
        self.choices = ChoiceRegister()
        self.budget = limits.Budget()
        self.warnings: dict[tuple[Location, str], None] = {}  # each once, in order
        self.trials = Trials(self.budget)
        self.merges = True  # whether like statements and terms may be evaluated together
        self.sums: Mapping[int, Collection[int]] = {}  # see `Simulated.sums`
        self.reach = Reach()
        self._needs_constant = False

    def warn(self, where: Location, message: str) -> None:
        self.warnings[where, message] = None

    def seeing(self, names: dict[str, Value]) -> Evaluator:
        """An evaluator of the same model, for a file with other names."""
        other = copy(self)
        other.top = Scope(1, names)
        return other

    def with_locals(
        self, local_names: list[syntax.Setting], scope: Scope, defined: bool = False
    ) -> Scope:
        """The scope with the names of a `where`. With `defined`, they are a param's."""
        return scope.with_locals(local_names, self.defined if defined else self.value)

    def value(self, expression: syntax.Expression, scope: Scope, as_list: bool = False) -> Value:
        """With `as_list`, `T.force[m]` is a list by case even if there is one case."""
        if not scope.size:
            return np.empty(0)
        try:
            self.budget.step()
            if isinstance(expression, Merged):
                value = merged_value(self, expression, scope, as_list)
            else:
                value = self._dispatch(expression, scope)
            if isinstance(expression, syntax.Index) and not as_list:
                value = access.sole_item(value)
            if scope.size > 1 and not is_uniform(value):
                self.budget.spend(scope.size)
        except ModelError as error:
            raise scope.located(error, expression.where) from None
        if isinstance(value, Mixed):
            require_alike(scope, value.part_of)
        term = value
        if isinstance(value, Quantity):
            term, self.trials.has_units = value.number, True
        if isinstance(term, Node):
            scope.mark(term, expression.where)
        return value

    def number(self, expression: syntax.Expression, scope: Scope) -> Term:
        """A number without a dimension."""
        with self.at(expression.where, scope):
            return as_number(self.value(expression, scope))

    def operand(self, expression: syntax.Expression, scope: Scope) -> Operand:
        """A number of any dimension."""
        value = self.value(expression, scope)
        if isinstance(value, float | Node):
            return value
        with self.at(expression.where, scope):
            return as_operand(value)

    def defined(self, expression: syntax.Expression, scope: Scope) -> Value:
        """The value of an expression in which an undefined constant is an error."""
        before, self._needs_constant = self._needs_constant, True
        try:
            return self.value(expression, scope)
        finally:
            self._needs_constant = before

    def constant(
        self, expression: syntax.Expression, scope: Scope, role: str, gauge: Gauge | None = None
    ) -> Any:
        """A number that depends on no variable; `role` says what it is for.

        It may have a dimension only if there is a gauge, in whose unit it is then given.
        """
        with self.at(expression.where, scope):
            value = self.defined(expression, scope)
            if gauge:  # that it varies matters more than its unit
                as_constant(as_quantity(value).number, role)
            number = as_constant(gauge.read(value) if gauge else value, role)
            if np.isnan(number).any():
                raise ModelError(f"{role} is undefined")
            return number

    @contextmanager
    def at(self, where: Location, scope: Scope) -> Iterator[None]:
        """Gives a location to the errors that lack one."""
        try:
            yield
        except ModelError as error:
            raise scope.located(error, where) from None

    def apply(self, op: str, where: Location, *terms: Any) -> Any:
        """An elementwise operation that the model's text asks for, on terms or quantities."""
        if Quantity in map(type, terms):
            return operate(op, terms, partial(self.apply, op, where))
        result = graph.apply(op, *terms)
        if isinstance(result, Node):
            result.where = where
        elif not np.isfinite(result).all():
            self._check_constant(result, terms)
        return result

    def _check_constant(self, result: Any, terms: tuple[Any, ...]) -> None:
        overflowed = np.isinf(result) & np.isfinite(np.broadcast_arrays(*terms)).all(axis=0)
        if overflowed.any():
            error = LaneError("this number is too large", hint="numbers reach about 1e308")
            raise error.in_lane(int(overflowed.argmax()))
        if self._needs_constant and (undefined := np.isnan(result)).any():
            hint = "look for a division by zero, or a root or logarithm of a negative number"
            raise LaneError("this is undefined", hint=hint).in_lane(int(undefined.argmax()))

    def _dispatch(self, expression: syntax.Expression, scope: Scope) -> Value:
        match expression:
            case syntax.Literal():
                return expression.value
            case syntax.Measure():
                return measured(expression.number, read_unit(expression.unit))
            case syntax.Name():
                if (value := scope.find(expression.text)) is None:
                    raise unknown_name(expression, list(self.top.names))
                return value
            case syntax.Chain():
                return self._chain(expression, scope)
            case syntax.Index():
                target = self.value(expression.target, scope)
                keys = [self.defined(key, scope) for key in expression.keys]
                name = f"'{expression.target.where.excerpt[:40]}'"
                return access.read_items(target, keys, scope.size, name, self.choices.read)
            case syntax.Field():
                return self._field(self.value(expression.target, scope), expression.name, scope)
            case syntax.Call():
                return self._call(expression, scope)
            case syntax.Unary():
                return self._unary(expression, scope)
            case syntax.Comparison():
                return self._comparison(expression, scope)
            case syntax.Conditional():
                branches = [
                    Branch(each, partial(self.value, each))
                    for each in (expression.then, expression.otherwise)
                ]
                return choose(
                    self._test(expression.test, scope), branches, scope, self.choices, self.trials
                )
            case syntax.Range():
                return self.range(expression, scope)
            case syntax.Comprehension():
                return self._comprehension(expression, scope)
            case syntax.ListOf():
                if listing := long_list(self, expression, scope):
                    return listing
                items = [self.value(item, scope) for item in expression.items]
                size = 1 if all(map(is_uniform, items)) else scope.size
                self.budget.spend(size * len(items))
                return lists.list_of(items, size)
            case syntax.TupleOf():
                return limits.checked_tuple(
                    tuple(self.value(item, scope) for item in expression.items)
                )
            case syntax.RecordOf():
                refuse_repeats([field.name for field in expression.fields])
                return Record({f.name.text: self.value(f.value, scope) for f in expression.fields})

    def _field(self, target: Value, name: syntax.Name, scope: Scope) -> Value:
        with self.at(name.where, scope):
            field = self.choices.read_field(target, name.text)
        for header in sorted(self.choices.spellings(target, name.text) - {name.text}):
            self.warn(
                name.where, f"'{name.text}' finds the column '{header}' only by ignoring case"
            )
        return field

    def _call(self, call: syntax.Call, scope: Scope) -> Value:
        named: syntax.Expression = call.function
        if call.owner is not None:
            named = syntax.Field(call.function.where, call.owner, call.function)
        callee = self.value(named, scope)
        if not isinstance(callee, Callee):
            name = call.function.text
            remedy = f"{name}[...] to index" if isinstance(callee, Listing) else f"{name}*(...)"
            raise ModelError(
                f"'{name}' is {describe(callee)}, not a function", hint=f"write {remedy}"
            )
        refuse_repeats([setting.name for setting in call.settings])
        return callee.call(self, call, scope)

    def _unary(self, unary: syntax.Unary, scope: Scope) -> Value:
        if unary.operator == "not":
            return logic.negate(self._test(unary.operand, scope))
        number = self.operand(unary.operand, scope)
        if unary.operator == "+":
            return number
        return like(number, -number.number) if isinstance(number, Quantity) else -number

    def _chain(self, chain: syntax.Chain, scope: Scope) -> Value:
        if (total := long_sum(self, chain, scope)) is not None:
            return total
        first = chain.operands[0]
        result = self.value(first, scope)
        for operator, operand in zip(chain.operators, chain.operands[1:], strict=True):
            if operator.text in ("and", "or"):
                with self.at(first.where, scope):
                    result = self._connect(operator.text, logic.as_test(result), operand, scope)
            elif operator.text == "++":
                with self.at(first.where, scope):
                    left = as_listing(result)
                with self.at(operand.where, scope):
                    right = as_listing(self.value(operand, scope))
                result = lists.concatenate(left, right, scope.size)
                self.budget.spend(result.store.size)
            else:
                if not isinstance(result, float | Node):
                    with self.at(first.where, scope):
                        result = as_operand(result)
                result = self.combine(result, operator, self.operand(operand, scope), chain.where)
        return result

    def combine(self, left: Operand, operator: syntax.Name, right: Operand, where: Location) -> Any:
        """Arithmetic in the expression at `where`; a fault of units is put at the operator."""
        try:
            return self.apply(_ARITHMETIC[operator.text], where, left, right)
        except DimensionError as error:
            raise DimensionError(error.message, operator.where, error.hint) from None

    def _connect(self, word: str, left: Value, right: syntax.Expression, scope: Scope) -> Value:
        """`and` or `or`; the right side counts only where the left leaves the answer open."""
        branches = [
            Branch(right, partial(self._test, right)),
            Branch(right, lambda _: word == "or"),
        ]
        return choose(
            left, branches if word == "and" else branches[::-1], scope, self.choices, self.trials
        )

    def _test(self, expression: syntax.Expression, scope: Scope) -> Value:
        with self.at(expression.where, scope):
            return logic.as_test(self.value(expression, scope))

    def _comparison(self, comparison: syntax.Comparison, scope: Scope) -> Value:
        operands = [self.value(operand, scope) for operand in comparison.operands]
        tests = []
        for operator, left, right in zip(
            comparison.operators, operands, operands[1:], strict=False
        ):
            with self.at(operator.where, scope):
                tests.append(logic.compare(operator.text, left, right, scope.size, self.choices))
            for label, text in (left, right), (right, left):
                for where, stray in stray_strings(label, text, comparison, scope, self.choices):
                    self.warn(where, f'"{stray}" is not one of the choice\'s strings')
        return logic.all_of(tests)

    def range(self, span: syntax.Range, scope: Scope, declared: Gauge | None = None) -> Listing:
        """It counts in a unit, so that its decimals are exact: a declaration's, or its first."""
        gauge = declared or Gauge("the ends and the step of a range")
        ends = [
            self.constant(end, scope, "the end of a range", gauge)
            for end in (span.first, span.last)
        ]
        if span.step is not None:
            step = self.constant(span.step, scope, "the step of a range", gauge)
            listing = stepped_range(ends[0], ends[1], step)
        elif gauge.unit and not declared:
            hint = f"add one, as in 'step 1[{gauge.unit.text}]', or divide the unit out"
            raise DimensionError(f"a range in {gauge.unit.text} needs a step", hint=hint)
        else:
            listing = whole_range(*ends)
        self.budget.spend(listing.store.size)
        listing.store.items = gauge.measured(listing.store.items)
        return listing

    def _comprehension(self, comprehension: syntax.Comprehension, scope: Scope) -> Listing:
        names = free_names(comprehension)
        if scope.size > 1 and all(scope.is_uniform(name.text) for name in names):
            scope = scope.select(0)  # the same list in every lane, so make it once
        try:
            expansion = expand(self, comprehension.indexing, scope)
            return lists.per_lane(self.value(comprehension.item, expansion.scope), expansion.counts)
        except limits.LimitError as error:
            if scope.size > 1 and runs_up_to_an_index(comprehension.indexing, scope):
                raise limits.LimitError(error.message, error.where, RUNNING_SUM) from None
            raise
