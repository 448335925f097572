"""Gathers the like statements of a structure's block, whatever their kind."""

from collections.abc import Iterator
from functools import partial
from typing import Any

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


def like_parts(
    body: list[syntax.Part], evaluator: Evaluator, scope: Scope
) -> Iterator[tuple[Any, Scope, Ints, Ints]]:
    """Each statement, merged or alone, with its scope; and for each lane of that, the lane of the
    block's scope, and the place in the block.
    """
    lanes = np.arange(scope.size)
    keys = [place if isinstance(part, _ALONE) else form(part) for place, part in enumerate(body)]
    groups = partition(keys, lambda key: key)
    is_many = [evaluator.merges and len(group) >= LEAST_STATEMENTS for group in groups]
    alone = [
        place for group, many in zip(groups, is_many, strict=True) if not many for place in group
    ]
    for place in sorted(alone):
        yield body[place], scope, lanes, np.full(scope.size, place)
    for group in (np.array(group) for group, many in zip(groups, is_many, strict=True) if many):
        statement = merged_alike([body[place] for place in group])
        members, outer = np.divmod(np.arange(len(group) * scope.size), scope.size)
        attempt = partial(_evaluates, evaluator, statement)
        for own, together in parted(scope, outer, members, attempt, evaluator.budget):
            places = group[members[own]]
            if together:
                yield statement, with_members(scope, outer[own], members[own]), outer[own], places
            else:
                _evaluates(evaluator, body[places[0]], scope)  # a fault ends the search for others
                yield body[places[0]], scope, lanes, places


def _evaluates(evaluator: Evaluator, statement: syntax.Part, scope: Scope) -> bool:
    for expression in expressions_in(statement):
        evaluator.defined(expression, scope)
    return True
