"""Puts a model's statements in an order in which like ones stand together."""

import re
from collections.abc import Collection, Hashable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

from mdco.language import syntax
from mdco.language.alike.merging import LEAST_STATEMENTS, form, partition
from mdco.language.alike.simulated import Simulated
from mdco.language.names import free_names, words_in

_STEM = re.compile(r"[\d_].*")


def stretches(
    statements: list[syntax.Statement], replaced: Collection[str], simulated: Simulated
) -> Iterator[list[list[Any]]]:
    """Each stretch of the model as groups of statements, in an order that keeps their meaning.

    A variable in a group has a statement of its own. `replaced` are params that stay alone.
    """
    functions = {e.name.text for e in statements if isinstance(e, syntax.Function | syntax.Import)}
    for may_move, run in groupby(statements, lambda each: _may_move(each, replaced)):
        for written in _cut_at_families(list(run)) if may_move else [list(run)]:
            members = [each for statement in written for each in _one_a_name(statement)]
            is_long = may_move and len(members) >= LEAST_STATEMENTS
            groups = _groups(members, simulated, functions) if is_long else []
            has_gained = 0 < len(groups) < len(members) and not _repeats_a_constraint(members)
            yield groups if has_gained else [[statement] for statement in written]


def declared_in(statement: Any) -> syntax.Declared:
    return statement.declared[0] if isinstance(statement, syntax.Variable) else statement.declared


def _may_move(statement: syntax.Statement, replaced: Collection[str]) -> bool:
    if isinstance(statement, syntax.Param):
        return statement.declared.name.text not in replaced
    return isinstance(statement, syntax.Variable | syntax.Let | syntax.Constraint | syntax.Function)


def _is_family_of_variables(statement: syntax.Statement) -> bool:
    return isinstance(statement, syntax.Variable) and any(d.indexing for d in statement.declared)


def _cut_at_families(statements: list[Any]) -> Iterator[list[Any]]:
    """Variables are numbered as written, so single ones can go together only between families."""
    rest: list[Any] = []
    for is_family, run in groupby(statements, _is_family_of_variables):
        part = list(run)
        singles = sum(len(each.declared) for each in part if isinstance(each, syntax.Variable))
        if is_family or singles < LEAST_STATEMENTS:
            rest += part
        else:
            yield from (rest, part)
            rest = []
    yield rest


def _repeats_a_constraint(statements: list[Any]) -> bool:
    """The error must be at the second of the two, so such statements keep their order."""
    names = [each.declared.name.text for each in statements if isinstance(each, syntax.Constraint)]
    return len(set(names)) < len(names)


def _one_a_name(statement: Any) -> list[Any]:
    if isinstance(statement, syntax.Variable) and len(statement.declared) > 1:
        return [replace(statement, declared=[each]) for each in statement.declared]
    return [statement]


def _groups(statements: list[Any], simulated: Simulated, functions: set[str]) -> list[list[Any]]:
    in_turn = [{i for i, each in enumerate(statements) if each.where.start in simulated.calling}]
    if any(map(_is_family_of_variables, statements)):
        in_turn.append({i for i, e in enumerate(statements) if isinstance(e, syntax.Variable)})
    levels = _levels(statements, in_turn)
    keys = [
        place
        if each.where.start in simulated.apart or place in in_turn[-1] or not _may_merge(each)
        else (levels[place], _statement_form(each))
        for place, each in enumerate(statements)
    ]
    groups = []
    for part in partition(keys, lambda key: key):
        is_many = len(part) >= LEAST_STATEMENTS
        for kin in _kin(part, statements, functions) if is_many else [part]:
            groups += [kin] if len(kin) >= LEAST_STATEMENTS else [[place] for place in kin]
    groups.sort(key=lambda group: (levels[group[0]], group[0]))
    return [[statements[place] for place in group] for group in groups]


def _may_merge(statement: Any) -> bool:
    if isinstance(statement, syntax.Param):
        return not statement.declared.indexing
    return not isinstance(statement, syntax.Function)


def _kin(places: list[int], statements: list[Any], functions: set[str]) -> Iterator[list[int]]:
    """Lanes of one node are computed together, so lets and families share them only if they are
    named alike, or else call the same functions.
    """
    first = statements[places[0]]
    if not isinstance(first, syntax.Let) and not declared_in(first).indexing:
        yield places
        return
    others = []
    for part in partition(places, lambda i: _STEM.sub("", _name(statements[i]).text)):
        if len(part) >= LEAST_STATEMENTS:
            yield [places[i] for i in part]
        else:
            others += [places[i] for i in part]
    others.sort()
    called = [frozenset(functions.intersection(_words(statements[i]))) or i for i in others]
    yield from ([others[i] for i in part] for part in partition(called, lambda key: key))


def _levels(statements: list[Any], in_turn: list[set[int]]) -> list[int]:
    """A statement comes after those that it may read, and before any that it must not see.

    Each set of places `in_turn` keeps its order.
    """
    definers: dict[str, int] = {}
    for place, statement in enumerate(statements):
        if not isinstance(statement, syntax.Constraint):
            definers.setdefault(_name(statement).text, place)
    levels, latest = [0] * len(statements), [0] * len(in_turn)
    for place, statement in enumerate(statements):
        others = [definers[word] for word in _words(statement) if word in definers]
        for other in others:
            if other < place and levels[other] >= levels[place]:
                levels[place] = levels[other] + 1
        turns = [turn for turn, places in enumerate(in_turn) if place in places]
        if turns:
            levels[place] = max(levels[place], *(latest[turn] for turn in turns))
            latest = [levels[place] if turn in turns else own for turn, own in enumerate(latest)]
        later = [other for other in others if other > place]
        for other in later:
            levels[other] = max(levels[other], levels[place] + 1)
        if isinstance(statement, syntax.Constraint) and not (later or turns):
            levels[place] = 2 * len(statements)  # nothing reads it
    return levels


def _name(statement: Any) -> syntax.Name:
    return (statement if isinstance(statement, syntax.Function) else declared_in(statement)).name


def _words(statement: Any) -> list[str]:
    """Its name, and all those that it reads."""
    name = _name(statement)
    own = [] if isinstance(statement, syntax.Constraint) else [name.text]
    if isinstance(statement, syntax.Variable):
        return own + [each.text for each in free_names(statement)]
    return own + words_in(statement, name.where.end)


def _statement_form(statement: Any) -> Hashable:
    match statement:
        case syntax.Constraint():
            return form(statement), _relation_form(statement.relation)
        case syntax.Variable():
            return form(statement), statement.domain and form(statement.domain)
    return form(statement)


def _relation_form(relation: syntax.Expression) -> Hashable:
    """Down to the sides of its comparisons, as a constraint reads those by their syntax."""
    if isinstance(relation, syntax.Comparison):
        return form(relation), *map(form, relation.operands)
    if isinstance(relation, syntax.Chain):
        return form(relation), *map(_relation_form, relation.operands)
    return form(relation)
