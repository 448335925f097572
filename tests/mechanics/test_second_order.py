"""Second-order cases with one beam a member, against the beam-column's equation."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import mdco
from tests.mechanics.analysing import assert_close, read
from tests.mechanics.samples import EI, LENGTH, column, space_frame

EULER = np.pi**2 * EI / LENGTH**2


@pytest.mark.parametrize(
    ("push", "moment", "deflection"),
    [(0, 235.20, 0.19706), (150, 268.89, 0.22460), (300, 313.52, 0.26106), (450, 375.41, 0.31159)],
)
@pytest.mark.parametrize("hinge", ["none", "both"])
def test_a_pinned_beam_column(push, moment, deflection, hinge):
    """AISC 360's benchmark C-C2.2, without shear deformation."""
    loads = f"load member 1 with wx = 0.2/12  load node 2 with fy = -{push}"
    results = 'T.moment_max[1, "p"], T.moment_at(1, "p", 0.5), T.deflection_max[1, "p"]'
    found = read(column("x, y", "x", loads, hinge), f"[{results}]")
    np.testing.assert_allclose(found, [moment, moment, deflection], rtol=3e-5)


@pytest.mark.parametrize(
    ("push", "moment", "sway"),
    [(0, 336.0, 0.90085), (100, 469.07, 1.33067), (150, 598.65, 1.75103), (200, 848.98, 2.56490)],
)
def test_a_cantilever(push, moment, sway):
    """C-C2.3. The shear is dM/dx, which is greatest at the tip."""
    text = column("x, y, rz", "", f"load node 2 with fx = 1, fy = -{push}")
    results = 'T.reaction_mz[1, "p"], T.ux[2, "p"], T.shear_max[1, "p"], T.reaction_x[1, "p"]'
    shear = 1 / np.cos(np.sqrt(push / EI) * LENGTH)
    np.testing.assert_allclose(read(text, f"[{results}]"), [moment, sway, shear, -1], rtol=2e-5)
    assert read(text, 'T.moment_max[1, "c"]') == pytest.approx(336)


def test_a_space_frame():
    """By OpenSeesPy and PyNite."""
    first, second = read(
        space_frame(),
        *(f'[T.ux[1, "{c}"], T.uy[1, "{c}"], T.rz[1, "{c}"]]' for c in ("both", "second")),
    )
    np.testing.assert_allclose(first, [3.322825e-3, 2.873975e-3, 2.246850e-4], rtol=3e-7)
    np.testing.assert_allclose(second[:2], [3.6817e-3, 3.5943e-3], rtol=1e-4)


def by_shooting(foot, head, push, weight, point, at):
    """Integrates M' = S + N v', with v along x, from the foot. Gives |M|, |M'| and |v - chord|."""
    t = np.linspace(0, 1, 401)

    def tension(s):
        return -(push + weight * (1 - s)) * LENGTH**2 / EI

    def shoot(start, load):
        def slopes(s, y):
            return [y[1], y[2], y[3] + tension(s) * y[1], load * (1 + 2 * s)]

        options = {"rtol": 1e-9, "atol": 1e-12, "dense_output": True}
        below = solve_ivp(slopes, (0, at), start, **options)
        above = solve_ivp(slopes, (at, 1), below.y[:, -1] + [0, 0, 0, load * point], **options)
        return np.hstack([below.sol(np.append(t[t < at], at)), above.sol(np.append(at, t[t > at]))])

    free = [shoot(np.eye(4)[i], 0) for i in (2 if "rz" in foot else 1, 3)]
    loaded, held = shoot(np.zeros(4), 1), [0 if head else 3, 1 if "rz" in head else 2]
    amounts = np.linalg.solve(np.array([each[held, -1] for each in free]).T, -loaded[held, -1])
    v, slope, moment, shear = loaded + np.tensordot(amounts, free, 1)
    s = np.r_[t[t < at], at, at, t[t > at]]
    curves = moment * LENGTH, shear + tension(s) * slope, (v - s * v[-1]) * LENGTH**3 / EI
    return [np.abs(each).max() for each in curves]


@pytest.mark.parametrize(
    ("foot", "head", "push", "weight"),
    [
        ("x, y, rz", "x, rz", 0.8 * 4 * EULER, 0),
        ("x, y, rz", "x, rz", 0, 0.8 * 74.629 * EI / LENGTH**2),
        ("x, y, rz", "", 0, 0.8 * 7.8373 * EI / LENGTH**2),
        ("x, y", "x", 0.4 * EULER, 0.7 * EULER),
        ("x, y, rz", "x", -10 * EULER, 0),
    ],
)
def test_varying_and_point_loads_near_buckling_and_in_tension(foot, head, push, weight):
    loads = f"""load node 2 with fy = -({push})
      load member 1 with wy = -{weight / LENGTH}, wx = 1/{LENGTH}, wx_end = 3/{LENGTH}
      load member 1 with fx = 2, at = 0.3"""
    results = 'T.moment_max[1, "p"], T.shear_max[1, "p"], T.deflection_max[1, "p"]'
    found = read(column(foot, head, loads), f"[{results}]")
    np.testing.assert_allclose(found, by_shooting(foot, head, push, weight, 2, 0.3), rtol=2e-3)


@pytest.mark.parametrize(
    ("foot", "head", "critical"),
    [("x, y, rz", "", EULER / 4), ("x, y", "x", EULER), ("x, y, rz", "x, rz", 4 * EULER)],
)
def test_at_and_past_buckling_the_design_is_undefined(foot, head, critical):
    loads = f"load node 2 with fy = -s*{critical}  load member 1 with wx = 1"
    model = mdco.compile(f"""real s in 0..20  {column(foot, head, loads)}
      constraint second: T.moment_max[1, "p"] <= 0  constraint first: T.moment_max[1, "c"] <= 0""")
    shares = np.array([0.99, 1, 1.01, 2.5, 5, 17])[:, None]
    for found in (model.constraints(shares), np.array([model.constraints(s) for s in shares])):
        assert np.isnan(found).tolist() == [[False, False]] + 5 * [[True, False]]


@pytest.mark.parametrize(
    "leaning", ["bar 2 from 3 to 4 with area = 1e3", "rigid [3, 4]", "rigid [3, 5] rigid [4, 5]"]
)
def test_a_leaning_column_takes_stiffness_from_a_spring(leaning):
    text = f"""frame T {{
      material E = 1e3
      node 2 at (0, 2)  node 3 at (1, 0)  node 4 at (1, 2)  node 5 at (1.4, 0.5)  support 3 fix x, y
      {"" if "5" in leaning else "support 5 fix x, y  bar 5 from 3 to 5 with area = 1"}
      bar 1 from 2 to 4 with area = 1e9  {leaning}
      support 2 fix y  spring node 2 with kx = 10
      case c {{ load node 2 with fx = 1  load node 4 with fy = -12 }}
      case p = c with second_order = true
    }}"""
    found = read(text, '[T.ux[2, "p"], T.reaction_x[2, "p"], T.reaction_x[3, "p"]]')
    assert_close(found, [1 / 4, -10 / 4, 6 / 4], 1e-7)


@pytest.mark.parametrize("kl", [8, 100])
def test_a_taut_beam_bends_near_its_ends_and_its_load(kl):
    pull = f"load node 2 with fy = {kl**2 * EI / LENGTH**2}"
    results = '[T.moment_max[1, "p"], T.deflection_max[1, "p"]]'
    clamped = read(column("x, y, rz", "x, rz", f"{pull}  load member 1 with wx = 1"), results)
    shares = [kl / 2 / np.tanh(kl / 2) - 1, (1 / 8 - np.tanh(kl / 4) / (2 * kl)) * LENGTH**2 / EI]
    np.testing.assert_allclose(clamped, np.array(shares) * (LENGTH / kl) ** 2, rtol=2e-3)
    pinned = read(column("x, y", "x", f"{pull}  load member 1 with fx = 1, at = 0.5"), results)
    moment = np.tanh(kl / 2) / (2 * kl) * LENGTH
    expected = [moment, (LENGTH / 4 - moment) * (LENGTH / kl) ** 2 / EI]
    np.testing.assert_allclose(pinned, expected, rtol=5e-3)


def test_a_beam_that_is_taut_only_in_a_corner_of_the_bounds():
    text = """real i in 1e-4..1  real pull in 0..1
    frame T {
      node 1 at (0, 0)  node 2 at (1, 0)  beam 1 from 1 to 2 with E = 1, area = 1, inertia = i
      support 1 fix x, y, rz  support 2 fix y, rz
      case a { load node 2 with fx = pull  load member 1 with wy = -1 }
      case b = a with second_order = true
    }"""
    found, kl = read(text, 'T.moment_max[1, "b"]', design={"i": 1e-4, "pull": 1}), 100
    assert found == pytest.approx((kl / 2 / np.tanh(kl / 2) - 1) / kl**2, rel=5e-3)
