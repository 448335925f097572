"""Buckling factors with one beam a member, against the continuous structure's."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ai_zeros

import mdco
from tests.mechanics.analysing import read
from tests.mechanics.samples import AREA, EI, LENGTH, column, portal, space_frame

PUSH = "load node 2 with fy = -1"


@pytest.mark.parametrize(
    ("foot", "head", "hinge", "factor"),
    [
        ("x, y, rz", "", "none", np.pi**2 / 4),
        ("x, y, rz", "", "end", np.pi**2 / 4),
        ("x, y", "x", "none", np.pi**2),
        ("x, y", "x", "both", np.pi**2),
        ("x, y, rz", "x", "none", 20.19073),
        ("x, y, rz", "x, rz", "start", 20.19073),
        ("x, y, rz", "x, rz", "none", 4 * np.pi**2),
    ],
)
def test_euler_columns(foot, head, hinge, factor):
    found = read(column(foot, head, PUSH, hinge), 'T.buckling["c"]')
    assert found == pytest.approx(factor * EI / LENGTH**2, rel=1e-5)


@pytest.mark.parametrize(
    ("foot", "head", "factor"),
    [("x, y, rz", "", 7.8373), ("x, y", "x", 18.569), ("x, y, rz", "x, rz", 74.629)],
)
def test_columns_under_their_own_weight(foot, head, factor):
    """Greenhill's problem, with the classical factors on q L^3/EI."""
    found = read(column(foot, head, "load member 1 with wy = -1"), "min(T.buckling)")
    assert found == pytest.approx(factor * EI / LENGTH**3, rel=2e-4)


@pytest.mark.parametrize("at", [0.001, 0.05, 0.3, 0.8])
def test_a_cantilever_that_is_pushed_part_of_the_way_up(at):
    found = read(
        column("x, y, rz", "", f"load member 1 with fy = -1, at = {at}"), "min(T.buckling)"
    )
    assert found == pytest.approx(np.pi**2 * EI / (2 * at * LENGTH) ** 2, rel=2e-3)


@pytest.mark.parametrize("is_clamped", [True, False])
def test_the_sway_of_a_portal(is_clamped):
    k = 6 / (1 + 24 * EI / 29000 / (AREA * LENGTH**2))
    if is_clamped:
        x = brentq(lambda x: x / np.tan(x) + k, 1.6, 3.1)
    else:
        x = brentq(lambda x: x * np.tan(x) - k, 0.1, 1.5)
    found = read(portal("x, y, rz" if is_clamped else "x, y"), "min(T.buckling)")
    assert found == pytest.approx(x**2 * EI / LENGTH**2, rel=1e-5)


def test_a_space_frame():
    """By OpenSeesPy, extrapolated from 8 and 16 elements a member."""
    assert read(space_frame(), 'T.buckling["down"]') == pytest.approx(4.3362, rel=5e-5)


@pytest.mark.parametrize("z", ["", ", 0"])
def test_a_shallow_truss(z):
    text = f"""truss T {{
      node 1 at (-1, 0{z})  node 2 at (0, 0.1{z})  node 3 at (1, 0{z})  support [1, 3] fix x, y
      {"support 1..3 fix z" if z else ""}
      for i in 1..2 {{ bar i from i to i + 1 with area = 1, E = 2e8 }}
      case down {{ load node 2 with fy = -1 }}
      case up = -down
    }}"""
    angle = np.arctan(0.1)
    expected = [4e8 * np.sin(angle) ** 3 / np.cos(angle) ** 2, np.nan]
    found = read(text, '[T.buckling["down"], if T.buckling["up"] == inf then 0/0 else 0]')
    np.testing.assert_allclose(found, expected, rtol=1e-10)


@pytest.mark.parametrize(
    "loads", ["load node 2 with fx = 3, fy = 4", "load node 2 with fx = 4, fy = -3", ""]
)
def test_without_compression_any_lower_limit_is_met(loads):
    model = mdco.compile(f"""real a in 1..2
    frame T {{
      node 1 at (0, 0)  node 2 at (0.9, 1.2)  support 1 fix x, y, rz
      beam 1 from 1 to 2 with area = 1e3*a, inertia = 0.1, E = 7
      case c {{ {loads} }}
    }}
    minimize w: a  constraint stands: T.buckling["c"] >= 1e30""")
    assert model.evaluate({"a": 1.3}).feasible
    assert model.jacobian([1.3]).toarray() == 0
    assert model.solve().objective == pytest.approx(1)


@pytest.mark.parametrize(
    ("top", "holding"),
    [
        ("(0, 3)", "support 1 fix x, y  spring node 1 with krz = 60"),
        ("(0, 3)", "support 1 fix x, y  spring node 2 with kx = 60/9"),
        ("(0, 3, 0)", "support 1 fix x, y, z  spring node 1 with krz = 60, krx = 90"),
    ],
)
def test_a_rigid_column_on_springs(top, holding):
    text = f"""frame T {{
      node 1 at {top.replace("3", "0")}  node 2 at {top}  rigid [1, 2]  {holding}
      case c {{ {PUSH} }}
    }}"""
    assert read(text, 'T.buckling["c"]') == pytest.approx(20)


def test_a_force_through_a_diaphragm_resists_its_turning_or_drives_it():
    text = """frame T {
      for i in -1..1 { node i at (2*i, 0, 5) }
      diaphragm -1..1  spring node 0 with kx = 1, ky = 1, krz = 12
      case c { for i in [-1, 1] { load node i with fx = -i } }
    }"""
    assert read(text, 'T.buckling["c"]') == pytest.approx(12 / 4)


def test_a_column_buckles_about_its_weak_axis_and_may_spin():
    text = """frame T {
      node 1 at (0, 0, 0)  node 2 at (0, 0, 2)  support 1 fix x, y, z  support 2 fix x, y
      beam 1 from 1 to 2 with area = 1, inertia = 5, inertia_weak = 3, torsion = 1, E = 1
      case c { load node 2 with fz = -1 }
    }"""
    assert read(text, 'T.buckling["c"]') == pytest.approx(np.pi**2 * 3 / 4, rel=1e-6)


def test_one_weak_strut_among_many_ties():
    """Enough unknowns for Lanczos, with the tension's eigenvalues far larger in size."""
    text = """frame T {
      for i in 1..40 {
        node (i, 0) at (i, 0)  node (i, 1) at (i, 1)  support (i, 0) fix x, y  support (i, 1) fix x
        beam i from (i, 0) to (i, 1) with area = 1, inertia = 1, E = 1
      }
      case c { for i in 1..40 { load node (i, 1) with fy = if i == 7 then -1 else 10*i } }
    }"""
    assert read(text, 'T.buckling["c"]') == pytest.approx(np.pi**2, rel=1e-6)


def strut_and_tie(strut, tie, variables=""):
    """In line on three supports, with a push of 1 in the strut and a pull of 10 in the tie."""
    return f"""{variables}
    frame T {{
      material E = 1  for i in 0..2 {{ node i at (i, 0) }}
      beam 1 from 0 to 1 with area = 1, inertia = {strut}
      beam 2 from 1 to 2 with area = 1, inertia = {tie}
      support 0 fix x, y  support [1, 2] fix y
      case c {{ load node 1 with fx = -11  load node 2 with fx = 10 }}
    }}"""


def factor_of_strut_and_tie(tie):
    """Their stiffnesses against turning the joint, by the stability functions, sum to 0."""

    def stiffness(u):
        v = u * np.sqrt(10 / tie)
        return u**2 / (1 - u / np.tan(u)) + tie * v**2 / (v / np.tanh(v) - 1)

    return brentq(stiffness, np.pi, 4.49) ** 2


@pytest.mark.parametrize("tie", [1, 0.1, 1e-2, 1e-4])
def test_a_slender_tie_holds_a_strut_no_more_than_it_should(tie):
    found = read(strut_and_tie(1, tie), 'T.buckling["c"]')
    assert found == pytest.approx(factor_of_strut_and_tie(tie), rel=1e-3)


def test_a_tie_that_is_slender_only_in_a_corner_of_the_bounds():
    text = strut_and_tie("a", "20*b", "real a, b in 1e-4..1")
    found = read(text, 'T.buckling["c"]', design={"a": 1, "b": 1e-4})
    assert found == pytest.approx(factor_of_strut_and_tie(20e-4), rel=1e-3)


@pytest.mark.parametrize("share", [0.1, 0.02])
def test_a_column_that_is_in_tension_but_for_its_foot(share):
    """Its slope is Airy's function, which must be 0 at the foot."""
    loads = f"load member 1 with wy = -1  load node 2 with fy = {(1 - share) * LENGTH}"
    found = read(column("x, y, rz", "", loads), 'T.buckling["c"]')
    assert found == pytest.approx(EI * (-ai_zeros(1)[0][0] / (share * LENGTH)) ** 3, rel=2e-3)


def test_what_rounding_leaves_of_a_load_across_a_beam_buckles_nothing():
    text = """frame T {
      node 1 at (0, 0, 0)  node 2 at (3, 4.1, 1.3)  support [1, 2] fix x, y, z
      beam 1 from 1 to 2 with E = 1, area = 1, inertia = 2, inertia_weak = 1, torsion = 1,
        hinge = "both"
      case c { load member 1 with wn = 1 }
    }"""
    assert read(text, '1/T.buckling["c"]') == 0


@pytest.mark.parametrize(
    ("part", "load"),
    [
        ("bar 2 from 1 to 3 with area = 1  spring node 3 with ky = 1e-11", "node 3 with fy"),
        (
            "beam 2 from 1 to 3 with area = 1e-9, inertia = 1e-18  support 3 fix x, y, rz",
            "member 2 with wy",
        ),
    ],
)
def test_a_part_that_has_all_but_vanished_hides_no_buckling_elsewhere(part, load):
    text = f"""frame T {{
      material E = 1  node 1 at (0, 0)  node 2 at (0, 1)  node 3 at (1, 0)
      beam 1 from 1 to 2 with area = 1, inertia = 1  support 1 fix x, y, rz  {part}
      case c {{ {PUSH}  load {load} = 1 }}
    }}"""
    assert read(text, 'T.buckling["c"]') == pytest.approx(np.pi**2 / 4)
