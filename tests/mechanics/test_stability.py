"""Mechanisms are errors, singular designs are infeasible, and slender structures are neither."""

import numpy as np
import pytest

import mdco
from tests.mechanics.analysing import read


def two_bars(middle, variables="", far="(2, 0)", load="fy = -1", area="1"):
    return f"""{variables}
    truss T {{
      material E = 1
      node 1 at (0, 0)  node 2 at {middle}  node 3 at {far}
      bar 1 from 1 to 2 with area = 1  bar 2 from 2 to 3 with area = {area}
      support [1, 3] fix x, y
      case only {{ load node 2 with {load} }}
    }}
    constraint moves: T.uy[2] <= 1e300"""


def mast(storeys, unbraced=0):
    """A plane cantilever of square bays, with a unit load at its tip."""
    return f"""truss T {{
      material E = 1
      for s in 0..{storeys}, i in 0..1 {{ node (s, i) at (0.8*i - 0.6*s, 0.6*i + 0.8*s) }}
      for s in 1..{storeys} {{
        for i in 0..1 {{ bar ("leg", s, i) from (s - 1, i) to (s, i) with area = 1 }}
        bar ("rung", s, 0) from (s, 0) to (s, 1) with area = 1
        for i in [0] if s != {unbraced} {{
          bar ("brace", s, 0) from (s - 1, 0) to (s, 1) with area = 1
        }}
      }}
      support [(0, 0), (0, 1)] fix x, y
      case tip {{ load node ({storeys}, 1) with fx = 0.8, fy = 0.6 }}
    }}"""


@pytest.mark.parametrize(
    "loads", ["", "case c { load node 2 with fx = 1 }", "case c { load member 1 with wy = -1 }"]
)
def test_a_hinge_between_a_pin_and_a_roller(loads):
    with pytest.raises(mdco.ModelError, match="mechanism: node 2 can move in y") as caught:
        mdco.compile(f"""frame T {{
          material E = 1
          node 1 at (0, 0)
          node 2 at (2, 0)
          node 3 at (5, 0)
          beam 1 from 1 to 2 with area = 1, inertia = 1, hinge = "end"
          beam 2 from 2 to 3 with area = 1, inertia = 1
          support 1 fix x, y  support 3 fix y
          {loads}
        }}""")
    assert caught.value.line == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (two_bars("(1, 0)", load="fx = 1"), "node 2 can move in y"),
        (two_bars("(1, sin(pi))"), "node 2 can move in y"),
        (two_bars("(0.1, 0.3)", far="(0.7, 2.1)"), "node 2 can move in x"),
        (two_bars("(t, 3*t)", "real t in 0.1..0.5", far="(1, 3)"), "node 2 can move in x"),
        (two_bars("(1, h)", "real h in 0..0"), "node 2 can move in y"),
        (two_bars("(t, 0)", "real t"), "node 2 can move in y"),
        (two_bars("(1, 1, 0)", far="(2, 0, 0)").replace("(0, 0)", "(0, 0, 0)"), "can move in z"),
        (mast(2000, unbraced=1500), r"node \(1500, 0\) can move in x"),
    ],
    ids=["unexcited", "rounded", "tilted", "sliding", "fixed", "unbounded", "flat", "slender"],
)
def test_a_mechanism_at_every_design_is_an_error(text, message):
    with pytest.raises(mdco.ModelError, match=f"mechanism: .*{message}"):
        mdco.compile(text)


@pytest.mark.parametrize(
    ("variables", "height", "stable", "singular"),
    [
        ("real h in -1..1", "h", 0.5, 0),
        ("real h in -1..1", "h", 1e-4, 1e-17),
        ("real h", "h", 2, 0),
        ("binary h", "(if h == 1 then 1 else 0)", 1, 0),
        ("choice h in [{y = 0}, {y = 1}]", "h.y", 2, 1),
    ],
)
def test_a_singular_shape_is_merely_undefined(variables, height, stable, singular):
    model = mdco.compile(two_bars(f"(1, {height})", variables))
    assert model.evaluate({"h": stable}).feasible
    assert not model.evaluate({"h": singular}).feasible
    batch = model.constraints(np.array([[stable], [singular]] * 3, dtype=float))
    assert np.isnan(batch[:, 0]).tolist() == [False, True] * 3


def test_a_singular_shape_is_found_through_rounding_although_the_loads_do_not_excite_it():
    text = two_bars("(t, 3*t + h)", "real t, h in 0..1", far="(1, 3)", load="fx = 1, fy = 3")
    designs = np.column_stack([np.linspace(0.05, 0.95, 200), np.zeros(200)])
    assert np.isnan(mdco.compile(text).constraints(designs)).all()


def test_a_member_that_shrinks_to_a_point_makes_the_design_undefined():
    model = mdco.compile(two_bars("(t, t)", "real t in 0..1"))
    assert np.isnan(model.constraints([0.0])).all()


@pytest.mark.parametrize("area", [0, -1, np.inf, np.nan, 1e-30])
def test_a_useless_area_spoils_only_its_own_design(area):
    model = mdco.compile(two_bars("(1, 1)", "real a", area="a").replace("1e300", "0"))
    sags = model.constraints(np.array([[1], [area], [1], [1]]))[:, 0]
    np.testing.assert_allclose(sags, np.array([1, np.nan, 1, 1]) * -np.sqrt(2))
    assert np.isnan(model.jacobian([area]).toarray()).all()


@pytest.mark.parametrize("far_support", ["x, y, rz", "y"])
@pytest.mark.parametrize("design", [[-1, 1, 1], [1, 0, 1], [1, 1, 0], [-1, -1, -1]])
def test_sizes_must_be_positive_even_where_the_matrix_would_stand(design, far_support):
    model = mdco.compile(f"""real A, I, E
    frame T {{
      node 1 at (0, 0)  node 2 at (1, 0)  support 1 fix x, y, rz  support 2 fix {far_support}
      beam 1 from 1 to 2 with area = A, inertia = I, E = E
      beam 2 from 1 to 2 with area = 100, inertia = 100, E = 1
      case only {{ load member 1 with wy = 1 }}
    }}
    constraint bending: T.moment_max[1] <= 1""")
    assert np.isfinite(model.constraints([1, 1, 1])).all()
    assert np.isnan(model.constraints(design)).all()


@pytest.mark.parametrize("n", [500, 4000])
def test_a_slender_mast_keeps_its_digits(n):
    by_virtual_work = n * (n + 1) * (2 * n + 1) / 3 - n * n + n * 2 * np.sqrt(2) + (n - 1)
    sway = read(mast(n), f"0.8*T.ux[({n}, 1)] + 0.6*T.uy[({n}, 1)]")
    assert sway == pytest.approx(by_virtual_work, rel=1e-7)
