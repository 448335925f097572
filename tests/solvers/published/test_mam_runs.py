"""Whole runs: the paper's figures, and what only this method has."""

from statistics import median

import numpy as np
import pytest

import mdco
from tests.paths import MODELS

VALLEY = "real x, y in 0.5..3\nminimize f: (x*y - 2)^2 + 0.1*x"


@pytest.mark.parametrize(
    ("solver", "name", "published", "budget"),
    [
        ("mam-hooke-jeeves", "vessel_liu", 5991.5, 500),
        ("mam-hooke-jeeves", "truss10_ex3_coarse", 1607, 900),
        ("mam-coordinate", "truss10_ex2_coarse", 1786.4, 800),
        ("mam-round", "vessel_liu", 6092.8, 500),
    ],
)
def test_the_papers_figures_are_reached(solver, name, published, budget):
    model = mdco.load(MODELS / f"{name}.mdco")
    results = [
        model.solve(solver=solver, seed=seed, max_evals=budget, target=published)
        for seed in range(3)
    ]
    assert median(r.objective if r.feasible else np.inf for r in results) <= published


def test_a_budget_goes_on_further_descents_unless_that_is_turned_off():
    model = mdco.load(MODELS / "three_bar.mdco")
    once = model.solve(solver="mam-round")
    assert once.stop == "converged"
    assert once.objective == pytest.approx(263.8958434, rel=1e-6)
    assert model.solve(solver="mam-round", max_evals=400).evaluations == 400
    unchanged = model.solve(solver="mam-round", max_evals=400, options={"restart": False})
    assert unchanged.evaluations == once.evaluations < 400


def test_the_right_regressor_finds_the_optimum_in_one_iteration():
    def terms(x):
        return np.column_stack([x[:, 0] * x[:, 1], (x[:, 0] * x[:, 1]) ** 2, x[:, 0]])

    model, options = mdco.compile(VALLEY), {"first_size": 1, "iterations": 1}
    plain = model.solve(solver="mam-round", options=options)
    helped = model.solve(solver="mam-round", options=options | {"regressors": [terms]})
    assert helped.objective < 0.075 < plain.objective


@pytest.mark.parametrize(
    ("regressors", "fault"),
    [([3], "list of functions"), ([lambda x: 1.0], "shape"), ([lambda x: x[:, 9]], "IndexError")],
)
def test_a_faulty_regressor_is_explained(regressors, fault):
    with pytest.raises(mdco.ModelError, match=fault):
        mdco.compile(VALLEY).solve(solver="mam-round", options={"regressors": regressors})


def test_undefined_samples_are_redrawn_and_an_undefined_optimum_shrinks_the_region():
    model = mdco.compile("real x in 0..3 start 0\nminimize f: x + 0*sqrt(x - 1)")
    assert model.solve(solver="mam-round").objective == pytest.approx(1, abs=1e-3)


def test_an_integer_with_many_levels_is_resolved_to_one():
    model = mdco.compile("integer n in 0..1000000\nminimize f: abs(n - 123456.2)^1.5")
    assert model.solve(solver="mam-hooke-jeeves").variables == {"n": 123456}
