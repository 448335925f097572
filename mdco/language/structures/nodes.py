"""Reads a structure's `node` statements."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mdco.graph import Term
from mdco.language import syntax
from mdco.language.structures.measures import Measures, parts_of
from mdco.language.structures.register import Register
from mdco.language.structures.runs import Sequenced, UnrolledStatement
from mdco.language.values.conversions import spell
from mdco.language.values.joining import by_kind
from mdco.language.values.kinds import Quantity, Value
from mdco.mechanics.structure import directions_of

_ALIKE = "give all nodes (x, y), or all (x, y, z)"


@dataclass(frozen=True, eq=False)
class Nodes:
    register: Register
    coordinates: tuple[Term, ...]  # for each axis, a lane a node
    directions: tuple[str, ...]  # the axes, and in a frame the rotations
    measures: Measures

    def __len__(self) -> int:
        return len(self.register)

    @property
    def dimension(self) -> int:
        return len(self.coordinates)


def read_nodes(joints: Sequence[UnrolledStatement[syntax.Joint]], is_frame: bool) -> Nodes:
    declared = Sequenced(joints)
    ids = declared.value([run.id_value(run.statement.id) for run in joints])
    register = Register("node", ids, declared)
    positions = [_position(run) for run in joints]
    _check_dimensions(register, [len(position) for position in positions])
    pieces = (piece for position in positions for part in position for _, piece in by_kind(part))
    measures = Measures(any(isinstance(each, Quantity) and each.dimension for each in pieces))
    numbers = [
        [measures.read(run, run.statement.position, "a coordinate", "length", x) for x in position]
        for run, position in zip(joints, positions, strict=True)
    ]
    coordinates = tuple(declared.term(axis) for axis in zip(*numbers, strict=True))
    return Nodes(register, coordinates, directions_of(len(coordinates), is_frame), measures)


def _position(run: UnrolledStatement[syntax.Joint]) -> list[Value]:
    counts, parts = parts_of(run, run.statement.position, "position")
    if not parts:
        lane = int(((counts != counts[0]) | (counts < 2) | (counts > 3)).argmax())
        message = f"node {spell(run.ids(run.statement.id)[lane])} has {counts[lane]} coordinates"
        raise run.error(lane, run.statement.position, message, _ALIKE)
    return parts


def _check_dimensions(register: Register, by_run: list[int]) -> None:
    declared = register.declared
    counts = declared.array(
        [np.full(r.size, n) for r, n in zip(declared.runs, by_run, strict=True)]
    )
    if (counts != counts[0]).any():
        node = int((counts != counts[0]).argmax())
        message = (
            f"{register.name(node)} has {counts[node]} coordinates, "
            f"but {register.name(0)} has {counts[0]}"
        )
        raise register.error(node, message, _ALIKE)
