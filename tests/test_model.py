import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import Bounds, NonlinearConstraint, minimize

import mdco
from tests.paths import MODELS
from tests.samples import BOX, EVERY_KIND, EVERY_KIND_DESIGN, trying


def test_the_callables_follow_the_order_of_the_names():
    model = mdco.compile(BOX, params={"area": 6})
    assert (model.names, model.constraint_names) == (["x", "n"], ["enough", "slim"])
    assert isinstance(model.bounds, Bounds)
    assert (model.bounds.lb.tolist(), model.bounds.ub.tolist()) == ([0.5, 1], [10, 5])
    assert model.is_equality.tolist() == [False, False]
    assert model.objective([2, 4]) == 14
    assert model.gradient([2, 4]).tolist() == [1, 3]
    assert model.constraints([[2, 4], [1, 1]]).tolist() == [[-2, -6], [5, -7]]
    assert model.jacobian([2, 4]).toarray().tolist() == [[-4, -2], [1, 0]]


def test_scipy_solves_through_the_callables():
    model = mdco.compile("real x, y in 0.1..9 minimize f: x + 4*y constraint c: x*y >= 1")
    limits = NonlinearConstraint(model.constraints, -np.inf, 0, jac=model.jacobian)
    answer = minimize(
        model.objective, [3, 3], jac=model.gradient, bounds=model.bounds, constraints=limits
    )
    assert answer.x == pytest.approx([2, 0.5], rel=1e-3)


def test_changing_the_bounds_that_it_handed_out_leaves_the_model_alone():
    model = mdco.compile(BOX)
    model.bounds.ub[0] = 1
    assert model.evaluate({"x": 4, "n": 1}).feasible


def test_a_pickled_model_needs_neither_its_files_nor_the_callers_params(folder):
    Path("prices.csv").write_text("price\n3\n5\n")
    Path("m.mdco").write_text(
        'param k = [1] param t = table("prices.csv") real x minimize f: k[1] * t[2].price * x'
    )
    params = {"k": [2]}
    model = mdco.load("m.mdco", params=params)
    params["k"][0] = 100
    Path("prices.csv").unlink()
    Path("m.mdco").unlink()
    assert pickle.loads(pickle.dumps(model)).objective([7]) == 70


def test_results_and_errors_pickle():
    result = mdco.compile(BOX).solve(trying([4, 1]))
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(mdco.ModelError) as caught:
        mdco.compile("real x\nminimize f: y")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.line, error.column) == (2, 13)


def test_reprs_are_short_and_telling():
    model = mdco.compile(EVERY_KIND)
    assert repr(model) == "Model('<model>', objective='maximize gain', variables=13, constraints=5)"
    assert "feasible=True, objective=367.05" in repr(model.evaluate(EVERY_KIND_DESIGN))
    long = repr(mdco.compile("real x[1..5000] in 0..1 minimize f: sum(x)").solve(trying()))
    assert long.startswith("Result(status='feasible'")
    assert len(long) < 400


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mdco.load("bax.mdco"), "did you mean 'box.mdco'"),
        (lambda: mdco.compile(Path("box.mdco")), "use mdco.load"),
        (lambda: mdco.load("box.mdco", params={"aera": 1}), "did you mean 'area'"),
        (lambda: mdco.load("box.mdco", params=["area"]), "params must map"),
    ],
)
def test_bad_input_is_a_model_error(folder, call, message):
    with pytest.raises(mdco.ModelError, match=message):
        call()


def test_every_exported_name_exists():
    assert [getattr(mdco, name).__name__ for name in mdco.__all__] == mdco.__all__
    assert not hasattr(mdco, "solve")


def test_a_result_plots_its_history_and_shows_in_a_notebook():
    result = mdco.compile(BOX).solve(trying([6, 1], [4, 1]))
    assert list(result.plot().axes[0].lines[0].get_ydata()[:2]) == [9, 7]
    assert "enough" in result._repr_html_()


def test_a_model_draws_its_structure():
    model = mdco.load(MODELS / "truss10.mdco")
    assert model.draw({"A": [22.0] * 10}).axes[0].collections
    with pytest.raises(mdco.ModelError, match="no structure"):
        mdco.compile(BOX).draw({"x": 4, "n": 1})


def test_a_callable_can_be_sent_to_another_process():
    model = mdco.compile("real x minimize f: x^2")
    assert pickle.loads(pickle.dumps(model.objective))([3]) == 9


@pytest.mark.parametrize("path", [None, "real x\nminimize f: x"])
def test_load_points_to_compile_for_what_is_no_path(path):
    with pytest.raises(mdco.ModelError, match=r"use mdco\.compile"):
        mdco.load(path)
