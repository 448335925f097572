"""A lower limit on a frequency or a buckling factor is met at least cost where modes coincide."""

import numpy as np
import pytest

import mdco
from tests.paths import MODELS

COLUMN = """real b, h in 0.01..0.5
frame T {
  node 1 at (0, 0, 0)  node 2 at (0, 0, 3)  support 1 fix x, y, z, rx, ry, rz
  beam 1 from 1 to 2 with area = b*h, inertia = b*h^3/12, inertia_weak = h*b^3/12, torsion = 1e-4,
    E = 2e11, density = 8000, web = (1, 2, 0)
  case c { load node 2 with fz = -1e6 }
}
minimize area: b*h
"""


@pytest.mark.parametrize(
    ("limit", "side"),
    [
        ('T.buckling["c"] >= 2', (12 * 2e6 * 36 / (np.pi**2 * 2e11)) ** 0.25),
        ("T.frequency[1] >= 9", 18 * np.pi * 9 / 1.875104**2 / np.sqrt(2e11 / 8000 / 12)),
    ],
)
def test_the_best_rectangular_column_is_square(limit, side):
    result = mdco.compile(f"{COLUMN} constraint limit: {limit}").solve(seed=1, max_evals=40)
    assert result.feasible
    assert result.variables == pytest.approx({"b": side, "h": side}, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "best", "analyses"),
    [("truss72_frequency", 324.2209, 50), ("dome120_frequency", 8707.244, 60)],
)
def test_auto_reaches_the_best_known_weight(name, best, analyses):
    result = mdco.load(MODELS / f"{name}.mdco").solve(seed=1, max_evals=analyses)
    assert result.feasible
    assert result.objective == pytest.approx(best, rel=1e-4)
