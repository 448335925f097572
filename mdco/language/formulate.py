"""Goes through a model's statements in order, and gathers its `Formulation`."""

import gc
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from mdco import graph
from mdco.errors import Location, ModelError, Source, did_you_mean
from mdco.formulation import Formulation, Layout, Objective
from mdco.graph import Term
from mdco.language import syntax
from mdco.language.alike.simulated import Simulated
from mdco.language.limits import LimitError
from mdco.language.statements.constraints import Constraints
from mdco.language.statements.declarations import Declarations
from mdco.language.statements.definitions import Definitions, claim
from mdco.language.statements.imports import File, Readings
from mdco.language.statements.like import LikeStatements
from mdco.language.statements.measures import clause_unit, reported
from mdco.language.statements.overrides import Typed
from mdco.language.statements.sweeps import Swept, swept
from mdco.language.statements.unused import unused_variables
from mdco.language.values.kinds import take

__all__ = ["Builder", "Typed", "formulate", "swept_values"]

_MOST_OBJECTIVES = 3


class _Fault(NamedTuple):
    error: ModelError
    unread_before: int  # its statement's place in the text; 0 if all above it have been read


@contextmanager
def _without_collection() -> Iterator[None]:
    """The garbage collector would go over a long model's syntax tree again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def formulate(
    source: Source,
    *,
    folder: Path,
    params: Mapping[str, object] | None = None,
    tables: Readings | None = None,
) -> Formulation:
    """Tables and libraries are read from `folder`, unless `tables` has them; it gains the rest."""
    file = File.of_model(source, folder, {} if tables is None else tables)
    definitions = Definitions(file, params or {})
    _check_overrides(params or {}, definitions.statements)
    builder = Builder(definitions, folder)
    fault = builder.add_all(params or {})
    if fault is None:
        return builder.finish()
    # Like statements are taken out of their order, so one above the fault may be faulty too.
    while fault.unread_before:
        builder = Builder(Definitions(file, params or {}), folder)
        fault = builder.add_all(params or {}, fault.unread_before) or _Fault(fault.error, 0)
    raise fault.error


def swept_values(
    source: Source,
    folder: Path,
    params: Mapping[str, object],
    tables: Readings,
    name: str,
    given: object,
) -> Swept:
    """A sweep's values for a param. Their text may read what the model defines before it."""
    definitions = Definitions(File.of_model(source, folder, tables), params)
    _check_overrides({name: given}, definitions.statements)
    statement = next(
        each
        for each in definitions.statements
        if isinstance(each, syntax.Param) and each.declared.name.text == name
    )
    if fault := Builder(definitions, folder).add_all(params, statement.where.start):
        raise fault.error
    with definitions.reading(statement):
        return swept(given, statement, definitions.evaluator)


class Builder:
    def __init__(self, definitions: Definitions, folder: Path):
        self.evaluator = definitions.evaluator
        self._definitions = definitions
        self._define = definitions.define
        self._folder = folder
        self._declarations = Declarations(self.evaluator)
        self._constraints = Constraints(self.evaluator)
        self._objectives: list[Objective] = []
        self._lets: list[tuple[Layout, Term]] = []
        self._structures: dict[str, Any] = {}
        self._externals: dict[str, Any] = {}
        self._goals: dict[str, Location] = {}  # the names of the objective and the constraints
        self._simulated = Simulated(definitions.statements)
        self.evaluator.sums = self._simulated.sums

    def add_all(self, params: Mapping[str, object], end: float = math.inf) -> _Fault | None:
        """Adds the statements that begin before `end`, until one is faulty."""
        like = LikeStatements(
            self._definitions, self._declarations, self._constraints, self._goals, self._lets
        )
        statements = [each for each in self._definitions.statements if each.where.start < end]
        alone: Location | None = None
        try:
            for statement in like.rest(statements, params, self._simulated):
                alone = statement.where
                self.evaluator.merges = alone.start not in self._simulated.apart
                with self._definitions.reading(statement):
                    self._add(statement)
                alone, self.evaluator.merges = None, True
        except ModelError as error:
            where = alone or error.where
            if not (where and like.is_out_of_order) or isinstance(error, LimitError):
                return _Fault(error, 0)
            starts = (each.where.start for each in statements if each.where.start <= where.start)
            return _Fault(error, max(starts, default=0))
        return None

    def _add(self, statement: syntax.Statement) -> None:
        match statement:
            case syntax.Import() | syntax.Param() | syntax.Function():
                self._definitions.add(statement)
            case syntax.Variable():
                for declared in statement.declared:
                    self._define(declared.name, self._declarations.declare(statement, declared))
            case syntax.Let():
                indexed, value, unit = self._definitions.add_let(statement)
                if numeric := indexed.numeric(value, unit):
                    self.evaluator.budget.spend(numeric[0].size)
                    self._lets.append(numeric)
            case syntax.Objective():
                self._add_objective(statement)
            case syntax.Constraint():
                claim(statement.declared.name, self._goals)
                self._constraints.add(statement)
            case syntax.Structure():
                from mdco.language.structures import build_structure

                value, view = build_structure(
                    statement, self.evaluator, self._declarations.variables
                )
                self._define(statement.name, take(value, 0))
                self._structures[statement.name.text] = view
            case syntax.External():
                from mdco.language.statements.externals import declare_external

                value, simulator = declare_external(statement, self.evaluator, self._folder)
                self._define(statement.name, value)
                self._externals[statement.name.text] = simulator

    def finish(self) -> Formulation:
        first = next(iter(self._objectives), None)
        lesser, greater = self._constraints.sides()
        variables, layouts = self._declarations.variables(), self._declarations.layouts
        goals = [each.node for each in self._objectives]
        return Formulation(
            variables,
            layouts,
            first.node if first else graph.as_node(0.0),
            first.name if first else None,
            first.maximize if first else False,
            lesser,
            greater,
            self._constraints.have_sense("=="),
            self._constraints.have_sense(">="),
            self._constraints.families,
            sorted(self._lets, key=lambda let: let[0].where.start),
            self._structures,
            self._externals,
            [
                *self.evaluator.warnings,
                *unused_variables([*goals, lesser, greater], variables, layouts),
            ],
            first.unit if first else "",
            self._objectives if len(goals) > 1 else [],
            doubts=list(self.evaluator.warnings),
        )

    def _add_objective(self, statement: syntax.Objective) -> None:
        if len(self._objectives) == _MOST_OBJECTIVES:
            raise ModelError(
                f"a model may have at most {_MOST_OBJECTIVES} objectives",
                statement.where,
                "add two with weights, or make one a constraint",
            )
        claim(statement.name, self._goals)
        scope = self.evaluator.with_locals(statement.locals, self.evaluator.top)
        value = self.evaluator.operand(statement.value, scope)
        with self.evaluator.at((statement.unit or statement).where, scope):
            term, unit = reported(value, clause_unit(statement.unit, self.evaluator))
        name, node = statement.name, graph.as_node(term)
        self._objectives.append(Objective(name.text, name.where, node, statement.maximize, unit))


def _check_overrides(params: Mapping[str, object], statements: list[syntax.Statement]) -> None:
    known = [each.declared.name.text for each in statements if isinstance(each, syntax.Param)]
    for name in params:
        if name not in known:
            listed = f"its params are {', '.join(known)}" if known else "it has no params"
            hint = did_you_mean(str(name), known) or listed
            raise ModelError(f"the model has no param '{name}'", hint=hint)
