"""Every result of random structures, against an independent program."""

import numpy as np
import pytest
from Pynite import FEModel3D

from tests.mechanics.analysing import assert_close, read, table_of
from tests.mechanics.random_structures import CASES, FACTORS, KINDS, random_structure

COMBINATIONS = {"a": {"a": 1}, "b": {"b": 1}, "both": dict(zip(CASES, FACTORS, strict=True))}
NODE_RESULTS = {
    "ux": "DX",
    "uy": "DY",
    "uz": "DZ",
    "rz": "RZ",
    "reaction_x": "RxnFX",
    "reaction_y": "RxnFY",
    "reaction_z": "RxnFZ",
    "reaction_mz": "RxnMZ",
}


def solved_by_pynite(structure):
    model = FEModel3D()
    is_3d = structure.kind == "truss3d"
    for n, point in enumerate(structure.points):
        model.add_node(f"n{n}", *[*point, 0][:3])
        x, y, third = map(bool, structure.fixed[n])
        held_from_turning = third or not structure.turns[n]
        model.def_support(f"n{n}", x, y, third or not is_3d, True, True, held_from_turning)
    for m, (area, inertia, modulus, density) in enumerate(structure.properties):
        name, hinge = f"m{m}", structure.hinges[m]
        model.add_material(name, modulus, modulus, 0.3, density)
        model.add_section(name, area, inertia, inertia, inertia)
        model.add_member(name, *(f"n{n}" for n in structure.ends[m]), name, name)
        start, end = hinge not in ("none", "end"), hinge not in ("none", "start")
        model.def_releases(name, Ryi=start, Rzi=start, Ryj=end, Rzj=end)
    for c, case in enumerate(CASES):
        add_loads(model, structure, c, case)
    for name, factors in COMBINATIONS.items():
        model.add_load_combo(name, factors)
    model.analyze_linear(sparse=False)
    return model


def add_loads(model, structure, c, case):
    keys = ["FX", "FY", "FZ" if structure.kind == "truss3d" else "MZ"]
    for n, row in enumerate(structure.node_loads[c]):
        for key, load in zip(keys, row, strict=True):
            model.add_node_load(f"n{n}", key, load, case)
    for m, (area, _, _, density) in enumerate(structure.properties):
        length = model.members[f"m{m}"].L()
        for axis, weight in enumerate(density * area * structure.gravity[c]):
            if structure.hinges[m] == "bar":
                for n in structure.ends[m]:
                    model.add_node_load(f"n{n}", keys[axis], weight * length / 2, case)
            else:
                load = weight + structure.member_loads[c, m, axis]
                model.add_member_dist_load(f"m{m}", keys[axis], load, load, case=case)


def member_results(member, combination):
    element = next(iter(member.sub_members.values()))
    local, overall = element.f(combination).ravel(), element.F(combination).ravel()
    tensions = (-local[0], local[6])
    moments = [member.min_moment("Mz", combination), member.max_moment("Mz", combination)]
    return {
        "force": max(tensions, key=abs),
        "force_min": min(tensions),
        "force_max": max(tensions),
        "stress": max(tensions, key=abs) / member.section.A,
        "moment_start": overall[5],
        "moment_end": overall[11],
        "moment_max": np.abs(moments).max(),
        "shear_max": max(abs(local[1]), abs(local[7])),
    }


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
def test_results_agree(kind, seed):
    structure = random_structure(kind, seed)
    peer = solved_by_pynite(structure)
    by_member = [[member_results(m, c) for c in COMBINATIONS] for m in peer.members.values()]
    ours = read(structure.text(), *map(table_of, structure.results))
    for result, actual in zip(structure.results, ours, strict=True):
        if result in NODE_RESULTS:
            by_case = [getattr(node, NODE_RESULTS[result]) for node in peer.nodes.values()]
            expected = np.array([[each[c] for c in COMBINATIONS] for each in by_case])
        else:
            expected = np.array([[each[result] for each in row] for row in by_member])
        if result == "force" or result == "stress":
            # Between two held nodes the ends' forces are equal and opposite, and either will do.
            is_tied = structure.fixed[structure.ends, :2].all(axis=(1, 2)) & (kind == "frame")
            actual[is_tied], expected[is_tied] = abs(actual[is_tied]), abs(expected[is_tied])
        assert_close(actual, np.where(np.abs(expected) < 1e-13, 0, expected), 1e-8)
