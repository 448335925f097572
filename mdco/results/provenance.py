"""Which member and which load case each row of the constraints checks.

A row checks a member if it is indexed by that member, or else reads the forces of it alone. Its
case is the one that it reads; where it takes the larger of several, the one that wins, and under
`or` that of the comparison shown.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Ints, segment_lanes
from mdco.formulation import Formulation
from mdco.graph import Node
from mdco.graph.operations import REDUCTIONS
from mdco.graph.plain import compute
from mdco.mechanics.view import Id, StructureView
from mdco.problem import Problem

NONE, _SEVERAL = -1, -2
Values = dict[Node, Floats]


@dataclass(frozen=True)
class Provenance:
    """For each row, a number in one structure; negative if there is none, or no single one."""

    members: Ints
    cases: Ints


def provenance(problem: Problem, name: str, features: Floats) -> Provenance:
    formulation = problem.formulation
    view = formulation.structures[name]
    if not formulation.lesser.size:
        return Provenance(np.empty(0, np.intp), np.empty(0, np.intp))
    excess = graph.as_node(formulation.lesser - formulation.greater)
    readings = view.results.readings
    own = graph.ordered([excess], lambda node: node not in readings)
    by_member = {node: members for node, (members, _) in readings.items()}
    by_case = {node: cases for node, (_, cases) in readings.items()}
    members, cases = _traced(own, by_member), _traced(own, by_case)
    if (cases == _SEVERAL).any():
        opened = problem.opened.formulation
        excess = graph.as_node(opened.lesser - opened.greater)
        own = graph.ordered([excess], lambda node: node not in readings)
        won = _traced(own, by_case, _values(graph.ordered([excess]), features))
        shown = problem.nearest(features).shown if problem.junctions else slice(None)
        cases = np.where(cases == _SEVERAL, won[shown], cases)
    listed = _indexing(formulation, f"{name}.members", view.member_ids, view)
    return Provenance(
        np.where(listed < 0, members, listed),
        np.where(cases == NONE, _indexing(formulation, f"{name}.cases", view.cases, view), cases),
    )


def _indexing(formulation: Formulation, whole: str, ids: Sequence[Id], view: StructureView) -> Ints:
    """Each row's key among the ids, by its number. `1..3` or a list of nodes may only look so."""
    numbers, nodes = {key: number for number, key in enumerate(ids)}, set(view.node_ids)
    found, first = np.full(formulation.lesser.size, NONE), 0
    for family in formulation.families:
        for over, keys in reversed(family.make_indices()):
            is_open = over.endswith((".members", ".cases", ".nodes", ".free_nodes"))
            is_open = is_open or all(isinstance(key, int) or key in nodes for key in keys)
            if (over == whole or not is_open) and all(key in numbers for key in keys):
                found[first : first + family.size] = [numbers[key] for key in keys]
        first += family.size
    return found


def _values(nodes: list[Node], features: Floats) -> Values:
    """Without running a simulator again."""
    values: Values = {}
    with np.errstate(all="ignore"):
        for node in nodes:
            if node.op == "call" and node.data.kind != "structure":
                values[node] = np.full((node.size, 1), np.nan)
            else:
                values[node] = compute(node, [values[arg] for arg in node.args], features[:, None])
    return values


def _traced(nodes: list[Node], sources: dict[Node, Ints], values: Values | None = None) -> Ints:
    """The mark that reaches each lane of the last node; with values, by winning branches only."""
    marks: dict[Node, Ints] = {}

    def of(node: Node) -> Ints:
        return marks[node] if node in marks else np.full(node.size, NONE)

    for node in nodes:
        if node in sources:
            marks[node] = sources[node]
        elif any(arg in marks for arg in node.args):
            marks[node] = _passed(node, of, values)
    return of(nodes[-1])


def _passed(node: Node, of: Callable[[Node], Ints], values: Values | None) -> Ints:
    marks = [of(arg) for arg in node.args]
    if node.op == "gather":
        return marks[0][node.data]
    if node.op == "concat":
        return np.concatenate(marks)
    if node.op == "call":
        return np.full(node.size, _SEVERAL)
    if node.op == "linear":
        rows = segment_lanes(np.diff(node.data.indptr))[0]
        return _merged(marks[0][node.data.indices], rows, node.size)
    if node.op in REDUCTIONS:
        owners, args = segment_lanes(np.diff(node.data))[0], node.args
    else:
        owners, args = np.tile(np.arange(node.size), len(marks)), node.args
        marks = [np.broadcast_to(each, node.size) for each in marks]
    flat = np.concatenate(marks)
    if values and ((node.operation.kink and node.op != "abs") or node.op == "where"):
        sizes = [max(arg.size, node.size) for arg in args]
        given = [np.broadcast_to(values[a][:, 0], n) for a, n in zip(args, sizes, strict=True)]
        wins = (np.concatenate(given) == values[node][owners, 0]) & (flat != NONE)
        wins[: node.size * (node.op == "where")] = False
        return _first(flat, owners, wins, node.size)
    return _merged(flat, owners, node.size)


def _merged(marks: Ints, owners: Ints, size: int) -> Ints:
    merged = _first(marks, owners, marks != NONE, size)
    merged[owners[(marks != NONE) & (marks != merged[owners])]] = _SEVERAL
    return merged


def _first(marks: Ints, owners: Ints, counts: Bools, size: int) -> Ints:
    found = np.full(size, NONE)
    having, places = np.unique(owners[counts], return_index=True)
    found[having] = marks[counts][places]
    return found
