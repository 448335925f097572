"""What the parser builds for each rule of the grammar."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from lark import Token, Transformer, v_args

from mdco.errors import Location, ModelError
from mdco.language import syntax
from mdco.language.parsing.leaves import Mark
from mdco.language.syntax import Expression, Name, Syntax


@dataclass(slots=True)
class Items(Syntax):
    """A list on its way to the node that will hold it."""

    items: list[Any]


@dataclass(slots=True)
class Clause(Syntax):
    """`start ...`, `where ...` or `unit ...` at the end of a statement."""

    word: Name
    content: Any


def _spanning(first: Location, last: Location) -> Location:
    return Location(first.source, first.line, first.column, first.start, last.end)


def _located(action: Callable[..., Any], _rule: str, children: list[Any], _meta: None) -> Any:
    """Calls an action with the place of the whole rule, then its meaningful children."""
    nodes = [child.value if type(child) is Token else child for child in children]
    present = [node for node in nodes if node is not None]
    meaningful = [node for node in nodes if type(node) is not Mark]
    return action(_spanning(present[0].where, present[-1].where), *meaningful)


def _items(sequence: Items | None) -> list[Any]:
    return sequence.items if sequence else []


def _by_word(clauses: tuple[Clause, ...]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for clause in clauses:
        if (word := clause.word.text) in found:
            hint = "part local names with commas" if word == "where" else "remove one"
            raise ModelError(f"'{word}' is given twice", clause.word.where, hint)
        found[word] = clause.content
    return found


def _locals(clauses: tuple[Clause, ...]) -> list[syntax.Setting]:
    return _items(_by_word(clauses).get("where"))


def _closed(declared: syntax.Declared, clauses: tuple[Clause, ...]) -> syntax.Declared:
    """The declared name, with what the end of its statement says about it."""
    declared.locals, declared.unit = _locals(clauses), _by_word(clauses).get("unit")
    return declared


def _file_stem(path: syntax.Literal) -> Name:
    stem = PurePath(str(path.value)).stem
    if not stem.isidentifier():
        raise ModelError("this import needs a name", path.where, "add 'as NAME'")
    return Name(path.where, stem)


def _as_target(written: Expression) -> Name | syntax.Pattern:
    if isinstance(written, Name):
        return written
    if isinstance(written, syntax.TupleOf):
        return syntax.Pattern(written.where, [_as_target(item) for item in written.items])
    hint = "write an index as in x[i in 1..n] or x[(i, j) in pairs]"
    raise ModelError("only a name or a tuple of names can stand before 'in'", written.where, hint)


def _call(where: Location, owner: Expression | None, name: Name, given: tuple[Any, ...]) -> Syntax:
    settings = [item for item in given if isinstance(item, syntax.Setting)]
    arguments = [item for item in given if not isinstance(item, syntax.Setting)]
    return syntax.Call(where, name, arguments, settings, owner)


@v_args(wrapper=_located)
class Actions(Transformer):
    """One method for each rule, called as soon as the rule is complete."""

    @v_args(inline=True)
    def model(self, *statements: syntax.Statement) -> list[syntax.Statement]:
        return list(statements)

    def value(self, _where: Location, expression: Expression) -> Expression:
        return expression

    def sequence(self, where: Location, *items: Syntax) -> Items:
        return Items(where, list(items))

    def import_(self, where: Location, library: Name | syntax.Literal, name: Name | None) -> Syntax:
        if isinstance(library, Name):
            return syntax.Import(where, library.text, True, name or library)
        return syntax.Import(where, str(library.value), False, name or _file_stem(library))

    def clause(self, where: Location, word: Name, content: Syntax) -> Clause:
        return Clause(where, word, content)

    def param(
        self, where: Location, declared: syntax.Declared, value: Expression, *clauses: Clause
    ) -> Syntax:
        return syntax.Param(where, _closed(declared, clauses), value)

    def variable(
        self,
        where: Location,
        kind: Name,
        declared: Items,
        domain: Expression | None,
        *clauses: Clause,
    ) -> Syntax:
        names = [_closed(each, clauses) for each in declared.items]
        return syntax.Variable(where, kind.text, names, domain, _by_word(clauses).get("start"))

    def let(
        self, where: Location, declared: syntax.Declared, value: Expression, *clauses: Clause
    ) -> Syntax:
        return syntax.Let(where, _closed(declared, clauses), value)

    def function(
        self, where: Location, name: Name, parameters: Items, body: Expression, *clauses: Clause
    ) -> Syntax:
        return syntax.Function(where, name, parameters.items, body, _locals(clauses))

    def parameter(self, where: Location, name: Name, default: Expression | None) -> Syntax:
        return syntax.Parameter(where, name, default)

    def objective(
        self, where: Location, sense: Name, name: Name, value: Expression, *clauses: Clause
    ) -> Syntax:
        local_names, unit = _locals(clauses), _by_word(clauses).get("unit")
        return syntax.Objective(where, sense.text == "maximize", name, value, local_names, unit)

    def constraint(
        self, where: Location, declared: syntax.Declared, test: Expression, *clauses: Clause
    ) -> Syntax:
        return syntax.Constraint(where, _closed(declared, clauses), test)

    def external(
        self,
        where: Location,
        name: Name,
        parameters: Items,
        outputs: Items,
        command: Expression | None,
        timeout: Expression | None,
    ) -> Syntax:
        return syntax.External(where, name, parameters.items, outputs.items, command, timeout)

    def declared(self, where: Location, name: Name, sets: syntax.Indexing | None = None) -> Syntax:
        return syntax.Declared(where, name, sets, [])

    def index_set(
        self, where: Location, first: Expression, over: Expression | None = None
    ) -> Syntax:
        if over is None:
            return syntax.Binder(where, None, first)
        return syntax.Binder(where, _as_target(first), over)

    def structure(self, where: Location, kind: Name, name: Name, block: Items) -> Syntax:
        return syntax.Structure(where, kind.text, name, block.items)

    def material(self, where: Location, settings: Items) -> Syntax:
        return syntax.Material(where, settings.items)

    def joint(self, where: Location, id: Expression, position: Expression) -> Syntax:
        return syntax.Joint(where, id, position)

    def member(
        self,
        where: Location,
        kind: Name,
        id: Expression,
        start: Expression,
        end: Expression,
        settings: Items | None,
    ) -> Syntax:
        return syntax.Member(where, kind.text, id, start, end, _items(settings))

    def support(self, where: Location, ids: Expression, directions: Items) -> Syntax:
        return syntax.Support(where, ids, directions.items)

    def roller(self, where: Location, ids: Expression, direction: Expression) -> Syntax:
        return syntax.Roller(where, ids, direction)

    def spring(self, where: Location, ids: Expression, settings: Items) -> Syntax:
        return syntax.Spring(where, ids, settings.items)

    def tie(self, where: Location, kind: Name, ids: Expression) -> Syntax:
        return syntax.Tie(where, kind.text, ids)

    def mass(self, where: Location, kind: Name, ids: Expression, settings: Items) -> Syntax:
        return syntax.Mass(where, kind.text, ids, settings.items)

    def load(self, where: Location, kind: Name, ids: Expression, settings: Items) -> Syntax:
        return syntax.Load(where, kind.text, ids, settings.items)

    def self_weight(self, where: Location, settings: Items) -> Syntax:
        return syntax.Load(where, "weight", None, settings.items)

    def case(self, where: Location, name: Name, keys: Items | None, block: Items) -> Syntax:
        return syntax.Case(where, name, _items(keys), block.items)

    def combination(
        self,
        where: Location,
        name: Name,
        keys: Items | None,
        value: Expression,
        settings: Items | None,
    ) -> Syntax:
        return syntax.Combination(where, name, _items(keys), value, _items(settings))

    def loop(self, where: Location, indexing: syntax.Indexing, block: Items) -> Syntax:
        return syntax.Loop(where, indexing, block.items)

    def setting(self, where: Location, name: Name, value: Expression) -> Syntax:
        return syntax.Setting(where, name, value)

    def conditional(
        self, where: Location, test: Expression, then: Expression, otherwise: Expression
    ) -> Syntax:
        return syntax.Conditional(where, test, then, otherwise)

    def chain(self, where: Location, *parts: Any) -> Syntax:
        return syntax.Chain(where, list(parts[::2]), list(parts[1::2]))

    def comparison(self, where: Location, *parts: Any) -> Syntax:
        return syntax.Comparison(where, list(parts[::2]), list(parts[1::2]))

    def unary(self, where: Location, operator: Name, operand: Expression) -> Syntax:
        return syntax.Unary(where, operator.text, operand)

    def stepped_range(
        self, where: Location, first: Expression, last: Expression, step: Expression | None
    ) -> Syntax:
        return syntax.Range(where, first, last, step)

    def index(self, where: Location, target: Expression, keys: Items) -> Syntax:
        if not isinstance(target, syntax.Index):
            return syntax.Index(where, target, keys.items)
        target.where = where
        target.keys += keys.items
        return target

    def field(self, where: Location, target: Expression, name: Name) -> Syntax:
        return syntax.Field(where, target, name)

    def call(self, where: Location, function: Name, *given: Any) -> Syntax:
        return _call(where, None, function, given)

    def owned_call(self, where: Location, owner: Expression, name: Name, *given: Any) -> Syntax:
        return _call(where, owner, name, given)

    def group(self, where: Location, inner: Expression) -> Syntax:
        inner.where = where
        return inner

    def tuple_of(self, where: Location, *items: Expression) -> Syntax:
        return syntax.TupleOf(where, list(items))

    def list_of(self, where: Location, *items: Expression) -> Syntax:
        return syntax.ListOf(where, list(items))

    def record_of(self, where: Location, *fields: syntax.Setting) -> Syntax:
        return syntax.RecordOf(where, list(fields))

    def generator(self, where: Location, item: Expression, indexing: syntax.Indexing) -> Syntax:
        return syntax.Comprehension(where, item, indexing)

    def indexing(self, where: Location, *parts: Any) -> Syntax:
        return syntax.Indexing(where, list(parts[:-1]), parts[-1])

    def binder(self, where: Location, target: Name | syntax.Pattern, over: Expression) -> Syntax:
        return syntax.Binder(where, target, over)

    def pattern(self, where: Location, *parts: Name | syntax.Pattern) -> Syntax:
        return syntax.Pattern(where, list(parts))
