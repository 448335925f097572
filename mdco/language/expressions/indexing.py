"""Opens `i in S, j in T if test` into a lane for each combination that passes."""

from __future__ import annotations

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mdco.arrays import Ints, segment_lanes
from mdco.errors import Location, ModelError
from mdco.language import syntax
from mdco.language.expressions.scope import Scope
from mdco.language.limits import Budget, check_items
from mdco.language.names import bound_names, free_names, refuse_repeats
from mdco.language.values import access, lists, logic
from mdco.language.values.checks import as_listing, describe
from mdco.language.values.conversions import both_as_text, mixes_numbers_and_text, to_python
from mdco.language.values.joining import by_kind, merge
from mdco.language.values.kinds import Condition, Listing, Mixed, Value, filled, is_uniform, take
from mdco.language.values.quantities import comparable, has_quantities

# From this many combinations on, looking up what an equality keeps beats trying them all.
_MANY_COMBINATIONS = 200_000


class Evaluator(Protocol):
    """What this needs of the evaluator, which itself opens the indexing of a comprehension."""

    budget: Budget

    def value(self, expression: syntax.Expression, scope: Scope, as_list: bool = ...) -> Value: ...

    def defined(self, expression: syntax.Expression, scope: Scope) -> Value: ...

    def at(self, where: Location, scope: Scope) -> AbstractContextManager[None]: ...


@dataclass(frozen=True)
class Level:
    """One `i in S` of an indexing, after any filter."""

    counts: Ints  # how many items each lane of the level before has
    keys: Value  # the items
    places: Ints  # each item's place in its list, from 0
    unpacked: bool  # written as `(i, j) in S`

    @property
    def owners(self) -> Ints:
        """The lane of the level before that each item belongs to."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def keeping(self, lanes: Ints) -> Level:
        counts = np.bincount(self.owners[lanes], minlength=len(self.counts))
        return Level(counts, take(self.keys, lanes), self.places[lanes], self.unpacked)


@dataclass(frozen=True)
class Expansion:
    """The lanes of `i in S, j in T if test`: all its combinations, for each outer lane."""

    scope: Scope
    levels: list[Level]
    filtered: bool

    @property
    def owners(self) -> Ints:
        """The outer lane that each lane comes from."""
        return self.lanes_at(-1)

    @property
    def counts(self) -> Ints:
        """How many lanes each outer lane has."""
        if len(self.levels) == 1:
            return self.levels[0].counts
        return np.bincount(self.owners, minlength=len(self.levels[0].counts))

    def lanes_at(self, depth: int) -> Ints:
        """For each lane, its item at one level."""
        lanes: Ints = np.arange(self.scope.size)
        for level in reversed(self.levels[depth + 1 :]):
            lanes = level.owners[lanes]
        return lanes


def expand(evaluator: Evaluator, indexing: syntax.Indexing, scope: Scope) -> Expansion:
    refuse_repeats([name for each in indexing.binders for name in bound_names(each.target)])
    levels = []
    for binder in indexing.binders:
        test = indexing.test if binder is indexing.binders[-1] else None
        with evaluator.at(binder.over.where, scope):
            listing = as_listing(evaluator.value(binder.over, scope, as_list=True))
            level = _looked_up(evaluator, binder, listing, test, scope)
            level = level or _every_item(binder, listing, scope.size)
            evaluator.budget.spend(len(level.places))
        scope = _inner_scope(evaluator, binder, level, scope)
        if test is not None and scope.size:
            kept = _passing(evaluator, test, scope)
            level, scope = level.keeping(kept), scope.select(kept)
        levels.append(level)
    return Expansion(scope, levels, indexing.test is not None)


def runs_up_to_an_index(indexing: syntax.Indexing, scope: Scope) -> bool:
    """Whether it is like `k in 1..t`, or `k in S if k <= t`, with `t` an outer index."""
    limits: list[syntax.Expression] = [
        binder.over for binder in indexing.binders if isinstance(binder.over, syntax.Range)
    ]
    test = indexing.test
    if isinstance(test, syntax.Comparison) and test.operators[0].text[0] in "<>":
        limits.append(test)
    return not all(scope.is_uniform(name.text) for name in free_names(limits))


def _every_item(binder: syntax.Binder, listing: Listing, size: int) -> Level:
    keys, counts = lists.unroll(listing, size)
    return Level(counts, keys, segment_lanes(counts)[1], isinstance(binder.target, syntax.Pattern))


def _inner_scope(evaluator: Evaluator, binder: syntax.Binder, level: Level, outer: Scope) -> Scope:
    scope = outer.select(level.owners)
    pending = [(binder.target, level.keys)]
    while pending:
        target, item = pending.pop(0)
        if isinstance(target, syntax.Name):
            scope.names[target.text] = item
        elif target and scope.size:
            with evaluator.at(target.where, scope):
                parts = _unpack(item, len(target.parts), scope.size)
            pending[:0] = zip(target.parts, parts, strict=True)
    return scope


def _unpack(item: Value, count: int, size: int) -> list[Value]:
    if isinstance(item, tuple) and len(item) == count:
        return list(item)
    if isinstance(item, Listing) and np.all(lists.lengths(item) == count):
        return [access.read_items(item, [i + 1.0], size, "the item") for i in range(count)]
    if isinstance(item, Mixed):
        pieces = [(at, _unpack(piece, count, len(at))) for at, piece in by_kind(item)]
        return [merge([(at, parts[i]) for at, parts in pieces]) for i in range(count)]
    found = f"has {len(item)}" if isinstance(item, tuple) else f"is {describe(item)}"
    raise ModelError(f"these names need tuples of {count} parts, but an item {found}")


def _passing(evaluator: Evaluator, test: syntax.Expression, scope: Scope) -> Ints:
    with evaluator.at(test.where, scope):
        passes = logic.as_test(evaluator.defined(test, scope))
        if isinstance(passes, Condition):
            raise ModelError(
                "a filter must be a test on constants, but this depends on variables",
                hint="move the test into the expression: if ... then ... else ...",
            )
    return np.flatnonzero(filled(passes, scope.size))


def _looked_up(
    evaluator: Evaluator,
    binder: syntax.Binder,
    listing: Listing,
    test: syntax.Expression | None,
    scope: Scope,
) -> Level | None:
    """Only the items that a filter such as `(i, j) in edges if j == n` can keep, if it is one."""
    if test is None or not is_uniform(listing):
        return None
    if scope.size * lists.lengths(listing) < _MANY_COMBINATIONS:
        return None
    if (sides := _equated_sides(test, binder, scope)) is None:
        return None
    every = _every_item(binder, listing, 1)
    by_item = _inner_scope(evaluator, binder, every, scope.select(0))
    own, other = evaluator.defined(sides[0], by_item), evaluator.defined(sides[1], scope)
    if has_quantities(own, other):
        own, other = comparable(own, other)
    if mixes_numbers_and_text(own, other):
        own, other = both_as_text(own, by_item.size, other, scope.size)
    offered, wanted = to_python(own, by_item.size), to_python(other, scope.size)
    places_of: dict[object, list[int]] = {}
    for place, key in enumerate(offered):
        places_of.setdefault(key, []).append(place)
    found = [places_of.get(key, []) for key in wanted]
    counts = np.array([len(places) for places in found])
    check_items(counts.sum())
    places = np.array([place for each in found for place in each], dtype=np.intp)
    return Level(counts, take(every.keys, places), places, every.unpacked)


def _equated_sides(
    test: syntax.Expression, binder: syntax.Binder, scope: Scope
) -> list[syntax.Expression] | None:
    """If a test begins with `a == b`: the side that reads only the item, and one that does not."""
    if isinstance(test, syntax.Chain) and test.operators[0].text == "and":
        test = test.operands[0]
    if not isinstance(test, syntax.Comparison) or [o.text for o in test.operators] != ["=="]:
        return None
    own = {name.text for name in bound_names(binder.target)}
    for sides in (test.operands, test.operands[::-1]):
        inner, outer = ({name.text for name in free_names(side)} for side in sides)
        if not outer & own and all(scope.is_uniform(name) for name in inner - own):
            return sides
    return None
