"""The fitted surfaces, against the functions that they are given."""

import numpy as np
import pytest

from mdco.solvers.expensive.noise import NoiseWatch
from mdco.solvers.expensive.rbf import RBF

RANDOM = np.random.default_rng(0)
POINTS, OTHERS = RANDOM.uniform(1, 3, (40, 3)), RANDOM.uniform(1.2, 2.8, (30, 3))


def outputs(points):
    x, y, z = points.T
    return np.column_stack([2 * x - y, -x * y / z**3, 25 - x * z**2, np.sin(x) * y + z, abs(x - y)])


def test_lines_power_laws_and_margins_are_exact_and_the_rest_is_near():
    errors = np.abs(RBF(POINTS, outputs(POINTS))(OTHERS) - outputs(OTHERS)).max(axis=0)
    assert (errors < [1e-9, 1e-9, 1e-2, 2e-2, 0.3]).all()


def test_the_jacobian_agrees_with_differences():
    surface, steps = RBF(POINTS, outputs(POINTS)), 1e-3 * np.eye(3)
    for point in [*OTHERS[:5], np.array([-1.0, 2.0, 2.0])]:
        differences = (surface(point + steps) - surface(point - steps)).T / 2e-3
        assert surface.jacobian(point) == pytest.approx(differences, rel=1e-3, abs=1e-4)


def test_noise_is_smoothed_rather_than_followed():
    noise = np.random.default_rng(1).normal(0, 0.1, (40, 1))
    noise[0] = 0
    fitted = RBF(POINTS, outputs(POINTS)[:, :1] + noise)(POINTS)
    assert (fitted - outputs(POINTS)[:, :1]).std() < 0.6 * noise.std()


@pytest.mark.parametrize("count", [1, 2, 3])
def test_fewer_points_than_arguments(count):
    surface = RBF(POINTS[:count], outputs(POINTS[:count]))
    assert surface(POINTS[:1]) == pytest.approx(outputs(POINTS[:1]))
    assert np.isfinite(surface(OTHERS)).all()


@pytest.mark.parametrize(("power", "level"), [(0, 0.01), (1, 0), (2, 0)])
def test_only_errors_that_do_not_shrink_with_the_region_are_noise(power, level):
    watch = NoiseWatch()
    for radius in 0.5 ** np.arange(8):
        watch.note(radius, np.array([0.01 * radius**power]))
    assert watch.level(np.ones(1)) == level
