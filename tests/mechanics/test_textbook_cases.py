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
