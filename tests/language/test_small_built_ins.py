"""`round`, `sign`, `unique`, `sorted`, and choices among strings."""

import decimal

import numpy as np
import pytest

import mdco
from mdco.results.diagnosis import warnings_about
from tests.language.shortcuts import assert_refused, value

NUMBERS = [0, 0.5, -0.5, 1.5, 2.5, -2.5, 2.4999, 0.49999999999999994, -7.2, 2.0**52 + 1, 1e-300]


def rounded(number):
    return float(decimal.Decimal(number).to_integral_value(decimal.ROUND_HALF_UP))


@pytest.mark.parametrize(("name", "expected"), [("round", rounded), ("sign", np.sign)])
def test_constants_single_designs_and_batches_agree_with_the_definition(name, expected):
    wanted = [expected(number) for number in NUMBERS]
    model = mdco.compile(f"real x minimize f: {name}(x)")
    assert value(f"[{name}(v) for v in {NUMBERS}]") == wanted
    assert [model.objective([number]) for number in NUMBERS] == wanted
    assert model.objective(np.array(NUMBERS)[:, None]).tolist() == wanted
    assert model.gradient([0.3]).tolist() == [0]
    assert value(f"{name}(sqrt(x))", "real x", {"x": -1}) is None


@pytest.mark.parametrize("solver", ["auto", "exact"])
def test_the_optimum_on_the_edge_of_a_step_is_found(solver):
    text = (
        "real x in -2.5..3 real y in -1..2 minimize f: round(x) + (x + 2)^2 + sign(y) + (y + 0.5)^2"
    )
    result = mdco.compile(text).solve(solver, seed=1)
    assert result.objective == pytest.approx(-3 + 0.25 - 1, abs=1e-6)


def test_a_model_s_own_round_hides_the_built_in_one():
    assert value("round(2.5)", "let round(x) = floor(x)") == 2


def test_unique_keeps_first_occurrences_and_sorted_ascends():
    assert value("unique([3, 1, 3, 2, 1])") == [3, 1, 2]
    assert value("sorted([3, -1, 3, 2.5])") == [-1, 2.5, 3, 3]
    assert value("[sorted(unique(j % i for j in 2..6)) for i in 1..3]") == [[0], [0, 1], [0, 1, 2]]
    assert value('[len(s) for s in sorted(unique(["bb", "c", "aaa", "c"]))]') == [3, 2, 1]
    assert value("[10*a + b for (a, b) in sorted([(2, 1), (1, 9), (1, 2)])]") == [12, 19, 21]
    assert value("len(unique([])) + len(sorted([]))") == 0


def test_unique_names_make_an_index_set():
    text = 'param rows = [{g = "top"}, {g = "web"}, {g = "top"}] real A[unique(r.g for r in rows)]'
    assert mdco.compile(text).problem.variables.names == ["A[top]", "A[web]"]


@pytest.mark.parametrize(
    ("marked", "phrase"),
    [
        ("real x[1..2] let y = sorted(▸x)", "depends on variables"),
        ('let y = sorted(▸[1, "a"])', "no order"),
        ("let y = sorted(▸[{a = 1}])", "one of their fields"),
        ("let y = unique(▸3)", "a list"),
        ("let y = sorted([1, ▸sqrt(-1)])", "undefined"),
        ('choice g in ▸["a", "b", "a"]', "two rows"),
        ("choice g in ▸[1, 2]", "discrete"),
        ('choice g in ["a", "b"] let y = ▸g + 1', "a string that depends on variables"),
    ],
)
def test_what_cannot_be_done_is_refused(marked, phrase):
    assert_refused(marked, phrase)


def test_a_string_that_a_choice_cannot_be_gets_a_warning():
    text = 'choice g in ["S235", "S355"] minimize f: if g == "S235" or "S335" == g then 1 else 0'
    ((where, message),) = warnings_about(mdco.compile(text).problem)
    assert (where.excerpt, message[:17]) == ('"S335" == g', '"S335" is not one')


@pytest.mark.parametrize("solver", ["auto", "exact", "ga"])
def test_a_choice_among_strings(solver):
    text = """
    choice grade[1..2] in ["S235", "S355", "S460"] start "S460"
    let fy(g) = if g == "S235" then 235 else if g == "S355" then 355 else 460
    minimize cost: sum(fy(grade[i]) for i in 1..2) + (if grade[1] != grade[2] then 50 else 0)
    constraint strong: fy(grade[2]) >= 300
    """
    model = mdco.compile(text)
    result = model.solve(solver, seed=1, max_evals=200)
    assert (result.variables, result.objective) == ({"grade": ["S235", "S355"]}, 640)
    assert model.evaluate({"grade": ["S460", "S460"]}).objective == 920
