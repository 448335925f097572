"""Budgets, starts and seeds."""

import pytest

import mdco
from mdco.compiler.compiled import CompiledProblem
from tests.paths import MODELS
from tests.problems import PROBLEMS

KINKED = "real x[1..3] in -2..2 minimize f: sum(abs(x[i]^3 - i/2) + ceil(x[i]) for i in 1..3)"


def load(name):
    return mdco.load(MODELS / f"{name}.mdco")


@pytest.mark.parametrize("name", ["dam", "spring", "truss10"])
@pytest.mark.parametrize("budget", [1, 7, 400])
def test_a_budget_is_used_to_the_last_evaluation(name, budget):
    result = load(name).solve(max_evals=budget)
    assert (result.evaluations, result.stop) == (budget, "max_evals")


def test_a_design_has_one_gradient_however_its_kinks_are_smoothed():
    result = PROBLEMS["machine_row"].load().solve(max_evals=100)
    assert 0 < result.gradients <= result.evaluations


def test_a_generous_budget_outlasts_the_default_effort():
    model = mdco.compile("real x, y in 0..5 minimize f: (x - 1)^2 + (y - 2)^2 + x^y")
    budget = 2 * model.solve().evaluations
    assert model.solve(max_evals=budget).evaluations == budget


def test_a_time_limit_is_what_ends_a_run_that_has_one():
    assert load("truss10").solve(time_limit=0.5).stop == "time_limit"


def test_a_descent_that_is_cut_short_ends_on_a_good_feasible_design():
    result = load("truss200").solve(max_evals=14)
    assert result.feasible
    assert result.objective < 1.05 * 28772.292


def test_a_start_leads_to_the_optimum_beside_it():
    model = mdco.compile("real x in -9..9 start -4 minimize f: (x^2 - 9)^2 - x")
    assert model.solve(max_evals=12).variables["x"] == pytest.approx(-3, abs=0.05)
    assert model.solve(max_evals=12, start={"x": 4}).variables["x"] == pytest.approx(3, abs=0.05)


def test_a_feasible_start_is_never_lost():
    model = load("truss10")
    first = model.solve(max_evals=40)
    assert model.solve(start=first, max_evals=3, seed=1).objective <= first.objective


@pytest.mark.parametrize("name", ["dam", "truss10_ex1_fine", "truss10_ex3_coarse"])
def test_the_same_seed_gives_the_same_run(name):
    first, second = (load(name).solve(seed=2, max_evals=250) for _ in range(2))
    assert (first.history, first.variables, first.gradients) == (
        second.history,
        second.variables,
        second.gradients,
    )


def test_points_of_a_reformulated_model_are_counted(monkeypatch):
    model, points = mdco.compile(KINKED), set()
    for name in ("respond", "analyse"):
        method = getattr(CompiledProblem, name)

        def spy(self, features, method=method):
            points.update(point[:3].tobytes() for point in features.reshape(-1, features.shape[-1]))
            return method(self, features)

        monkeypatch.setattr(CompiledProblem, name, spy)
    assert model.solve(max_evals=300).evaluations == len(points)
