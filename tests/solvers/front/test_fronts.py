"""Fronts whose shape is known from a formula, or from trying every design."""

import itertools
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mdco
from tests.paths import TOP
from tests.samples import SAMPLING
from tests.simulators.rig import Recorder, timeless

# The front is 0 <= x <= 2 with y = 0, where sqrt(near) + sqrt(far) = 2.
PARABOLAS = """
real x, y in -5..5
minimize near: x^2 + y^2
minimize far: (x - 2)^2 + y^2
"""


def values_of(result):
    return np.array([list(point["objectives"].values()) for point in result.front])


def undominated(rows):
    rows = np.unique(rows, axis=0)
    return rows[[(rows <= row).all(axis=1).sum() == 1 for row in rows]]


def solved(name, **settings):
    return mdco.load(TOP / "tests" / "problems" / "fronts" / f"{name}.mdco").solve(**settings)


@pytest.fixture(scope="module")
def parabolas():
    return mdco.compile(PARABOLAS)


@pytest.fixture(scope="module")
def result(parabolas):
    return parabolas.solve(points=9, max_evals=500)


def test_a_convex_front_is_exact_sorted_and_spread_from_end_to_end(result):
    near, far = np.sqrt(values_of(result)).T
    assert near + far == pytest.approx(np.full(9, 2), abs=1e-4)
    assert (near[0], near[-1]) == pytest.approx((0, 2), abs=1e-3)
    assert 0.1 < np.diff(near).min() < np.diff(near).max() < 0.5
    assert (result.stop, result.evaluations) == ("max_evals", 500)


def test_the_other_fields_are_those_of_the_first_objectives_best_design(parabolas, result):
    assert result.front[0] == {"objectives": result.objectives, "variables": result.variables}
    assert result.objective == result.objectives["near"] == result.history[-1][1]
    assert parabolas.objective([1, 3]) == 10
    for point in result.front:
        again = parabolas.evaluate(point["variables"]).objectives
        assert again == pytest.approx(point["objectives"])


def test_a_front_is_saved_loaded_and_pickled(result, tmp_path):
    result.save(tmp_path / "r.json")
    assert mdco.load_result(tmp_path / "r.json") == result == pickle.loads(pickle.dumps(result))
    damaged = json.loads(result.to_json())
    damaged["front"][3]["objectives"]["far"] = "far"
    (tmp_path / "r.json").write_text(json.dumps(damaged))
    with pytest.raises(mdco.ModelError, match="'front' is missing or damaged"):
        mdco.load_result(tmp_path / "r.json")


def test_one_objective_can_be_solved_for_alone(parabolas):
    alone = parabolas.solve(objective="far", max_evals=50)
    assert alone.variables == pytest.approx({"x": 2, "y": 0}, abs=1e-5)
    assert (alone.front, alone.values) == ([], pytest.approx({"near": 4}, abs=1e-4))
    assert "front" not in json.loads(alone.to_json())


def test_every_piece_of_a_front_is_found():
    f1, f2 = values_of(solved("zdt3", points=15, max_evals=1500)).T
    pieces = np.array(
        [[0, 0.0831], [0.1822, 0.2578], [0.4093, 0.4539], [0.6183, 0.6526], [0.8233, 0.8519]]
    )
    is_in = (pieces[:, :1] <= f1) & (f1 <= pieces[:, 1:])
    assert is_in.any(axis=0).all() and is_in.any(axis=1).all()
    assert f2 == pytest.approx(1 - np.sqrt(f1) - f1 * np.sin(10 * np.pi * f1), abs=1e-5)


def test_three_objectives_cover_a_concave_surface():
    points = values_of(solved("dtlz2", points=15, max_evals=1200))
    assert np.linalg.norm(points, axis=1) == pytest.approx(np.ones(15), abs=2e-3)
    directions = np.abs(np.random.default_rng(0).normal(size=(200, 3)))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    assert np.degrees(np.arccos((directions @ points.T).max(axis=1).min())) < 25


@pytest.mark.parametrize("padding", [0, 20], ids=["by enumeration", "by HiGHS"])
def test_a_discrete_front_is_whole_with_the_points_that_no_weights_give(padding):
    weights, worths = [3, 4, 6, 9, 11], [2, 7, 8, 9, 19]
    result = mdco.compile(f"""
        param weight = {weights}  param worth = {worths}
        binary take[1..5]  integer idle[1..2] in 0..{50 * padding}
        maximize gain: sum(worth[i]*take[i] for i in 1..5)
        minimize load: sum(weight[i]*take[i] for i in 1..5) + sum(idle)
    """).solve()
    picks = np.array(list(itertools.product([0, 1], repeat=5)))
    wanted = undominated(np.column_stack([-picks @ worths, picks @ weights]))
    assert (values_of(result) * [-1, 1]).tolist() == wanted[::-1].tolist()
    assert (result.status, result.objective, result.bound) == ("optimal", 45, 45)


def test_a_front_of_thousands_of_designs_is_thinned_evenly():
    result = mdco.compile("integer n in 0..3000  minimize a: n  maximize b: n").solve(points=4)
    assert values_of(result)[:, 0] == pytest.approx([0, 1000, 2000, 3000], abs=100)


def test_a_failed_call_leaves_an_enumeration_without_a_proof():
    text = "integer n in 0..3  external f(n) -> y  minimize a: n  minimize b: f(n).y"
    result = mdco.compile(text, functions={"f": lambda n: {"y": 6 / n}}).solve()
    assert (result.status, values_of(result).tolist()) == ("feasible", [[1, 6], [2, 3], [3, 2]])


def test_objectives_that_agree_give_one_design():
    text = "real x in 0..3  minimize a: (x - 1)^2 + 1  minimize b: 2*(x - 1)^2 + 5"
    assert values_of(mdco.compile(text).solve(max_evals=200)) == pytest.approx(np.array([[1, 5]]))


def test_an_end_is_not_merely_weakly_optimal():
    text = "real x, y in 0..1  minimize a: x  minimize b: (1 - x)^2 + (y - 0.9)^2"
    result = mdco.compile(text).solve(points=2, max_evals=200)
    assert values_of(result) == pytest.approx(np.array([[0, 1], [1, 0]]), abs=1e-3)


def test_a_design_where_any_objective_is_undefined_is_not_feasible():
    model = mdco.compile("integer n in 0..4  minimize a: n  minimize b: 12/n")
    assert not model.evaluate({"n": 0}).feasible
    assert values_of(model.solve()).tolist() == [[1, 12], [2, 6], [3, 4], [4, 3]]
    text = "real x in 0..4  minimize a: x  maximize b: sqrt(x - 1)"
    result = mdco.compile(text).solve(points=5, max_evals=400)
    assert (result.feasible, result.objective) == (True, pytest.approx(1, abs=1e-3))


@pytest.mark.parametrize("row", ["x", "sin(x)"])
def test_without_a_feasible_design_the_front_is_empty(row):
    result = mdco.compile(f"{PARABOLAS} constraint c: {row} >= 7").solve(max_evals=150)
    assert (result.feasible, result.front, "c" in result.conflict) == (False, [], True)


def test_each_objective_has_its_own_unit():
    result = mdco.compile("""
        discrete side in [100, 200] unit "mm"
        minimize length: side unit "m"
        maximize area: side^2 unit "cm^2"
    """).solve()
    assert values_of(result) == pytest.approx(np.array([[0.1, 100], [0.2, 400]]))
    assert result.units == {"side": "mm", "length": "m", "area": "cm^2"}


def test_every_evaluation_is_counted_and_any_solver_will_do(parabolas):
    counts = []

    def solve(search, random, options):
        try:
            SAMPLING.solve(search, random, options)
        finally:
            counts.append(search.evaluations)

    result = parabolas.solve(mdco.Solver("mine", "", solve), points=6, max_evals=900)
    assert result.evaluations == sum(counts) <= 900
    assert len(undominated(values_of(result))) == 6


def test_progress_counts_the_points_and_an_interruption_keeps_them(parabolas):
    result = parabolas.solve(progress=lambda state: state.points >= 5)
    assert (result.stop, len(result.front) >= 5) == ("interrupted", True)
    assert np.sqrt(values_of(result)).sum(axis=1) == pytest.approx(2, abs=1e-2)


def test_workers_change_nothing(parabolas, result):
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *given):
            self.tasks += 1
            return super().submit(*given)

    with Counting(3) as pool:
        assert timeless(parabolas.solve(points=9, max_evals=500, executor=pool)) == timeless(result)
    assert pool.tasks >= 9


def test_lost_workers_leave_the_finished_points(parabolas):
    class Doomed(ThreadPoolExecutor):
        lives = iter(range(8))

        def submit(self, *given):
            next(self.lives)
            return super().submit(*given)

    with Doomed(1) as pool, pytest.raises(mdco.ModelError, match="cannot go on") as caught:
        parabolas.solve(executor=pool)
    assert len(caught.value.result.front) >= 3


def test_a_simulators_calls_are_counted_and_journalled(tmp_path):
    def solve():
        f = Recorder(lambda x: {"y": (x - 2) ** 2})
        text = "real x in 0..3  external f(x) -> y  minimize size: x  minimize miss: f(x).y"
        model = mdco.compile(text, functions={"f": f})
        return model.solve(points=5, max_evals=50, workers=2, journal=tmp_path / "j"), f.calls

    (first, calls), (second, repeated) = solve(), solve()
    assert first.evaluations == len(calls) == first.simulators[0]["calls"] <= 50
    assert (timeless(second), repeated) == (timeless(first), [])
    size, _ = values_of(first).T
    assert (len(size), size[0], size[-1]) == (5, 0, pytest.approx(2, abs=0.05))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"points": 0}, "number of points"),
        ({"target": 1}, "a target is for one objective"),
        ({"objective": "fra"}, "did you mean 'far'"),
    ],
)
def test_a_wrong_request_is_explained(parabolas, settings, message):
    with pytest.raises(mdco.ModelError, match=message):
        parabolas.solve(**settings)
