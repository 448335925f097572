"""Faults that users of other optimisers have met, each with its right answer."""

import itertools
import math

import numpy as np
import pytest

import mdco
from mdco.compiler.compiled import CompiledProblem


def solve(text, **settings):
    return mdco.compile(text).solve(**settings)


def violated(result):
    return {row["name"] for row in result.constraints if row["violation"] > 1e-8}


def test_contradictory_constraints_are_never_called_feasible():
    result = solve("real x minimize f: x^2 constraint high: x >= 1 constraint low: x <= 0")
    assert not result.feasible
    assert violated(result) == {"high", "low"}


@pytest.mark.parametrize("size", [1e-10, 1, 1e10])
def test_the_size_of_the_objective_does_not_matter(size):
    result = solve(f"real x in 0..10 start 0 minimize f: {size}*(x - 3)^2")
    assert result.variables["x"] == pytest.approx(3, abs=1e-7)


def test_a_maximum_is_not_taken_for_a_minimum():
    result = solve("real x in -4..4 start 0 minimize f: cos(x)")
    assert abs(result.variables["x"]) == pytest.approx(math.pi, abs=1e-6)


def test_an_undefined_design_never_ranks_first():
    result = solve("real x in 0..3 minimize f: sqrt(x - 1) + x")
    assert (result.variables["x"], result.objective) == (1, 1)


def test_no_evaluation_leaves_the_bounds(monkeypatch):
    seen = []
    for name in ("respond", "analyse"):
        method = getattr(CompiledProblem, name)

        def spy(self, features, method=method):
            seen.extend(features.ravel())
            return method(self, features)

        monkeypatch.setattr(CompiledProblem, name, spy)
    result = solve("real x in 0..1 minimize f: x constraint root: sqrt(x) <= 1")
    assert result.variables["x"] == 0
    assert 0 <= np.min(seen) < np.max(seen) <= 1


def test_a_start_without_a_slope_is_left():
    result = solve("real x, y start 0 minimize f: sqrt(x^2 + y^2) constraint c: x + y >= 2")
    assert result.variables == pytest.approx({"x": 1, "y": 1}, abs=1e-6)
    assert result.objective == pytest.approx(math.sqrt(2), rel=1e-8)


def test_an_equality_is_met():
    result = solve("real x, y in -5..5 minimize f: (x - 1)^2 + (y - 2)^2 constraint c: x + y == 1")
    assert result.variables == pytest.approx({"x": 0, "y": 1}, abs=1e-6)


@pytest.mark.parametrize("side", ["x", "x^2"])
def test_without_a_feasible_design_the_least_violating_is_given(side):
    result = solve(f"real x in 0..1 minimize f: x constraint c: {side} >= 2")
    assert not result.feasible
    assert result.variables["x"] == 1
    assert result.max_violation == pytest.approx(0.5)  # an excess of 1, over the limit of 2


def test_a_listed_value_is_given_and_not_its_index():
    assert solve("discrete n in [2, 4, 6, 8] minimize f: (n - 3.2)^2").variables == {"n": 4}


def test_the_order_of_rows_does_not_matter():
    for rows in itertools.permutations([(2, 5), (1, 3), (6, 7), (4, 4)]):
        table = ", ".join(f"{{p = {p}, q = {q}}}" for p, q in rows)
        assert solve(f"choice r in [{table}] maximize f: r.p*r.q").objective == 42


@pytest.mark.parametrize("objective", ["x + y", "x^2 + y^2"])
def test_integrality_is_kept(objective):
    assert solve(f"binary x, y maximize f: {objective} constraint c: x + y <= 1.5").objective == 1


@pytest.mark.parametrize("objective", ["n", "n^2"])
def test_a_tiny_relaxed_value_is_not_rounded_to_zero(objective):
    result = solve(f"integer n in 0..inf minimize f: {objective} constraint c: 1e7*n >= 1")
    assert result.variables == {"n": 1}


@pytest.mark.parametrize("objective", ["x", "x^2"])
def test_a_decimal_step_reaches_the_top_of_its_range(objective):
    result = solve(f"discrete x in 0.8..1.0 step 0.1 maximize f: {objective}")
    assert result.variables == {"x": 1.0}


def test_a_minus_binds_more_loosely_than_a_power():
    result = solve("real x in -2..3 minimize f: -x^2")
    assert (result.variables["x"], result.objective) == (3, -9)


@pytest.mark.parametrize("top, side", [(9, "x + y"), (9999, "sqrt(x + y)/10")])
def test_ties_between_infeasible_designs_are_broken_by_the_seed(top, side):
    text = f"integer x, y in 0..{top} constraint c: {side} >= 30"
    first, second = solve(text, seed=3), solve(text, seed=3)
    assert not first.feasible
    assert first.variables == second.variables == {"x": top, "y": top}
    assert (first.history, first.evaluations) == (second.history, second.evaluations)


def test_equal_bounds_fix_a_variable():
    result = solve("real x in 2..2 real y in 0..5 minimize f: (y - x)^2")
    assert result.variables == pytest.approx({"x": 2, "y": 2}, abs=1e-7)
