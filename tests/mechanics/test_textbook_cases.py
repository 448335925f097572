"""Results that can be worked by hand, among them cases that other programs got wrong."""

import numpy as np
import pytest

from tests.mechanics.analysing import read


def span(left, right, load, hinge="none", ends="1 to 2"):
    return f"""frame T {{
      material E = 100, density = 3
      node 1 at (0, 0)  node 2 at (4, 0)
      beam 1 from {ends} with area = 2, inertia = 5, hinge = "{hinge}"
      support 1 fix {left}  support 2 fix {right}
      case only {{ {load} }}
    }}"""


CLAMPED = "x, y, rz"
DOWNWARD = "load member 1 with wy = -1"


def check(text, expected):
    actual = read(text, f"[{', '.join('T.' + name for name in expected)}]")
    assert dict(zip(expected, actual, strict=True)) == pytest.approx(expected, abs=1e-12)


def test_a_node_where_every_member_is_released_does_not_spin():
    text = """frame T {
      material E = 1
      node 1 at (0, 0)  node 2 at (2, 0)  node 3 at (1, 1)
      for (a, b) in [(1, 2), (1, 3), (2, 3)] {
        beam (a, b) from a to b with area = 1, inertia = 1, hinge = "both"
      }
      support 1 fix x, y  support 2 fix y
      case apex { load node 3 with fy = -2 }
    }"""
    rafter = -np.sqrt(2)
    check(text, {"force[(1, 2)]": 1, "force[(1, 3)]": rafter, "force[(2, 3)]": rafter, "rz[3]": 0})


def test_a_release_with_a_member_load():
    check(
        span(CLAMPED, CLAMPED, DOWNWARD, hinge="end"),
        {
            "moment_start[1]": 2,
            "moment_end[1]": 0,
            "reaction_y[1]": 2.5,
            "reaction_y[2]": 1.5,
            "reaction_mz[1]": 2,
            "reaction_mz[2]": 0,
            "shear_max[1]": 2.5,
        },
    )


def test_two_releases_with_a_point_load():
    text = """frame T {
      material E = 1
      node 1 at (0, 0)  node 2 at (1, 0)  node 3 at (4, 0)
      beam 1 from 1 to 2 with area = 1, inertia = 1, hinge = "start"
      beam 2 from 2 to 3 with area = 1, inertia = 1, hinge = "end"
      support [1, 3] fix x, y, rz
      case only { load node 2 with fy = -10 }
    }"""
    check(text, {"reaction_y[1]": 7.5, "reaction_y[3]": 2.5, "moment_max[2]": 7.5})


@pytest.mark.parametrize("ends", ["1 to 2", "2 to 1"])
def test_a_simple_span_sags_although_its_end_moments_are_zero(ends):
    check(
        span("x, y", "y", DOWNWARD, ends=ends),
        {
            "reaction_y[1]": 2,
            "reaction_y[2]": 2,
            "moment_start[1]": 0,
            "moment_end[1]": 0,
            "moment_max[1]": 2,
            "shear_max[1]": 2,
            "rz[1]": -(4**3) / (24 * 500),
        },
    )


def test_a_load_along_the_axis_is_not_dropped():
    check(
        span("x, y", "x, y", "load member 1 with wx = 1"),
        {"reaction_x[1]": -2, "reaction_x[2]": -2, "force_max[1]": 2, "force_min[1]": -2},
    )


def test_the_force_is_that_of_the_more_heavily_loaded_end():
    loads = "load member 1 with wx = -1  load node 2 with fx = 1"
    check(span("x, y", "y", loads), {"force[1]": -3, "stress[1]": -1.5, "force_max[1]": 1})


def test_self_weight_is_spread_along_a_beam():
    check(
        span(CLAMPED, CLAMPED, "load weight with gy = -1"),
        {"weight": 24, "volume": 8, "moment_start[1]": 8, "moment_end[1]": -8},
    )


def test_moments_and_rotations_are_counter_clockwise():
    check(
        span(CLAMPED, "x", "load node 2 with mz = 10"),
        {"rz[2]": 10 * 4 / 500, "moment_end[1]": 10, "reaction_mz[1]": -10, "moment_max[1]": 10},
    )


def test_a_reaction_includes_loads_on_the_support_and_is_zero_where_free():
    check(
        span(CLAMPED, "y", "load node 1 with fx = 3, mz = 5  load node 2 with fx = 1", "start"),
        {"reaction_x[1]": -4, "reaction_mz[1]": -5, "reaction_x[2]": 0, "reaction_mz[2]": 0},
    )


def test_a_grillage():
    text = """frame T {
      material E = 2e7, G = 4e6
      node 1 at (4, 0, 0)  node 2 at (0, 4, 0)  node 3 at (0, 0, 0)
      for i in 1..2 {
        beam i from i to 3 with area = 1, inertia = 1, inertia_weak = 7, torsion = 1
        support i fix x, y, z, rx, ry, rz
      }
      case only { load node 3 with fz = -1e4 }
    }"""
    found = read(text, "[T.uz[3], T.torque[1], T.moment_max[2], T.moment_weak_max[1]]")
    np.testing.assert_allclose(found, [-14e-3 / 3, 5e3 / 3, 55e3 / 3, 0], atol=1e-9)


@pytest.mark.parametrize(
    ("load", "expected"),
    [
        ("wy = -1", {"deflection_max[1]": 5 * 4**4 / 384 / 500, "moment_at(1, 0.25)": 1.5}),
        ("wy_end = -3", {"moment_max[1]": 3 * 16 / 9 / np.sqrt(3), "shear_max[1]": 4}),
        ("wn = 2", {"moment_at(1, 0.5)": -4, "moment_weak_max[1]": 0, "torque[1]": 0}),
        (
            "fy = -8, at = 0.25",
            {"moment_max[1]": 6, "deflection_max[1]": 8 * 15**1.5 / (9 * np.sqrt(3) * 4 * 500)},
        ),
        ("fy = -8, at = 1", {"shear_max[1]": 0, "reaction_y[2]": 8}),
        ("wx = 2, wx_end = -2", {"force_min[1]": -2, "force_max[1]": 0, "force[1]": -2}),
    ],
)
def test_loads_inside_a_simple_span(load, expected):
    check(span("x, y", "y", f"load member 1 with {load}"), expected)


def test_snow_lies_on_the_plan_of_a_rafter():
    text = span("x, y", "y", DOWNWARD + ", projected = true").replace("(4, 0)", "(4, 3)")
    check(text, {"reaction_y[2]": 2, "moment_max[1]": 2})


@pytest.mark.parametrize(
    ("tip", "web", "strong"),
    [("(0, 0, 1)", "", "x"), ("(0, 1, 0)", "", "z"), ("(0, 0, 1)", ", web = (0, 2, 5)", "y")],
)
def test_which_way_a_beam_is_strong(tip, web, strong):
    text = f"""frame T {{
      node 1 at (0, 0, 0)  node 2 at {tip}  support 1 fix x, y, z, rx, ry, rz
      beam 1 from 1 to 2 with area = 1, inertia = 5, inertia_weak = 1, torsion = 1, E = 2.6{web}
      case only {{ load node 2 with f{strong} = 39 }}
    }}"""
    check(text, {f"u{strong}[2]": 1, "moment_start[1]": -39, "G[1]": 1})
