"""Gathers the like statements of a structure's block, whatever their kind."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mdco.arrays import Ints
from mdco.language import syntax
from mdco.language.alike.merging import (
    LEAST_STATEMENTS,
    expressions_in,
    form,
    merged_alike,
    partition,
)
from mdco.language.alike.parting import parted, with_members
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.scope import Scope

# These hold statements, or read the names of cases.
_ALONE = (syntax.Loop, syntax.Case, syntax.Combination)


class Part(NamedTuple):
    """A statement, merged or alone. Each lane has one of the block's, and a place in the block."""

    statement: Any
    scope: Scope
    lanes: Ints
    places: Ints


def like_parts(body: list[syntax.Part], evaluator: Evaluator, scope: Scope) -> list[Part]:
    """In the order of their first places."""
    keys = [place if isinstance(part, _ALONE) else form(part) for place, part in enumerate(body)]
    parts = [
        part
        for group in partition(keys, lambda key: key)
        for part in _of_one_form(body, group, evaluator, scope)
    ]
    return sorted(parts, key=lambda part: part.places[0])


def _of_one_form(
    body: list[syntax.Part], group: list[int], evaluator: Evaluator, scope: Scope
) -> Iterator[Part]:
    def alone(place: int) -> Part:
        return Part(body[place], scope, np.arange(scope.size), np.full(scope.size, place))

    if len(group) < LEAST_STATEMENTS or not evaluator.merges:
        yield from map(alone, group)
        return
    statement = merged_alike([body[place] for place in group])
    members, outer = np.divmod(np.arange(len(group) * scope.size), scope.size)
    places, attempt = np.array(group)[members], partial(_evaluates, evaluator, statement)
    for own, together in parted(scope, outer, members, attempt, evaluator.budget):
        if together:
            inner = with_members(scope, outer[own], members[own])
            yield Part(statement, inner, outer[own], places[own])
        else:
            _evaluates(evaluator, body[places[own[0]]], scope)  # a fault ends the parting
            yield alone(places[own[0]])


def _evaluates(evaluator: Evaluator, statement: syntax.Part, scope: Scope) -> bool:
    for expression in expressions_in(statement):
        value = evaluator.defined(expression, scope)
        if scope.is_group:
            evaluator.reach.require_each(value, scope)
    return True
