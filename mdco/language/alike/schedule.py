"""Puts a model's statements in an order in which like ones stand together."""

import re
from collections.abc import Collection, Hashable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

from mdco.language import syntax
from mdco.language.alike.merging import LEAST_STATEMENTS, form, partition
from mdco.language.names import free_names

_WORD = re.compile(r"[A-Za-z_]\w*")
_STEM = re.compile(r"[\d_].*")


def stretches(
    statements: list[syntax.Statement], replaced: Collection[str]
) -> Iterator[list[list[Any]]]:
    """Each stretch of the model as groups of statements, in an order that keeps their meaning.

    A variable in a group has a statement of its own. `replaced` are params that stay alone.
    """
    for is_plain, stretch in groupby(statements, lambda each: _is_plain(each, replaced)):
        written = list(stretch)
        members = [each for statement in written for each in _one_a_name(statement)]
        groups = _groups(members) if is_plain and len(members) >= LEAST_STATEMENTS else []
        has_gained = 0 < len(groups) < len(members) and not _repeats_a_constraint(members)
        yield groups if has_gained else [[statement] for statement in written]


def declared_in(statement: Any) -> syntax.Declared:
    return statement.declared[0] if isinstance(statement, syntax.Variable) else statement.declared


def _is_plain(statement: syntax.Statement, replaced: Collection[str]) -> bool:
    if isinstance(statement, syntax.Variable):
        return not any(each.indexing for each in statement.declared)
    if isinstance(statement, syntax.Param) and statement.declared.name.text in replaced:
        return False
    has_name = isinstance(statement, syntax.Param | syntax.Let | syntax.Constraint)
    return has_name and not declared_in(statement).indexing


def _repeats_a_constraint(statements: list[Any]) -> bool:
    """The error must be at the second of the two, so such statements keep their order."""
    names = [each.declared.name.text for each in statements if isinstance(each, syntax.Constraint)]
    return len(set(names)) < len(names)


def _one_a_name(statement: Any) -> list[Any]:
    if isinstance(statement, syntax.Variable) and len(statement.declared) > 1:
        return [replace(statement, declared=[each]) for each in statement.declared]
    return [statement]


def _groups(statements: list[Any]) -> list[list[Any]]:
    keys = list(zip(_levels(statements), map(_statement_form, statements), strict=True))
    groups = []
    for part in partition(keys, lambda key: key):
        groups += [part] if len(part) >= LEAST_STATEMENTS else [[place] for place in part]
    groups.sort(key=lambda group: (keys[group[0]][0], group[0]))
    return [[statements[place] for place in group] for group in groups]


def _levels(statements: list[Any]) -> list[int]:
    """A statement comes after those that it may read, and before any that it must not see."""
    definers: dict[str, int] = {}
    for place, statement in enumerate(statements):
        if not isinstance(statement, syntax.Constraint):
            definers.setdefault(declared_in(statement).name.text, place)
    levels = [0] * len(statements)
    for place, statement in enumerate(statements):
        others = [definers[word] for word in _words(statement) if word in definers]
        for other in others:
            if other < place and levels[other] >= levels[place]:
                levels[place] = levels[other] + 1
        later = [other for other in others if other > place]
        for other in later:
            levels[other] = max(levels[other], levels[place] + 1)
        if isinstance(statement, syntax.Constraint) and not later:
            levels[place] = 2 * len(statements)  # nothing reads it
    return levels


def _words(statement: Any) -> list[str]:
    """Its name, and all those that it reads. The words of its text are far quicker to find."""
    name, where = declared_in(statement).name, statement.where
    own = [] if isinstance(statement, syntax.Constraint) else [name.text]
    text = where.source.text[name.where.end : where.end]
    if isinstance(statement, syntax.Variable) or not text.isascii():
        return own + [each.text for each in free_names(statement)]
    return own + _WORD.findall(text)


def _statement_form(statement: Any) -> Hashable:
    match statement:
        case syntax.Constraint():
            return form(statement), _relation_form(statement.relation)
        case syntax.Variable():
            return form(statement), statement.domain and form(statement.domain)
        case syntax.Let():
            # Lanes of one node are computed together, so only a family of names may share them.
            return form(statement), _STEM.sub("", statement.declared.name.text)
    return form(statement)


def _relation_form(relation: syntax.Expression) -> Hashable:
    """Down to the sides of its comparisons, as a constraint reads those by their syntax."""
    if isinstance(relation, syntax.Comparison):
        return form(relation), *map(form, relation.operands)
    if isinstance(relation, syntax.Chain):
        return form(relation), *map(_relation_form, relation.operands)
    return form(relation)
