import math

import numpy as np
import pytest

from mdco.search.search import Limits, Search
from tests.compiler.building import problem_of

LINE = "real x in 0..10\nminimize f: x\nconstraint c: x >= 2"


def searched(text, designs, **limits):
    search = Search(problem_of(text), Limits(**limits))
    stop = search.run(lambda search: search.evaluate(np.array(designs, dtype=float)[:, None]))
    return search, stop


def test_a_repeat_is_answered_but_not_counted():
    search, _ = searched(LINE, [5, 5, 3])
    assert search.evaluate(np.array([[3.0], [4.0], [4.0]])).objective.tolist() == [3, 4, 4]
    assert search.evaluations == 3


def test_the_budget_cuts_a_batch_short_and_keeps_what_was_done():
    search, stop = searched(LINE, [9, 1, 7, 3], max_evals=3)
    assert (stop, search.evaluations, search.history) == ("max_evals", 3, [(1, 9), (3, 7)])


def test_the_history_and_the_target_are_in_the_models_own_sense():
    search, stop = searched("real x in 0..10\nmaximize f: x", [1, 6], target=5)
    assert (stop, search.history) == ("target", [(1, 1), (2, 6)])


def test_an_undefined_design_ranks_below_an_infeasible_one():
    search, _ = searched("real x in -9..9\nminimize f: sqrt(x)\nconstraint c: x >= 5", [-1, 1, -2])
    assert search.best.design == [1]
    assert search.evaluate(np.array([-1.0])).objective == [math.inf]


def test_of_equal_violations_the_smaller_excess_wins():
    search, _ = searched("real x in 2..9\nmaximize f: x\nconstraint c: x^2 <= 0", [5, 3, 8])
    assert search.best.design == [3]


def test_designs_are_moved_into_their_domains():
    search = Search(problem_of("discrete t in [2, 4, 8]\ninteger n in 0..3\nreal x in 0..1"))
    assert search.variables.snap(np.array([6.1, 9, -1])).tolist() == [8, 3, 0]


def test_a_relaxed_point_counts_but_is_never_the_answer():
    search = Search(problem_of("integer n in 0..9\nminimize f: n"))
    assert search.analyse(np.array([0.5])).objective == 0.5
    assert (search.evaluations, search.best) == (1, None)


@pytest.mark.parametrize("limits", [{}, {"max_evals": 10}])
def test_a_solver_that_only_repeats_itself_is_ended(limits):
    def stubborn(search):
        while True:
            search.evaluate(np.full((500, 1), 3.0))

    assert Search(problem_of(LINE), Limits(**limits)).run(stubborn) == "converged"


def test_ctrl_c_keeps_the_best_design():
    def interrupted(search):
        search.evaluate(np.array([4.0]))
        raise KeyboardInterrupt

    search = Search(problem_of(LINE))
    assert (search.run(interrupted), search.best.objective) == ("interrupted", 4)


def test_costly_designs_with_few_results_are_evaluated_a_few_at_a_time():
    text = "real x in 0..1  minimize f: sum(abs(x - i) for i in 1..200000)"
    search, stop = searched(text, np.linspace(0, 1, 5000), time_limit=0)
    assert stop == "time_limit"
    assert search.evaluations < 500
