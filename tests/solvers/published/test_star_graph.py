import numpy as np
import pytest

from mdco.solvers.published.star_graph import redraws, star_moves
from tests.solvers.published.operands import Loaded, individuals


def test_an_agent_steps_toward_a_fitter_neighbour_and_the_fittest_stays():
    agents = individuals([[0.2, 0.2], [0.8, 1.0]], [1, 2])
    assert star_moves(agents, slice(None), 3, Loaded(0.5)) == pytest.approx(
        np.array([[0.2, 0.2], [0.5, 0.6]])
    )


def test_redraws_centre_on_the_better_guides_with_half_their_covariance():
    guides = np.array([[0.49, 0.49], [0.51, 0.51]])
    points = redraws(guides, 40_000, 1.0, np.random.default_rng(0))
    # The first guide wins 7 draws in 8, which adds 4 * 7/64 of the guides' variance throughout.
    assert points.mean(axis=0) == pytest.approx([0.4925] * 2, abs=2e-4)
    expected = np.array([[1, 0.5], [0.5, 1]]) + 7 / 16
    assert np.cov(points.T) / 0.01**2 == pytest.approx(expected, abs=0.04)
