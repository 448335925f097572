from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import mdco
from mdco.solvers.table import SOLVER_NAMES, find_solver
from tests.samples import BOX, SAMPLING, trying


@pytest.fixture(scope="module")
def box():
    return mdco.compile(BOX)


def press_ctrl_c():
    raise KeyboardInterrupt


def test_the_default_solver_finds_the_optimum(box):
    result = box.solve()
    assert (result.solver, result.seed, result.stop) == ("auto", 0, "converged")
    assert result.variables == {"x": pytest.approx(4), "n": 1}
    assert result.history[-1][1] == result.objective == pytest.approx(7)


def test_a_claimed_optimum_that_breaks_a_constraint_is_rejected():
    model = mdco.compile("real x in 0..5 minimize f: x constraint c: x >= 1")
    result = model.solve(trying([0], proof="optimal", bound=0))
    assert (result.feasible, result.status, result.bound) == (False, "no_feasible_found", None)


def test_claimed_infeasibility_is_rejected_beside_a_feasible_design(box):
    assert box.solve(trying([4, 1], proof="infeasible")).status == "feasible"


def test_bound_and_history_are_in_the_models_own_sense():
    model = mdco.compile("integer n in 0..5 maximize f: n")
    result = model.solve(trying([1], [0], [4], bound=-5))
    assert (result.status, result.objective, result.bound) == ("feasible", 4, 5)
    assert result.history == [[1, 1], [3, 4]]
    proved = model.solve(trying([5], proof="optimal"))
    assert (proved.status, proved.bound) == ("optimal", 5)


@pytest.mark.parametrize("solver", SOLVER_NAMES)
def test_a_constant_false_constraint_is_infeasible_and_named(solver):
    result = mdco.compile("""
        real x[1..2] in 0..1
        minimize f: x[1]
        constraint fine: sum(x[i] for i in 1..0) <= 1
        constraint cover[k in 0..2]: sum(x[i] for i in 1..k) >= 1
    """).solve(solver)
    assert (result.status, result.conflict, result.evaluations) == ("infeasible", ["cover[0]"], 1)


def test_a_rounding_error_between_constants_is_no_contradiction():
    model = mdco.compile("real x in 0..1 minimize f: x constraint c: 0.1 + 0.2 - 0.3 == 0")
    assert model.solve(trying([0])).status == "feasible"


@pytest.mark.parametrize(("limit", "status"), [(3, "optimal"), (1, "infeasible")])
def test_a_model_without_variables_takes_one_evaluation(limit, status):
    result = mdco.compile(f"let a = 2 minimize f: a^2 constraint c: a <= {limit}").solve()
    assert (result.status, result.objective, result.evaluations) == (status, 4, 1)


def test_without_an_objective_any_feasible_design_is_the_answer():
    result = mdco.compile("real x in 0..9 constraint c: x >= 1").solve(trying([0], [2], [3]))
    assert (result.status, result.objective, result.variables) == ("feasible", None, {"x": 2})


def test_a_solver_that_evaluates_nothing_still_gives_a_checked_design(box):
    result = box.solve(trying())
    assert (result.variables, result.feasible) == ({"x": 5.25, "n": 3}, True)


def test_ctrl_c_returns_the_best_design_so_far(box):
    result = box.solve(trying([5, 1], [4, 1], [1, 1], then=press_ctrl_c))
    assert (result.stop, result.objective, result.evaluations) == ("interrupted", 7, 3)


def test_ctrl_c_before_any_evaluation_is_passed_on(box):
    with pytest.raises(KeyboardInterrupt):
        box.solve(trying(then=press_ctrl_c))


def test_the_default_budget_yields_to_the_users(box):
    assert box.solve(SAMPLING).evaluations == 70
    assert box.solve(SAMPLING, max_evals=1e2).evaluations == 100
    assert box.solve(SAMPLING, time_limit=0).stop == "time_limit"
    assert box.solve(SAMPLING, max_evals=np.inf, time_limit=np.inf).evaluations == 70
    assert box.solve(SAMPLING, target=20).stop == "target"


def test_the_seed_decides_the_run(box):
    first, again, other = (box.solve(SAMPLING, seed=seed) for seed in (1, 1, 2))
    assert first.history == again.history != other.history


def test_a_run_never_ends_worse_than_its_start(box):
    earlier = box.evaluate({"x": 4, "n": 1})
    assert box.solve(SAMPLING, start=earlier).history == [[1, 7]]


def test_a_partial_start_is_laid_over_the_models_own_and_moved_into_the_domain():
    seen = []
    spy = mdco.Solver("spy", "", lambda search, *_: seen.extend(search.start))
    model = mdco.compile("real x in 0..9 start 2 integer n in 0..3 start 1 minimize f: x + n")
    model.solve(spy, start={"n": 7})
    assert seen == [2, 3]


def test_progress_sees_each_improvement_and_can_stop_the_run(box):
    seen = []
    solver = trying([1, 1], [6, 1], [5, 1], [4, 1])

    def watch(progress):
        seen.append(progress)
        return np.isclose(progress.objective, 8)

    result = box.solve(solver, progress=watch)
    steps = dict.fromkeys((p.evaluations, p.objective, p.max_violation, p.feasible) for p in seen)
    assert list(steps) == [(1, 4, 0.75, False), (2, 9, 0, True), (3, 8, 0, True)]
    assert (result.stop, result.objective) == ("interrupted", 8)


def test_blas_has_one_thread_during_a_run_and_its_own_number_after(box):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    during = []
    box.solve(trying())
    with threadpool_limits(2, "blas"):
        before = threads()
        box.solve(trying([4, 1], then=lambda: during.extend(threads())))
        assert set(during) == {1}
        assert threads() == before


@pytest.mark.parametrize(
    "arguments",
    [
        {"seed": -1},
        {"seed": 0.5},
        {"max_evals": 0},
        {"max_evals": True},
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"target": "low"},
        {"tolerance": -1e-8},
        {"tolerance": None},
        {"options": ["population"]},
        {"start": 3},
        {"progress": 3},
        {"solver": None},
    ],
    ids=str,
)
def test_a_bad_argument_is_a_model_error(box, arguments):
    with pytest.raises(mdco.ModelError):
        box.solve(**arguments)


def test_a_refusal_points_at_the_variable_and_names_another_solver():
    model = mdco.compile("integer n in 0..3\nreal x[1..2] in 0..inf\nminimize f: n + sum(x)")
    with pytest.raises(mdco.ModelError, match=r"(?s)finite bounds.*'x\[1\]'.*'auto'") as caught:
        model.solve(SAMPLING)
    assert caught.value.line == 2
    with pytest.raises(mdco.ModelError, match="only real variables, but 'n'"):
        model.solve(replace(trying(), needs_real_variables=True))


@pytest.mark.parametrize("name", SOLVER_NAMES)
def test_the_table_finds_every_solver(name):
    assert find_solver(name).name == name


def test_gradients_count_designs_so_the_sensitivities_add_none_at_a_known_one():
    def revisit(search, random, options):
        for x in (2.0, 3.0, 2.0):
            search.differentiate(search.analyse(np.array([x])), np.arange(1))

    model = mdco.compile("real x in 0..9  minimize f: x^2  constraint c: x >= 2")
    result = model.solve(mdco.Solver("revisit", "Goes back.", revisit))
    assert (result.evaluations, result.gradients, len(result.sensitivities)) == (2, 2, 1)
