"""What a drawing of a structure needs."""

from dataclasses import dataclass
from typing import TypeAlias

from mdco.arrays import Bools, Ints
from mdco.graph import Term

Id: TypeAlias = "int | str | tuple[Id, ...]"


def id_text(key: Id) -> str:
    """An id as it stands in names such as `stress[(1,2),wind]`."""
    return f"({','.join(map(id_text, key))})" if isinstance(key, tuple) else str(key)


@dataclass(frozen=True, eq=False)
class StructureView:
    """Constants, and terms whose numbers `Problem.read` gives at a design.

    Each term has exactly the lanes of the shape beside it, in C order, so `reshape` recovers it.
    Nodes, members and cases are counted from 0 in the order declared.
    """

    node_ids: list[Id]
    member_ids: list[Id]
    cases: list[str]  # combinations included; may be empty
    dimension: int  # 2 or 3
    directions: tuple[str, ...]  # ("x", "y"), ("x", "y", "z") or, in a frame, ("x", "y", "rz")
    ends: Ints  # (members, 2): the start and end node
    is_beam: Bools  # (members,)
    hinges: Bools  # (members, 2): whether a beam's start and end are released
    fixed: Bools  # (directions, nodes)

    coordinates: Term  # (dimension, nodes)
    areas: Term  # (members,)
    rigidities: Term  # (members,): E times inertia; 0 for a bar
    node_loads: Term  # (directions, nodes, cases): `load node` alone
    member_loads: Term  # (dimension, members, cases): per length, global axes; 0 on a bar
    displacements: Term  # (directions, nodes, cases)
    forces: Term  # (members, cases): axial, tension positive
    stresses: Term  # (members, cases)
    end_moments: Term  # (2, members, cases): on the start and the end, counter-clockwise
