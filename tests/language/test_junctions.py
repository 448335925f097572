"""`or` and `and` in constraints: what holds, and what a result shows."""

import itertools
import random

import numpy as np
import pytest

import mdco
from mdco.results.diagnosis import warnings_about
from mdco.results.units import unit_in
from tests.language.shortcuts import assert_refused, rows

PUMP = "real q in 0..100 constraint c: q == 0 or 40 <= q <= 45"


def warnings(text):
    return warnings_about(mdco.compile(text).problem)


def shown(text, design, name="c"):
    row = rows(text, design)[name]
    return row["lhs"], row["sense"], row["rhs"], row["violation"] == 0


@pytest.mark.parametrize(
    ("q", "expected"),
    [
        (0, (0, "==", 0, True)),
        (1, (1, "==", 0, False)),
        (39, (40, "<=", 39, False)),
        (41, (40, "<=", 41, True)),
        (45, (45, "<=", 45, True)),
        (50, (50, "<=", 45, False)),
    ],
)
def test_a_result_shows_the_worst_comparison_of_the_nearest_side(q, expected):
    assert shown(PUMP, {"q": q}) == expected


def test_a_side_holds_where_the_other_is_undefined():
    text = "real x in -9..9 constraint c: sqrt(x) >= 2 or log(-x - 1) >= 1"
    model = mdco.compile(text)
    assert [model.evaluate({"x": x}).feasible for x in (5, -5, 1, -0.5)] == [1, 1, 0, 0]
    assert shown(text, {"x": 1}) == (1, ">=", 2, False)
    assert model.evaluate({"x": -0.5}).max_violation is None
    assert [model.jacobian([x]).toarray()[0, 0] for x in (1, -2)] == [-0.5, 1]
    assert not warnings(f"{text} or x >= 0")


def test_each_side_keeps_its_own_scale():
    model = mdco.compile("real gap, force constraint c: gap <= 1e-9 or force >= 1e9")
    designs = [(2e-9, 0), (1e-9 + 1e-19, 0), (1, 1e9 - 1), (1, 1e9 - 100), (2e-9, 1e9 - 100)]
    assert [model.evaluate(list(each)).feasible for each in designs] == [0, 1, 1, 0, 0]


def test_a_side_that_hides_in_large_terms_does_not_stand_for_one_that_holds():
    model = mdco.compile("real x, y constraint c: x + 1e12 <= 1e12 or y <= 1")
    assert not model.evaluate([1, 2]).feasible
    assert model.evaluate([1, 1 + 1e-10]).feasible


def test_constants_decide_lanes_before_the_rest_is_read():
    text = (
        "real x[1..3] constraint c[i in 1..3]: i == 1 or (i != 2 and x[i] >= x[i-1]) or x[i] <= -5"
    )
    found = rows(text, {"x": [3, 4, 4]})
    assert [row["violation"] == 0 for row in found.values()] == [True, False, True]
    assert found["c[2]"]["rhs"] == -5


def test_each_comparison_has_its_own_dimension():
    text = 'real q in 0..99 unit "m^3/h" constraint c: q == 0 or 40[m^3/h] <= q'
    assert shown(text, {"q": 39}) == (40, "<=", 39, False)
    assert mdco.compile(text).evaluate({"q": 40}).units["c"] == "m^3/h"
    mixed = "real t in 0[mm]..9[mm] real F in 0[kN]..9[kN] constraint c: t >= 5[mm] or F <= 1[kN]"
    assert shown(mixed, {"t": 1, "F": 0.5}) == (0.5, "<=", 1, True)
    assert unit_in(mdco.compile(mixed).evaluate({"t": 7, "F": 5}).units, "constraints", "c") == "mm"
    assert_refused("real t in 0[mm]..9[mm] constraint c: t == 0 or t ▸>= 5[kg]", "must agree")


def test_a_side_may_test_a_string():
    model = mdco.compile('choice g in ["a", "b"] real t constraint c: g == "a" or t <= 40')
    designs = [["a", 50], ["b", 50], ["b", 30]]
    assert [model.evaluate(each).feasible for each in designs] == [True, False, True]


def test_only_a_row_without_variables_is_false_for_every_design():
    text = "real x in 0..4 constraint c[i in 1..2]: (if i == 1 then x else 9) <= 1 or {}"
    assert not warnings(text.format("x >= 3"))
    (warning,) = warnings(text.format("2 <= 1"))
    assert "'c[2]' is false for every design" in str(warning)


def random_relation(rng, depth):
    """As text, and as a function of x and i."""
    if not depth:
        j, k, limit = rng.randrange(3), rng.randrange(3), rng.randrange(-1, 3)
        return rng.choice(
            [
                (f"x[{j + 1}] + x[i] <= {limit}", lambda x, i: x[j] + x[i - 1] <= limit),
                (f"abs(x[i]) >= x[{k + 1}]", lambda x, i: abs(x[i - 1]) >= x[k]),
                (f"x[{j + 1}] == {limit}", lambda x, i: x[j] == limit),
                (f"{limit} >= x[i] >= -1", lambda x, i: limit >= x[i - 1] >= -1),
                (f"sqrt(x[{j + 1}]) <= 1", lambda x, i: 0 <= x[j] <= 1),
                (f"i > {limit}", lambda x, i: i > limit),
            ]
        )
    parts = [random_relation(rng, rng.randrange(depth)) for _ in range(rng.choice([2, 2, 3]))]
    word, joined = rng.choice([("or", any), ("or", any), ("and", all)])
    text = f" {word} ".join(text for text, _ in parts)
    return f"({text})", lambda x, i: joined(holds(x, i) for _, holds in parts)


@pytest.mark.parametrize("seed", range(20))
def test_random_relations_hold_just_where_python_s_do(seed):
    rng = random.Random(seed)
    (a, first), (b, second) = (random_relation(rng, 4) for _ in range(2))
    model = mdco.compile(
        f"real x[1..3] in -2..2 constraint a[i in 1..3]: {a}"
        f" constraint plain: x[1] <= x[2] constraint b[i in 2..3]: {b}"
    )
    designs = np.array(list(itertools.product(range(-2, 3), repeat=3)), dtype=float)
    expected = [
        [*(first(x, i) for i in (1, 2, 3)), x[0] <= x[1], *(second(x, i) for i in (2, 3))]
        for x in designs
    ]
    assert (model.constraints(designs) <= 0).tolist() == expected
    for x, holds in list(zip(designs, expected, strict=True))[::31]:
        assert (model.constraints(x) <= 0).tolist() == holds
        assert [row["violation"] == 0 for row in model.evaluate(x.tolist()).constraints] == holds
    x, steps = np.array([0.31, 1.43, 0.77]), 1e-6 * np.eye(3)
    slopes = (model.constraints(x + steps) - model.constraints(x - steps)).T / 2e-6
    np.testing.assert_allclose(model.jacobian(x).toarray(), slopes, atol=1e-6)


@pytest.mark.parametrize(
    ("marked", "phrase"),
    [
        ("x <= 1 or x ▸> 2", "strict"),
        ("x ▸!= 1 or x >= 2", "'!='"),
        ("x <= 1 or ▸x", "expected a test"),
        ("x <= 1 or 1 <= x ▸>= 0", "both '<='"),
        ("x <= 1 or x >= ▸y", "unknown name"),
    ],
)
def test_each_comparison_must_be_one_that_a_constraint_may_make(marked, phrase):
    assert_refused(f"real x constraint c: {marked}", phrase)


def test_a_test_that_holds_is_no_active_limit_and_has_no_price():
    result = mdco.compile("""
        real x[1..2] in 0..9
        choice grade in ["a", "b"]
        maximize f: x[1] + 2*x[2]
        constraint cap[i in 1..2]: i == 1 or x[i] <= 4
        constraint named: grade == "a" or x[1] <= 1
    """).solve()
    assert [row["active"] for row in result.constraints] == [False, True, False]
    prices = {entry["name"]: entry["value"] for entry in result.sensitivities}
    assert prices == pytest.approx({"x[1] <= 9": 1, "cap[2]": 2})
