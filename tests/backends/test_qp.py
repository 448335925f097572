import numpy as np
import pytest

from mdco.backends.qp import Programme, solve_dense


def tall_programme(seed, count=40, rows=3000):
    """Its optimum is planted, by the optimality conditions, on 25 rows that are slack at 0."""
    random = np.random.default_rng(seed)
    jacobian, optimum = random.normal(size=(rows, count)), random.normal(size=count)
    jacobian *= np.sign(jacobian @ optimum)[:, None]
    binding = random.choice(rows, 25, replace=False)
    slack, multipliers = random.uniform(0.01, 1, rows), np.zeros(rows)
    slack[binding], multipliers[binding] = 0.0, random.uniform(1, 2, 25)
    is_equality = np.isin(np.arange(rows), binding[:3])
    gradient, values = -optimum - multipliers @ jacobian, -jacobian @ optimum - slack
    ends = np.full(count, 10.0)
    programme = Programme(np.ones(count), gradient, jacobian, values, is_equality, -ends, ends)
    return programme, optimum, multipliers


@pytest.mark.parametrize("seed", range(3))
def test_a_programme_with_many_rows_has_its_planted_optimum(seed):
    programme, optimum, multipliers = tall_programme(seed)
    step = solve_dense(programme)
    np.testing.assert_allclose(step.direction, optimum, atol=1e-8)
    np.testing.assert_allclose(step.multipliers, multipliers, atol=1e-8)


def test_a_conflict_with_a_row_that_is_slack_at_first_is_seen():
    programme = tall_programme(0)[0]
    programme.jacobian[:2] = np.outer([1, -1], np.ones(40))
    programme.values[:2] = -20, 21  # the sum is at most 20, and at least 21
    assert solve_dense(programme) is None
