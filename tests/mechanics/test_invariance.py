"""How a structure is written down changes nothing physical."""

from dataclasses import replace

import numpy as np
import pytest

from tests.mechanics.analysing import assert_close, read, table_of
from tests.mechanics.random_structures import KINDS, random_structure


def results_of(structure, **options):
    tables = read(structure.text(**options), *map(table_of, structure.results))
    return dict(zip(structure.results, tables, strict=True))


@pytest.mark.parametrize("kind", KINDS)
def test_swapping_the_ends_of_members(kind):
    structure = random_structure(kind, 11)
    opposite = {"start": "end", "end": "start"}
    hinges = [opposite.get(hinge, hinge) for hinge in structure.hinges]
    swapped = results_of(replace(structure, ends=structure.ends[:, ::-1], hinges=hinges))
    names = {"moment_start": "moment_end", "moment_end": "moment_start"}
    for name, expected in results_of(structure).items():
        assert_close(swapped[names.get(name, name)], expected, 1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_declaring_in_another_order(kind):
    structure = random_structure(kind, 13, node_count=18)
    backwards = results_of(structure, order=reversed)
    for name, expected in results_of(structure).items():
        assert_close(backwards[name][::-1], expected, 1e-9)


@pytest.mark.parametrize(("length", "force"), [(1e3, 1e-3), (1e-6, 1e9), (1e9, 1)])
@pytest.mark.parametrize("kind", KINDS)
def test_changing_units(kind, length, force):
    structure = random_structure(kind, 15)
    converted = replace(
        structure,
        points=structure.points * length,
        properties=structure.properties * [length**2, length**4, force / length**2, length**-3],
        node_loads=structure.node_loads * force * [1, 1, length if kind == "frame" else 1],
        member_loads=structure.member_loads * force / length,
        gravity=structure.gravity * force,
    )
    units = {"u": length, "rz": 1, "stress": force / length**2, "moment": force * length}
    units["reaction_mz"] = force * length
    actual = results_of(converted)
    for name, expected in results_of(structure).items():
        unit = next((unit for start, unit in units.items() if name.startswith(start)), force)
        assert_close(actual[name] / unit, expected, 1e-9)


def test_turning_a_frame():
    structure = random_structure("frame", 17)
    structure.fixed[2:, :2] = False
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    node_loads = structure.node_loads.copy()
    node_loads[..., :2] = node_loads[..., :2] @ turn
    turned = replace(
        structure,
        points=structure.points @ turn,
        node_loads=node_loads,
        member_loads=structure.member_loads @ turn,
        gravity=structure.gravity @ turn,
    )
    before, after = results_of(structure), results_of(turned)
    for name in ("rz", "force_min", "force_max", "moment_start", "moment_max", "shear_max"):
        assert_close(after[name], before[name], 1e-9)
