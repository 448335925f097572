"""Reads a structure's `load` statements."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from mdco import graph
from mdco.arrays import Bools, Ints
from mdco.graph import Node, Term
from mdco.language import syntax
from mdco.language.limits import check_items
from mdco.language.structures.cases import Cases
from mdco.language.structures.members import Members
from mdco.language.structures.nodes import ROTATION, Nodes
from mdco.language.structures.register import Register
from mdco.language.structures.runs import UnrolledStatement, settings_of

# For each kind of load, the direction of each setting.
_DIRECTIONS = {
    "node": {"fx": "x", "fy": "y", "fz": "z", "mz": ROTATION},
    "member": {"wx": "x", "wy": "y"},
    "weight": {"gx": "x", "gy": "y", "gz": "z"},
}


@dataclass(frozen=True, eq=False)
class Loads:
    """The sums of the loads, combinations included, with one term for each direction."""

    cases: Cases
    on_nodes: list[Term]  # (nodes, cases)
    on_members: list[Term]  # (members, cases), per length
    gravity: list[Term]  # (cases,)


@dataclass(frozen=True, eq=False)
class _Applied:
    """One setting of one statement: an amount on each target, in a case."""

    targets: Ints
    cases: Ints
    amounts: Term


def read_loads(
    runs: Sequence[UnrolledStatement[syntax.Load]], nodes: Nodes, members: Members, cases: Cases
) -> Loads:
    applied: dict[tuple[str, str], list[_Applied]] = defaultdict(list)
    for run in runs:
        kind = run.statement.kind
        register = members.register if kind == "member" else nodes.register
        targets, lanes = _targets(run, register)
        own_cases = cases.register.declared.order.searchsorted(run.order[lanes]) - 1
        settings = settings_of(run.statement, list(_DIRECTIONS[kind]), f"'load {kind}'")
        for key, expression in settings.items():
            direction = _DIRECTIONS[kind][key]
            amounts = graph.gather(run.number(expression), lanes)
            can_take, reason, hint = _takers(kind, direction, nodes, members)
            is_loaded = True if isinstance(amounts, Node) else amounts != 0
            if (refused := np.flatnonzero(is_loaded & ~can_take[targets])).size:
                name = "the weight" if kind == "weight" else register.name(targets[refused[0]])
                message = f"{name} cannot take '{key}': {reason}"
                raise run.error(lanes[refused[0]], run.statement, message, hint)
            applied[kind, direction].append(_Applied(targets, own_cases, amounts))

    axes = nodes.directions[: nodes.dimension]
    return Loads(
        cases,
        [_total(applied["node", each], len(nodes), cases) for each in nodes.directions],
        [_total(applied["member", axis], len(members), cases) for axis in axes],
        [_total(applied["weight", axis], 1, cases) for axis in axes],
    )


def _targets(run: UnrolledStatement[syntax.Load], register: Register) -> tuple[Ints, Ints]:
    """What is loaded, and in which lane. The weight has one target: the whole structure."""
    if run.statement.ids is None:
        return np.zeros(run.size, dtype=np.intp), np.arange(run.size)
    return register.find_all(run, run.statement.ids)


def _takers(kind: str, direction: str, nodes: Nodes, members: Members) -> tuple[Bools, str, str]:
    """Which targets can take a load, why the others cannot, and the remedy."""
    if kind == "member":
        return members.is_beam, "it is a bar", "load its nodes, or make it a beam in a frame"
    if direction != ROTATION:
        can_take = np.full(len(nodes), direction in nodes.directions)
        return can_take, "the structure is 2D", "its directions are x and y"
    can_take = nodes.fixed[-1] & (ROTATION in nodes.directions)
    can_take[members.ends[members.is_rigid]] = True
    reason = "only bars or hinged ends meet there, and they carry no moment"
    return can_take, reason, "join a beam to it without a hinge"


def _total(applied: list[_Applied], target_count: int, cases: Cases) -> Term:
    size = target_count * len(cases)
    if not applied:
        return np.zeros(size)
    targets = np.concatenate([each.targets for each in applied])
    own_cases = np.concatenate([each.cases for each in applied])
    check_items(np.diff(cases.shares.indptr)[own_cases].sum())
    shares = cases.shares[own_cases].tocoo()
    lanes = targets[shares.row] * len(cases) + shares.col
    adder = csr_array((shares.data, (lanes, shares.row)), shape=(size, len(targets)))
    return graph.linear(adder, graph.concat([each.amounts for each in applied]))
