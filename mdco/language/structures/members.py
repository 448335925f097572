"""Reads a structure's `bar`, `beam` and `material` statements."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Ints
from mdco.errors import ModelError
from mdco.graph import Node, Term
from mdco.language import syntax
from mdco.language.structures.measures import Measures, constant_direction
from mdco.language.structures.nodes import Nodes
from mdco.language.structures.register import Register
from mdco.language.structures.runs import Sequenced, UnrolledStatement, settings_of
from mdco.language.values.conversions import name_field, spell, to_python
from mdco.language.values.joining import by_kind
from mdco.language.values.kinds import Chosen, Fault, Record, Value, depends_on_variables, filled
from mdco.mechanics.elements import bar, beam2d, beam3d

_MATERIAL = {"E": "stress", "G": "stress", "density": "density"}
# What each measures.
PROPERTIES = _MATERIAL | {"area": "area"}
PROPERTIES |= dict.fromkeys(["inertia", "inertia_weak", "torsion"], "inertia")
_ONLY_IN_3D = ("inertia_weak", "torsion", "web")
_E_OVER_G = 2.6  # a Poisson's ratio of 0.3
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
    measures: Measures
    sizes: dict[str, str]  # those that its element has, and the field of a section for each
    settings: dict[str, syntax.Expression]
    section: Value

    @classmethod
    def of(cls, run: UnrolledStatement[syntax.Member], nodes: Nodes) -> "_Given":
        kind = run.statement.kind
        sizes = (bar if kind == "bar" else beam3d if nodes.dimension == 3 else beam2d).SIZES
        others = ["hinge", *_ONLY_IN_3D] if kind == "beam" else []
        allowed = list(dict.fromkeys([*sizes, "section", *_MATERIAL, *others]))
        settings = settings_of(run.statement, allowed, f"a {kind}")
        for key in _ONLY_IN_3D if nodes.dimension == 2 else ():
            if key in settings:
                hint = "it bends in that plane alone, by its 'inertia'"
                message = f"a beam of a plane frame has no setting '{key}'"
                raise ModelError(message, settings[key].where, hint)
        section = run.value(settings["section"]) if "section" in settings else None
        return cls(run, nodes.measures, sizes, settings, section)

    def name(self, lane: int) -> str:
        statement = self.run.statement
        return f"{statement.kind} {spell(self.run.ids(statement.id)[lane])}"

    def size(self, key: str) -> Term:
        """As set, else from the section."""
        run = self.run
        if key not in self.sizes:
            return 0.0
        if key in self.settings:
            return self.own(key)
        if self.section is None:
            hint = f"add '{key} = ...' or 'section = ...' after 'with'"
            raise run.error(0, run.statement, f"{self.name(0)} has no {key}", hint)
        expression = self.settings["section"]
        with run.evaluator.at(expression.where, run.scope):
            field = run.evaluator.choices.read_field(self.section, self.sizes[key])
        return self._checked(key, expression, f"the section's '{self.sizes[key]}'", field)

    def own(self, key: str) -> Term:
        return self._checked(key, self.settings[key], f"'{key}'")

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

    def webs(self) -> Floats:
        if "web" not in self.settings:
            return np.full((self.run.size, 3), np.nan)
        return constant_direction(self.run, self.settings["web"], 3)

    def section_names(self, design: Floats) -> list[str | None]:
        names = np.full(self.run.size, None)
        for lanes, piece in by_kind(self.section, self.run.size) if self.section else ():
            if isinstance(piece, Chosen):
                rows, variables = (
                    self.run.evaluator.choices.rows,
                    filled(piece.variables, len(lanes)),
                )
                names[lanes] = [str(rows[v].labels[int(design[v]) - 1]) for v in variables.tolist()]
            elif isinstance(piece, Record) and (field := name_field(piece)):
                value = piece.read(field)
                if not depends_on_variables(value):
                    names[lanes] = [spell(x, quote=False) for x in to_python(value, len(lanes))]
        return names.tolist()

    def _checked(
        self, key: str, expression: syntax.Expression, name: str, value: Value = None
    ) -> Term:
        term = self.measures.read(self.run, expression, name, PROPERTIES[key], value)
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
        self._measures = nodes.measures
        given = self._given = [_Given.of(run, nodes) for run in runs]

        def table(by_run: list[np.ndarray], *row: object) -> np.ndarray:
            return declared.array([*by_run, np.array([row])[:0]])

        self.ends: Ints = table([_ends(run, nodes.register) for run in runs], 0, 0)
        kinds = [np.full((run.size, 1), run.statement.kind == "beam") for run in runs]
        self.is_beam: Bools = table(kinds, False)[:, 0]
        self.hinges: Bools = table([each.hinges() for each in given], False, False)
        self.webs: Floats = table([each.webs() for each in given], 0.0, 0.0, 0.0)
        self.properties = {
            key: declared.term([each.size(key) for each in given]) for key in beam3d.SIZES
        }
        self._materials = {key: self._material(key, materials) for key in _MATERIAL}
        moduli = self.properties["E"] = self._required("E")
        values, sources = self._materials["G"]
        sources = np.where(sources < 0, graph.size_of(values) + np.arange(len(self)), sources)
        self.properties["G"] = graph.gather(graph.concat([values, moduli / _E_OVER_G]), sources)

    def __len__(self) -> int:
        return len(self.register)

    def densities(self) -> Term:
        """Only a model that uses the weight or the mass needs them."""
        return self._required("density")

    def sections(self) -> tuple[Ints, Value]:
        """The members that were given a section, and their sections."""
        having = [given for given in self._given if given.section is not None]
        declared = Sequenced([given.run for given in having])
        members = self._declared.order.searchsorted(declared.order)
        return members, declared.value([given.section for given in having])

    def section_names(self, design: Floats) -> list[str | None]:
        return self._declared.items([given.section_names(design) for given in self._given])

    def _material(
        self, key: str, runs: Sequence[UnrolledStatement[syntax.Material]]
    ) -> tuple[Term, Ints]:
        """All the values given for a key, and which of them each member takes; -1 for none."""
        naming = [
            run for run in runs if key in settings_of(run.statement, [*_MATERIAL], "a material")
        ]
        defaults = Sequenced(naming)
        owning = [given for given in self._given if key in given.settings]
        own = Sequenced([given.run for given in owning])
        order = self._declared.order
        sources = defaults.order.searchsorted(order) - 1
        sources[order.searchsorted(own.order)] = len(defaults) + np.arange(len(own))
        default_values = defaults.term([_default(key, run, self._measures) for run in naming])
        return graph.concat([default_values, own.term([each.own(key) for each in owning])]), sources

    def _required(self, key: str) -> Term:
        values, sources = self._materials[key]
        if sources.min(initial=0) < 0:
            member = int(sources.argmin())
            hint = f"put 'material {key} = ...' before it, or give it its own"
            raise self.register.error(member, f"{self.register.name(member)} has no {key}", hint)
        return graph.gather(values, sources)


def _ends(run: UnrolledStatement[syntax.Member], nodes: Register) -> Ints:
    return np.column_stack(
        [nodes.find(run, end) for end in (run.statement.start, run.statement.end)]
    )


def _default(key: str, run: UnrolledStatement[syntax.Material], measures: Measures) -> Term:
    expression = next(each.value for each in run.statement.settings if each.name.text == key)
    term = measures.read(run, expression, f"'{key}'", _MATERIAL[key])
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
