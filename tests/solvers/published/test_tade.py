import itertools
import math

import numpy as np
import pytest

import mdco
from mdco.solvers.published import tade
from tests.solvers.published.operands import evaluator, individuals

BAR = "real x in 0..10  minimize f: x  constraint c: x >= 3"


def test_the_schedule_follows_the_sine_and_then_stays_level():
    options = tade.Options()
    assert tade.cooling(10, 30, options) == pytest.approx(math.exp(-math.sin(0.5)))
    assert tade.cooling(40, 400, options) == pytest.approx(math.exp(-math.sin(1)))


def test_the_threshold_allows_a_rise_for_negative_costs_too():
    old, new = np.array([100, 100, -100, -100]), np.array([109, 111, -91, -89])
    assert tade.is_accepted(new, old, 0.1).tolist() == [True, False, True, False]


def test_a_mutant_is_made_of_three_other_individuals_with_zaharies_factor():
    points = 10.0 ** np.arange(5)[:, None]
    factor = math.sqrt(1 / 5 - 0.5 / 10)
    trials = tade.differential_trials(points, tade.Options(), np.random.default_rng(0))
    for row, trial in enumerate(trials[:, 0]):
        others = itertools.permutations(np.delete(points[:, 0], row), 3)
        assert any(trial == pytest.approx(c + factor * (a - b)) for a, b, c in others)


def test_without_crossover_exactly_one_coordinate_changes():
    points = np.random.default_rng(0).random((6, 9))
    trials = tade.differential_trials(points, tade.Options(crossover=0), np.random.default_rng(0))
    assert ((trials != points).sum(axis=1) == 1).all()


def test_the_penalty_counts_violated_constraints_against_a_shrinking_threshold():
    run = tade.Run(evaluator(BAR), tade.Options())
    run.elite = run.population = individuals([[0]], [30])
    run.adapt_penalty(10)  # NFT = 1/(1 + (10/5)^2), and f_feas - f_all = 30 - 20
    trial = individuals([[0]], [7], [[0.1, -5, 0.4]])
    assert run.penalised(trial)[0] == pytest.approx(7 + 10 * (0.5**2 + 2**2))


@pytest.mark.parametrize(("best", "lowest", "weight"), [(-30, -31, 10), (0, -4, 4), (0, 0, 1)])
def test_the_penalty_never_vanishes(best, lowest, weight):
    assert tade.penalty_weight(best, lowest, 1.5) == weight


def test_the_elite_takes_the_place_of_the_worst():
    run = tade.Run(evaluator(BAR), tade.Options())
    run.population, run.elite = (
        individuals([[0.5], [0.9], [0.6]], [5, 9, 6]),
        individuals([[0.4]], [4]),
    )
    run.restore_elite()
    assert run.population.objective.tolist() == [5, 4, 6]


def test_the_run_ends_on_the_mean_sample_deviation():
    assert tade.mean_deviation(np.array([[1, 0], [2, 3], [3, 6]])) == 2
    result = mdco.compile(BAR).solve(solver="tade", options={"deviation": 1})
    assert result.stop == "converged"
    assert result.evaluations <= 5 + 5 * (40 + 1)
