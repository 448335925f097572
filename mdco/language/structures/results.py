"""The record that a structure's name stands for, such as `T.stress[m, c]`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from mdco import graph
from mdco.arrays import Ints
from mdco.errors import ModelError
from mdco.graph import Term
from mdco.language.structures.cases import Cases
from mdco.language.structures.members import Members
from mdco.language.structures.nodes import AXES, ROTATION, Nodes
from mdco.language.structures.register import Register
from mdco.language.structures.response import Response
from mdco.language.values import lists
from mdco.language.values.kinds import LazyFields, Record, Value, take
from mdco.mechanics.geometry import Geometry


@dataclass(frozen=True, eq=False)
class Results:
    nodes: Nodes
    members: Members
    cases: Cases
    geometry: Geometry
    response: Response

    def record(self) -> Record:
        members, response = self.members, self.response
        lengths = self.geometry.lengths
        makers: dict[str, Callable[[], Value]] = {
            "nodes": lambda: _listed(self.nodes.register),
            "free_nodes": self._free_nodes,
            "members": lambda: _listed(members.register),
            "cases": lambda: _listed(self.cases.register),
            "weight": lambda: self._total(members.densities * lengths * members.areas),
            "volume": lambda: self._total(lengths * members.areas),
            "length": lambda: self._by_member(lengths),
            "area": lambda: self._by_member(members.areas),
            "inertia": lambda: self._by_member(members.inertias),
            "E": lambda: self._by_member(members.moduli),
            "section": self._sections,
            "force": lambda: self._by_member_and_case(response.forces),
            "force_min": lambda: self._by_member_and_case(response.least_forces),
            "force_max": lambda: self._by_member_and_case(response.greatest_forces),
            "stress": lambda: self._by_member_and_case(response.stresses),
            "moment_start": lambda: self._by_member_and_case(response.end_moments[0]),
            "moment_end": lambda: self._by_member_and_case(response.end_moments[1]),
            "moment_max": lambda: self._by_member_and_case(response.largest_moments),
            "shear_max": lambda: self._by_member_and_case(response.largest_shears),
        }
        for direction in (*AXES, ROTATION):
            names = ("rz", "mz") if direction == ROTATION else (f"u{direction}", direction)
            makers[names[0]] = partial(self._by_node, response.displacements, direction)
            makers[f"reaction_{names[1]}"] = partial(self._by_node, response.reactions, direction)
        return Record(LazyFields(makers))

    def _free_nodes(self) -> Value:
        free: Ints = np.flatnonzero(~self.nodes.fixed[: self.nodes.dimension].all(axis=0))
        return lists.single(take(self.nodes.register.keys, free), len(free))

    def _sections(self) -> Value:
        members, sections = self.members.sections()
        if not len(members):
            hint = "give members 'section = row', or read area and inertia"
            raise ModelError("no member of this structure has a section", hint=hint)
        return lists.grid(
            sections, (take(self.members.register.keys, members), len(members), "member")
        )

    def _total(self, term: Term) -> Value:
        return _whole(graph.reduce("sum", term, np.array([0, len(self.members)])))

    def _by_member(self, term: Term) -> Value:
        return lists.grid(_whole(term), _axis(self.members.register))

    def _by_member_and_case(self, term: Term) -> Value:
        return self._by_case(term, self.members.register)

    def _by_node(self, result: Callable[[int], Term], direction: str) -> Value:
        directions = self.nodes.directions
        if direction in directions:
            return self._by_case(result(directions.index(direction)), self.nodes.register)
        if direction != ROTATION:
            hint = "its directions are x and y"
            raise ModelError("this structure is 2D, so it has no results along z", hint=hint)
        return self._by_case(np.zeros(len(self.nodes) * len(self.cases)), self.nodes.register)

    def _by_case(self, term: Term, register: Register) -> Value:
        if not len(self.cases):
            hint = "add one: case NAME { load node ID with fy = ... }"
            raise ModelError("this structure has no load case", hint=hint)
        return lists.grid(
            _whole(term), _axis(register), _axis(self.cases.register), last_optional=True
        )


def _listed(register: Register) -> Value:
    return lists.single(register.keys, len(register))


def _axis(register: Register) -> tuple[Value, int, str]:
    return register.keys, len(register), register.noun


def _whole(term: Term) -> Term:
    """The feasibility rule takes a result as one term, whatever sum it comes from."""
    return graph.apply("whole", term)
