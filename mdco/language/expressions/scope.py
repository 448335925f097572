"""The names in force while an expression is evaluated, over some number of lanes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from mdco.errors import Location, ModelError
from mdco.graph import Node
from mdco.language import syntax
from mdco.language.alike.nodes import MEMBER, Places
from mdco.language.limits import LimitError
from mdco.language.names import refuse_repeats
from mdco.language.units.dimensions import DimensionError
from mdco.language.values.checks import LaneError
from mdco.language.values.conversions import name_field, spell, to_python
from mdco.language.values.kinds import Lanes, Value, is_uniform, kind_of, take


@dataclass(eq=False)
class Deferred:
    """A name whose value is made when it is read, and only for the lanes that read it."""

    make: Callable[[Scope], Value]
    scope: Scope
    lanes: Lanes | None = None
    _made: dict[object, Value] = field(default_factory=dict)

    def take(self, lanes: Lanes) -> Deferred:
        if self.scope.size == 1:
            return self
        own = lanes if self.lanes is None else take(self.lanes, lanes)
        return Deferred(self.make, self.scope, own, self._made)

    def value(self) -> Value:
        lanes = self.lanes
        key = lanes.tobytes() if isinstance(lanes, np.ndarray) else lanes
        if key not in self._made:
            value = self.make(self.scope if lanes is None else self.scope.select(lanes))
            is_single = self.scope.size == 1 or isinstance(lanes, int)
            self._made[key] = take(value, 0) if is_single else value
        return self._made[key]


def resolved(value: Value) -> Value:
    return value.value() if isinstance(value, Deferred) else value


@dataclass(eq=False)
class Scope:
    size: int
    names: dict[str, Value]
    parent: Scope | None = None
    lanes: Lanes | None = None  # the parent's lane for each of ours; None if they are the same
    outer: dict[str, Value] | None = None  # in a function: what is seen in place of the parent
    test: Value | None = None  # in a branch of an `if` on variables: when that branch is taken
    is_local: bool = False  # the names are those of a `where`
    is_group: bool = False  # its lanes are like members, on trial together: see `alike`
    _taken: dict[str, Value] = field(default_factory=dict)

    def find(self, name: str) -> Value | None:
        return resolved(self._entry(name))

    def is_uniform(self, name: str) -> bool:
        entry = self._entry(name)
        return entry.scope.size == 1 if isinstance(entry, Deferred) else is_uniform(entry)

    def _entry(self, name: str) -> Value | None:
        if name in self.names:
            return self.names[name]
        if self.outer is not None:
            return self.outer.get(name)
        if self.parent is None:
            return None
        if name not in self._taken:
            value = self.parent._entry(name)
            if (lanes := self.lanes) is not None:
                value = value.take(lanes) if isinstance(value, Deferred) else take(value, lanes)
            self._taken[name] = value
        return self._taken[name]

    def select(self, lanes: Lanes) -> Scope:
        """The same names in some of the lanes, which may repeat."""
        return Scope(1 if isinstance(lanes, int) else len(lanes), {}, self, lanes)

    def branch(self, test: Value) -> Scope:
        """The same names and lanes, for what counts only at designs that pass the test."""
        return Scope(self.size, {}, self, test=test)

    def with_locals(
        self,
        local_names: list[syntax.Setting],
        evaluate: Callable[[syntax.Expression, Scope], Value],
    ) -> Scope:
        """With the names of a `where`. One that fails is a fault only in the lanes that read it."""
        if not local_names:
            return self
        refuse_repeats([local.name for local in local_names])
        inner = Scope(self.size, {}, self, is_local=True)
        for local in local_names:
            try:
                value = evaluate(local.value, inner)
            except DimensionError:
                raise
            except ModelError:
                so_far = Scope(self.size, dict(inner.names), self, is_local=True)
                value = Deferred(partial(evaluate, local.value), so_far)
            inner.names[local.name.text] = value
        return inner

    def branch_tests(self) -> list[Value]:
        """What a design must pass for each lane to count."""
        tests = self.parent.branch_tests() if self.parent else []
        if isinstance(self.lanes, int):  # this one lane stands for all the parent's
            tests = [test for test in tests if is_uniform(test)]
        elif self.lanes is not None:
            tests = [take(test, self.lanes) for test in tests]
        return tests if self.test is None else [*tests, self.test]

    def places(self, where: Location) -> Location:
        """The place of an expression that is evaluated here, able to tell that of each lane."""
        if isinstance(where, Places) and (members := self.find(MEMBER)) is not None:
            return where.over(np.broadcast_to(members, self.size))
        return where

    def mark(self, node: Node, where: Location) -> None:
        """Gives an expression's nodes their place, for a value that turns out to be undefined."""
        node.where = node.where or where
        if (places := self.places(where)) is not where:
            pending = [node]
            while pending:
                if (node := pending.pop()).where is where:
                    node.where = places
                    pending += node.args

    def located(self, error: ModelError, where: Location) -> ModelError:
        """The error with a place if it lacks one, and with the indices of its lane."""
        if error.where is not None:
            return error
        indices = self.describe(error.lane) if isinstance(error, LaneError) else ""
        kind = type(error) if isinstance(error, DimensionError | LimitError) else ModelError
        message = f"{error.message} (at {indices})" if indices else error.message
        lane = error.lane if isinstance(error, LaneError) else 0
        return kind(message, self.places(where).in_lane(lane), error.hint)

    def describe(self, lane: int) -> str:
        """The values of the index names and arguments in one lane, such as `i = 3, j = 1`."""
        shown: dict[str, str] = {}
        scope = self
        while scope.parent is not None and lane < scope.size:
            for name, value in () if scope.is_local else reversed(scope.names.items()):
                if name not in shown and (text := _spelt(take(value, lane))):
                    shown[name] = text
            lane = lane if scope.lanes is None else take(scope.lanes, lane)
            scope = scope.parent
        return ", ".join(f"{name} = {text}" for name, text in reversed(shown.items()))


def _spelt(value: Value) -> str | None:
    if kind_of(value) == "list" or (kind_of(value) == "record" and not name_field(value)):
        return None
    try:
        return spell(to_python(value, 1)[0])[:60]
    except ModelError:
        return None
