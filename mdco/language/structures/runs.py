"""Opens a structure's loops and cases into a flat list of statements.

A statement in a loop is evaluated once, with a lane for each iteration. Each lane gets an `order`:
its place in the sequence that running the loops one iteration at a time would give.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from mdco import graph
from mdco.arrays import Ints, offsets_of
from mdco.errors import Location, ModelError, did_you_mean
from mdco.graph import Node, Term
from mdco.language import syntax
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.indexing import expand
from mdco.language.expressions.scope import Scope
from mdco.language.limits import check_items
from mdco.language.names import refuse_repeats
from mdco.language.structures.like import like_parts
from mdco.language.values import lists
from mdco.language.values.checks import LaneError, as_listing, as_number, refuse
from mdco.language.values.conversions import to_python
from mdco.language.values.joining import by_kind, join
from mdco.language.values.kinds import Value, kind_of, take
from mdco.mechanics.view import Id

Kind = TypeVar("Kind", bound=syntax.Syntax)

_ID_HINT = "an id is a whole number, a string, or a tuple of them such as (storey, column)"


@dataclass(frozen=True, eq=False)
class UnrolledStatement(Generic[Kind]):
    """One statement over all its iterations."""

    statement: Kind
    evaluator: Evaluator
    scope: Scope
    order: Ints

    @property
    def size(self) -> int:
        return self.scope.size

    def error(self, lane: int, at: syntax.Syntax, message: str, hint: str | None) -> ModelError:
        indices = self.scope.describe(int(lane))
        message = f"{message} (at {indices})" if indices else message
        return ModelError(message, self.place(lane, at), hint)

    def place(self, lane: int, at: syntax.Syntax) -> Location:
        """Where a part of the statement stands, for one lane."""
        return self.scope.places(at.where).in_lane(int(lane))

    def value(self, expression: syntax.Expression) -> Value:
        return self.evaluator.defined(expression, self.scope)

    def number(self, expression: syntax.Expression, value: Value = None) -> Term:
        """The expression, or a value read from it, with a number in each lane."""
        with self.evaluator.at(expression.where, self.scope):
            number = as_number(self.value(expression) if value is None else value)
        number = graph.spread(number, self.size)
        if not isinstance(number, Node) and not (finite := np.isfinite(number)).all():
            raise self.error(int(finite.argmin()), expression, "this must be finite", None)
        return number

    def id_value(self, expression: syntax.Expression) -> Value:
        value = self.value(expression)
        with self.evaluator.at(expression.where, self.scope):
            _check_id(value, np.arange(self.size))
        return value

    def ids(self, expression: syntax.Expression) -> list[Id]:
        """One id for each lane."""
        return to_python(self.id_value(expression), self.size)

    def id_lists(self, expression: syntax.Expression) -> tuple[list[Id], Ints]:
        """The ids that one id, a list or a range gives in each lane, and the lane of each."""
        value = self.value(expression)
        ids, owners = [], []
        with self.evaluator.at(expression.where, self.scope):
            for lanes, piece in by_kind(value, self.size):
                if kind_of(piece) == "list":
                    piece, counts = lists.unroll(as_listing(piece), len(lanes))
                    lanes = np.repeat(lanes, counts)
                if len(lanes):
                    _check_id(piece, lanes)
                ids += to_python(piece, len(lanes))
                owners.append(lanes)
        return ids, np.concatenate(owners)


class Sequenced(Generic[Kind]):
    """The lanes of some runs, in the order declared."""

    def __init__(self, runs: Sequence[UnrolledStatement[Kind]]):
        self.runs = runs
        self._sizes = [run.size for run in runs]
        self._offsets = offsets_of(np.array(self._sizes, dtype=np.intp))
        order = np.concatenate([np.empty(0, dtype=np.intp), *(run.order for run in runs)])
        self._permutation = np.argsort(order)
        self.order = order[self._permutation]

    def __len__(self) -> int:
        return len(self._permutation)

    def items(self, by_run: Sequence[Sequence[Any]]) -> list[Any]:
        flat = [item for items in by_run for item in items]
        return [flat[place] for place in self._permutation.tolist()]

    def array(self, by_run: Sequence[Any]) -> Any:
        return np.concatenate(by_run)[self._permutation]

    def term(self, by_run: Sequence[Term]) -> Term:
        parts = [graph.spread(*pair) for pair in zip(by_run, self._sizes, strict=True)]
        return graph.gather(graph.concat(parts), self._permutation)

    def value(self, by_run: Sequence[Value]) -> Value:
        return take(join(by_run, self._sizes), self._permutation)

    def origin(self, place: int) -> tuple[UnrolledStatement[Kind], int]:
        """The run and the lane that one place comes from."""
        flat = int(self._permutation[place])
        number = int(self._offsets.searchsorted(flat, side="right")) - 1
        return self.runs[number], flat - int(self._offsets[number])


def open_loops(structure: syntax.Structure, evaluator: Evaluator) -> list[UnrolledStatement[Any]]:
    """Every statement that runs at least once, other than the loops themselves."""
    found = list(_walk(structure.body, evaluator, evaluator.top, np.empty((1, 0), np.intp), False))
    offsets = offsets_of(np.array([len(path) for _, _, path in found], dtype=np.intp))
    check_items(offsets[-1])
    paths = np.full((offsets[-1], max((path.shape[1] for _, _, path in found), default=1)), -1)
    for (_, _, path), first in zip(found, offsets, strict=False):
        paths[first : first + len(path), : path.shape[1]] = path
    order = np.split(np.argsort(np.lexsort(paths.T[::-1])), offsets[1:])
    return [
        UnrolledStatement(statement, evaluator, scope, own)
        for (statement, scope, _), own in zip(found, order, strict=False)
    ]


def of_kind(
    runs: Sequence[UnrolledStatement[Any]], kind: type[Kind]
) -> list[UnrolledStatement[Kind]]:
    return [run for run in runs if isinstance(run.statement, kind)]


def settings_of(statement: Any, allowed: Sequence[str], owner: str) -> dict[str, syntax.Expression]:
    refuse_repeats([setting.name for setting in statement.settings])
    for setting in statement.settings:
        if (name := setting.name.text) not in allowed:
            hint = did_you_mean(name, allowed) or f"it takes {', '.join(allowed)}"
            raise ModelError(f"{owner} has no setting '{name}'", setting.name.where, hint)
    return {setting.name.text: setting.value for setting in statement.settings}


def _walk(
    body: list[syntax.Part], evaluator: Evaluator, scope: Scope, path: Ints, in_case: bool
) -> Iterator[tuple[syntax.Part, Scope, Ints]]:
    """A lane's path holds its place in each block and its iteration of each loop."""
    parts, are_in_case = [], []
    for part in body:
        _check_placement(part, in_case)
    for part in body:
        # The loads of all the cases stand in one row, so that like ones can go together.
        loads = part.body if isinstance(part, syntax.Case) else []
        for load in loads:
            _check_placement(load, True)
        parts += [part, *loads]
        are_in_case += [in_case] + [True] * len(loads)
    for part, within, lanes, places in like_parts(parts, evaluator, scope):
        own = np.column_stack([path[lanes], places])
        if isinstance(part, syntax.Loop):
            expansion = expand(evaluator, part.indexing, scope)
            if size := expansion.scope.size:
                inner = np.column_stack([own[expansion.owners], np.arange(size)])
                yield from _walk(
                    part.body, evaluator, expansion.scope, inner, are_in_case[places[0]]
                )
            continue
        evaluator.budget.spend(own.size)
        yield part, within, own


def _check_placement(part: syntax.Part, in_case: bool) -> None:
    if isinstance(part, syntax.Load) and not in_case:
        hint = "put it in one: case NAME { load ... }"
        raise ModelError("a load must be inside a case", part.where, hint)
    if in_case and not isinstance(part, syntax.Load | syntax.Loop):
        raise ModelError("a case holds only loads", part.where, "move this out of the case")


def _check_id(value: Value, lanes: Ints) -> None:
    match kind_of(value):
        case "tuple":
            for part in value:
                _check_id(part, lanes)
        case "mixed":
            for some, piece in by_kind(value):
                _check_id(piece, lanes[some])
        case "number":
            numbers = np.atleast_1d(value)
            if (broken := np.flatnonzero(~np.isfinite(numbers) | (numbers % 1 != 0))).size:
                error = LaneError(f"{numbers[broken[0]]:g} is not an id", hint=_ID_HINT)
                raise error.in_lane(int(lanes[broken[0]]))
        case kind if kind != "text":
            refuse(value, "an id", _ID_HINT)
