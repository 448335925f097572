"""In a statically determinate structure the forces do not depend on the sizes."""

import numpy as np
import pytest

import mdco
from mdco.compiler.derivatives import Derivatives
from mdco.graph.plain import evaluate_plainly
from mdco.reformulations.held_forces import held_forces

CANTILEVER = """
real h[1..3] in 50..500
frame F {
  material E = 200_000
  for i in 0..3 { node i at (1000*i, 0) }
  for i in 1..3 { beam i from i - 1 to i with area = 20*h[i], inertia = 20*h[i]^3/12 }
  support 0 fix x, y, rz
  case tip { load node 3 with fx = -8000, fy = -1000 }
  case amplified = tip with second_order = true
}
minimize volume: F.volume
let stress(m) = abs(F.stress[m, "tip"]) + F.moment_max[m, "tip"]/(20*h[m]^2/6)
"""


def held(constraints):
    problem = mdco.compile(CANTILEVER + constraints).problem
    return held_forces(problem, np.ones(3, dtype=bool))


def ratios(checks, analysed, sizes):
    forces = evaluate_plainly([checks.forces], np.array(analysed))[0]
    return evaluate_plainly([checks.ratios], np.append(sizes, forces))[0]


@pytest.mark.parametrize(
    "constraint",
    [
        "constraint c[m in 1..3]: stress(m) <= 100",
        "constraint c[m in 1..3]: 100 >= stress(m)",
        "constraint c: max(stress(m) for m in 1..3) <= 100",
    ],
)
def test_a_check_follows_its_members_size_with_the_forces_held(constraint):
    checks = held(constraint + '\nconstraint sag: -F.uy[3, "tip"] <= 10')
    depths = np.array([120.0, 300.0, 60.0])
    expected = (8000 / (20 * depths) + 1e6 * np.array([3, 2, 1]) / (20 * depths**2 / 6)) / 100
    found, owners = ratios(checks, [200.0] * 3, depths), checks.readers.indices
    assert [found[owners == member].max() for member in range(3)] == pytest.approx(expected)
    assert checks.rest.constraint_count == 1


def test_a_row_lists_every_size_that_it_reads():
    checks = held("constraint taper[m in 1..2]: h[m + 1] <= h[m]\nconstraint e: h[1] == 2*h[3]")
    assert checks.readers.toarray().tolist() == [[True, True, False], [False, True, True]]
    assert checks.rest.is_equality.tolist() == [True]


def test_a_sum_of_second_order_forces_has_the_slopes_of_finite_differences():
    forces = held('constraint c[m in 1..3]: F.moment_max[m, "amplified"] <= 1e5*h[m]').forces
    point, weights = np.array([90.0, 70.0, 60.0]), np.cos(np.arange(forces.size))
    steps = 1e-3 * np.eye(3)
    up, down = (evaluate_plainly([forces], point[:, None] + way * steps)[0] for way in (1, -1))
    slopes = Derivatives(forces, 3).weighted_gradient(point, weights)
    assert slopes == pytest.approx(weights @ (up - down) / 2e-3, rel=1e-5)
