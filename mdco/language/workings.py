"""The figures behind one row of a statement: the value of each name and call in its formula.

The model is compiled again for this, without its constraints, so solving pays nothing for it.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from mdco import graph
from mdco.arrays import Floats
from mdco.errors import Location, ModelError, Source
from mdco.graph import Node, Term
from mdco.graph.plain import evaluate_plainly
from mdco.language import syntax
from mdco.language.expressions.functions import named_arguments
from mdco.language.expressions.scope import Scope
from mdco.language.expressions.user_functions import UserFunction
from mdco.language.formulate import Builder
from mdco.language.names import bound_names, defined_names, free_names
from mdco.language.statements.definitions import Definitions
from mdco.language.statements.imports import File, Readings
from mdco.language.statements.indexed import Indexed
from mdco.language.statements.measures import clause_unit
from mdco.language.units.dimensions import PLAIN, Dimension
from mdco.language.units.unit import Unit
from mdco.language.values import access
from mdco.language.values.conversions import name_field, spell, to_python
from mdco.language.values.kinds import Chosen, Condition, Label, Quantity, Value, kind_of

_MOST_FIGURES = 30  # of one formula
_MOST_OPENED = 24  # formulas of one statement
_LOOK_UPS = ("interp", "spline")


@dataclass(eq=False)
class Figure:
    expression: syntax.Expression
    definition: syntax.Expression | None = None  # of a name after `where`
    inner: Working | None = None  # of the `let` or the function that gives it
    text: str | None = None  # unless it is a number
    number: float = np.nan  # in SI
    dimension: Dimension = PLAIN
    unit: Unit | None = None  # that it was written or asked for in


@dataclass(eq=False)
class Working:
    formula: syntax.Expression
    figures: list[Figure] = field(default_factory=list)


class Workings:
    """Ask for each statement, and then `settle` their figures at a design."""

    def __init__(
        self, source: Source, folder: Path, params: Mapping[str, object], tables: Readings
    ):
        definitions = Definitions(File.of_model(source, folder, tables), params)
        statements, goals = definitions.statements, syntax.Constraint | syntax.Objective
        self.constraints = {
            each.declared.name.text: each
            for each in statements
            if isinstance(each, syntax.Constraint)
        }
        self.objectives = [each for each in statements if isinstance(each, syntax.Objective)]
        definitions.statements = [each for each in statements if not isinstance(each, goals)]
        self.defined = {
            n.text: each for each in definitions.statements for n in defined_names(each)
        }
        self._builder, self._evaluator = Builder(definitions, folder), definitions.evaluator
        if fault := self._builder.add_all(params):
            raise fault.error
        self._source = source
        self._closed: deque[tuple[Figure, Scope, set[str]]] = deque()
        self._pending: list[tuple[Figure, Value]] = []

    def of_objective(self, statement: syntax.Objective) -> Working:
        return self._opened(
            self._working(statement.value, statement.locals, self._evaluator.top, [])
        )

    def of_constraint(self, statement: syntax.Constraint, row: int, size: int) -> Working:
        """For one of its `size` rows."""
        scope = self._lanes(statement.declared).scope
        scope, names = scope.select(row * scope.size // size), _indices(statement.declared)
        return self._opened(
            self._working(statement.relation, statement.declared.locals, scope, names)
        )

    def settle(self, design: Floats) -> None:
        """No simulator is run again, so what depends on one stays NaN."""
        variables = self._builder.finish().variables
        numbers = [
            (figure, term) for figure, value in self._pending if (term := _term(value)) is not None
        ]
        nodes = graph.rewrite([graph.as_node(term) for _, term in numbers], _without_simulator)
        lanes = evaluate_plainly(nodes, variables.features(design))
        for (figure, _), values in zip(numbers, lanes, strict=True):
            figure.number = float(values[0])
        for figure, value in self._pending:
            if isinstance(value, Chosen) and not value.path:
                column = int(np.ravel(value.variables)[0])
                figure.text = str(variables.choices[column].labels[int(design[column]) - 1])
            elif isinstance(value, Label):
                codes = self._evaluator.choices.codes
                figure.text = next((x for x in codes if codes[x] == figure.number), None)
            elif isinstance(value, Condition) and not np.isnan(figure.number):
                figure.text = "true" if figure.number else "false"

    def _opened(self, working: Working) -> Working:
        """With the workings of its calls and lets, and then of theirs, while there is room."""
        room = _MOST_OPENED
        while self._closed and room:
            figure, scope, own = self._closed.popleft()
            with suppress(ModelError):
                figure.inner = self._inner(figure, scope, own)
            room -= figure.inner is not None
        self._closed.clear()
        return working

    def _lanes(self, declared: syntax.Declared) -> Indexed:
        return Indexed.of(replace(declared, locals=[]), self._evaluator)

    def _working(
        self,
        formula: syntax.Expression,
        settings: list[syntax.Setting],
        scope: Scope,
        given: list[syntax.Name],
    ) -> Working:
        scope = self._evaluator.with_locals(settings, scope)
        figures = {name.text: Figure(name) for name in given}
        own = {*figures, *(each.name.text for each in settings)}
        for setting in [*settings, None]:
            expression = setting.value if setting else formula
            for part in self._parts(expression, scope):
                if len(figures) < _MOST_FIGURES and not (setting and part is expression):
                    figures.setdefault(part.where.excerpt, Figure(part))
            if setting:
                figures[setting.name.text] = Figure(setting.name, setting.value)
        found = [figure for figure in figures.values() if self._read(figure, scope)]
        # The last is most often the one that the formula comes to.
        self._closed += [(figure, scope, own) for figure in reversed(found)]
        return Working(formula, found)

    def _parts(self, expression: syntax.Syntax, scope: Scope) -> Iterator[syntax.Expression]:
        """What a checker would look up or work out apart, each after its own parts."""
        match expression:
            case syntax.Name() | syntax.Index() | syntax.Field():
                if expression.where.excerpt not in ("pi", "inf") and self._is_known(expression):
                    yield expression
            case syntax.Call():
                for argument in [*expression.arguments, *(s.value for s in expression.settings)]:
                    yield from self._parts(argument, scope)
                name, kinds = expression.function.text, (syntax.Comprehension, syntax.Name)
                is_total = name in ("sum", "prod", "min", "max") and len(expression.arguments) == 1
                is_total = is_total and isinstance(expression.arguments[0], (*kinds, syntax.Index))
                is_apart = is_total or name in _LOOK_UPS or name in self.defined or expression.owner
                if (is_apart or self._function(expression, scope)) and self._is_known(expression):
                    yield expression
            case syntax.Comprehension():
                yield from (name for name in free_names(expression) if self._is_known(name))
            case syntax.Chain() | syntax.Comparison():
                for operand in expression.operands[:_MOST_FIGURES]:
                    yield from self._parts(operand, scope)
            case syntax.Unary() | syntax.Conditional():
                for child in syntax.children(expression):
                    yield from self._parts(child, scope)

    def _is_known(self, expression: syntax.Expression) -> bool:
        """Not if a later definition hides a built-in that it calls."""
        where: Location = expression.where
        if not isinstance(expression, syntax.Call) or where.source is not self._source:
            return True
        later = self.defined.get(expression.function.text)
        return bool(expression.owner) or later is None or later.where.start < where.start

    def _read(self, figure: Figure, scope: Scope) -> bool:
        """Whether it is a number, a text or a row with a name. An untaken branch may have none."""
        try:
            with np.errstate(all="ignore"):
                value = self._evaluator.value(figure.expression, scope)
                kind = kind_of(value)
                if kind in ("text", "truth", "tuple") or (kind == "record" and name_field(value)):
                    key = to_python(value, 1)[0]
                    figure.text = str(key).lower() if kind == "truth" else spell(key, quote=False)
        except ModelError:
            return False
        if isinstance(value, Quantity):
            figure.dimension, figure.unit = value.dimension, value.unit
        self._pending.append((figure, value))
        return figure.text is not None or kind == "chosen" or _term(value) is not None

    def _function(self, call: syntax.Call, scope: Scope) -> UserFunction | None:
        named = syntax.Field(call.where, call.owner, call.function) if call.owner else call.function
        with suppress(ModelError):
            if isinstance(callee := self._evaluator.value(named, scope), UserFunction):
                return callee
        return None

    def _inner(self, figure: Figure, scope: Scope, own: set[str]) -> Working | None:
        evaluator, expression = self._evaluator, figure.definition or figure.expression
        if isinstance(expression, syntax.Call) and (function := self._function(expression, scope)):
            definition = function.definition
            names = [each.name for each in definition.parameters]
            optional = [each.name.text for each in definition.parameters if each.default]
            given = named_arguments(expression, [name.text for name in names], optional)
            inner = Scope(1, {}, scope, outer=function.outer)
            for each in definition.parameters:
                if argument := given.get(each.name.text):
                    inner.names[each.name.text] = evaluator.value(argument, scope)
                elif each.default:
                    inner.names[each.name.text] = evaluator.value(each.default, inner)
            return self._working(definition.body, definition.locals, inner, names)
        keys = expression.keys if isinstance(expression, syntax.Index) else []
        name = expression.target if isinstance(expression, syntax.Index) else expression
        if (
            not isinstance(name, syntax.Name)
            or name.text in own
            or name.where.source is not self._source
        ):
            return None
        if not isinstance(let := self.defined.get(name.text), syntax.Let):
            return None
        indexed = self._lanes(let.declared)
        places = indexed.wrap(np.arange(float(indexed.scope.size)))
        lane = access.read_items(places, [evaluator.defined(key, scope) for key in keys], 1, "it")
        if kind_of(lane) != "number":
            return None
        figure.unit = clause_unit(let.declared.unit, evaluator) or figure.unit
        lanes = indexed.scope.select(int(np.ravel(lane)[0]))
        return self._working(let.value, let.declared.locals, lanes, _indices(let.declared))


def _indices(declared: syntax.Declared) -> list[syntax.Name]:
    binders = declared.indexing.binders if declared.indexing else []
    return [name for binder in binders for name in bound_names(binder.target)]


def _term(value: Value) -> Term | None:
    if isinstance(value, Quantity | Condition | Label):
        return value.number if isinstance(value, Quantity) else value.node
    return value if kind_of(value) in ("number", "variable") else None


def _without_simulator(node: Node) -> Node:
    is_simulator = node.op == "call" and node.data.kind != "structure"
    return graph.as_node(np.full(node.size, np.nan)) if is_simulator else node
