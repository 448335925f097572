"""Reads a structure's `load` statements."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mdco import graph
from mdco.arrays import Bools, Floats, Ints
from mdco.graph import Term
from mdco.language import syntax
from mdco.language.limits import check_items
from mdco.language.structures.cases import Cases
from mdco.language.structures.measures import constant, snapped, switch
from mdco.language.structures.members import Members
from mdco.language.structures.nodes import Nodes
from mdco.language.structures.register import Register
from mdco.language.structures.runs import UnrolledStatement, settings_of
from mdco.mechanics.structure import AXES, LineLoad, Loads, PointLoads
from mdco.mechanics.terms import nonzero, plus

_FORCES = {f"f{axis}": "force" for axis in AXES}
_SPREAD = {f"w{each}{end}": "force per length" for end in ("", "_end") for each in (*AXES, "n")}
# For each kind of load, what each setting measures.
_SETTINGS = {
    "node": _FORCES | {f"m{axis}": "moment" for axis in AXES},
    "member": _SPREAD | _FORCES | {"at": "plain", "projected": "plain"},
    "weight": {f"g{axis}": "acceleration" for axis in AXES},
}
# Why a node cannot take a load, and the remedy.
_FLOATING = "only a diaphragm reaches it, which holds x, y and rz", "join a member to it"
_PINNED = (
    "only bars or hinged ends meet there, and they carry no moment",
    "join a beam to it without a hinge",
)

Run = UnrolledStatement[syntax.Load]


class _Applied(NamedTuple):
    """An amount on each target, in a case."""

    targets: Ints
    cases: Ints
    amounts: Term

    def some(self, is_kept: Bools) -> "_Applied":
        kept = np.flatnonzero(is_kept)
        return _Applied(self.targets[kept], self.cases[kept], graph.gather(self.amounts, kept))


class LoadReader:
    def __init__(self, nodes: Nodes, members: Members, cases: Cases, can_take: Bools):
        """`can_take` is (directions, nodes): whether anything there resists a load."""
        self._nodes, self._members, self._cases, self._can_take = nodes, members, cases, can_take
        self._on_nodes: dict[str, list[_Applied]] = defaultdict(list)
        self._gravity: dict[str, list[_Applied]] = defaultdict(list)
        self._spread: dict[LineLoad, list[_Applied]] = defaultdict(list)
        self._points: list[tuple[str, _Applied, Floats]] = []

    def read(self, runs: Sequence[Run]) -> Loads:
        for run in runs:
            self._add(run)
        nodes, cases = self._nodes, self._cases
        return Loads(
            cases.plain,
            cases.shares[cases.plain].toarray(),
            [self._total(self._on_nodes[each], len(nodes)) for each in nodes.directions],
            {kind: self._total(each, len(self._members)) for kind, each in self._spread.items()},
            self._point_loads(),
            [self._total(self._gravity[axis], 1) for axis in AXES[: nodes.dimension]],
        )

    def _add(self, run: Run) -> None:
        kind, nodes = run.statement.kind, self._nodes
        register = self._members.register if kind == "member" else nodes.register
        targets, lanes = _targets(run, register)
        cases = self._cases.register.declared.order.searchsorted(run.order[lanes]) - 1
        settings = settings_of(run.statement, list(_SETTINGS[kind]), f"'load {kind}'")
        fractions = _fractions(run, settings)[lanes] if kind == "member" else np.empty(0)
        is_projected = switch(run, settings.pop("projected", None))[lanes]

        def refuse(key: str, is_refused: Bools | bool, reason: str, hint: str) -> None:
            if (refused := np.flatnonzero(is_refused & nonzero(given[key].amounts))).size:
                name = "the weight" if kind == "weight" else register.name(targets[refused[0]])
                message = f"{name} cannot take '{key}': {reason}"
                raise run.error(lanes[refused[0]], run.statement, message, hint)

        given = {}
        for key, expression in settings.items():
            amounts = nodes.measures.read(run, expression, f"'{key}'", _SETTINGS[kind][key])
            given[key] = _Applied(targets, cases, graph.gather(amounts, lanes))
        for key, applied in given.items():
            direction = f"r{key[1]}" if key[0] == "m" else key[1]
            if nodes.dimension == 2 and direction not in ("x", "y", "n", "rz"):
                refuse(key, True, "the structure is 2D", "its directions are x, y and rz")
            elif kind == "weight":
                self._gravity[direction].append(applied)
            elif kind == "node":
                is_untaken = ~self._takers(direction)[targets]
                refuse(key, is_untaken & ~self._can_take[nodes.dimension - 1, targets], *_FLOATING)
                refuse(key, is_untaken, *_PINNED)
                self._on_nodes[direction].append(applied)
            else:
                is_inside = (fractions % 1 != 0) | (key in _SPREAD)
                hint = "load its nodes, or make it a beam in a frame"
                refuse(key, is_inside & ~self._members.is_beam[targets], "it is a bar", hint)
                if key in _SPREAD:
                    self._add_spread(key, given, is_projected)
                else:
                    self._add_point(direction, applied, fractions)

    def _add_spread(self, key: str, given: dict[str, _Applied], is_projected: Bools) -> None:
        applied, direction, is_end = given[key], key[1], key.endswith("_end")
        if is_end and key[:2] in given:
            applied = applied._replace(amounts=plus(applied.amounts, -given[key[:2]].amounts))
        for projected in (False, True):
            if (chosen := (is_projected & (direction != "n")) == projected).any():
                self._spread[LineLoad(direction, projected, is_end)].append(applied.some(chosen))

    def _add_point(self, axis: str, applied: _Applied, fractions: Floats) -> None:
        is_inside = fractions % 1 != 0
        nodes = self._members.ends[applied.targets, fractions.astype(np.intp)]
        self._on_nodes[axis].append(applied._replace(targets=nodes).some(~is_inside))
        is_inside &= nonzero(applied.amounts)
        self._points.append((axis, applied.some(is_inside), fractions[is_inside]))

    def _takers(self, direction: str) -> Bools:
        if direction not in self._nodes.directions:
            return np.zeros(len(self._nodes), dtype=bool)
        return self._can_take[self._nodes.directions.index(direction)]

    def _point_loads(self) -> PointLoads:
        """Each place in a span that any case loads is a target; each case keeps its own."""
        count = len(self._cases)
        places = [np.c_[applied.targets, fractions] for _, applied, fractions in self._points]
        distinct, numbers = np.unique(
            np.vstack([np.empty((0, 2)), *places]), axis=0, return_inverse=True
        )
        check_items(len(distinct) * count)
        by_axis: dict[str, list[_Applied]] = {axis: [] for axis in AXES[: self._nodes.dimension]}
        own_numbers = np.split(numbers.ravel(), np.cumsum([len(each) for each in places]))
        for (axis, applied, _), targets in zip(self._points, own_numbers, strict=False):
            by_axis[axis].append(applied._replace(targets=targets))
        forces = [self._total(each, len(distinct)) for each in by_axis.values()]
        lanes = np.flatnonzero(np.any([nonzero(each) for each in forces], axis=0))
        (members, fractions), cases = distinct[lanes // max(1, count)].T, lanes % max(1, count)
        order = np.lexsort([fractions, cases, members])
        forces = [graph.gather(each, lanes[order]) for each in forces]
        return PointLoads(members[order].astype(np.intp), cases[order], fractions[order], forces)

    def _total(self, applied: list[_Applied], target_count: int) -> Term:
        """(targets, cases)."""
        cases = self._cases
        size = target_count * len(cases)
        if not any(len(each.targets) for each in applied):
            return np.zeros(size)
        targets = np.concatenate([each.targets for each in applied])
        own_cases = np.concatenate([each.cases for each in applied])
        check_items(np.diff(cases.shares.indptr)[own_cases].sum())
        shares = cases.shares[own_cases].tocoo()
        lanes = targets[shares.row] * len(cases) + shares.col
        adder = csr_array((shares.data, (lanes, shares.row)), shape=(size, len(targets)))
        return graph.linear(adder, graph.concat([each.amounts for each in applied]))


def _targets(run: Run, register: Register) -> tuple[Ints, Ints]:
    """What is loaded, and in which lane. The weight has one target: the whole structure."""
    if run.statement.ids is None:
        return np.zeros(run.size, dtype=np.intp), np.arange(run.size)
    return register.find_all(run, run.statement.ids)


def _fractions(run: Run, settings: dict[str, syntax.Expression]) -> Floats:
    """Takes `at` out of the settings of a load on a member, and checks that the rest go with it."""
    at, forces = settings.pop("at", None), [key for key in settings if key in _FORCES]
    if "projected" in settings and not any(key[:2] in ("wx", "wy", "wz") for key in settings):
        message, hint = "'projected' needs a load per length along an axis", "add wx, wy or wz"
        raise run.error(0, settings["projected"], message, hint)
    if at is None:
        if forces:
            hint = (
                f"add its place, as in 'at = 0.5', or write w{forces[0][1]} for a load per length"
            )
            raise run.error(0, run.statement, "a point load on a member needs 'at'", hint)
        return np.zeros(run.size)
    if not forces:
        raise run.error(0, at, "'at' needs a point load", "add fx, fy or fz")
    fractions = snapped(constant(run, at))
    if (outside := np.flatnonzero((fractions < 0) | (fractions > 1))).size:
        given = fractions[outside[0]]
        message = f"'at' is a fraction of the length, from 0 to 1, not {given:.13g}"
        raise run.error(outside[0], at, message, "divide the distance by the member's length")
    return fractions
