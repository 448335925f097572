"""Default runs reach the best known designs within their budgets of evaluations."""

from statistics import median

import pytest

import mdco
from tests.paths import MODELS
from tests.problems import PROBLEMS
from tests.solvers.minlp.best_known import TARGETS, run

SLOW = {"truss200", "tower1938", "tower3586", "frame9_layout", "frame15", "frame24"}
QUICK = [target for target in TARGETS if target.model not in SLOW]
# frame15's record takes a thousand evaluations, and is left to the benchmark.
LARGE = [target for target in TARGETS if target.model in SLOW - {"frame15"}]


def load(name, **settings):
    return mdco.load(MODELS / f"{name}.mdco", **settings)


def check_budget(target, seeds):
    problem = load(target.model).problem
    efforts = [run(problem, target, seed, stop_at_goal=True).to_goal for seed in range(seeds)]
    assert median(effort.evaluations for effort in efforts) <= target.budget
    assert median(effort.gradients for effort in efforts) <= target.budget


@pytest.mark.parametrize("target", QUICK, ids=lambda target: target.model)
def test_the_median_run_is_within_budget(target):
    check_budget(target, seeds=5)


@pytest.mark.parametrize("target", LARGE, ids=lambda target: target.model)
def test_a_large_model_is_within_budget(target):
    check_budget(target, seeds=1)


@pytest.mark.parametrize("name", ["welded_beam", "vessel_liu", "truss10_ex3_fine"])
def test_a_whole_run_ends_by_itself_at_the_proved_optimum(name):
    result = load(name).solve()
    best = next(target.best for target in TARGETS if target.model == name)
    assert (result.feasible, result.stop) == (True, "converged")
    assert result.objective == pytest.approx(best, rel=2e-7)


@pytest.mark.parametrize(
    "path",
    [
        path
        for path in sorted(MODELS.glob("*.mdco"))
        if path.stem not in {t.model for t in QUICK + LARGE}
    ],
    ids=lambda path: path.stem,
)
def test_every_other_bundled_model_gets_a_feasible_design(path):
    model = mdco.load(path, allow_commands=True)
    if model.problem.formulation.externals:
        pytest.skip("its simulator is tested with the simulators")
    assert model.solve(target=model.problem.sign * 1e30).feasible


def test_nearly_all_unseen_problems_are_solved():
    missed = []
    for known in PROBLEMS.values():
        model = known.load()
        goal = known.optimum + model.problem.sign * 0.99e-4 * abs(known.optimum)
        if not known.is_reached(model.solve(target=goal)):
            missed.append(known.name)
    assert len(missed) <= 0.05 * len(PROBLEMS), missed
