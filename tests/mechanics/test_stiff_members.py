"""Members far stiffer than the rest: the forces are right, or the error names the member."""

import numpy as np
import pytest

import mdco
from tests.mechanics.analysing import assert_close, differences, read


def bracket(size, more=""):
    return f"""frame T {{
      material E = 2.1e11, density = 0
      node 1 at (0, 0)  node 2 at (0, 4)  node 3 at (0.3, 4)
      beam 1 from 1 to 2 with area = 2.85e-3, inertia = 1.94e-5
      beam 2 from 2 to 3 with area = {size}, inertia = {size}
      support 1 fix x, y, rz  mass node 3 with m = 100
      case w {{ load node 3 with fx = 2e3, fy = -1e4 }}
      {more}
    }}"""


@pytest.mark.parametrize("size", [1e2, 1e4, 1e6, 1e8, 1e12, 1e18])
def test_a_bracket_carries_its_load(size):
    forces = "[T.shear_max[2], T.force[2], T.moment_max[2], T.reaction_mz[1]]"
    found, sway = read(bracket(size), forces, "T.ux[2]")
    np.testing.assert_allclose(found, [1e4, 2e3, 3e3, 11e3], rtol=1e-7)
    assert sway == pytest.approx((2e3 * 4**3 / 3 + 3e3 * 4**2 / 2) / (2.1e11 * 1.94e-5), rel=1e-7)


@pytest.mark.parametrize("size", [1e6, 1e12])
def test_a_stiff_bracket_vibrates_and_buckles_as_a_rigid_one(size):
    results = '[T.frequency[1], T.buckling["w"], T.ux[3, "p"], T.moment_max[1, "p"]]'
    more = "case p = 20*w with second_order = true"
    rigid = read(bracket(1e-3, more + " rigid [2, 3]"), results)
    np.testing.assert_allclose(read(bracket(size, more), results), rigid, rtol=1e-5)


@pytest.mark.parametrize("area", [1e12, 1e16, 1e20])
def test_a_roller_made_of_a_stiff_bar(area):
    text = f"""frame T {{
      material E = 1
      node 1 at (0, 0)  node 2 at (10, 0)  node 3 at (11, -1)
      beam 1 from 1 to 2 with area = 356000, inertia = 1330
      bar 2 from 2 to 3 with area = {area}
      support [1, 3] fix x, y
      case q {{ load member 1 with wy = -1 }}
    }}"""
    found = read(text, "[T.reaction_x[1], T.reaction_y[3], T.force[2]]")
    np.testing.assert_allclose(found, [5, 5, -5 * np.sqrt(2)], rtol=1e-7)


def panel(scale, variables="", area="1", corner="1"):
    """A panel with both diagonals, so redundant in itself, on three soft bars."""
    return f"""{variables}
    truss T {{
      material E = 1
      node 1 at (0, 0)  node 2 at (1.3, 0.1)  node 3 at (1.2, {corner})  node 4 at (0.1, 0.9)
      for i in 1..4, j in i + 1..4 {{
        bar (i, j) from i to j with area = {scale}*(i + j)*(if j == 4 then {area} else 1)
      }}
      node 5 at (-1, -1)  node 6 at (0, -1)  node 7 at (1.5, -1)  support 5..7 fix x, y
      for i in 5..7 {{ bar i from i to (if i == 7 then 2 else 1) with area = {area} }}
      case c {{ load node 3 with fx = 1, fy = -2 }}
    }}"""


@pytest.mark.parametrize("scale", [1e7, 1e10, 1e14, 1e22])
def test_stiff_members_share_a_load_as_they_would_if_soft(scale):
    """The supports are statically determinate, so the panel's forces do not depend on the scale."""
    forces = "[T.force[m] for m in T.members]"
    assert_close(read(panel(scale), forces), read(panel(1), forces), 1e-7)


def test_derivatives_and_batches():
    stiff, soft = (
        mdco.compile(
            panel(scale, "real a, h in 0.8..1.2", "a", "h")
            + "constraint f[m in T.members]: T.force[m] <= 0"
        )
        for scale in (1e15, 1)
    )
    designs = np.random.default_rng(0).uniform(0.8, 1.2, (4, 2))
    assert_close(stiff.constraints(designs), soft.constraints(designs), 1e-7)
    assert_close(
        stiff.jacobian(designs[0]).toarray(), differences(soft.constraints, designs[0]), 1e-6
    )


def test_beyond_repair_the_error_names_the_member():
    with pytest.raises(mdco.ModelError, match=r"member 2 is .* as stiff as member 1") as caught:
        read(bracket(1e40), "T.shear_max[2]")
    assert caught.value.line == 5
    assert read(bracket(1e40), "T.length[2]") == 0.3


def test_any_spread_of_stiffnesses_is_right_or_refused():
    """A cantilever is statically determinate, whatever its segments."""
    model = mdco.compile("""real e[1..5, 1..2] in 0..20
    frame T {
      for i in 0..5 { node i at (i*0.9, i^2/7) }
      for i in 1..5 { beam i from i - 1 to i with area = 10^e[i, 1], inertia = 10^e[i, 2], E = 1 }
      support 0 fix x, y, rz
      case c { load node 5 with fy = -1 }
    }
    constraint moments[i in 1..5]: T.moment_start[i] <= 0""")
    random = np.random.default_rng(0)
    designs = random.uniform(0, 1, (60, 10)) * np.linspace(6, 20, 60)[:, None]
    found = model.constraints(designs)
    is_defined = np.isfinite(found).all(axis=1)
    assert is_defined[:25].all()
    assert np.abs(found[is_defined] - 0.9 * np.arange(5, 0, -1)).max() < 5e-6
