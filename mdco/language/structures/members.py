"""Reads a structure's `bar`, `beam` and `material` statements."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Ints
from mdco.graph import Node, Term
from mdco.language import syntax
from mdco.language.structures.nodes import Nodes
from mdco.language.structures.register import Register
from mdco.language.structures.runs import Sequenced, UnrolledStatement, settings_of
from mdco.language.values.conversions import spell, to_python
from mdco.language.values.kinds import Fault, Value

_MATERIAL = ("E", "density")
_SETTINGS = {
    "bar": ("area", "section", *_MATERIAL),
    "beam": ("area", "inertia", "section", "hinge", *_MATERIAL),
}
_SECTION_FIELDS = {"area": "A", "inertia": "Ix"}
_HINGES = {
    "none": (False, False),
    "start": (True, False),
    "end": (False, True),
    "both": (True, True),
}


@dataclass(frozen=True, eq=False)
class _Given:
    """What one statement says about its members."""

    run: UnrolledStatement[syntax.Member]
    settings: dict[str, syntax.Expression]
    section: Value

    @classmethod
    def of(cls, run: UnrolledStatement[syntax.Member]) -> "_Given":
        kind = run.statement.kind
        settings = settings_of(run.statement, _SETTINGS[kind], f"a {kind}")
        return cls(run, settings, run.value(settings["section"]) if "section" in settings else None)

    def name(self, lane: int) -> str:
        statement = self.run.statement
        return f"{statement.kind} {spell(self.run.ids(statement.id)[lane])}"

    def size(self, key: str) -> Term:
        """The area or the inertia: as set, else from the section."""
        run = self.run
        if key not in _SETTINGS[run.statement.kind]:
            return 0.0
        if key in self.settings:
            return self.own(key)
        if self.section is None:
            hint = f"add '{key} = ...' or 'section = ...' after 'with'"
            raise run.error(0, run.statement, f"{self.name(0)} has no {key}", hint)
        expression = self.settings["section"]
        with run.evaluator.at(expression.where, run.scope):
            field = run.evaluator.choices.read_field(self.section, _SECTION_FIELDS[key])
        return self._checked(key, run.number(expression, field), expression)

    def own(self, key: str) -> Term:
        return self._checked(key, self.run.number(self.settings[key]), self.settings[key])

    def hinges(self) -> Bools:
        run = self.run
        if "hinge" not in self.settings:
            return np.zeros((run.size, 2), dtype=bool)
        expression = self.settings["hinge"]
        with run.evaluator.at(expression.where, run.scope):
            words = to_python(run.value(expression), run.size)
        for lane, word in enumerate(words):
            if isinstance(word, Fault):
                raise word.error
            if word not in _HINGES:
                message = f"{self.name(lane)} cannot have the hinge {spell(word)}"
                raise run.error(lane, expression, message, 'use "none", "start", "end" or "both"')
        return np.array([_HINGES[word] for word in words])

    def _checked(self, key: str, term: Term, expression: syntax.Expression) -> Term:
        if (lane := _first_out_of_range(key, term)) is not None:
            message = f"the {key} of {self.name(lane)} {_range_of(key)}"
            raise self.run.error(lane, expression, message, None)
        return term


class Members:
    """Every attribute has a lane or a row for each member, in the order declared."""

    def __init__(
        self,
        runs: Sequence[UnrolledStatement[syntax.Member]],
        materials: Sequence[UnrolledStatement[syntax.Material]],
        nodes: Nodes,
    ):
        declared = self._declared = Sequenced(runs)
        ids = declared.value([run.id_value(run.statement.id) for run in runs])
        self.register = Register("member", ids, declared)
        self._given = [_Given.of(run) for run in runs]
        self.ends: Ints = declared.array([_ends(run, nodes.register) for run in runs])
        kinds = [np.full(run.size, run.statement.kind == "beam") for run in runs]
        self.is_beam: Bools = declared.array(kinds)
        self.hinges: Bools = declared.array([given.hinges() for given in self._given])
        self.areas = declared.term([given.size("area") for given in self._given])
        self.inertias = declared.term([given.size("inertia") for given in self._given])
        self._materials = {key: self._material(key, materials) for key in _MATERIAL}
        self.moduli = self._required("E")

    def __len__(self) -> int:
        return len(self.register)

    @cached_property
    def densities(self) -> Term:
        """Only a model that uses the weight needs them."""
        return self._required("density")

    @cached_property
    def is_rigid(self) -> Bools:
        """Whether each member's start and end carry a moment."""
        return self.is_beam[:, None] & ~self.hinges

    def sections(self) -> tuple[Ints, Value]:
        """The members that were given a section, and their sections."""
        having = [given for given in self._given if given.section is not None]
        declared = Sequenced([given.run for given in having])
        members = self._declared.order.searchsorted(declared.order)
        return members, declared.value([given.section for given in having])

    def _material(
        self, key: str, runs: Sequence[UnrolledStatement[syntax.Material]]
    ) -> tuple[Term, Ints]:
        """All the values given for a key, and which of them each member takes; -1 for none."""
        naming = [run for run in runs if key in settings_of(run.statement, _MATERIAL, "a material")]
        defaults = Sequenced(naming)
        owning = [given for given in self._given if key in given.settings]
        own = Sequenced([given.run for given in owning])
        order = self._declared.order
        sources = defaults.order.searchsorted(order) - 1
        sources[order.searchsorted(own.order)] = len(defaults) + np.arange(len(own))
        default_values = defaults.term([_default(key, run) for run in naming])
        return graph.concat([default_values, own.term([each.own(key) for each in owning])]), sources

    def _required(self, key: str) -> Term:
        values, sources = self._materials[key]
        if sources.min() < 0:
            member = int(sources.argmin())
            hint = f"put 'material {key} = ...' before it, or give it its own"
            raise self.register.error(member, f"{self.register.name(member)} has no {key}", hint)
        return graph.gather(values, sources)


def _ends(run: UnrolledStatement[syntax.Member], nodes: Register) -> Ints:
    return np.column_stack(
        [nodes.find(run, end) for end in (run.statement.start, run.statement.end)]
    )


def _default(key: str, run: UnrolledStatement[syntax.Material]) -> Term:
    expression = next(each.value for each in run.statement.settings if each.name.text == key)
    term = run.number(expression)
    if (lane := _first_out_of_range(key, term)) is not None:
        raise run.error(lane, expression, f"{key} {_range_of(key)}", None)
    return term


def _first_out_of_range(key: str, term: Term) -> int | None:
    """What depends on variables is left to each design."""
    if isinstance(term, Node):
        return None
    is_bad = np.less(term, 0) if key == "density" else np.less_equal(term, 0)
    return int(is_bad.argmax()) if is_bad.any() else None


def _range_of(key: str) -> str:
    return "cannot be negative" if key == "density" else "must be positive"
