import pytest

import mdco
from tests.paths import MODELS

PUMPS = """
param lo = [40, 60, 35, 40] param hi = [45, 65, 40, 55] param rate = [21, 18, 13, 25]
real q[i in 1..4] in 0..hi[i]
minimize cost: sum(rate[i]*q[i] for i in 1..4)
constraint gap[i in 1..4]: q[i] >= if q[i] > 0 then lo[i] else 0
constraint demand: sum(q) == 103
"""


def test_a_default_run_proves_which_pumps_to_run():
    result = mdco.compile(PUMPS).solve()
    assert (result.status, result.stop) == ("optimal", "converged")
    assert result.objective == pytest.approx(18 * 63 + 13 * 40)


def test_a_design_that_no_descent_finds_is_found():
    result = mdco.compile("""
        integer d[1..6] in 2..60 minimize largest: d[6]
        constraint rising[i in 2..6]: d[i - 1] <= d[i] - 1
        constraint total: sum(1/d[i] for i in 1..6) == 1""").solve()
    # 1/3 + 1/4 + 1/6 + 1/10 + 1/12 + 1/15; no six distinct unit fractions up to 1/14 add up to 1.
    assert (result.status, result.objective) == ("optimal", 15)


def test_a_turn_that_runs_out_of_work_gives_the_same_bound_each_time():
    first, second = (mdco.load(MODELS / "spring.mdco").solve(seed=3) for _ in range(2))
    assert (first.bound, first.history) == (second.bound, second.history)
    assert first.bound <= 0.01266523


def test_a_model_that_only_the_translation_refuses_is_still_solved():
    result = mdco.compile("real x in 0..2 minimize f: x^x").solve()
    assert (result.status, result.bound) == ("feasible", None)
    assert result.variables["x"] == pytest.approx(0.36787944)  # 1/e
