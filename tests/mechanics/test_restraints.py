"""Springs, inclined supports, rigid bodies, diaphragms and free spins."""

import numpy as np
import pytest

import mdco
from tests.mechanics.analysing import assert_close, differences, read

BEAM = "with area = 3, inertia = 2"
BEAM_3D = "with area = 3, inertia = 2, inertia_weak = 1, torsion = 0.5"


def test_springs_alone_hold_a_beam_and_add_up():
    text = f"""frame T {{
      node 1 at (0, 0)  node 2 at (4, 0)  beam 1 from 1 to 2 {BEAM}, E = 1
      spring node [1, 2] with ky = 5  spring node 1 with kx = 2, ky = 5, krz = 0
      case c {{ load member 1 with fy = -8, fx = 1, at = 0.25 }}
    }}"""
    found = read(text, "[T.uy[1], T.uy[2], T.ux[1], T.reaction_y[1], T.reaction_x[1]]")
    assert_close(found, [-0.6, -0.4, 0.5, 6, -1], 1e-12)


def test_a_spring_may_vanish_but_not_turn_negative():
    model = mdco.compile(f"""real k in -1..9
    frame T {{
      node 1 at (0, 0)  node 2 at (2, 0)  beam 1 from 1 to 2 {BEAM}, E = 4
      support 1 fix x, y, rz  spring node 2 with ky = k
      case c {{ load node 2 with fy = 6 }}
    }}
    constraint up: T.uy[2] <= 0""")
    np.testing.assert_allclose(model.constraints([[3.0], [0], [-0.5]])[:, 0], [1, 2, np.nan])
    assert model.jacobian([0.0]).toarray() == pytest.approx(-2 / 3)


@pytest.mark.parametrize("again", ["", "support 2 fix along (2, -2)"])
def test_an_inclined_roller(again):
    text = f"""frame T {{
      node 1 at (0, 0)  node 2 at (10, 0)  beam 1 from 1 to 2 {BEAM}, E = 1
      support 1 fix x, y  support 2 fix along (-1, 1)  {again}
      case q {{ load member 1 with wy = -1 }}
    }}"""
    found = read(text, "[T.reaction_x[1], T.reaction_x[2], T.reaction_y[2], T.ux[2], T.uy[2]]")
    assert_close(found, [5, -5, 5, -50 / 3, -50 / 3], 1e-12)


def test_supports_on_one_body_have_the_reactions_of_statics():
    model = mdco.compile("""real a in 1..3  real b in -1..1
    frame T {
      node 1 at (0, 0)  node 2 at (a, b)  node 3 at (5, 1)  rigid [1, 3]  rigid [2, 3]
      support 1 fix x, y  support 2 fix y
      case c { load node 3 with fx = 2, fy = -3, mz = 4 }
    }
    constraint far: T.reaction_y[2] <= 0  constraint near: T.reaction_y[1] <= 0""")
    assert_close(model.constraints([2, 0.3]), [13 / 2, 3 - 13 / 2], 1e-12)
    assert_close(model.jacobian([2, 0.3]).toarray(), [[-13 / 4, 0], [13 / 4, 0]], 1e-12)


def storeys(holding, variables="", width="3"):
    """Two storeys on leaning columns; `holding` ties the nodes of each floor s together."""
    return f"""{variables}
    param corners = [(0, 0), ({width}, 0), (3.5, 2), (0.4, 2.5)]
    frame T {{
      material E = 100, density = 0
      for s in 0..2, k in 1..4 {{ node (s, k) at (corners[k][1] + s*k/3, corners[k][2], 2*s) }}
      for s in 1..2 {{
        for k in 1..4 {{
          beam (s, k) from (s - 1, k) to (s, k) {BEAM_3D}, web = (1, k, 0)
          mass node (s, k) with m = k
        }}
        {holding}
      }}
      support [(0, k) for k in 1..4] fix x, y, z, rx, ry, rz
      support (2, 3) fix along (1, 1, 0.3)
      case c {{ for s in 1..2, k in 1..4 {{ load node (s, k) with fx = k/4, fy = -s/2, fz = -1 }} }}
      case p = c with second_order = true
    }}""".replace("param", "let")


FLOOR = "[(s, k) for k in 1..4]"
# Bars hold a floor in its plane. These beams add only the turning of its nodes in that plane.
STIFF_FLOOR = """for i in 1..4, j in i + 1..4 {
  beam (s, i, j) from (s, i) to (s, j) with area = 1e7, inertia = 1e-7, inertia_weak = 1e7,
    torsion = 1e-7 }"""
STIFF_BODY = """for i in 1..4, j in i + 1..4 if j <= LAST {
  beam (s, j, i) from (s, i) to (s, j) with area = 1e7, inertia = 1e7, inertia_weak = 1e7,
    torsion = 1e7 }"""


@pytest.mark.parametrize(
    ("exact", "stiff"),
    [
        (f"diaphragm {FLOOR}", STIFF_FLOOR),
        ("diaphragm [(s, 1), (s, 2)]  diaphragm [(s, k) for k in 2..4]", STIFF_FLOOR),
        (f"rigid {FLOOR}", STIFF_BODY.replace("LAST", "4")),
        (
            f"diaphragm {FLOOR}  rigid [(s, 1), (s, 2)]",
            STIFF_FLOOR + STIFF_BODY.replace("LAST", "2"),
        ),
    ],
    ids=["diaphragm", "merged", "rigid", "both"],
)
def test_a_tie_is_the_limit_of_stiff_members(exact, stiff):
    names = ["ux", "uz", "rx", "rz", "reaction_x", "reaction_z", "reaction_my"]
    results = [f'[T.{name}[n, "c"] for n in T.nodes]' for name in names] + ["T.frequency[2]"]
    for ours, limit in zip(
        *(read(storeys(each), *results) for each in (exact, stiff)), strict=True
    ):
        assert_close(ours, limit, 1e-5)


def test_forces_through_a_diaphragm_count_to_second_order_as_through_bars():
    text = """frame T {
      material E = 1
      for k in 1..3 { node k at (k^2, 4/k, 1)  spring node k with kx = 9*k, ky = 20/k }
      HOLDING
      case c { for k in 1..3 { load node k with fx = 9*(2 - k), fy = k } }
      case p = c with second_order = true
    }"""
    bars = "for k in 1..3 { bar k from k to k % 3 + 1 with area = 1e11  support k fix z }"
    results = '[T.buckling["c"], T.uy[1, "p"], T.ux[3, "p"]]'
    limit = read(text.replace("HOLDING", bars), results)
    for tie in ["diaphragm 1..3", "diaphragm 1..3 rigid 1..2 support 1 fix z, rx, ry"]:
        np.testing.assert_allclose(read(text.replace("HOLDING", tie), results), limit, rtol=1e-5)


def test_derivatives_by_the_shape_of_a_floor():
    holding = f"diaphragm {FLOOR}  rigid [(s, 2), (s, 3)]"
    model = mdco.compile(f"""{storeys(holding, "real w in 2..4", "w")}
      constraint moves[n in T.nodes]: T.uy[n, "p"] <= 0
      constraint held: T.reaction_x[(2, 3), "p"] <= 0  constraint stands: T.buckling["c"] <= 0""")
    x = np.array([2.7])
    assert_close(model.jacobian(x).toarray(), differences(model.constraints, x), 1e-6)


def simply_supported(more="", loads="", variables=""):
    return f"""{variables}
    frame T {{
      material E = 1
      for i in 0..2 {{ node i at (3*i, 4*i, 0) }}
      for i in 1..2 {{ beam i from i - 1 to i {BEAM_3D} }}
      support [0, 2] fix x, y, z  {more}
      case c {{ load node 1 with fz = -1  {loads} }}
    }}"""


@pytest.mark.parametrize("more", ["", "support 1 fix rz", "support 0 fix rx, ry, rz"])
def test_a_beam_that_is_free_to_spin_is_no_mechanism(more):
    expected = 10**3 / 2 * (7 / 768 if "rx" in more else 1 / 48)
    assert read(simply_supported(more), "-T.uz[1]") == pytest.approx(expected)


def test_a_free_beam_takes_torques_only_if_they_balance():
    balanced = "load node 0 with mx = 3, my = 4  load node 1 with mx = -3, my = -4"
    found = read(simply_supported(loads=balanced), "[T.torque[1], T.torque[2]]")
    assert_close(found, [5, 0], 1e-12)
    with pytest.raises(mdco.ModelError, match=r"node 1 cannot take this moment: .* spin") as caught:
        read(simply_supported(loads="\nload node 1 with mx = 1"), "T.uz[1]")
    assert caught.value.line == 8
    text = simply_supported(loads="load node 1 with mx = t", variables="real t in 0..1")
    sags = mdco.compile(text + "constraint up: T.uz[1] <= 0").constraints([[0.0], [0.5]])
    assert np.isnan(sags[:, 0]).tolist() == [False, True]


def test_a_diaphragm_of_one_node_keeps_no_column_from_spinning():
    text = f"""frame T {{
      node 1 at (0, 0, 0)  node 2 at (0, 0, 4)  beam 1 from 1 to 2 {BEAM_3D}, E = 1
      support 1 fix x, y, z  support 2 fix x, y  diaphragm [2]
      case c {{ load member 1 with wx = 1 }}
    }}"""
    assert read(text, "T.moment_max[1]") == pytest.approx(4**2 / 8)


def test_a_spring_that_nothing_turns_may_vanish():
    text = f"""real k in 0..5
    frame T {{
      node 1 at (0, 0)  node 2 at (4, 0)  beam 1 from 1 to 2 {BEAM}, E = 1, hinge = "start"
      support [1, 2] fix x, y  spring node [1, 2] with krz = k
      case c {{ load member 1 with wy = -1 }}
    }}"""
    assert read(text, "T.moment_max[1]", design={"k": 0}) == pytest.approx(4**2 / 8)


@pytest.mark.parametrize(
    ("odd", "holding"),
    [("(2, odd, 0)", ""), ("(2, 0, odd)", "diaphragm [2, 3]  support 1 fix rx")],
    ids=["a bent run that swings", "a tilted diaphragm"],
)
def test_a_fault_of_one_design_in_a_thousand_makes_it_undefined(odd, holding):
    model = mdco.compile(f"""integer n in 1..1000
    let odd = if n == 17 then 1 else 0
    frame T {{
      material E = 1  node 1 at (0, 0, 0)  node 2 at {odd}  node 3 at (4, 0, 0)
      for i in 1..2 {{ beam i from i to i + 1 {BEAM_3D} }}
      support 1 fix x, y, z  support 3 fix y, z  {holding}
      case c {{ load node 2 with fz = 1 }}
    }}
    constraint up: T.uz[2] <= 0""")
    found = model.constraints([[16.0], [17.0]])[:, 0]
    np.testing.assert_allclose(found, [4**3 / (48 * 2), np.nan])
