"""Sweeps of a model whose optimum is a formula in its params."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mdco
from tests.samples import trying
from tests.simulators.rig import Recorder

# The least perimeter, 4*sqrt(area), is a square's.
YARD = """
param area = 4
param price = 1
param gate = "none"
real x, y in 0.1..10
minimize cost: price*2*(x + y) + (if gate == "none" then 0 else 100)
constraint enough: x*y >= area
"""
QUICK = {"max_evals": 30}


@pytest.fixture(scope="module")
def yard():
    return mdco.compile(YARD)


def costs(sweep):
    return [row["result"].objective for row in sweep]


def test_a_grid_is_listed_in_order_with_the_last_param_fastest(yard):
    sweep = yard.sweep({"area": np.array([1, 9]), "price": range(1, 4)}, **QUICK)
    assert [tuple(row["params"].values()) for row in sweep] == [
        (area, price) for area in (1, 9) for price in (1, 2, 3)
    ]
    assert costs(sweep) == pytest.approx([4, 8, 12, 12, 24, 36])
    assert sweep.evaluations == 6 * 30


def test_each_solve_starts_from_its_neighbour():
    def step_on(search, random, options):
        starts.append((search.problem.objective(np.zeros((1, 1)))[0], search.start[0]))
        search.evaluate(search.start + 1)

    starts = []
    model = mdco.compile("param a = 0  param b = 0  real x in 0..9  minimize f: 10*a + b - x")
    model.sweep({"a": [1, 2], "b": [1, 2]}, mdco.Solver("step", "", step_on), start={"x": 3})
    assert starts == [(11, 3), (12, 4), (22, 5), (21, 6)]


def test_a_start_that_no_longer_fits_is_left_behind():
    model = mdco.compile("param n = 1  integer k[1..n] in 1..3  minimize f: sum(k)")
    assert costs(model.sweep({"n": [1, 3, 2]})) == [1, 3, 2]


@pytest.mark.parametrize(
    ("name", "text", "labels", "objectives"),
    [
        ("span", "2..3 step 0.5", [2, 2.5, 3], [2000, 2500, 3000]),
        ("span", "150[cm], 4", [1.5, 4], [1500, 4000]),
        ("span", "7", [7], [7000]),
        ("span", "[base*k for k in 1..2]", [0.25, 0.5], [250, 500]),
        ("steel", "grades", ["soft", "hard"], [1000, 3000]),
        ("steel", "[grades[2]]", ["grades[2]"], [3000]),
        ("finish", "raw, bright", ["raw", "bright"], [1000, 2000]),
    ],
)
def test_values_are_written_as_in_a_model_and_in_the_params_unit(name, text, labels, objectives):
    sweep = mdco.compile("""
        param base = 250[mm]
        param grades = [{name = "soft", k = 1}, {name = "hard", k = 3}]
        param span = 1[m]  param steel = grades[1]  param finish = "raw"
        minimize length: span*steel.k*(if finish == "raw" then 1 else 2) unit "mm"
    """).sweep({name: text})
    assert [row["params"][name] for row in sweep] == labels
    assert costs(sweep) == pytest.approx(objectives)
    assert sweep.units == ({"span": "m"} if name == "span" else {})


def test_a_value_without_a_feasible_design_is_a_row_like_any_other(yard, tmp_path):
    sweep = yard.sweep({"area": [4, 400, 16]}, **QUICK)
    assert [row["result"].feasible for row in sweep] == [True, False, True]
    sweep.save(tmp_path / "s.json")
    assert mdco.load_result(tmp_path / "s.json") == sweep
    data = json.loads(sweep.to_json())
    assert (data["format"], data["rows"][2]["params"]) == (1, {"area": 16})
    assert data["rows"][2]["result"]["objective"] == pytest.approx(16)


def test_an_interruption_keeps_the_finished_solves_apart_from_the_last(yard):
    def press_ctrl_c_in_the_third():
        if next(solves) == 2:
            raise KeyboardInterrupt

    solves = iter(range(9))
    sweep = yard.sweep({"price": [1, 2, 3, 4]}, trying([2, 2], then=press_ctrl_c_in_the_third))
    assert (costs(sweep), sweep.missing, sweep.evaluations) == ([8, 16], 2, 3)
    assert sweep.unfinished["result"].objective == 24


def test_workers_take_a_stretch_each_and_progress_can_end_them(yard):
    with ThreadPoolExecutor(2) as pool:
        sweep = yard.sweep({"area": [1, 4, 9, 16, 25]}, executor=pool, **QUICK)
        cut = yard.sweep(
            {"area": range(1, 99)}, executor=pool, progress=lambda p: p.points > 1, **QUICK
        )
    assert costs(sweep) == pytest.approx([4, 8, 12, 16, 20])
    assert 2 <= len(cut) == 98 - cut.missing < 98


def test_one_journal_serves_a_whole_sweep(tmp_path):
    def sweep():
        f = Recorder(lambda n: {"y": n**2})
        text = """param least = 1  integer n in 1..5  external f(n) -> y
            minimize size: n  constraint c: f(n).y >= least"""
        model = mdco.compile(text, functions={"f": f})
        return costs(model.sweep({"least": [4, 10]}, journal=tmp_path / "j", workers=2)), len(
            f.calls
        )

    assert [sweep(), sweep()] == [([2, 4], 5), ([2, 4], 0)]


def test_a_value_that_breaks_the_simulator_costs_neither_rows_nor_journalled_calls(tmp_path):
    def sweep():
        f.calls.clear()
        with pytest.raises(mdco.ModelError, match="with a = 0: the first 16 calls") as caught:
            model.sweep({"a": [1, 0]}, "ga", max_evals=20, journal=tmp_path / "j")
        return len(caught.value.result), {call["a"] for call in f.calls}

    f = Recorder(lambda x, a: {"y": x / a})
    text = "param a = 1  real x in 0..1  external f(x, a) -> y  minimize c: f(x, a).y"
    model = mdco.compile(text, functions={"f": f})
    assert [sweep(), sweep()] == [(1, {0, 1}), (1, {0})]


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ({}, "needs a param's values"),
        ({"aera": [1]}, "did you mean 'area'"),
        ({"area": 4}, "must be a list"),
        ({"area": []}, "no values"),
        ({"area": "1.."}, "values given for 'area'"),
        ({"area": [1, "wide"]}, "with area = wide"),
        ({"area": "1..200", "price": "1..200"}, "at most 10,000"),
    ],
    ids=str,
)
def test_bad_values_are_refused_before_any_solve(yard, over, message):
    with pytest.raises(mdco.ModelError, match=message):
        yard.sweep(over, trying(then=pytest.fail))
