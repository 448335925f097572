"""A structure as plain arrays and terms. Nodes, members and cases count from 0, as declared."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Ints
from mdco.errors import ModelError
from mdco.graph import Term

AXES = ("x", "y", "z")
ROTATIONS = ("rx", "ry", "rz")
IN_PLANE = np.array([[0], [1], [-1]])  # the directions of a diaphragm: x, y and rz

# A "support" and a "load" are those of the node with that number.
Part = tuple[Literal["node", "member", "case", "support", "load"], int]


class Complaint(Protocol):
    def __call__(self, message: str, hint: str, *parts: Part) -> ModelError:
        """An error at the first part. Each `{}` of the message becomes the name of one."""


def directions_of(dimension: int, is_frame: bool) -> tuple[str, ...]:
    rotations = ROTATIONS if dimension == 3 else ROTATIONS[2:]
    return AXES[:dimension] + (rotations if is_frame else ())


class LineLoad(NamedTuple):
    """One kind of load per length."""

    direction: str  # an axis, or "n" for the member's axis 2
    is_projected: bool = False
    is_rise: bool = False  # it grows from 0 at the start; otherwise it is uniform


@dataclass(frozen=True, eq=False)
class PointLoads:
    """Loads inside spans, in the order of member, case and fraction. No two are at one place."""

    members: Ints
    cases: Ints
    fractions: Floats
    forces: list[Term]  # along each axis

    def with_zeros(self, members: Ints, fractions: Floats) -> "PointLoads":
        """In one case: with loads of 0 at more places."""
        places = np.c_[np.r_[self.members, members], np.r_[self.fractions, fractions]]
        distinct, firsts = np.unique(places, axis=0, return_index=True)
        lanes, owners = np.minimum(firsts, len(self.members)), distinct[:, 0].astype(np.intp)
        forces = [graph.gather(graph.concat([each, 0.0]), lanes) for each in self.forces]
        return PointLoads(owners, 0 * owners, distinct[:, 1], forces)


@dataclass(frozen=True, eq=False)
class Loads:
    """The sums of the loads in every case, combinations included."""

    plain: Ints  # the cases that are not combinations
    shares: Floats  # (plain cases, cases): the factor on each in every case
    on_nodes: list[Term]  # for each direction, (nodes, cases)
    on_members: Mapping[LineLoad, Term]  # (members, cases)
    points: PointLoads
    gravity: list[Term]  # for each axis, (cases,)

    @property
    def count(self) -> int:
        return self.shares.shape[1]

    def only(self, case: int) -> "Loads":
        def of(term: Term) -> Term:
            return graph.gather(term, np.arange(case, graph.size_of(term), self.count))

        points, first = self.points, np.zeros(1, dtype=np.intp)
        kept = np.flatnonzero(points.cases == case)
        forces = [graph.gather(term, kept) for term in points.forces]
        return Loads(
            first,
            np.ones((1, 1)),
            [of(term) for term in self.on_nodes],
            {kind: of(term) for kind, term in self.on_members.items()},
            PointLoads(points.members[kept], 0 * kept, points.fractions[kept], forces),
            [of(term) for term in self.gravity],
        )


@dataclass(frozen=True, eq=False)
class Supports:
    fixed: Bools  # (directions, nodes)
    rollers: Ints  # a node for each inclined support
    normals: Floats  # (rollers, axes): the unit direction in which it cannot move
    sprung: Ints  # for each spring, its DOF in the layout (directions, nodes)
    springs: Term  # the stiffness of each


def resisted(
    supports: Supports, ends: Ints, is_clamped: Bools, bodies: Ints, diaphragms: Ints
) -> Bools:
    """(directions, nodes): where a support, a member or a body is there to take a load."""
    dimension, found = supports.normals.shape[1], supports.fixed.copy()
    found.flat[supports.sprung] = True
    rollers, axes = np.nonzero(supports.normals)
    found[axes, supports.rollers[rollers]] = True
    found[:dimension, ends.ravel()] = True
    found[dimension:, ends[is_clamped]] = True
    found[:, bodies >= 0] = True
    found[IN_PLANE, diaphragms >= 0] = True
    return found


@dataclass(frozen=True, eq=False)
class Structure:
    directions: tuple[str, ...]  # the axes, then in a frame the rotations
    coordinates: tuple[Term, ...]  # for each axis, a lane a node
    supports: Supports
    bodies: Ints  # for each node, the number of its rigid body, or -1
    diaphragms: Ints  # likewise

    ends: Ints  # (members, 2)
    is_beam: Bools
    hinges: Bools  # (members, 2): whether a beam's start and end are released
    webs: Floats  # (members, 3): NaN for the default
    # A lane a member for E, G and each size that its elements name; 0 where a member has none.
    properties: Mapping[str, Term]
    densities: Callable[[], Term]  # asked for only where they are needed

    node_masses: Term
    member_masses: Term  # per length
    loads: Loads
    is_second_order: Bools  # for each case
    error: Complaint

    @property
    def dimension(self) -> int:
        return len(self.coordinates)

    @property
    def node_count(self) -> int:
        return len(self.bodies)

    @property
    def is_clamped(self) -> Bools:
        """Whether each member's start and end carry a moment."""
        return self.is_beam[:, None] & ~self.hinges
