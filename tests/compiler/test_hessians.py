import numpy as np
import pytest

import mdco
from mdco.compiler.hessians import Hessians

MODEL = """
real x[1..n] in 0.5..2
maximize f: sum(x[i]^3/x[i + 1] + sin(x[i]*x[i + 1]) for i in 1..n - 1) - (sum(x) - 3)^2
constraint a[i in 1..n - 1]: sqrt(x[i] + exp(x[i + 1])) <= hypot(x[i], 2)
constraint b: x[1]*x[2]*x[3] == 1
"""


@pytest.mark.parametrize("count, spike_count", [(6, 0), (300, 1)])
def test_the_hessian_agrees_with_differences_of_gradients(count, spike_count):
    problem = mdco.compile(f"param n = {count}" + MODEL).problem
    random = np.random.default_rng(0)
    x, direction = random.uniform(0.6, 1.9, count), random.normal(size=count)
    multipliers = random.normal(size=count)

    def gradient(point):
        ones = np.ones(count)
        jacobian = problem.smooth_jacobian(point, np.arange(count), ones, ones)
        return problem.objective_gradient(point) + multipliers @ jacobian

    hessian, spikes = Hessians(problem).at(x, multipliers)
    expected = (gradient(x + 1e-6 * direction) - gradient(x - 1e-6 * direction)) / 2e-6
    assert len(spikes) == spike_count
    assert hessian @ direction + spikes.T @ (spikes @ direction) == pytest.approx(
        expected, abs=1e-5
    )
