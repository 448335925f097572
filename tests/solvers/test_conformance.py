"""What every solver owes its users, whatever its method."""

import math
import zlib
from functools import cache

import numpy as np
import pytest

import mdco
from mdco.compiler.compiled import CompiledProblem
from mdco.search.search import Limits, Search
from mdco.solvers.interface import Numbers
from mdco.solvers.options import make_options, settings_of
from mdco.solvers.table import SOLVER_NAMES, find_solver

# The optimum is 0.6 + 0.25 + 1 + 3: x*cost is 4*cost/strength at best, which the second row makes
# least, and every other term can be at its own least.
EVERY_KIND = """
param rows = [{cost = 9, strength = 3}, {cost = 1.5, strength = 2}, {cost = 1, strength = 0.1}]
real x in 0.5..4
real fixed in 2..2
integer n in -3..6
binary b
discrete t in [0.7, 0.25, 1.9, 1.2]
choice row in rows
minimize f: 0.3*fixed + t + (n - 2)^2 + 1 + b + x*row.cost
constraint strong: x*row.strength >= 4
constraint room: x + n + t <= 7
"""
EVERY_KIND_OPTIMUM = 4.85
ON_A_LINE = """
real x, y in -5..5  minimize f: (x - 1)^2 + (y - 2)^2  constraint line: x + y == 1
"""
POPULATION_SOLVERS = ["tade", "hhsja", "hbbbcja", "mits", "star-graph", "ga"]

compiled = cache(mdco.compile)


@pytest.fixture(params=SOLVER_NAMES)
def solver(request):
    return request.param


def solve(text, solver, **settings):
    budget = 150 if solver.startswith("mam") else 4000 if solver == "mits" else 1500
    return compiled(text).solve(solver=solver, **{"max_evals": budget} | settings)


def outcome(result):
    return result.variables, result.history, result.evaluations, result.gradients, result.stop


class Witness(CompiledProblem):
    """Notes every point that is computed, and fails at a share of them, picked by their bytes."""

    def __init__(self, text, failing=0.0):
        super().__init__(compiled(text).problem.formulation)
        self.failing = failing
        self.points = []
        self.differentiated = set()

    def fails(self, point):
        return zlib.crc32(point.tobytes()) < self.failing * 2**32

    def respond(self, features):
        self.points += list(features.copy())
        objective, excess, scale = super().respond(features)
        spoilt = np.array([math.nan if self.fails(point) else 0.0 for point in features])
        return objective + spoilt, excess + spoilt[:, None], scale

    def analyse(self, features):
        self.points.append(features.copy())
        objective, excess, *rest = super().analyse(features)
        spoilt = math.nan if self.fails(features) else 0.0
        return objective + spoilt, excess + spoilt, *rest

    def objective_gradient(self, features):
        self.differentiated.add(features.tobytes())
        return super().objective_gradient(features)

    def searched(self, name, budget, **options):
        solver, search = find_solver(name), Search(self, Limits(max_evals=budget))
        options = make_options(solver, options)
        search.run(lambda search: solver.solve(search, np.random.default_rng(0), options))
        return search


def test_the_same_seed_gives_the_same_result(solver):
    first, second = (solve(EVERY_KIND, solver, seed=7, max_evals=130) for _ in range(2))
    assert outcome(first) == outcome(second)


@pytest.mark.parametrize("solver", POPULATION_SOLVERS)
def test_another_seed_gives_another_run(solver):
    assert solve(EVERY_KIND, solver, seed=1).history != solve(EVERY_KIND, solver, seed=2).history


@pytest.mark.parametrize("text", [EVERY_KIND, ON_A_LINE], ids=["mixed", "equality"])
@pytest.mark.parametrize("budget", [1, 7, 230])
def test_the_count_is_true_and_within_the_budget(solver, text, budget):
    witness = Witness(text)
    search = witness.searched(solver, budget)
    assert 1 <= search.evaluations == len(witness.points) <= budget
    assert search.gradients >= len(witness.differentiated)


def test_every_kind_of_variable_is_solved_within_its_domain(solver):
    result = solve(EVERY_KIND, solver)
    values = result.variables
    assert result.feasible
    assert EVERY_KIND_OPTIMUM - 1e-6 <= result.objective <= 1.5 * EVERY_KIND_OPTIMUM
    assert 0.5 <= values["x"] <= 4
    assert values["fixed"] == 2
    assert values["n"] in range(-3, 7)
    assert values["b"] in (0, 1)
    assert values["t"] in (0.25, 0.7, 1.2, 1.9)
    assert values["row"] in (1, 2, 3)


def test_no_evaluation_leaves_the_bounds(solver):
    witness = Witness(EVERY_KIND)
    witness.searched(solver, 230)
    lower, upper = witness.variables.feature_bounds
    assert ((lower <= witness.points) & (witness.points <= upper)).all()


@pytest.mark.parametrize("text", [EVERY_KIND, ON_A_LINE], ids=["mixed", "equality"])
def test_random_failures_are_survived(solver, text):
    witness = Witness(text, failing=0.25)
    best = witness.searched(solver, 300).best
    assert best.feasible
    assert not witness.fails(witness.variables.features(best.design))


def test_a_model_that_is_undefined_everywhere_ends_without_a_design(solver):
    result = solve("real x in 0..1  minimize f: sqrt(x - 2)", solver, max_evals=300)
    assert not result.feasible


def test_an_undefined_design_never_ranks_first(solver):
    result = solve("real x in 0..3  minimize f: sqrt(x - 1) + x", solver)
    assert result.feasible
    assert result.variables["x"] == pytest.approx(1, abs=0.01)


def test_an_equality_is_not_ignored(solver):
    result = solve(ON_A_LINE, solver)
    assert result.feasible
    assert result.objective == pytest.approx(2, abs=1e-3)
    assert result.variables == pytest.approx({"x": 0, "y": 1}, abs=0.03)


def test_a_curved_equality_is_met(solver):
    text = "real x, y in 0.1..3  minimize f: x + 4*y  constraint area: x*y == 1"
    result = solve(text, solver)
    assert result.feasible
    assert result.objective == pytest.approx(4, rel=0.01)


def test_integrality_is_never_dropped(solver):
    result = solve("binary x, y  maximize f: x + y  constraint c: x + y <= 1.5", solver)
    assert result.objective == 1
    assert sorted(result.variables.values()) == [0, 1]


def test_ties_between_infeasible_designs_are_broken_by_the_seed_alone(solver):
    text = "integer x, y in 0..9  minimize f: x  constraint c: x + y >= 30"
    first, second = (solve(text, solver, seed=3, max_evals=60) for _ in range(2))
    assert not first.feasible
    assert outcome(first) == outcome(second)


def test_equal_bounds_are_no_fault(solver):
    result = solve("real x in 2..2  real y in 0..5  minimize f: (y - x)^2", solver)
    assert result.variables == pytest.approx({"x": 2, "y": 2}, abs=0.02)


def test_a_negative_objective_is_maximised_from_an_infeasible_start(solver):
    text = """real x, y in -4..4 start -4
    maximize f: -10 - x^2 - y^2  constraint c: x + y >= 2"""
    result = solve(text, solver)
    assert result.feasible
    assert result.objective == pytest.approx(-12, abs=0.15)


def test_without_an_objective_any_feasible_design_ends_the_run(solver):
    text = "real x, y in 0..10  constraint disc: (x - 7)^2 + (y - 2)^2 <= 0.25"
    result = solve(text, solver)
    assert (result.feasible, result.stop) == (True, "converged")


def test_the_start_in_the_model_is_tried(solver):
    text = """real x in 0..1000 start 123.456  minimize f: x
    constraint needle: sqrt(1e-6 - (x - 123.456)^2) >= 0"""
    assert solve(text, solver, max_evals=300).feasible


@pytest.mark.parametrize("solver", [name for name in SOLVER_NAMES if name != "exact"])
def test_a_simulator_sees_only_allowed_values_and_every_call_counts(solver):
    calls = []

    def plate(t, w):
        calls.append((t, w))
        return {"mass": t * w, "stiffness": t**3 * w}

    text = """discrete t in [1, 2, 3.5]  real w in 1..9  external plate(t, w) -> mass, stiffness
    let run = plate(t, w)  minimize f: run.mass  constraint c: run.stiffness == 40"""
    result = mdco.compile(text, functions={"plate": plate}).solve(solver=solver, max_evals=250)
    assert result.objective == pytest.approx(10)
    assert {t for t, _ in calls} <= {1, 2, 3.5}
    assert len(calls) <= result.evaluations


def test_an_unbounded_variable_is_solved_or_refused_with_a_remedy(solver):
    text = "real x  minimize f: (x - 3)^2"
    if find_solver(solver).needs_finite_bounds:
        with pytest.raises(mdco.ModelError, match=r"(?s)'x' is unbounded.*auto"):
            solve(text, solver)
    else:
        assert solve(text, solver).variables["x"] == pytest.approx(3, abs=1e-2)


@pytest.mark.parametrize("solver", POPULATION_SOLVERS)
def test_path_projection_can_be_switched_and_is_counted(solver):
    plain, bent = Witness(EVERY_KIND), Witness(EVERY_KIND)
    plain.searched(solver, 1000, path_projection=False)
    search = bent.searched(solver, 1000, path_projection=True)
    assert search.best.feasible
    assert search.evaluations == len(bent.points)
    assert not np.array_equal(plain.points, bent.points)


@pytest.mark.parametrize("solver", POPULATION_SOLVERS)
def test_every_option_works_at_its_least_value(solver):
    for setting in settings_of(find_solver(solver)):
        if setting.at_least is not None:
            least = [setting.at_least] * 2 if setting.kind is Numbers else setting.at_least
            options = {setting.name: least, "path_projection": True}
            result = solve(EVERY_KIND, solver, max_evals=260, options=options)
            assert result.max_violation is not None, setting.name
