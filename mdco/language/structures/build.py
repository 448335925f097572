"""From a `truss` or `frame` block to its results and its view."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mdco.arrays import Ints
from mdco.errors import ModelError
from mdco.language import syntax
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.limits import check_items
from mdco.language.structures.cases import Cases, read_cases
from mdco.language.structures.loads import LoadReader
from mdco.language.structures.masses import read_masses
from mdco.language.structures.members import Members
from mdco.language.structures.nodes import Nodes, read_nodes
from mdco.language.structures.results import ResultRecord
from mdco.language.structures.runs import UnrolledStatement, of_kind, open_loops
from mdco.language.structures.supports import check_levels, read_groups, read_supports
from mdco.language.values.kinds import Value
from mdco.mechanics.deformations import Deformations
from mdco.mechanics.elements.beam3d import nearly_vertical
from mdco.mechanics.geometry import Geometry
from mdco.mechanics.results import Results
from mdco.mechanics.structure import Part, Structure, resisted
from mdco.mechanics.view import StructureView
from mdco.variables import Variables

_MOST_PARTS = 1_000_000
_MOST_FACTOR_NUMBERS = 500_000_000
_MOST_WARNINGS = 5
_PARTS: dict[str, Any] = {
    "node": syntax.Joint,
    "member": syntax.Member,
    "case": syntax.Case | syntax.Combination,
}
_STATEMENTS: dict[str, Any] = {
    "support": syntax.Support | syntax.Roller | syntax.Spring,
    "load": syntax.Load,
}


def build_structure(
    statement: syntax.Structure, evaluator: Evaluator, variables_so_far: Callable[[], Variables]
) -> tuple[Value, StructureView]:
    runs = open_loops(statement, evaluator)
    _check_contents(statement, runs)
    nodes = read_nodes(of_kind(runs, syntax.Joint), statement.kind == "frame")
    supports = read_supports(runs, nodes)
    members = Members(of_kind(runs, syntax.Member), of_kind(runs, syntax.Material), nodes)
    ties, masses = of_kind(runs, syntax.Tie), of_kind(runs, syntax.Mass)
    bodies, diaphragms = (read_groups(ties, kind, nodes) for kind in ("rigid", "diaphragm"))
    cases = read_cases(runs)
    check_items(max(len(nodes), len(members)) * len(cases))
    check_items(len(cases.plain) * len(cases))
    is_clamped = members.is_beam[:, None] & ~members.hinges
    can_take = resisted(supports, members.ends, is_clamped, bodies, diaphragms)
    structure = Structure(
        nodes.directions,
        nodes.coordinates,
        supports,
        bodies,
        diaphragms,
        members.ends,
        members.is_beam,
        members.hinges,
        members.webs,
        members.properties,
        members.densities,
        read_masses(masses, nodes.register, nodes.measures),
        read_masses(masses, members.register, nodes.measures),
        LoadReader(nodes, members, cases, can_take).read(of_kind(runs, syntax.Load)),
        cases.is_second_order,
        _Errors(runs, nodes, members, cases),
    )
    geometry = Geometry(structure, variables_so_far)
    _check_connections(statement, structure)
    check_levels(ties, nodes, geometry)
    deformations = Deformations(structure, geometry)
    _check_size(deformations)
    deformations.refuse_mechanism()
    if len(nodes.directions) == 6:
        _warn_of_webs(nearly_vertical(deformations.dofs), structure, evaluator)

    results = Results(deformations)
    ids = nodes.register.ids, members.register.ids, cases.register.ids
    view = StructureView(*ids, nodes.measures.has_units, structure, results, members.section_names)
    return ResultRecord(nodes, members, cases, results).record(), view


@dataclass(frozen=True, eq=False)
class _Errors:
    """Names and locates the parts that the mechanics finds at fault."""

    runs: list[UnrolledStatement[Any]]
    nodes: Nodes
    members: Members
    cases: Cases

    def __call__(self, message: str, hint: str, *parts: Part) -> ModelError:
        others = {"member": self.members.register, "case": self.cases.register}
        registers = [others.get(noun, self.nodes.register) for noun, _ in parts]
        names = (each.name(number) for each, (_, number) in zip(registers, parts, strict=True))
        message, (noun, number) = message.format(*names), parts[0]
        for run in reversed(of_kind(self.runs, _STATEMENTS.get(noun, ()))):
            if noun == "support" or run.statement.kind == "node":
                found, lanes = self.nodes.register.find_all(run, run.statement.ids)
                if number in found:
                    return run.error(lanes[found == number][-1], run.statement, message, hint)
        return registers[0].error(number, message, hint)


def _check_contents(structure: syntax.Structure, runs: list[UnrolledStatement[Any]]) -> None:
    needed = ["node"] if of_kind(runs, syntax.Tie) else ["node", "member"]
    for noun, kinds in _PARTS.items():
        count = sum(run.size for run in runs if isinstance(run.statement, kinds))
        if not count and noun in needed:
            message = f"the {structure.kind} '{structure.name.text}' has no {noun}"
            hint = "write 'node ID at (x, y)', and 'bar ID from N to N with area = ...'"
            raise ModelError(message, structure.name.where, hint)
        if count > _MOST_PARTS:
            message = f"this structure has {count:,} {noun}s, and the limit is {_MOST_PARTS:,}"
            raise ModelError(message, structure.name.where, "use shorter loops")
    for run in of_kind(runs, syntax.Member):
        if structure.kind == "truss" and run.statement.kind == "beam":
            hint = "make it a bar, or make the structure a frame"
            raise ModelError("a truss cannot hold a beam", run.statement.where, hint)


def _check_connections(statement: syntax.Structure, structure: Structure) -> None:
    supports = structure.supports
    is_reached = (structure.bodies >= 0) | (structure.diaphragms >= 0)
    is_reached[structure.ends.ravel()] = True
    if not is_reached.all():
        hint = "join a member to it, or remove it"
        raise structure.error("no member reaches {}", hint, ("node", int(is_reached.argmin())))
    if not (supports.fixed.any() or len(supports.rollers) or len(supports.sprung)):
        message = f"the {statement.kind} '{statement.name.text}' has no support"
        hint = f"add one, as in 'support ID fix {', '.join(structure.directions)}'"
        raise ModelError(message, statement.name.where, hint)


def _check_size(deformations: Deformations) -> None:
    if not len(deformations.restraints.unknowns):
        return
    if (size := deformations.statics.assembly.storage.factor_size) > _MOST_FACTOR_NUMBERS:
        raise ModelError(
            f"analysing this structure takes {size:,} numbers, "
            f"and the limit is {_MOST_FACTOR_NUMBERS:,}",
            hint="use fewer nodes, or fewer members between distant nodes",
        )


def _warn_of_webs(beams: Ints, structure: Structure, evaluator: Evaluator) -> None:
    message = "{} is nearly vertical, so its lean decides which way it is strong: give it a 'web'"
    for beam in beams[:_MOST_WARNINGS].tolist():
        fault = structure.error(message, "", ("member", beam))
        assert fault.where
        evaluator.warn(fault.where, fault.message)
