"""Reads what holds a structure's nodes: `support`, `spring`, `rigid` and `diaphragm`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Ints
from mdco.errors import ModelError
from mdco.graph import Term
from mdco.language import syntax
from mdco.language.structures.measures import constant_direction, refuse_negative
from mdco.language.structures.nodes import Nodes
from mdco.language.structures.runs import UnrolledStatement, of_kind, settings_of
from mdco.mechanics.geometry import Geometry
from mdco.mechanics.structure import AXES, ROTATIONS, Supports, directions_of
from mdco.mechanics.terms import nonzero

_SPRINGS = {f"k{each}": "force per length" for each in AXES}
_SPRINGS |= {f"k{each}": "moment" for each in ROTATIONS}
# A difference of level this small beside a diaphragm's width is rounding.
_LEVEL = 1e-9


def read_supports(runs: Sequence[UnrolledStatement[Any]], nodes: Nodes) -> Supports:
    rollers: list[Ints] = [np.empty(0, dtype=np.intp)]
    normals: list[Floats] = [np.empty((0, nodes.dimension))]
    for run in of_kind(runs, syntax.Roller):
        held, lanes = nodes.register.find_all(run, run.statement.ids)
        rollers.append(held)
        normals.append(constant_direction(run, run.statement.direction, nodes.dimension)[lanes])
    fixed = _fixed(of_kind(runs, syntax.Support), nodes)
    springs = _springs(of_kind(runs, syntax.Spring), nodes)
    return Supports(fixed, np.concatenate(rollers), np.vstack(normals), *springs)


def read_groups(runs: Sequence[UnrolledStatement[syntax.Tie]], kind: str, nodes: Nodes) -> Ints:
    """For each node, its rigid body or its diaphragm, or -1. Those that share a node merge."""
    groups = np.full(len(nodes), -1)
    if not (runs := [run for run in runs if run.statement.kind == kind]):
        return groups
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if "rz" not in nodes.directions or (kind == "diaphragm" and nodes.dimension == 2):
        needed = "a space frame" if kind == "diaphragm" else "a frame"
        hint = "make the structure a frame, whose members may still be bars"
        if nodes.dimension == 2 and kind == "diaphragm":
            hint = "in a plane frame, use 'rigid' or a stiff bar"
        raise ModelError(f"'{kind}' needs {needed}", runs[0].statement.where, hint)
    listed, statements, count = [], [], len(nodes)
    for run in runs:
        found, lanes = nodes.register.find_all(run, run.statement.ids)
        listed.append(found)
        statements.append(count + lanes)
        count += run.size
    members = np.concatenate(listed)
    links = coo_array(
        (np.ones(len(members)), (members, np.concatenate(statements))), (count, count)
    )
    groups[members] = connected_components(links, directed=False)[1][members]
    return groups


def check_levels(
    runs: Sequence[UnrolledStatement[syntax.Tie]], nodes: Nodes, geometry: Geometry
) -> None:
    for run in (run for run in runs if run.statement.kind == "diaphragm"):
        found, lanes = nodes.register.find_all(run, run.statement.ids)
        _, firsts, owners = np.unique(lanes, return_index=True, return_inverse=True)
        x, y, z = map(geometry.largest, geometry.offsets(found[firsts][owners], found))
        if (odd := np.flatnonzero(z > _LEVEL * np.hypot(x, y).max(initial=0))).size:
            names = map(nodes.register.name, (found[odd[0]], found[firsts][owners[odd[0]]]))
            message = "a diaphragm is level, but {} is not at the z of {}".format(*names)
            hint = "give each floor its own diaphragm, or use 'rigid'"
            raise run.error(lanes[odd[0]], run.statement, message, hint)


def _fixed(runs: Sequence[UnrolledStatement[syntax.Support]], nodes: Nodes) -> Bools:
    directions = nodes.directions
    fixed = np.zeros((len(directions), len(nodes)), dtype=bool)
    for run in runs:
        held, _ = nodes.register.find_all(run, run.statement.ids)
        for direction in run.statement.directions:
            if direction.text in directions:
                fixed[directions.index(direction.text), held] = True
            # Holding a truss's pin from turning changes nothing.
            elif direction.text not in directions_of(nodes.dimension, is_frame=True):
                raise _no_direction(direction.text, direction, nodes)
    return fixed


def _springs(runs: Sequence[UnrolledStatement[syntax.Spring]], nodes: Nodes) -> tuple[Ints, Term]:
    dofs: list[Ints] = [np.empty(0, dtype=np.intp)]
    stiffnesses = []
    for run in runs:
        held, lanes = nodes.register.find_all(run, run.statement.ids)
        for key, expression in settings_of(run.statement, list(_SPRINGS), "a spring").items():
            amounts = nodes.measures.read(run, expression, f"'{key}'", _SPRINGS[key])
            amounts = graph.gather(refuse_negative(run, expression, "a spring", amounts), lanes)
            if (kept := np.flatnonzero(nonzero(amounts))).size:
                if key[1:] not in nodes.directions:
                    raise _no_direction(key[1:], expression, nodes)
                dofs.append(nodes.directions.index(key[1:]) * len(nodes) + held[kept])
                stiffnesses.append(graph.gather(amounts, kept))
    return np.concatenate(dofs), graph.concat(stiffnesses)


def _no_direction(direction: str, at: syntax.Syntax, nodes: Nodes) -> ModelError:
    hint = f"its directions are {', '.join(nodes.directions)}"
    if direction == "along":
        hint = "give an inclined support its own statement: support ID fix along (x, y)"
    return ModelError(f"this structure has no direction '{direction}'", at.where, hint)
