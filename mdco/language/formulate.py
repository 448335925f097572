"""Goes through a model's statements in order, and gathers its `Formulation`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mdco import graph
from mdco.errors import Location, ModelError, Source, did_you_mean
from mdco.formulation import Formulation, Layout
from mdco.graph import Term
from mdco.language import syntax
from mdco.language.expressions.data import TableCache, data_functions
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.functions import UserFunction, built_ins
from mdco.language.names import (
    free_names,
    refuse_repeats,
    refuse_unknown_names,
)
from mdco.language.parsing.parser import parse
from mdco.language.statements.constraints import Constraints
from mdco.language.statements.declarations import Declarations
from mdco.language.statements.indexed import Indexed
from mdco.language.statements.overrides import Typed, override
from mdco.language.statements.unused import unused_variables
from mdco.language.values.kinds import Value, depends_on_variables, take

__all__ = ["Typed", "formulate"]


def formulate(
    source: Source,
    *,
    folder: Path,
    params: Mapping[str, object] | None = None,
    tables: TableCache | None = None,
) -> Formulation:
    """Tables are read from `folder`, unless the cache `tables` has them; it gains the rest."""
    statements = parse(source)
    builder = _Builder(statements, folder, params or {}, {} if tables is None else tables)
    evaluator = builder.evaluator
    for statement in statements:
        try:
            with evaluator.at(statement.where, evaluator.top), np.errstate(all="ignore"):
                builder.add(statement)
        except RecursionError:
            message = "functions or values are nested too deeply here"
            raise ModelError(message, statement.where, "name the inner parts with 'let'") from None
        except MemoryError:
            message = "there is not enough memory for this statement"
            raise ModelError(message, statement.where, "use smaller index sets") from None
    return builder.finish()


class _Builder:
    def __init__(
        self,
        statements: list[syntax.Statement],
        folder: Path,
        params: Mapping[str, object],
        tables: TableCache,
    ):
        self.evaluator = Evaluator(built_ins() | data_functions(folder, tables))
        self._statements = statements
        self._folder = folder
        self._params = params
        self._declarations = Declarations(self.evaluator)
        self._constraints = Constraints(self.evaluator)
        self._objective: tuple[syntax.Objective, Term] | None = None
        self._lets: list[tuple[Layout, Term]] = []
        self._structures: dict[str, Any] = {}
        self._externals: dict[str, Any] = {}
        self._defined: dict[str, Location] = {}
        self._goals: dict[str, Location] = {}  # the names of the objective and the constraints
        _check_overrides(params, statements)

    def add(self, statement: syntax.Statement) -> None:
        refuse_unknown_names(statement, self.evaluator.top.names, self._statements)
        match statement:
            case syntax.Param():
                self._add_param(statement)
            case syntax.Variable():
                for declared in statement.declared:
                    self._define(declared.name, self._declarations.declare(statement, declared))
            case syntax.Let():
                indexed = Indexed.of(statement.declared, self.evaluator)
                value = self.evaluator.value(statement.value, indexed.scope)
                self._define(statement.declared.name, indexed.wrap(value))
                if numeric := indexed.numeric(value):
                    self.evaluator.budget.spend(numeric[0].size)
                    self._lets.append(numeric)
            case syntax.Function():
                refuse_repeats(statement.parameters)
                names = self.evaluator.top.names
                outer = {name.text: names[name.text] for name in free_names(statement)}
                self._define(statement.name, UserFunction(statement, outer))
            case syntax.Objective():
                self._add_objective(statement)
            case syntax.Constraint():
                _claim(statement.declared.name, self._goals)
                self._constraints.add(statement)
            case syntax.Structure():
                from mdco.language.structures import build_structure

                value, sketch = build_structure(
                    statement, self.evaluator, self._declarations.variables
                )
                self._define(statement.name, take(value, 0))
                self._structures[statement.name.text] = sketch
            case syntax.External():
                from mdco.language.statements.externals import declare_external

                value, simulator = declare_external(statement, self.evaluator, self._folder)
                self._define(statement.name, value)
                self._externals[statement.name.text] = simulator

    def finish(self) -> Formulation:
        statement, term = self._objective or (None, 0.0)
        objective = graph.as_node(term)
        lesser, greater = self._constraints.sides()
        variables, layouts = self._declarations.variables(), self._declarations.layouts
        return Formulation(
            variables,
            layouts,
            objective,
            statement.name.text if statement else None,
            statement.maximize if statement else False,
            lesser,
            greater,
            self._constraints.have_sense("=="),
            self._constraints.have_sense(">="),
            self._constraints.families,
            self._lets,
            self._structures,
            self._externals,
            unused_variables([objective, lesser, greater], variables, layouts),
        )

    def _define(self, name: syntax.Name, value: Value) -> None:
        _claim(name, self._defined)
        self.evaluator.top.names[name.text] = value

    def _add_param(self, statement: syntax.Param) -> None:
        name = statement.declared.name
        indexed = Indexed.of(statement.declared, self.evaluator)
        if name.text in self._params:
            value = override(self._params[name.text], statement.value, indexed, self.evaluator)
        else:
            value = self.evaluator.defined(statement.value, indexed.scope)
        if depends_on_variables(value):
            message = f"the param '{name.text}' depends on variables or on an analysis"
            raise ModelError(message, statement.value.where, "define it with 'let' instead")
        self._define(name, indexed.wrap(value))

    def _add_objective(self, statement: syntax.Objective) -> None:
        if self._objective:
            raise ModelError(
                f"the model already has an objective, on line {self._objective[0].where.line}",
                statement.where,
                "add the two with weights, or make one a constraint",
            )
        _claim(statement.name, self._goals)
        self._objective = statement, self.evaluator.number(statement.value, self.evaluator.top)


def _claim(name: syntax.Name, taken: dict[str, Location]) -> None:
    if name.text in taken:
        message = f"'{name.text}' is already defined, on line {taken[name.text].line}"
        raise ModelError(message, name.where, "a name is defined once; choose another")
    taken[name.text] = name.where


def _check_overrides(params: Mapping[str, object], statements: list[syntax.Statement]) -> None:
    known = [each.declared.name.text for each in statements if isinstance(each, syntax.Param)]
    for name in params:
        if name not in known:
            listed = f"its params are {', '.join(known)}" if known else "it has no params"
            hint = did_you_mean(str(name), known) or listed
            raise ModelError(f"the model has no param '{name}'", hint=hint)
