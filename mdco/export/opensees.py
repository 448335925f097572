"""A model's structures at one design, as an OpenSeesPy script: tables, then a fixed program.

Names stand only in the tables, as Python literals.
"""

from importlib.resources import files
from typing import Any

import numpy as np

from mdco.arrays import Ints
from mdco.errors import ModelError
from mdco.mechanics.structure import directions_of, resisted
from mdco.model import Model
from mdco.results.analysed import Analysed, analyses

_OPENING = """\
# The structures of {name!a} at one design, written by mdco.
# It needs openseespy, and prints the displacements of every case, {units}.
from itertools import count

import numpy as np
import openseespy.opensees as ops

"""
_SIZES = {"E": "E", "A": "area", "I": "inertia", "G": "G", "J": "torsion", "Iweak": "inertia_weak"}
# Of the least bending stiffness: enough to hold what nothing loads, and too little to matter.
_TRACE = 1e-7


def opensees_script(model: Model, design: str | None) -> str:
    if not model.problem.formulation.structures:
        hint = "for an algebraic model, use --to nl"
        raise ModelError("the model has no truss or frame to export", hint=hint)
    if design is None and len(model.problem.variables):
        hint = "give --design FILE, with a result"
        raise ModelError("the model has variables, so it needs a design", hint=hint)
    structures = analyses(model.problem, model.vector(design), [])
    if not any(each.structure.cases for each in structures):
        message = "the structure of {} has no load case, so there is nothing for OpenSees to solve"
        raise structures[0].structure.record.error(message, "add a case", ("node", 0))
    has_units = any(each.structure.has_units for each in structures)
    units = "in m and rad; forces are in N" if has_units else "in the model's own units"
    tables = _literal({each.name: _tables(each) for each in structures}, 0)
    program = files("mdco.export").joinpath("opensees_analysis.txt").read_text("utf-8")
    return (
        f"{_OPENING.format(name=model.source.name, units=units)}STRUCTURES = {tables}\n\n{program}"
    )


def _tables(analysed: Analysed) -> dict[str, Any]:
    view, record = analysed.structure, analysed.structure.record
    _check(analysed)
    nodes, supports, count = view.node_ids, record.supports, len(view.node_ids)
    # OpenSees gets rotations in a truss too. They are held wherever nothing resists them.
    held = np.ones((len(directions_of(view.dimension, is_frame=True)), count), dtype=bool)
    is_resisted = resisted(supports, view.ends, record.is_clamped, record.bodies, record.diaphragms)
    held[: len(view.directions)] = view.fixed | ~is_resisted
    (stiffnesses,) = analysed.read((supports.springs, supports.sprung.shape))
    springs = zip(supports.sprung.tolist(), stiffnesses.tolist(), strict=True)
    members = _members(analysed)
    places = analysed.coordinates.copy()
    floors = [_one_of_each_body(each, record.bodies) for each in _groups(record.diaphragms)]
    for floor in floors:
        places[floor, 2] = places[floor[0], 2]  # OpenSees allows no rounding in a floor's level
    rollers = zip(supports.rollers.tolist(), supports.normals.tolist(), strict=True)
    return {
        "directions": view.directions,
        "nodes": list(zip(nodes, places.tolist(), strict=True)),
        "members": members,
        "fixed": _rows(nodes, held.T.astype(int)),
        "springs": [(nodes[dof % count], dof // count + 1, k) for dof, k in springs]
        + _against_spinning(analysed, members),
        "rollers": [(nodes[node], normal) for node, normal in rollers],
        "bodies": [[nodes[node] for node in body] for body in _groups(record.bodies)],
        "diaphragms": [[nodes[node] for node in floor] for floor in floors if len(floor) > 1],
        "cases": _cases(analysed, len(held)),
    }


def _check(analysed: Analysed) -> None:
    faulty = np.flatnonzero(~np.isfinite(analysed.displacements).all(axis=(1, 2)))
    if len(faulty):
        message, hint = "{} cannot be analysed at this design", "mdco eval tells why"
        raise analysed.structure.record.error(message, hint, ("case", int(faulty[0])))


def _members(analysed: Analysed) -> list[dict[str, Any]]:
    view, count = analysed.structure, len(analysed.areas)
    terms = ((view.record.properties[name], (count,)) for name in _SIZES.values())
    sizes = np.array(analysed.read(*terms)).T.tolist()
    is_spatial = analysed.has_beams and view.dimension == 3
    webs = analysed.read((view.normals, (2, 3, count)))[0][..., 0] if is_spatial else None
    members = []
    for number, (start, end) in enumerate(view.ends.tolist()):
        member: dict[str, Any] = {"id": view.member_ids[number]}
        member |= {"start": view.node_ids[start], "end": view.node_ids[end]}
        member |= {"section": name} if (name := analysed.sections[number]) else {}
        is_beam = bool(view.is_beam[number])
        members.append(member)
        member |= list(zip(_SIZES, sizes[number], strict=True))[
            : 2 + is_beam * (1 + 3 * is_spatial)
        ]
        if is_beam:
            member["hinges"] = tuple(view.hinges[number].tolist())
            member |= {} if webs is None else {"web": (webs[number] + 0.0).tolist()}
    return members


def _against_spinning(analysed: Analysed, members: list[dict[str, Any]]) -> list[tuple[Any, ...]]:
    """Feeble springs on the beams that are free to spin about their own axes."""
    view, spins = analysed.structure, analysed.structure.results.deformations.spins
    if spins is None or not len(spins.anchors):
        return []
    pairs = zip(members, analysed.lengths.tolist(), strict=True)
    bending = [each["E"] * min(each["I"], each["Iweak"]) / x for each, x in pairs if "I" in each]
    stiffness = _TRACE * min(bending, default=1.0)
    return [(view.node_ids[node], dof, stiffness) for node in spins.anchors for dof in (4, 5, 6)]


def _cases(analysed: Analysed, dof_count: int) -> list[dict[str, Any]]:
    view, points = analysed.structure, analysed.structure.record.loads.points
    cases, by_member = len(view.cases), (view.dimension, len(view.ends), len(view.cases))
    given, starts, rises, *forces = analysed.read(
        (view.node_loads, (len(view.directions), len(view.node_ids), cases)),
        (view.member_loads, by_member),
        (view.member_load_rises, by_member),
        *((term, points.members.shape) for term in points.forces),
    )
    on_nodes = np.zeros((cases, len(view.node_ids), dof_count))
    on_nodes[..., : given.shape[2]] = given
    gravity = analysed.read(*((term, (cases,)) for term in view.record.loads.gravity))
    halves = np.where(view.is_beam, 0.0, np.nan_to_num(analysed.masses) / 2).repeat(2)
    lumped = np.bincount(view.ends.ravel(), halves, len(view.node_ids))
    on_nodes[..., : view.dimension] += np.array(gravity).T[:, None] * lumped[:, None]
    ends, ids = starts + rises, view.member_ids
    return [
        {
            "name": name,
            "second_order": bool(view.record.is_second_order[case]),
            "node_loads": _rows(view.node_ids, on_nodes[case]),
            "line_loads": _rows(ids, starts[case], ends[case]),
            "point_loads": [
                (ids[points.members[k]], float(points.fractions[k]), [float(f[k]) for f in forces])
                for k in np.flatnonzero(points.cases == case)
            ],
        }
        for case, name in enumerate(view.cases)
    ]


def _rows(ids: list[Any], *tables: Any) -> list[tuple[Any, ...]]:
    """Each id with its row of every table, unless all of those are zero."""
    kept = np.flatnonzero(np.hstack(tables).any(axis=1))
    return [(ids[row], *((table[row] + 0).tolist() for table in tables)) for row in kept]


def _groups(numbers: Ints) -> list[Ints]:
    return [np.flatnonzero(numbers == each) for each in np.unique(numbers[numbers >= 0])]


def _one_of_each_body(nodes: Ints, bodies: Ints) -> Ints:
    """To tie a rigid body to its floor twice would make the equations singular."""
    owners = np.where(bodies[nodes] < 0, -1 - nodes, bodies[nodes])
    return nodes[np.sort(np.unique(owners, return_index=True)[1])]


def _literal(value: Any, depth: int) -> str:
    """With a line for each node, member and load."""
    inner, outer = "    " * (depth + 1), "    " * depth
    if isinstance(value, dict) and "id" not in value:
        lines = (f"{inner}{key!a}: {_literal(item, depth + 1)},\n" for key, item in value.items())
        return f"{{\n{''.join(lines)}{outer}}}"
    if isinstance(value, list) and value:
        lines = (
            f"{inner}{_literal(x, depth + 1) if isinstance(x, dict) else ascii(x)},\n"
            for x in value
        )
        return f"[\n{''.join(lines)}{outer}]"
    return ascii(value)
