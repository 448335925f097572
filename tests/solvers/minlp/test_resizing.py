"""Structures with many sizes, against closed forms, enumeration and the resizing loop."""

import itertools

import numpy as np
import pytest

import mdco
from mdco.search.search import Search
from mdco.solvers.minlp.resizing.checks import Checks
from mdco.solvers.minlp.resizing.shaping import Shaping
from mdco.solvers.minlp.resizing.tabu import Knapsack, best_pick
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.solvers.nlp.work_clock import WorkClock
from tests.benchmarks.resizing_loop import resizing_loop
from tests.paths import MODELS
from tests.solvers.minlp.large_structures import FRAME, WALL, frame, wall

# A chain that hangs from node 0 with a load on every node, so bar m carries n + 1 - m of them.
CHAIN = """
param n = {count}
{sizes}
truss T {{
  material E = 1000, density = 1
  for i in 0..n {{ node i at (0, -({depth})) }}
  for m in 1..n {{ bar m from m - 1 to m with area = {area} }}
  support 0 fix x, y
  support 1..n fix x
  case hanging {{ load node 1..n with fy = -1 }}
}}
minimize cost: {objective}
"""
STRESS = "constraint stress[m in 1..n]: abs(T.stress[m]) <= 2\n"
REAL = "real A[1..n] in 0.01..5000"
SMALL = {"storeys": 5, "bays": 4}


def chain(count, sizes, limits, area="A[m]", objective="T.weight", depth="i"):
    text = CHAIN.format(count=count, sizes=sizes, area=area, objective=objective, depth=depth)
    return mdco.compile(text + limits), np.arange(count, 0, -1.0)


def test_real_sizes_are_fully_stressed():
    model, forces = chain(700, REAL, STRESS)
    assert model.solve(max_evals=60).objective == pytest.approx(forces.sum() / 2, rel=1e-4)


def test_real_sizes_share_a_limit_on_displacement_as_lagrange_has_it():
    model, forces = chain(700, REAL, "constraint sag: -T.uy[n] <= 1")
    optimum = np.sqrt(forces).sum() ** 2 / 1000
    assert model.solve(max_evals=70).objective == pytest.approx(optimum, rel=2e-3)


def test_listed_sizes_are_the_least_that_pass():
    model, forces = chain(150, "discrete A[1..n] in 0.7..140 step 0.7", STRESS)
    optimum = 0.7 * np.ceil(forces / 2 / 0.7 - 1e-9).sum()
    assert model.solve(max_evals=20).objective == pytest.approx(optimum)


def test_each_choice_is_the_cheapest_row_whose_check_is_defined_and_passes():
    rows = "[{A = k, price = 1 + (7*k % 5)/4, sound = k % 3} for k in 1..40]"
    check = "constraint c[m in 1..n]: (if r[m].sound > 0 then T.stress[m] else sqrt(-r[m].A)) <= 2"
    cost = "sum(r[m].A*r[m].price for m in 1..n)"
    model, forces = chain(50, f"choice r[1..n] in {rows}", check, "r[m].A", cost)
    costs = {k: k * (1 + 7 * k % 5 / 4) for k in range(1, 41) if k % 3}
    optimum = sum(
        min(cost for k, cost in costs.items() if force <= 2 * k) for force in forces - 1e-9
    )
    assert model.solve(max_evals=30).objective == pytest.approx(optimum)


@pytest.mark.parametrize("start", ["", "start 0"])
def test_sizes_without_bounds_are_found_in_any_unit(start):
    model, forces = chain(50, f"real A[1..n] in 0..inf {start}", STRESS.replace("<= 2", "<= 2e8"))
    assert model.solve(max_evals=80).objective == pytest.approx(forces.sum() / 2e8, rel=1e-3)


def test_a_member_gets_the_dearer_grade_where_a_smaller_size_repays_it():
    sizes = "discrete A[1..n] in 10..70 step 0.5  binary high[1..n]"
    limit = "constraint stress[m in 1..n]: abs(T.stress[m]) <= 1 + high[m]"
    model, forces = chain(70, sizes, limit, objective="sum(A[m]*(1 + 0.2*high[m]) for m in 1..n)")
    best = np.minimum(np.maximum(forces, 10), 1.2 * np.maximum(forces / 2, 10)).sum()
    assert model.solve(max_evals=40).objective == pytest.approx(best, rel=2e-3)


@pytest.mark.parametrize("lengths", ["real L[1..n] in 1..3", "discrete L[1..n] in 1..3 step 0.25"])
def test_a_shape_keeps_to_a_rule_of_its_own(lengths):
    sizes, rule = f"real A[1..n] in 0..99  {lengths}", "constraint span: sum(L) == 66"
    model, forces = chain(44, sizes, STRESS + rule, depth="sum(L[k] for k in 1..i)")
    best = forces @ np.repeat([1, 3], [33, 11]) / 2  # the long bars carry the least
    result = model.solve(target=1.25 * best, max_evals=200)  # equal lengths weigh 1.32
    assert result.feasible
    assert best * (1 - 1e-6) <= result.objective <= 1.25 * best


def test_a_choice_that_places_nodes_gets_its_best_row():
    sizes = "real A[1..n] in 0..99  choice pitch in [{h = h} for h in 1..9]"
    objective = "T.weight + 2*n*(n + 1)/pitch.h"
    model, _ = chain(44, sizes, STRESS, objective=objective, depth="i*pitch.h")
    best = 44 * 45 * min(h / 4 + 2 / h for h in range(1, 10))
    assert model.solve(target=1.001 * best, max_evals=250).objective <= 1.001 * best


def test_two_sizes_of_a_member_meet_its_two_checks():
    sizes = "real b[1..n], t[1..n] in 0.01..100"
    slender = "constraint local[m in 1..n]: t[m] <= b[m]/4"
    cost = "sum(b[m]*t[m] + b[m]^2 for m in 1..n)"
    model, forces = chain(310, sizes, STRESS + slender, "b[m]*t[m]", cost)
    assert model.solve(max_evals=80).objective == pytest.approx(5 * forces.sum() / 2, rel=0.01)


@pytest.mark.parametrize("params", [SMALL, SMALL | {"wind": 90_000, "drift_ratio": 600}])
def test_a_frame_is_lighter_than_the_resizing_loop_makes_it(params):
    model = frame(**params)
    result = model.solve(max_evals=70)
    assert result.feasible
    assert result.objective < resizing_loop(model.problem).objective < np.inf


def test_a_wall_of_listed_bars_comes_within_a_step_of_its_real_sizes():
    listed = WALL.replace("real A", "discrete A").replace("10..5000", "[10*1.25^k for k in 0..28]")
    target = 1.25 * resizing_loop(wall(n=6).problem).objective
    assert mdco.compile(listed, params={"n": 6}).solve(target=target).objective <= target


@np.errstate(all="ignore")
def test_the_valley_of_a_shape_is_the_direction_in_which_no_gradient_points():
    model, random = mdco.load(MODELS / "truss260.mdco"), np.random.default_rng(0)
    checks = Checks.of(CountedProblem(Search(model.problem)))
    smooth = np.sin(np.linspace(0, np.pi / 2, 10))  # the first node is at its bound
    origin = np.append(np.ones(260), np.full(10, 3500.0))
    design = origin - np.append(np.zeros(260), 9000 * smooth + 300 * (np.arange(10) % 2))
    shaping = Shaping(checks.sizes, checks.rules, design)
    for swing in random.normal(size=(30, 10)):
        gradient = swing - smooth * (swing @ smooth) / (smooth @ smooth)
        shaping.moved(design, np.append(np.zeros(260), gradient), 1e-3)
    way = shaping.valley(design, origin)
    np.testing.assert_allclose(way, np.append(np.zeros(260), -9300 * smooth), rtol=1e-2)


def test_a_limit_on_buckling_is_met_without_waste():
    limit = 'constraint stable: F.buckling["ultimate"] >= 30'
    result = mdco.compile(FRAME + limit, params=SMALL).solve(max_evals=35)
    assert result.feasible
    assert max(result.constraints[-1][side] for side in ("lhs", "rhs")) < 31


def test_a_small_budget_still_gets_most_of_the_way():
    model = frame(**SMALL)
    result = model.solve(max_evals=12)
    assert result.feasible
    assert result.objective < 1.2 * resizing_loop(model.problem).objective


def test_a_structure_that_no_section_can_carry_ends_infeasible():
    result = frame(**SMALL, wind=1e9).solve(max_evals=15)
    assert not result.feasible


def test_tabu_search_finds_the_best_pick_of_a_small_knapsack():
    random = np.random.default_rng(0)
    costs, effects = np.sort(random.random((5, 3))).ravel(), -np.sort(random.random((2, 5, 3)))
    effects, start = effects.reshape(2, 15).T, 3 * np.arange(5)
    limits = 0.85 * effects[start + 2].sum(axis=0)
    picks = start + np.array([*itertools.product(range(3), repeat=5)])
    fitting = picks[(effects[picks].sum(axis=1) <= limits).all(axis=1)]
    knapsack = Knapsack(np.arange(15) // 3, costs, effects, np.ones(2))
    excesses = effects[start].sum(axis=0) - limits
    found = best_pick(knapsack, start, excesses, 100, random, WorkClock(lambda: None))
    assert found.tolist() == fitting[costs[fitting].sum(axis=1).argmin()].tolist()


def test_the_discrete_step_runs_on_more_variables_than_fit_it_at_once():
    text = """
    integer x[1..400, 1..2] in 1..9
    minimize cost: sum(x[i, 1] + 1.1*x[i, 2] for i in 1..400)
    constraint area[i in 1..400]: x[i, 1]*x[i, 2] >= 7.5
    """
    rounded_up = 400 * (3 + 1.1 * 3)
    result = mdco.compile(text).solve(target=rounded_up - 1, max_evals=300)
    assert result.objective <= rounded_up - 1


def test_the_winning_design_of_the_45_bar_truss_has_its_published_weight():
    tenths = [
        30, 61, 2, 2, 1, 1, 1, 1, 1, 6, 1, 1, 1, 1, 1, 1, 1, 1, 6, 16, 20, 30, 30, 31, 31, 31,
        34, 36, 42, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 17, 1, 1, 13, 1,
    ]  # fmt: skip
    design = {
        "A": [area / 10 for area in tenths],
        "height": [101, 198, 291, 383, 474, 564, 549, 507, 368],
    }
    evaluation = mdco.load(MODELS / "truss45.mdco").evaluate(design)
    assert evaluation.feasible
    assert evaluation.objective == pytest.approx(3861.1045)
