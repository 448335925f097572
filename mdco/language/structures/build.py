"""From a `truss` or `frame` block to its results and its view."""

from collections.abc import Callable
from typing import Any

from mdco import graph
from mdco.errors import ModelError
from mdco.language import syntax
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.limits import check_items
from mdco.language.structures import faults
from mdco.language.structures.cases import read_cases
from mdco.language.structures.loads import Loads, read_loads
from mdco.language.structures.members import Members
from mdco.language.structures.modes import Modes
from mdco.language.structures.nodes import read_nodes
from mdco.language.structures.response import Response
from mdco.language.structures.results import Results
from mdco.language.structures.runs import UnrolledStatement, of_kind, open_loops
from mdco.language.values.kinds import Value
from mdco.mechanics.geometry import Geometry
from mdco.mechanics.view import StructureView
from mdco.variables import Variables

_MOST_PARTS = 1_000_000
_PARTS: dict[str, Any] = {
    "node": syntax.Joint,
    "member": syntax.Member,
    "case": syntax.Case | syntax.Combination,
}


def build_structure(
    statement: syntax.Structure, evaluator: Evaluator, variables_so_far: Callable[[], Variables]
) -> tuple[Value, StructureView]:
    runs = open_loops(statement, evaluator)
    _check_contents(statement, runs)
    is_frame = statement.kind == "frame"
    nodes = read_nodes(of_kind(runs, syntax.Joint), of_kind(runs, syntax.Support), is_frame)
    members = Members(of_kind(runs, syntax.Member), of_kind(runs, syntax.Material), nodes)
    cases = read_cases(runs)
    check_items(max(len(nodes), len(members)) * len(cases))
    check_items(len(cases.plain) * (len(cases) - len(cases.plain)))
    loads = read_loads(of_kind(runs, syntax.Load), nodes, members, cases)

    geometry = Geometry(nodes.coordinates, members.ends, variables_so_far)
    lengths = faults.typical_lengths(nodes, members, geometry)
    faults.check_connections(statement, nodes, members)
    modes = Modes(nodes, members, geometry, lengths)
    faults.check_stability(nodes, modes, geometry)

    response = Response(nodes, members, geometry, modes, loads)
    results = Results(nodes, members, cases, geometry, response)
    return results.record(), _view(results, loads)


def _check_contents(structure: syntax.Structure, runs: list[UnrolledStatement[Any]]) -> None:
    for noun, kinds in _PARTS.items():
        count = sum(run.size for run in runs if isinstance(run.statement, kinds))
        if not count and noun != "case":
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


def _view(results: Results, loads: Loads) -> StructureView:
    nodes, members, response = results.nodes, results.members, results.response
    return StructureView(
        node_ids=nodes.register.ids,
        member_ids=members.register.ids,
        cases=results.cases.register.ids,
        dimension=nodes.dimension,
        directions=nodes.directions,
        ends=members.ends,
        is_beam=members.is_beam,
        hinges=members.hinges,
        fixed=nodes.fixed,
        coordinates=graph.concat(nodes.coordinates),
        areas=members.areas,
        rigidities=members.moduli * members.inertias,
        node_loads=graph.concat(loads.on_nodes),
        member_loads=graph.concat(response.beam_loads),
        displacements=graph.concat(list(map(response.displacements, range(len(nodes.fixed))))),
        forces=response.forces,
        stresses=response.stresses,
        end_moments=graph.concat(response.end_moments),
    )
