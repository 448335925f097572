"""The syntax tree. Each node's `where` spans its whole text; brackets leave no node."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from mdco.errors import Location


@dataclass(slots=True)
class Syntax:
    where: Location


def children(node: Syntax) -> Iterator[Syntax]:
    for field in node.__dataclass_fields__:
        value = getattr(node, field)
        if isinstance(value, list):
            yield from value
        elif isinstance(value, Syntax):
            yield value


@dataclass(slots=True)
class Literal(Syntax):
    value: float | str | bool


@dataclass(slots=True)
class Measure(Syntax):
    """A number with its unit, as in `210[GPa]`."""

    number: float
    unit: str


@dataclass(slots=True)
class Name(Syntax):
    text: str


@dataclass(slots=True)
class Unary(Syntax):
    operator: str  # - + not
    operand: Expression


@dataclass(slots=True)
class Chain(Syntax):
    """Operands joined from the left by operators of one level; flat, however long it is.

    The levels are `or`; `and`; `+ - ++`; `* / %`; and `^`, which has two operands.
    """

    operands: list[Expression]
    operators: list[Name]


@dataclass(slots=True)
class Comparison(Syntax):
    """`a < b` or `a <= b <= c`, with the operators `< <= > >= == !=`."""

    operands: list[Expression]
    operators: list[Name]


@dataclass(slots=True)
class Conditional(Syntax):
    test: Expression
    then: Expression
    otherwise: Expression


@dataclass(slots=True)
class Range(Syntax):
    first: Expression
    last: Expression
    step: Expression | None


@dataclass(slots=True)
class ListOf(Syntax):
    items: list[Expression]


@dataclass(slots=True)
class TupleOf(Syntax):
    items: list[Expression]


@dataclass(slots=True)
class Setting(Syntax):
    """`name = value` in a record, a call or a structure's statement."""

    name: Name
    value: Expression


@dataclass(slots=True)
class RecordOf(Syntax):
    fields: list[Setting]


@dataclass(slots=True)
class Pattern(Syntax):
    """`(i, j)` before `in`."""

    parts: list[Name | Pattern]


@dataclass(slots=True)
class Binder(Syntax):
    """`i in S`, or in a declaration's brackets a bare `S`."""

    target: Name | Pattern | None
    over: Expression


@dataclass(slots=True)
class Indexing(Syntax):
    """`i in S, j in T if test`."""

    binders: list[Binder]
    test: Expression | None


@dataclass(slots=True)
class Comprehension(Syntax):
    """`[item for ...]`, and a generator in a call."""

    item: Expression
    indexing: Indexing


@dataclass(slots=True)
class Call(Syntax):
    function: Name
    arguments: list[Expression]
    settings: list[Setting]
    owner: Expression | None = None  # the `a` of `a.f(x)`


@dataclass(slots=True)
class Index(Syntax):
    """`target[i, j]`; the parser folds `target[i][j]` into the same node."""

    target: Expression
    keys: list[Expression]


@dataclass(slots=True)
class Field(Syntax):
    target: Expression
    name: Name


Expression: TypeAlias = (
    Literal
    | Measure
    | Name
    | Unary
    | Chain
    | Comparison
    | Conditional
    | Range
    | ListOf
    | TupleOf
    | RecordOf
    | Comprehension
    | Call
    | Index
    | Field
)


@dataclass(slots=True)
class Declared(Syntax):
    """A name being defined, with its brackets and its statement's `where` and `unit`."""

    name: Name
    indexing: Indexing | None
    locals: list[Setting]
    unit: Literal | None = None


@dataclass(slots=True)
class Import(Syntax):
    library: str  # a path, or the name of a bundled library
    is_bundled: bool
    name: Name


@dataclass(slots=True)
class Param(Syntax):
    declared: Declared
    value: Expression


@dataclass(slots=True)
class Variable(Syntax):
    kind: str  # real integer binary discrete choice
    declared: list[Declared]
    domain: Expression | None
    start: Expression | None


@dataclass(slots=True)
class Let(Syntax):
    declared: Declared
    value: Expression


@dataclass(slots=True)
class Parameter(Syntax):
    name: Name
    default: Expression | None


@dataclass(slots=True)
class Function(Syntax):
    name: Name
    parameters: list[Parameter]
    body: Expression
    locals: list[Setting]


@dataclass(slots=True)
class Objective(Syntax):
    maximize: bool
    name: Name
    value: Expression
    locals: list[Setting]
    unit: Literal | None


@dataclass(slots=True)
class Constraint(Syntax):
    """The relation is any expression. A lone `=` arrives as a comparison's operator."""

    declared: Declared
    relation: Expression


@dataclass(slots=True)
class External(Syntax):
    name: Name
    parameters: list[Name]
    outputs: list[Name]
    command: Expression | None
    timeout: Expression | None


@dataclass(slots=True)
class Material(Syntax):
    settings: list[Setting]


@dataclass(slots=True)
class Joint(Syntax):
    """`node ID at POSITION`."""

    id: Expression
    position: Expression


@dataclass(slots=True)
class Member(Syntax):
    kind: str  # bar beam
    id: Expression
    start: Expression
    end: Expression
    settings: list[Setting]


@dataclass(slots=True)
class Support(Syntax):
    ids: Expression
    directions: list[Name]


@dataclass(slots=True)
class Roller(Syntax):
    """`support IDS fix along DIRECTION`."""

    ids: Expression
    direction: Expression


@dataclass(slots=True)
class Spring(Syntax):
    ids: Expression
    settings: list[Setting]


@dataclass(slots=True)
class Tie(Syntax):
    kind: str  # rigid diaphragm
    ids: Expression


@dataclass(slots=True)
class Mass(Syntax):
    kind: str  # node member
    ids: Expression
    settings: list[Setting]


@dataclass(slots=True)
class Load(Syntax):
    kind: str  # node member weight
    ids: Expression | None
    settings: list[Setting]


@dataclass(slots=True)
class Case(Syntax):
    """`case NAME[keys] { body }`; the keys are empty without brackets."""

    name: Name
    keys: list[Expression]
    body: list[Part]


@dataclass(slots=True)
class Combination(Syntax):
    name: Name
    keys: list[Expression]
    value: Expression
    settings: list[Setting]


@dataclass(slots=True)
class Loop(Syntax):
    indexing: Indexing
    body: list[Part]


Part: TypeAlias = (
    Material
    | Joint
    | Member
    | Support
    | Roller
    | Spring
    | Tie
    | Mass
    | Load
    | Case
    | Combination
    | Loop
)


@dataclass(slots=True)
class Structure(Syntax):
    kind: str  # truss frame
    name: Name
    body: list[Part]


Statement: TypeAlias = (
    Import | Param | Variable | Let | Function | Objective | Constraint | External | Structure
)
