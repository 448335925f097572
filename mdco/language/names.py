"""Which names a piece of text reads and defines, found without evaluating it, and their faults."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields

from mdco.errors import ModelError, did_you_mean
from mdco.language import syntax
from mdco.language.units.symbols import is_common

RUNNING_SUM = (
    "carry a running sum in variables: 'real total[0..n]', 'constraint first: total[0] == 0' "
    "and 'constraint carry[t in 1..n]: total[t] == total[t-1] + x[t]'"
)
_WORD = re.compile(r"[A-Za-z_]\w*")
# What other languages have. Many are one letter from a built-in that does something else.
_FOREIGN_NAMES = {
    name: hint
    for names, hint in {
        "ln": "the natural logarithm is 'log'",
        "log2": "write log(x)/log(2)",
        "log1p": "write log(1 + x)",
        "expm1": "write exp(x) - 1",
        "pow power exp2 exp10 square": "write a power as a^b",
        "cbrt": "write x^(1/3)",
        "mod fmod rem": "write a remainder as a % b",
        "int trunc": "write floor(x), ceil(x) or round(x)",
        "cot sec csc cosec coth sech": "write its reciprocal, as in 1/tan(x) or 1/cos(x)",
        "sinc": "write sin(x)/x",
        "asinh acosh atanh": "write it with 'log', as in log(x + sqrt(x^2 + 1)) for asinh",
        "arcsin arccos arctan": "the inverses are asin, acos and atan",
        "radians deg2rad": "write an angle as 30[deg], or as x*pi/180",
        "degrees rad2deg": "write x/1[deg], or end a 'let' with unit \"deg\"",
        "mean avg average": "write sum(a)/len(a)",
        "norm": "write hypot(x, y), or sqrt(sum(v^2 for v in a))",
        "dot": "write sum(a[i]*b[i] for i in 1..n)",
        "clip clamp": "write min(max(x, lo), hi)",
        "argmin argmax": "to let the solver pick a row, declare a 'choice'",
        "cumsum": RUNNING_SUM,
        "range linspace arange": "write a range as 1..n, or as 0..1 step 0.1",
        "e": "Euler's number is exp(1), and its powers are exp(x)",
        "True": "write 'true'",
        "False": "write 'false'",
    }.items()
    for name in names.split()
}


def free_names(tree: object, bound: frozenset[str] = frozenset()) -> Iterator[syntax.Name]:
    """Every use of a name that no index or argument inside `tree` binds, in reading order."""
    match tree:
        case syntax.Name():
            if tree.text not in bound:
                yield tree
        case list():
            for item in tree:
                yield from free_names(item, bound)
        case syntax.Literal() | syntax.Measure() | syntax.Import():
            pass
        case syntax.Chain() | syntax.Comparison():
            yield from free_names(tree.operands, bound)
        case syntax.Field():
            yield from free_names(tree.target, bound)
        case syntax.Call():
            yield from free_names([tree.owner or tree.function, tree.arguments], bound)
            yield from free_names(tree.settings, bound)
        case syntax.Setting():
            yield from free_names(tree.value, bound)
        case syntax.Objective():
            yield from _indexed(None, tree.value, bound, tree.locals)
        case syntax.Comprehension():
            yield from _indexed(tree.indexing, tree.item, bound)
        case syntax.Loop():
            yield from _indexed(tree.indexing, tree.body, bound)
        case syntax.Param() | syntax.Let():
            yield from _indexed(tree.declared.indexing, tree.value, bound, tree.declared.locals)
        case syntax.Constraint():
            yield from _indexed(tree.declared.indexing, tree.relation, bound, tree.declared.locals)
        case syntax.Variable():
            for each in tree.declared:
                yield from _indexed(each.indexing, [tree.domain, tree.start], bound, each.locals)
        case syntax.Function():
            for parameter in tree.parameters:
                yield from free_names(parameter.default, bound)
                bound |= {parameter.name.text}
            yield from _indexed(None, tree.body, bound, tree.locals)
        case syntax.External():
            yield from free_names([tree.command, tree.timeout], bound)
        case syntax.Support():
            yield from free_names(tree.ids, bound)
        case syntax.Case():
            yield from free_names([tree.keys, tree.body], bound)
        case syntax.Combination():
            # Its value also names cases, which only the structure knows.
            yield from free_names([tree.keys, tree.settings], bound)
        case syntax.Structure():
            yield from free_names(tree.body, bound)
        case syntax.Syntax():
            yield from free_names([getattr(tree, each.name) for each in fields(tree)[1:]], bound)


def words_in(node: syntax.Syntax, start: int | None = None) -> list[str]:
    """Its free names from `start` on, and perhaps other words. They are far quicker to find."""
    text = node.where.source.text[node.where.start if start is None else start : node.where.end]
    return _WORD.findall(text) if text.isascii() else [each.text for each in free_names(node)]


def bound_names(target: syntax.Name | syntax.Pattern | None) -> list[syntax.Name]:
    if isinstance(target, syntax.Pattern):
        return [name for part in target.parts for name in bound_names(part)]
    return [target] if target else []


def _indexed(
    indexing: syntax.Indexing | None,
    body: object,
    bound: frozenset[str],
    local_names: Sequence[syntax.Setting] = (),
) -> Iterator[syntax.Name]:
    if indexing:
        for binder in indexing.binders:
            yield from free_names(binder.over, bound)
            bound |= {name.text for name in bound_names(binder.target)}
        yield from free_names(indexing.test, bound)
    for local in local_names:
        yield from free_names(local.value, bound)
        bound |= {local.name.text}
    yield from free_names(body, bound)


def defined_names(statement: syntax.Statement) -> list[syntax.Name]:
    """The names that a statement gives to expressions after it."""
    match statement:
        case syntax.Param() | syntax.Let():
            return [statement.declared.name]
        case syntax.Variable():
            return [declared.name for declared in statement.declared]
        case syntax.Function() | syntax.External() | syntax.Structure() | syntax.Import():
            return [statement.name]
    return []


def _index_names(tree: object) -> Iterator[str]:
    """Every index name and argument anywhere inside `tree`."""
    if isinstance(tree, syntax.Binder):
        yield from (name.text for name in bound_names(tree.target))
    if isinstance(tree, syntax.Parameter):
        yield tree.name.text
    if isinstance(tree, syntax.Syntax):
        tree = [getattr(tree, each.name) for each in fields(tree)[1:]]
    if isinstance(tree, list):
        for item in tree:
            yield from _index_names(item)


def _local_names(statement: syntax.Statement) -> list[str]:
    """Those of its `where`."""
    match statement:
        case syntax.Function() | syntax.Objective():
            return [local.name.text for local in statement.locals]
        case syntax.Param() | syntax.Let() | syntax.Constraint():
            return [local.name.text for local in statement.declared.locals]
        case syntax.Variable():
            return [local.name.text for local in statement.declared[0].locals]
    return []


def refuse_unknown_names(
    statement: syntax.Statement, known: Collection[str], model: list[syntax.Statement]
) -> None:
    """Finds them even where no lane reaches them, as in an empty sum."""
    name = next((name for name in free_names(statement) if name.text not in known), None)
    if name is None:
        return
    if any(own.text == name.text for own in defined_names(statement)):
        hint = "a definition cannot use itself: there is no recursion"
        if isinstance(statement, syntax.Let | syntax.Param) and statement.declared.indexing:
            hint += f"; write a short sum as sum(x[k] for k in 1..t), or {RUNNING_SUM}"
        raise ModelError(f"'{name.text}' is not defined yet", name.where, hint)
    if name.text in _local_names(statement):
        hint = "a local name serves the statement's value, and the local names after it"
        raise ModelError(f"'{name.text}' is used before it is defined", name.where, hint)
    for later in (own for each in model for own in defined_names(each)):
        if later.text == name.text:
            hint = f"move its definition up from line {later.where.line}"
            raise ModelError(f"'{name.text}' is used before it is defined", name.where, hint)
    if name.text in _index_names(model) and not _is_meant_as_unit(name):
        hint = (
            f"an index or argument is local; bring it in here too, as in "
            f"'sum(... for {name.text} in S)' or 'constraint limit[{name.text} in S]: ...'"
        )
        raise ModelError(f"unknown name '{name.text}'", name.where, hint)
    raise unknown_name(name, [*known, *_index_names(statement), *_local_names(statement)])


def unknown_name(name: syntax.Name, known: list[str], remedy: str | None = None) -> ModelError:
    if len(name.text) == 1:  # one letter is no misspelling of a word, as `i` would be of `pi`
        known = [each for each in known if len(each) == 1]
    hint = _FOREIGN_NAMES.get(name.text) or did_you_mean(name.text, known)
    if _is_meant_as_unit(name) or (not hint and len(name.text) > 1 and is_common(name.text)):
        hint = (
            f"a unit follows only a number: write 2[{name.text}] or x*1[{name.text}], "
            f'or end a declaration with unit "{name.text}"'
        )
    hint = hint or remedy or "define it before this point, with param or let, or as an index"
    return ModelError(f"unknown name '{name.text}'", name.where, hint)


def _is_meant_as_unit(name: syntax.Name) -> bool:
    """As in `(a + b)[m]`, `pi[rad]` and `x[mm]`. In `x[m]` it is more likely an index."""
    where = name.where
    before = where.source.text[max(0, where.start - 20) : where.start].rstrip()
    if not before.endswith("[") or not is_common(name.text):
        return False
    return len(name.text) > 1 or before[:-1].rstrip().endswith((")", "pi", "inf"))


def refuse_repeats(names: list[syntax.Name]) -> None:
    seen = set()
    for name in names:
        if name.text in seen:
            raise ModelError(f"'{name.text}' is given twice", name.where, "rename or remove one")
        seen.add(name.text)
