"""The values of the nodes of a merged tree."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, Protocol

import numpy as np

from mdco import graph
from mdco.arrays import Ints, offsets_of, segment_lanes
from mdco.errors import ModelError
from mdco.graph import Node, Term
from mdco.language import syntax
from mdco.language.alike.merging import LEAST_ITEMS, is_sum, series
from mdco.language.alike.nodes import Column, Merged, Names, Places, Series, Varied
from mdco.language.alike.parting import by_label, members_in, parted, require_alike, with_members
from mdco.language.alike.reach import Reach
from mdco.language.alike.written_units import require_one_unit
from mdco.language.expressions.branches import Trials
from mdco.language.expressions.scope import Scope
from mdco.language.limits import Budget, LimitError
from mdco.language.units.dimensions import DimensionError
from mdco.language.units.reading import read_unit
from mdco.language.values import lists
from mdco.language.values.joining import join, merge
from mdco.language.values.kinds import Value, is_uniform, take
from mdco.language.values.quantities import Operand, agreed, as_quantity, like, measured

# A merged tree of items, their lanes, and the member of that tree in each.
_Form = tuple[Any, Ints, Ints]


class Evaluator(Protocol):
    """What is needed here of the evaluator, which itself calls this module."""

    budget: Budget
    trials: Trials
    merges: bool
    sums: Mapping[int, Collection[int]]
    reach: Reach

    def value(
        self, expression: syntax.Expression, scope: Scope, as_list: bool = False
    ) -> Value: ...

    def operand(self, expression: syntax.Expression, scope: Scope) -> Operand: ...


class _FaultySumError(ModelError):
    """Adding up one term at a time finds the operator that is at fault."""


def merged_value(evaluator: Evaluator, node: Merged, scope: Scope, as_list: bool) -> Value:
    numbers = members_in(scope)
    match node:
        case Column():
            values = node.values[numbers]
            if node.unit:
                return measured(values, read_unit(node.unit))
            if evaluator.trials.has_units and values.dtype.kind == "f":
                require_alike(scope, 1 * (values == 0))  # which fits any dimension
            return values
        case Names():
            return _named(node, numbers, scope)
        case Varied():
            pieces = []
            for lanes in by_label(node.part_of[numbers]):
                inner = with_members(scope, lanes, node.places[numbers[lanes]])
                part = node.parts[node.part_of[numbers[lanes[0]]]]
                pieces.append((lanes, evaluator.value(part, inner, as_list)))
            require_one_unit(scope, pieces)
            return merge(pieces)
    assert isinstance(node, Series)
    if node.is_subtracted is None:
        pieces, _ = _items(evaluator, evaluator.value, node, numbers, scope)
        require_one_unit(scope.select(segment_lanes(node.counts[numbers])[0]), pieces)
        return lists.per_lane(merge(pieces) if pieces else np.empty(0), node.counts[numbers])
    return series_total(evaluator, node, scope)


def long_list(evaluator: Evaluator, written: syntax.ListOf, scope: Scope) -> Value | None:
    """None if it is better taken an item at a time."""
    if len(written.items) < LEAST_ITEMS or scope.size > 1 or not _may_merge(evaluator, written):
        return None
    return merged_value(evaluator, series([written]), _as_one_member(scope), False)


def long_sum(
    evaluator: Evaluator, chain: syntax.Chain, scope: Scope, keep_apart: bool = False
) -> Value | None:
    """None if it is better taken a term at a time."""
    if len(chain.operands) < max(LEAST_ITEMS, scope.size):
        return None
    try:
        if is_sum(chain) and (_may_merge(evaluator, chain) or id(chain) in evaluator.sums):
            terms = series([chain], evaluator.sums.get(id(chain), ()))
            return series_total(evaluator, terms, _as_one_member(scope), keep_apart)
    except _FaultySumError:
        pass
    return None


def series_total(
    evaluator: Evaluator, node: Series, scope: Scope, keep_apart: bool = False
) -> Value:
    """With `keep_apart`, not even constants are added up before the graph is evaluated."""
    assert node.is_subtracted is not None
    numbers = members_in(scope)
    pieces, items = _items(evaluator, evaluator.operand, node, numbers, scope)
    quantities = [as_quantity(value) for _, value in pieces]
    try:
        common = agreed(quantities, "the terms of a sum")
    except DimensionError as error:
        raise _FaultySumError(error.message) from None
    owners = segment_lanes(node.counts[numbers])[0]
    terms: list[tuple[Ints, Term]] = []
    for (lanes, _), quantity in zip(pieces, quantities, strict=True):
        is_subtracted = node.is_subtracted[items[lanes]]
        added, subtracted = np.flatnonzero(~is_subtracted), np.flatnonzero(is_subtracted)
        terms.append((lanes[added], graph.gather(quantity.number, added)))
        terms.append((lanes[subtracted], -graph.gather(quantity.number, subtracted)))
    varies = np.full(scope.size, keep_apart)
    for lanes, term in terms:
        varies[owners[lanes]] |= isinstance(term, Node)
    sums = []
    if not varies.all():
        sums.append((np.flatnonzero(~varies), _constant_sums(terms, owners)[~varies]))
    if varies.any():
        order = np.argsort(owners[np.concatenate([lanes for lanes, _ in terms])], kind="stable")
        joined = graph.gather(graph.concat([term for _, term in terms]), order)
        result = graph.reduce("sum", graph.as_node(joined), offsets_of(node.counts[numbers]))
        sums.append((np.flatnonzero(varies), graph.gather(result, np.flatnonzero(varies))))
    value = merge([(lanes, like(common, each)) for lanes, each in sums])
    return take(value, 0) if scope.size == 1 else value


def _constant_sums(terms: list[tuple[Ints, Term]], owners: Ints) -> Any:
    """Added from the left, so that they round as written."""
    ordered, sums = np.zeros(len(owners)), np.zeros(owners[-1] + 1)
    for lanes, term in terms:
        ordered[lanes] = 0.0 if isinstance(term, Node) else term
    np.add.at(sums, owners, ordered)
    if not np.isfinite(sums).all():
        raise _FaultySumError("this sum is not finite")
    return sums


def _items(
    evaluator: Evaluator,
    read: Callable[[Any, Scope], Value],
    node: Series,
    numbers: Ints,
    scope: Scope,
) -> tuple[list[tuple[Ints, Value]], Ints]:
    """With a lane for each item of each lane's series: pieces that hold them, and their members."""
    owners, places = segment_lanes(node.counts[numbers])
    items, tree = offsets_of(node.counts)[numbers[owners]] + places, node.items
    evaluator.budget.spend(len(items))
    forms: list[_Form] = [(tree, np.arange(len(items)), items)] if len(items) else []
    if isinstance(tree, Varied) and len(items):
        forms = [
            (tree.parts[tree.part_of[items[lanes[0]]]], lanes, tree.places[items[lanes]])
            for lanes in by_label(tree.part_of[items])
        ]

    def together(part: syntax.Expression, group: Scope) -> Value:
        value = read(part, group)
        if node.is_subtracted is None:
            evaluator.reach.require_each(value, group)
        else:
            evaluator.reach.require_some([value], group)
        return value

    pieces, fault = [], None
    while forms:
        part, lanes, members = forms.pop(0)
        attempt = partial(together, part)
        for own, value in parted(scope, owners[lanes], members, attempt, evaluator.budget):
            if value is None:
                written = part.where.members[members[own[0]]]
                try:
                    value = read(written, scope.select(owners[lanes[own]]))
                except LimitError:
                    raise
                except ModelError as error:
                    fault, forms = error, _before([(part, lanes, members), *forms], lanes[own[0]])
                    break
            pieces.append((lanes[own], value))
    if fault:
        raise fault
    return sorted(pieces, key=lambda piece: piece[0][0]), items


def _before(forms: list[_Form], end: int) -> list[_Form]:
    """Items are taken out of their order, so one before a faulty one may be faulty too."""
    kept = ((part, lanes[lanes < end], members[lanes < end]) for part, lanes, members in forms)
    return [form for form in kept if len(form[1])]


def _named(node: Names, numbers: Ints, scope: Scope) -> Value:
    used, which = np.unique(node.which[numbers], return_inverse=True)
    values: list[Any] = [scope.find(node.distinct[each].text) for each in used.tolist()]
    if any(value is None for value in values):
        raise ModelError("a name is unknown")
    if all(type(value) is Node and value.size == 1 for value in values):
        return graph.gather(graph.concat(values), which)
    pieces = list(zip(by_label(which), values, strict=True))
    require_one_unit(scope, pieces)
    if all(map(is_uniform, values)):
        return take(join(values, [1] * len(values)), which)
    return merge([(at, take(value, at)) for at, value in pieces])


def _may_merge(evaluator: Evaluator, node: syntax.Syntax) -> bool:
    return evaluator.merges and not isinstance(node.where, Places)


def _as_one_member(scope: Scope) -> Scope:
    return with_members(scope, np.arange(scope.size), np.zeros(scope.size, dtype=np.intp))
