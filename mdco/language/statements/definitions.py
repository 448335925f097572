"""The statements that models and libraries share: `import`, `param` and `let`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial

import numpy as np

from mdco.errors import Location, ModelError
from mdco.language import syntax
from mdco.language.expressions.data import data_functions
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.functions import built_ins
from mdco.language.expressions.interpolation import interpolations
from mdco.language.expressions.scope import Deferred, resolved
from mdco.language.expressions.user_functions import UserFunction
from mdco.language.names import free_names, refuse_unknown_names
from mdco.language.parsing.parser import parse
from mdco.language.statements.imports import File
from mdco.language.statements.indexed import Indexed
from mdco.language.statements.measures import clause_unit, derived, in_param, written
from mdco.language.statements.overrides import override
from mdco.language.units.unit import Unit
from mdco.language.values.kinds import LazyFields, Library, Value

Definition = syntax.Import | syntax.Param | syntax.Let | syntax.Function


class Definitions:
    """The names that one file defines."""

    def __init__(
        self, file: File, params: Mapping[str, object], importer: Definitions | None = None
    ):
        names = built_ins() | interpolations() | data_functions(file.folder, file.readings)
        self.evaluator: Evaluator = (
            importer.evaluator.seeing(names) if importer else Evaluator(names)
        )
        self.statements = parse(file.source)
        self._file = file
        self._params = params
        self._defined: dict[str, Location] = {}
        self._libraries: dict[str, Library] = importer._libraries if importer else {}

    @contextmanager
    def reading(self, statement: syntax.Statement) -> Iterator[None]:
        """Checks a statement's names, and locates whatever goes wrong while it is added."""
        evaluator = self.evaluator
        try:
            with evaluator.at(statement.where, evaluator.top), np.errstate(all="ignore"):
                refuse_unknown_names(statement, evaluator.top.names, self.statements)
                yield
        except RecursionError:
            message = "functions or values are nested too deeply here"
            raise ModelError(message, statement.where, "name the inner parts with 'let'") from None
        except MemoryError:
            message = "there is not enough memory for this statement"
            raise ModelError(message, statement.where, "use smaller index sets") from None

    def define(self, name: syntax.Name, value: Value) -> None:
        claim(name, self._defined)
        self.evaluator.top.names[name.text] = value

    def add(self, statement: Definition) -> None:
        top = self.evaluator.top
        match statement:
            case syntax.Import():
                self.define(statement.name, self._library(statement))
            case syntax.Function():
                self.define(statement.name, UserFunction(statement, self._read_by(statement)))
            case syntax.Param() if self._file.is_bundled:
                # Made when first read, so that a steel with units costs a plain model nothing.
                evaluator = self.evaluator.seeing(self._read_by(statement))
                later = Deferred(lambda _: self._param(statement, evaluator), top)
                self.define(statement.declared.name, later)
            case syntax.Param():
                self.define(statement.declared.name, self._param(statement, self.evaluator))
            case syntax.Let():
                self.add_let(statement)

    def add_let(self, statement: syntax.Let) -> tuple[Indexed, Value, Unit | None]:
        """Gives back its lanes, its value in them, and the unit that it asks for."""
        indexed = Indexed.of(statement.declared, self.evaluator)
        unit = clause_unit(statement.declared.unit, self.evaluator)
        value = self.evaluator.value(statement.value, indexed.scope)
        with self.evaluator.at((statement.declared.unit or statement.value).where, indexed.scope):
            value = derived(value, indexed.scope.size, unit)
        self.define(statement.declared.name, indexed.wrap(value))
        return indexed, value, unit

    def _read_by(self, statement: syntax.Statement) -> dict[str, Value]:
        """The names that it reads, as they are now: a later definition may hide a built-in."""
        return {name.text: self.evaluator.top.names[name.text] for name in free_names(statement)}

    def _param(self, statement: syntax.Param, evaluator: Evaluator) -> Value:
        name = statement.declared.name
        indexed = Indexed.of(statement.declared, evaluator, defined=True)
        unit = clause_unit(statement.declared.unit, evaluator)
        if name.text in self._params:
            return indexed.wrap(
                override(self._params[name.text], statement, unit, indexed, evaluator)
            )
        with evaluator.at(statement.value.where, indexed.scope):
            value = written(statement.value, unit, evaluator, indexed.scope)
            return indexed.wrap(in_param(value, name.text, unit, indexed.scope.size))

    def _library(self, statement: syntax.Import) -> Library:
        file = self._file.imported(statement)
        if file.identity not in self._libraries:
            try:
                self._libraries[file.identity] = Definitions(file, {}, self)._as_library()
            except ModelError as error:
                raise error.reached_by("imported", statement.where) from None
        return self._libraries[file.identity]

    def _as_library(self) -> Library:
        for statement in self.statements:
            if not isinstance(statement, Definition):
                message = "a library holds only 'import', 'param' and 'let'"
                raise ModelError(message, statement.where, "move this statement to the model")
            with self.reading(statement):
                self.add(statement)
        names = self.evaluator.top.names
        makers = {name: partial(resolved, names[name]) for name in self._defined}
        return Library(self._file.source.name, LazyFields(makers))


def claim(name: syntax.Name, taken: dict[str, Location]) -> None:
    if name.text in taken:
        message = f"'{name.text}' is already defined, on line {taken[name.text].line}"
        raise ModelError(message, name.where, "a name is defined once; choose another")
    taken[name.text] = name.where
