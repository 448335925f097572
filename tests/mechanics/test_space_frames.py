"""Random space frames: against PyNite, against finite differences, and however they are written."""

from dataclasses import replace

import numpy as np
import pytest
from Pynite import FEModel3D
from scipy.optimize import minimize_scalar
from scipy.spatial.transform import Rotation

import mdco
from tests.mechanics.analysing import assert_close, differences, read
from tests.mechanics.random_frames import END_MOMENTS, EXTREMES, MOVES, REACTIONS, random_frame

PEER_MOVES = ["DX", "DY", "DZ", "RX", "RY", "RZ"]
PEER_LOADS = ["FX", "FY", "FZ", "MX", "MY", "MZ"]
EIGENVALUES = '[T.buckling["a"], T.frequency[1], T.frequency[2], T.frequency[3]]'


def results_of(frame, cases='["a"]', more=()):
    """Each as (cases, nodes or members)."""
    tables = {
        name: f"[[T.{name}[i, c] for i in T.{items}] for c in {cases}]"
        for names, items in [(MOVES + REACTIONS, "nodes"), (EXTREMES + END_MOMENTS, "members")]
        for name in names
    }
    tables["third"] = f"[[T.moment_at(m, c, 1/3) for m in T.members] for c in {cases}]"
    tables |= {each: each for each in more}
    return dict(zip(tables, read(frame.text(), *tables.values()), strict=True))


def solved_by_pynite(frame):
    model = FEModel3D()
    for n, point in enumerate(frame.points):
        model.add_node(f"n{n}", *point)
        model.def_support(f"n{n}", *map(bool, frame.fixed[n]))
        for d in np.flatnonzero(frame.springs[n]):
            model.def_support_spring(f"n{n}", PEER_MOVES[d], frame.springs[n, d])
        for key, load in zip(PEER_LOADS, frame.node_loads[n], strict=True):
            model.add_node_load(f"n{n}", key, load)
    for m, (area, strong, weak, torsion, modulus, shear, _) in enumerate(frame.properties):
        name, hinge = f"m{m}", frame.hinges[m]
        model.add_material(name, modulus, shear, 0.3, 0)
        model.add_section(name, area, weak, strong, torsion)
        model.add_member(name, *(f"n{n}" for n in frame.ends[m]), name, name)
        member = model.members[name]
        _, along_y, along_z = member.T()[:3, :3] @ frame.axes(m)[1]
        member.rotation = np.degrees(np.arctan2(along_z, along_y))
        np.testing.assert_allclose(member.T()[:3, :3], frame.axes(m), atol=1e-12)
        start, end = hinge not in ("none", "end"), hinge not in ("none", "start")
        model.def_releases(name, Rxi=start or end, Ryi=start, Rzi=start, Ryj=end, Rzj=end)
        add_member_loads(model, frame, m)
    model.analyze_linear(sparse=False)
    return model


def add_member_loads(model, frame, m):
    name, (along, normal, _) = f"m{m}", frame.axes(m)
    length = model.members[name].L()
    weight = frame.properties[m, 0] * frame.properties[m, -1] * frame.gravity
    shares = np.sqrt(1 - along**2) if frame.is_projected[m] else 1
    spread = frame.line_loads[m, :, :3] * shares + frame.line_loads[m, :, 3:] * normal + weight
    for axis, key in enumerate(PEER_LOADS[:3]):
        if frame.hinges[m] == "bar":
            for n in frame.ends[m]:
                model.add_node_load(f"n{n}", key, weight[axis] * length / 2)
            continue
        model.add_member_dist_load(name, key, *spread[:, axis])
        for load in frame.point_loads[m]:
            model.add_member_pt_load(name, key, load[axis], load[3] * length)


def greatest(function, edges):
    """Of a function that is smooth between the edges."""
    found = []
    for low, high in zip(edges[:-1], edges[1:], strict=True):  # noqa: RUF007
        grid = np.linspace(low + 1e-9, high - 1e-9, 9)
        values = np.array([function(x) for x in grid])
        found.append(values.max())
        around = grid[np.clip(values.argmax() + np.array([-1, 1]), 0, 8)]
        found.append(-minimize_scalar(lambda x: -function(x), bounds=around).fun)
    return max(found)


def member_results(member, fractions):
    element = next(iter(member.sub_members.values()))
    length, local = element.L(), element.f().ravel()
    edges = length * np.sort([0, *fractions, 1])

    def size(function, key):
        return greatest(lambda x: abs(function(key, x)), edges)

    def from_chord(key, x):
        moves = element.d().ravel()[[1, 7] if key == "dy" else [2, 8]]
        return element.deflection(key, x) - np.interp(x, [0, length], moves)

    return {
        "force_min": -greatest(element.axial, edges),
        "force_max": greatest(lambda x: -element.axial(x), edges),
        "torque": abs(local[3]),
        "moment_max": size(element.moment, "Mz"),
        "moment_weak_max": size(element.moment, "My"),
        "shear_max": size(element.shear, "Fy"),
        "shear_weak_max": size(element.shear, "Fz"),
        "deflection_max": size(from_chord, "dy"),
        "deflection_weak_max": size(from_chord, "dz"),
        "moment_start": local[5],
        "moment_end": local[11],
        "third": -element.moment("Mz", length / 3),
    }


@pytest.mark.parametrize("seed", range(2))
def test_results_agree_with_pynite(seed):
    frame = random_frame(seed)
    peer, ours = solved_by_pynite(frame), results_of(frame)
    for name, key in zip(MOVES + REACTIONS, PEER_MOVES + PEER_LOADS, strict=True):
        key = key if name in MOVES else f"Rxn{key}"
        assert_close(ours[name][0], [getattr(n, key)["Combo 1"] for n in peer.nodes.values()], 1e-8)
    pairs = zip(peer.members.values(), frame.point_loads[..., 3], strict=True)
    by_member = [member_results(*pair) for pair in pairs]
    for name in by_member[0]:
        assert_close(ours[name][0], [each[name] for each in by_member], 1e-8)


@pytest.fixture(scope="module")
def held_frame():
    """With a rigid body and added masses, and supports that have no direction."""
    frame = random_frame(5, node_count=6)
    frame.fixed[:] = False
    frame.fixed[0] = frame.fixed[1, :3] = True
    frame.springs = np.repeat(frame.springs[:, [0, 3]], 3, axis=1)
    frame.is_projected[:] = False
    frame.more = ["rigid [3, 4, 5]", "mass node 2..4 with m = 0.5", "mass member 0..3 with m = 0.1"]
    return frame, results_of(frame, '["a", "p"]', [EIGENVALUES])


def test_turning_the_whole_model(held_frame):
    frame, before = held_frame
    turn = Rotation.from_rotvec([0.3, -1.1, 0.7]).as_matrix()

    def turned(vectors):
        return np.concatenate([vectors[..., :3] @ turn, vectors[..., 3:]], axis=-1)

    vectors = ["points", "webs", "line_loads", "point_loads", "gravity"]
    changes = {name: turned(getattr(frame, name)) for name in vectors}
    loads = (frame.node_loads.reshape(-1, 3) @ turn).reshape(-1, 6)
    after = results_of(replace(frame, node_loads=loads, **changes), '["a", "p"]', [EIGENVALUES])
    for name in [*EXTREMES, *END_MOMENTS, EIGENVALUES]:
        assert_close(after[name], before[name], 1e-8)
    for names in np.reshape(MOVES + REACTIONS, (4, 3)):
        old, new = (np.stack([each[name] for name in names], axis=-1) for each in (before, after))
        assert_close(new, old @ turn, 1e-8)


def test_swapping_the_ends_of_members(held_frame):
    frame, before = held_frame
    swapped = replace(
        frame,
        ends=frame.ends[:, ::-1],
        hinges=[{"start": "end", "end": "start"}.get(each, each) for each in frame.hinges],
        line_loads=frame.line_loads[:, ::-1],
        point_loads=frame.point_loads * [1, 1, 1, -1] + [0, 0, 0, 1],
    )
    after = results_of(swapped, '["a", "p"]', [EIGENVALUES])
    for name in [*MOVES, *REACTIONS, *EXTREMES, EIGENVALUES]:
        assert_close(after[name], before[name], 1e-8)
    assert_close(after["moment_start"], -before["moment_end"], 1e-8)  # axis 3 is reversed


def test_derivatives_and_batches_where_every_number_varies():
    frame, random = random_frame(7), np.random.default_rng(0)
    frame.fixed[3:] = False
    frame.more = [
        "rigid [3, 4]  support 4 fix along (1, 2, 3)",
        "mass node 3 with m = x[1]  mass member 0..4 with m = x[2]",
    ]
    lines = ["real x[1..4] in 0.9..1.1"]
    lines.append(frame.text(lambda number: f"{float(number)!r}*x[{random.integers(4) + 1}]"))
    for names, items in [(MOVES + REACTIONS, "nodes"), (EXTREMES + END_MOMENTS, "members")]:
        lines += [f"constraint {n}[i in T.{items}, c in T.cases]: T.{n}[i, c] <= 0" for n in names]
    lines.append("constraint at[m in T.members, c in T.cases]: T.moment_at(m, c, x[3]/3) <= 0")
    lines.append(f"constraint eigenvalues[value in 1..4]: {EIGENVALUES}[value] <= 0")
    model, designs = mdco.compile("\n".join(lines)), random.uniform(0.97, 1.03, (4, 4))
    singly = np.array([model.constraints(x) for x in designs])
    assert_close(model.constraints(designs), singly, 1e-10)
    exact, expected = (
        model.jacobian(designs[0]).toarray(),
        differences(model.constraints, designs[0]),
    )
    scales = np.abs(singly[0]) + np.abs(expected).max(axis=1) + 1e-3
    assert (np.abs(exact - expected).max(axis=1) <= 1e-5 * scales).all()


def test_a_fraction_that_misses_an_end_by_rounding_is_at_it():
    text = """frame T {
      node 1 at (0, 0)  node 2 at (4, 0)  beam 1 from 1 to 2 with area = 1, inertia = 1, E = 1
      support 1 fix x, y  support 2 fix y
      case c { load member 1 with wy = -1
        for t in [(0.1 + 0.2)/0.3, 0.3/(0.1 + 0.2)] { load member 1 with fy = -5, at = t } }
    }"""
    found = read(text, '[T.reaction_y[2], T.shear_max[1], T.moment_at(1, "c", (0.1 + 0.2)/0.3)]')
    assert found == pytest.approx([12, 2, 0])
