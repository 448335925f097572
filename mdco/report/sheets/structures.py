"""The sheets of a structure: its members, their forces, its nodes and its reactions."""

from typing import Any

import numpy as np

from mdco.arrays import Floats
from mdco.mechanics.view import Id, id_text
from mdco.report.measures import FORCE_TITLES, Measures, direction_measures
from mdco.report.sheets.sheet import Cell, Sheet, heading
from mdco.results.analysed import Analysed

_MEASURES = {"area": "area", "length": "length", "mass": "mass"} | {
    kind: measure for kind, (_, measure) in FORCE_TITLES.items()
}


def member_sheet(name: str, structures: list[Analysed], text: str) -> Sheet:
    """The schedule. If only some of the structures have units, a last column names them."""
    kinds = {kind for each in structures for kind in each.forces}
    keys = ["structure"] * (len(structures) > 1) + ["id", "start", "end", "section"]
    keys += [key for key in _MEASURES if key not in FORCE_TITLES or key in kinds]
    keys += ["utilisation", "constraint", "case", "violated"]
    systems = [Measures.of(text, each.structure.has_units) for each in structures]
    rows = [
        [_cell(member[key], key, measures) for key in keys]
        for each, measures in zip(structures, systems, strict=True)
        for member in each.schedule()
    ]
    if len(set(systems)) == 1:
        return Sheet(name, [_title(key, systems[0]) for key in keys], rows)
    units = [
        " ".join(dict.fromkeys(map(measures.unit, _MEASURES.values()))).strip()
        for each, measures in zip(structures, systems, strict=True)
        for _ in each.areas
    ]
    return Sheet(name, [*keys, "units"], [[*a, b] for a, b in zip(rows, units, strict=True)])


def structure_sheets(analysed: Analysed, text: str, suffix: str) -> list[Sheet]:
    view, measures = analysed.structure, Measures.of(text, analysed.structure.has_units)
    nodes, held = view.node_ids, analysed.supported

    def sheet(name: str, noun: str, ids: list[Id], columns: list[tuple[str, str, Floats]]) -> Sheet:
        """Each column is its title, its measure and its numbers, as (cases, items)."""
        numbers = np.stack([measures.convert(each, m).T for _, m, each in columns], -1).tolist()
        cases: list[str | None] = [*view.cases] or [None]
        rows = [
            [_id(key), case, *values]
            for key, by_case in zip(ids, numbers, strict=True)
            for case, values in zip(cases, by_case, strict=True)
        ]
        titles = [heading(title, measures.unit(measure)) for title, measure, _ in columns]
        return Sheet(name + suffix, [noun, "case", *titles], rows)

    shape = max(1, len(view.cases)), len(nodes)
    by_node = [
        (axis, "length", np.broadcast_to(each, shape))
        for axis, each in zip("xyz", analysed.coordinates.T, strict=False)
    ]
    members = member_sheet(f"Members{suffix}", [analysed], text)
    if not view.cases:
        return [members, sheet("Nodes", "node", nodes, by_node)]
    reactions = []
    for place, direction in enumerate(view.directions):
        movement, force = direction_measures(direction)
        is_turn = movement == "rotation"
        moves = analysed.displacements[..., place]
        by_node.append((direction if is_turn else f"u{direction}", movement, moves))
        title = f"reaction_{'m' * is_turn}{direction[-1]}"
        reactions.append((title, force, analysed.reactions[:, held, place]))
    forces = [(kind, _MEASURES[kind], each) for kind, each in analysed.forces.items()]
    return [
        members,
        sheet("Forces", "member", view.member_ids, forces),
        sheet("Nodes", "node", nodes, by_node),
        sheet("Reactions", "node", [nodes[node] for node in held], reactions),
    ]


def _title(key: str, measures: Measures) -> str:
    return heading(key, measures.unit(_MEASURES[key])) if key in _MEASURES else key


def _cell(value: Any, key: str, measures: Measures) -> Cell:
    if key in _MEASURES and value is not None:
        return measures.convert(value, _MEASURES[key])
    return _id(value) if isinstance(value, tuple) else value


def _id(key: Id) -> Cell:
    return id_text(key) if isinstance(key, tuple) else key
