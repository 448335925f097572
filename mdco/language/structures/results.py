"""The record that a structure's name stands for, such as `T.stress[m, c]`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from mdco import graph
from mdco.arrays import Ints
from mdco.errors import ModelError
from mdco.graph import Node, Term
from mdco.language import syntax
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.functions import BuiltIn, named_arguments
from mdco.language.expressions.scope import Scope
from mdco.language.structures.cases import Cases
from mdco.language.structures.measures import snapped
from mdco.language.structures.members import PROPERTIES, Members
from mdco.language.structures.nodes import Nodes
from mdco.language.structures.register import Register
from mdco.language.values import access, lists
from mdco.language.values.checks import LaneError, as_constant
from mdco.language.values.kinds import LazyFields, Record, Series, Value, filled, take
from mdco.mechanics.results import MEMBER_RESULTS, Results, whole
from mdco.mechanics.structure import AXES, ROTATIONS, directions_of


@dataclass(eq=False)
class ResultRecord:
    nodes: Nodes
    members: Members
    cases: Cases
    results: Results

    def record(self) -> Record:
        members, results = self.members, self.results
        lengths, areas = results.deformations.geometry.lengths, members.properties["area"]
        makers: dict[str, Callable[[], Value]] = {
            "nodes": lambda: _listed(self.nodes.register),
            "free_nodes": self._free_nodes,
            "members": lambda: _listed(members.register),
            "cases": lambda: _listed(self.cases.register),
            "weight": lambda: self._total(members.densities() * lengths * areas, "mass"),
            "volume": lambda: self._total(lengths * areas, "volume"),
            "length": lambda: self._by_member(lengths, "length"),
            "section": self._sections,
            "moment_at": lambda: BuiltIn(self._moment_at),
            "frequency": lambda: Series(self._frequencies),
            "buckling": self._buckling,
        }
        for name, term in members.properties.items():
            makers[name] = partial(self._by_member, term, PROPERTIES[name])
        for name in MEMBER_RESULTS:
            makers[name] = partial(self._by_member_and_case, name)
        moves, reactions = results.displacements, results.reactions
        for axis, rotation in zip(AXES, ROTATIONS, strict=True):
            makers[f"u{axis}"] = partial(self._by_node, moves, axis, "length")
            makers[rotation] = partial(self._by_node, moves, rotation, "plain")
            makers[f"reaction_{axis}"] = partial(self._by_node, reactions, axis, "force")
            makers[f"reaction_m{axis}"] = partial(self._by_node, reactions, rotation, "moment")
        return Record(LazyFields(makers))

    def _free_nodes(self) -> Value:
        fixed = self.results.structure.supports.fixed
        free: Ints = np.flatnonzero(~fixed[: self.nodes.dimension].all(axis=0))
        return lists.single(take(self.nodes.register.keys, free), len(free))

    def _sections(self) -> Value:
        members, sections = self.members.sections()
        if not len(members):
            hint = "give members 'section = row', or read area and inertia"
            raise ModelError("no member of this structure has a section", hint=hint)
        return lists.grid(
            sections, (take(self.members.register.keys, members), len(members), "member")
        )

    def _total(self, term: Term, measure: str) -> Value:
        total = graph.reduce("sum", term, np.array([0, len(self.members)]))
        return self.nodes.measures.result(whole(total), measure)

    def _by_member(self, term: Term, measure: str) -> Value:
        value = self.nodes.measures.result(whole(term), measure)
        return lists.grid(value, _axis(self.members.register))

    def _by_member_and_case(self, name: str) -> Value:
        axis, measure = self._case_axis, MEMBER_RESULTS[name].measure
        members = np.arange(len(self.members)).repeat(len(self.cases))
        term = self.results.noted(self.results.by_member(name), members)
        value = self.nodes.measures.result(term, measure)
        return lists.grid(value, _axis(self.members.register), axis, last_optional=True)

    def _by_node(self, result: Callable[[int], Term], direction: str, measure: str) -> Value:
        nodes, directions = self.nodes, self.nodes.directions
        if direction not in directions_of(nodes.dimension, is_frame=True):
            what = "along z" if direction == "z" else f"about {direction[1]}"
            hint = "its directions are x, y and rz"
            raise ModelError(f"this structure is 2D, so it has no results {what}", hint=hint)
        axis = self._case_axis
        term: Term = np.zeros(len(nodes) * len(self.cases))
        if direction in directions:
            term = result(directions.index(direction))
        value = nodes.measures.result(self.results.noted(whole(term)), measure)
        return lists.grid(value, _axis(nodes.register), axis, last_optional=True)

    def _buckling(self) -> Value:
        axis, results = self._case_axis, self.results
        each = [results.buckling(case) for case in range(len(self.cases))]
        results.deformations.refuse_contrast(each[0].eigenvalues)
        factors = [whole(buckling.factor) for buckling in each]
        for case, factor in enumerate(factors):
            results.noted(factor, cases=np.array([case]))
        return lists.grid(graph.concat(factors), axis, last_optional=True)

    def _frequencies(self, key: Value) -> Value:
        modes = np.atleast_1d(as_constant(key, "the number of a mode"))
        if (odd := np.flatnonzero(~(modes >= 1) | (modes % 1 != 0))).size:
            error = LaneError(f"there is no mode {modes[odd[0]]:g}", hint="modes count from 1")
            raise error.in_lane(int(odd[0]))
        numbers = np.minimum(modes, 1e9).astype(np.intp) - 1
        frequencies = whole(self.results.vibration.frequencies(numbers))
        return self.nodes.measures.result(frequencies, "frequency")

    def _moment_at(self, evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Value:
        case_axis, names = self._case_axis, ["member", "case", "fraction"]
        if len(call.arguments) + len(call.settings) == 2 and len(self.cases) == 1:
            names.remove("case")
        given = named_arguments(call, names)
        numbers = {"case": np.zeros(scope.size, dtype=np.intp)}
        for noun, axis in zip(names[:-1], (_axis(self.members.register), case_axis), strict=False):
            with evaluator.at(given[noun].where, scope):
                places = lists.grid(np.arange(float(axis[1])), axis)
                key = evaluator.defined(given[noun], scope)
                found = access.read_items(places, [key], scope.size, "this structure")
                numbers[noun] = filled(found, scope.size).astype(np.intp)
        fractions = graph.spread(evaluator.number(given["fraction"], scope), scope.size)
        fractions = fractions if isinstance(fractions, Node) else snapped(np.asarray(fractions))
        if not isinstance(fractions, Node) and not (np.abs(fractions - 0.5) <= 0.5).all():
            hint = "divide the distance by the member's length"
            message = "this must be a fraction of the length, from 0 to 1"
            raise ModelError(message, given["fraction"].where, hint)
        moments = self.results.moments_at(numbers["member"], numbers["case"], fractions)
        self.results.noted(moments, numbers["member"], numbers["case"])
        return self.nodes.measures.result(moments, "moment")

    @cached_property
    def _case_axis(self) -> tuple[Value, int, str]:
        """Only a model that reads the analysis needs it to be possible."""
        if not len(self.cases):
            hint = "add one: case NAME { load node ID with fy = ... }"
            raise ModelError("this structure has no load case", hint=hint)
        self.results.deformations.refuse_contrast(self.results.first_order.analysis.solved)
        return _axis(self.cases.register)


def _listed(register: Register) -> Value:
    return lists.single(register.keys, len(register))


def _axis(register: Register) -> tuple[Value, int, str]:
    return register.keys, len(register), register.noun
