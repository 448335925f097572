"""A structure as those who draw, list or export it see it.

Besides constants it has terms, whose numbers `Problem.read` gives at a design. Each term has
exactly the lanes of the shape beside it, in C order, so `reshape` recovers it. Nodes, members and
cases count from 0 in the order declared. With `has_units`, the numbers are in SI.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Ints
from mdco.graph import Term
from mdco.mechanics.structure import Structure

if TYPE_CHECKING:  # it loads SciPy, which a model without structures need not
    from mdco.mechanics.results import Results

Id: TypeAlias = "int | str | tuple[Id, ...]"


def id_text(key: Id) -> str:
    """An id as it stands in names such as `stress[(1,2),wind]`."""
    return f"({','.join(map(id_text, key))})" if isinstance(key, tuple) else str(key)


@dataclass(frozen=True, eq=False)
class StructureView:
    node_ids: list[Id]
    member_ids: list[Id]
    cases: list[str]  # combinations included; may be empty
    has_units: bool
    record: Structure  # supports, springs, rigid bodies, properties, masses and point loads
    results: Results  # `by_member`, `movements`, `moments`, `mode_shapes` and `buckled_shape`
    section_names: Callable[[Floats], list[str | None]]  # of each member, at a design

    @property
    def dimension(self) -> int:
        return self.record.dimension

    @property
    def directions(self) -> tuple[str, ...]:
        """The axes; then in a frame "rz", or "rx", "ry" and "rz"."""
        return self.record.directions

    @property
    def ends(self) -> Ints:
        """(members, 2): the start and end node."""
        return self.record.ends

    @property
    def is_beam(self) -> Bools:
        return self.record.is_beam

    @property
    def hinges(self) -> Bools:
        """(members, 2): whether a beam's start and end are released."""
        return self.record.hinges

    @property
    def fixed(self) -> Bools:
        """(directions, nodes)."""
        return self.record.supports.fixed

    @cached_property
    def coordinates(self) -> Term:
        """(axes, nodes)."""
        return graph.concat(self.record.coordinates)

    @property
    def lengths(self) -> Term:
        return self.results.deformations.geometry.lengths

    @property
    def areas(self) -> Term:
        return self.record.properties["area"]

    @property
    def rigidities(self) -> Term:
        """(members,): E times the strong inertia; 0 for a bar."""
        return self.record.properties["E"] * self.record.properties["inertia"]

    @property
    def masses(self) -> Term:
        """(members,): their own. Raises `ModelError` if one has no density."""
        return self.record.densities() * self.lengths * self.areas

    @property
    def normals(self) -> Term:
        """(planes, axes, members): axis 2, and in a space frame axis 3. A truss has no planes."""
        planes = self.results.deformations.planes
        return graph.concat([part for plane in planes for part in plane.normal])

    @property
    def node_loads(self) -> Term:
        """(directions, nodes, cases): `load node` alone."""
        return graph.concat(self.record.loads.on_nodes)

    @property
    def member_loads(self) -> Term:
        """(axes, members, cases): per length at the start, own weight included; 0 on a bar."""
        return graph.concat(self.results.loading.uniform)

    @property
    def member_load_rises(self) -> Term:
        """(axes, members, cases): how much more that is at the end."""
        return graph.concat(self.results.loading.rises)

    @property
    def displacements(self) -> Term:
        """(directions, nodes, cases)."""
        return self._by_direction(self.results.displacements)

    @property
    def reactions(self) -> Term:
        """(directions, nodes, cases)."""
        return self._by_direction(self.results.reactions)

    @property
    def forces(self) -> Term:
        """(members, cases): axial, tension positive."""
        return self.by_member("force")

    @property
    def stresses(self) -> Term:
        return self.by_member("stress")

    @property
    def end_moments(self) -> Term:
        """(2, members, cases): on the start and the end, about axis 3."""
        return graph.concat([self.by_member("moment_start"), self.by_member("moment_end")])

    def by_member(self, name: str) -> Term:
        """(members, cases): a key of `MEMBER_RESULTS`."""
        return self.results.by_member(name) if self.cases else np.empty(0)

    def _by_direction(self, result: Callable[[int], Term]) -> Term:
        return graph.concat([result(each) for each in range(len(self.directions)) if self.cases])
