"""Reads a structure's `node` and `support` statements."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Bools
from mdco.errors import ModelError
from mdco.graph import Term
from mdco.language import syntax
from mdco.language.structures.register import Register
from mdco.language.structures.runs import Sequenced, UnrolledStatement
from mdco.language.values import access, lists
from mdco.language.values.checks import refuse
from mdco.language.values.conversions import spell
from mdco.language.values.joining import by_kind
from mdco.language.values.kinds import Listing, take

AXES = ("x", "y", "z")
ROTATION = "rz"


@dataclass(frozen=True, eq=False)
class Nodes:
    register: Register
    coordinates: tuple[Term, ...]  # for each axis, a lane a node
    directions: tuple[str, ...]  # the axes, and in a frame the rotation
    fixed: Bools  # (directions, nodes)

    def __len__(self) -> int:
        return len(self.register)

    @property
    def dimension(self) -> int:
        return len(self.coordinates)


def read_nodes(
    joints: Sequence[UnrolledStatement[syntax.Joint]],
    supports: Sequence[UnrolledStatement[syntax.Support]],
    is_frame: bool,
) -> Nodes:
    declared = Sequenced(joints)
    ids = declared.value([run.id_value(run.statement.id) for run in joints])
    register = Register("node", ids, declared)
    positions = [_position(run) for run in joints]
    _check_dimensions(register, [len(position) for position in positions], is_frame)
    coordinates = tuple(declared.term(axis) for axis in zip(*positions, strict=True))
    directions = AXES[: len(coordinates)] + ((ROTATION,) if is_frame else ())
    return Nodes(register, coordinates, directions, _read_supports(supports, register, directions))


def _position(run: UnrolledStatement[syntax.Joint]) -> list[Term]:
    expression = run.statement.position
    value = run.value(expression)
    counts = np.empty(run.size, dtype=np.intp)
    with run.evaluator.at(expression.where, run.scope):
        for lanes, piece in by_kind(value, run.size):
            if not isinstance(piece, tuple | Listing):
                refuse(take(piece, 0), "a position", "write it as (x, y) or (x, y, z)")
            counts[lanes] = len(piece) if isinstance(piece, tuple) else lists.lengths(piece)
        if (odd := np.flatnonzero((counts != counts[0]) | (counts < 2) | (counts > 3))).size:
            node = spell(run.ids(run.statement.id)[odd[0]])
            message = f"node {node} has {counts[odd[0]]} coordinates"
            raise run.error(odd[0], expression, message, "give all nodes (x, y), or all (x, y, z)")
        parts = [
            access.read_items(value, [axis + 1.0], run.size, "the position")
            for axis in range(int(counts[0]))
        ]
    return [run.number(expression, part) for part in parts]


def _check_dimensions(register: Register, by_run: list[int], is_frame: bool) -> None:
    declared = register.declared
    counts = declared.array(
        [np.full(r.size, n) for r, n in zip(declared.runs, by_run, strict=True)]
    )
    if is_frame and (counts == 3).any():
        node = int(counts.argmax())
        message = f"a frame is 2D, but {register.name(node)} has 3 coordinates"
        raise register.error(node, message, "write (x, y); only a truss may be 3D")
    if (counts != counts[0]).any():
        node = int((counts != counts[0]).argmax())
        message = (
            f"{register.name(node)} has {counts[node]} coordinates, "
            f"but {register.name(0)} has {counts[0]}"
        )
        raise register.error(node, message, "give all nodes (x, y), or all (x, y, z)")


def _read_supports(
    runs: Sequence[UnrolledStatement[syntax.Support]],
    register: Register,
    directions: tuple[str, ...],
) -> Bools:
    fixed = np.zeros((len(directions), len(register)), dtype=bool)
    for run in runs:
        nodes, _ = register.find_all(run, run.statement.ids)
        for direction in run.statement.directions:
            if direction.text in directions:
                fixed[directions.index(direction.text), nodes] = True
            elif direction.text != ROTATION:  # holding a truss's pin from turning changes nothing
                message = f"this structure has no direction '{direction.text}'"
                hint = f"its directions are {', '.join(directions)}"
                raise ModelError(message, direction.where, hint)
    return fixed
