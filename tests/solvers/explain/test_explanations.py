import json

import numpy as np
import pytest

import mdco
from mdco.search.search import Limits, Search
from mdco.solvers.explain import explain


def explained(text, design, **limits):
    """The explanation of a given design, so that no solver is on trial."""
    model = mdco.compile(text)
    search = Search(model.problem, Limits(**limits))
    search.run(lambda search: search.evaluate(np.array(design, dtype=float)))
    return explain(search, model.evaluate(search.best.design)), search


def rates(text, design):
    entries = explained(text, design)[0].sensitivities
    json.dumps(entries, allow_nan=False)
    return {entry["name"]: entry["value"] for entry in entries}


@pytest.mark.parametrize(
    ("text", "design", "expected"),
    [
        ("real x maximize f: x constraint c: 2*x <= 6", [3], {"c": 0.5}),
        ("real x minimize f: -x constraint c: 2*x <= 6", [3], {"c": -0.5}),
        ("real x minimize f: x^2 constraint c: x >= 3", [3], {"c": 6}),
        ("real x minimize f: x^2 constraint c: 3 <= x", [3], {"c": 6}),
        ("real x minimize f: x^2 constraint c: x == 3", [3], {"c": 6}),
        ("real x minimize f: x^2 constraint c: 3 <= x <= 4", [3], {"c.lower": 6}),
        ("real x minimize f: x^2 constraint c: 4 >= x >= 3", [3], {"c.lower": 6}),
        ("real x maximize f: x^2 constraint c: 4 >= x >= 3", [4], {"c.upper": 8}),
        ("real x minimize f: x constraint c: abs(2*x) <= 6", [-3], {"c": -0.5}),
        ("real x, y maximize f: x + 2*y constraint c: max(x, y) <= 1", [1, 1], {"c": 3}),
        ("real x, y in 1..5 maximize f: x/y", [5, 1], {"x <= 5": 1, "y >= 1": -5}),
        ("real x, y minimize f: max(x, 2*y) constraint c: x + y >= 3", [2, 1], {"c": 2 / 3}),
        ("integer n in 1..3 real x minimize f: n*x constraint c: x >= 5", [2, 5], {"c": 2}),
        (
            "real x in 1e-9..1e-3 real y in 1..1e12 minimize f: 1e6*x + 1e-9*y "
            "constraint c: x*y >= 1000",
            [1e-6, 1e9],
            {"c": 1e-3},
        ),
    ],
)
def test_a_shadow_price_has_the_sign_of_the_change(text, design, expected):
    assert rates(text, design) == pytest.approx(expected, rel=1e-7)


def test_twin_constraints_share_their_price_and_say_so():
    text = """real x, y maximize f: x + 3*y
              constraint a: x <= 1 constraint b: x <= 1 constraint c: y <= 2"""
    assert explained(text, [1, 2])[0].sensitivities == [
        {"name": "c", "limit": 2, "value": pytest.approx(3), "shared": False},
        {"name": "a", "limit": 1, "value": pytest.approx(0.5), "shared": True},
        {"name": "b", "limit": 1, "value": pytest.approx(0.5), "shared": True},
    ]


def test_a_degenerate_vertex_gets_prices_of_the_right_sign():
    text = """real x, y maximize f: x + 0.01*y
              constraint a: x <= 0 constraint b: y <= 0 constraint c: x + y <= 0"""
    found = rates(text, [0, 0])
    assert min(found.values()) >= 0
    assert [found["a"] + found["c"], found["b"] + found["c"]] == pytest.approx([1, 0.01])


@pytest.mark.parametrize(
    ("text", "design"),
    [
        ("real x, y minimize f: x^2 + y^2 constraint c: x + y >= 2", [2, 0]),
        ("real x in 0..1 minimize f: x", [1]),
        ("real x in 0..1 minimize f: sqrt(x)", [0]),
        ("integer n in 0..3 minimize f: n constraint c: n >= 1", [1]),
    ],
)
def test_there_are_no_prices_where_no_rate_holds(text, design):
    assert rates(text, design) == {}


def test_ten_thousand_variables_have_prices():
    text = """param n = 10000 real x[1..n] minimize f: sum(x[i]^2 for i in 1..n)
              constraint first: x[1] >= 1 constraint rise[i in 2..n]: x[i] - x[i - 1] >= 0"""
    found = rates(text, np.ones(10_000))
    assert [found["first"], found["rise[9001]"]] == pytest.approx([20_000, 2_000], rel=1e-5)


def test_explaining_costs_one_gradient_and_no_evaluation():
    found, search = explained("real x maximize f: x constraint c: x^2 <= 9", [3], max_evals=1)
    assert (len(found.sensitivities), search.evaluations, search.gradients) == (1, 1, 1)


BYSTANDERS = " real z[1..40] in 0..9 constraint other[i in 2..40]: z[i] + z[i - 1] >= 1"


@pytest.mark.parametrize(
    ("text", "design", "names", "is_proved"),
    [
        ("real x minimize f: x^2 constraint a: x >= 1 constraint b: x <= 0", [7], ["a", "b"], True),
        ("real x in 0..1 constraint c: x >= 2", [1], ["c", "x <= 1"], True),
        ("discrete x in [1, 2, 5] constraint c: x >= 6", [5], ["c", "x <= 5"], True),
        ("real x constraint c: sum(x for i in 1..0) >= 1", [0], ["c"], True),
        ("integer n in 0..9 constraint a: n >= 2.2 constraint b: n <= 2.8", [2], ["a", "b"], True),
        (
            "real x, y in -9..9 constraint disc: x^2 + y^2 <= 1 constraint far: x + y >= 3 "
            "constraint loose: x <= 5",
            [0.9001, 0.8999],
            ["disc", "far"],
            True,
        ),
        ("real x, y in 1..2 constraint c: x/y >= 3", [2, 1], ["c", "y >= 1", "x <= 2"], True),
        ("integer n in 0..9 constraint c: n^2 == 10", [3], ["c"], True),
        ("real x in 0..1 constraint c: sqrt(x - 2) <= 1", [1], ["c", "x <= 1"], True),
        ("real x in -0.5..0.5 constraint c: x^2 >= 1", [0], ["c", "x >= -0.5", "x <= 0.5"], True),
        ("real x in 0..1 constraint c: x*(1 - x) >= 0.3", [0.5], ["c", "x >= 0"], True),
        (
            "real r in 0.5..3 real h in 1..10 constraint capacity: pi*r^2*h >= 400 "
            "constraint headroom: h <= 6",
            [3, 9.2],
            ["capacity", "headroom", "r >= 0.5", "r <= 3"],
            True,
        ),
        (
            """real A in 1..5 real L in 2..9 truss T { material E = 1, density = 1 node 1 at (0, 0)
                 node 2 at (L, 0) bar 1 from 1 to 2 with area = A support 1 fix x, y
                 support 2 fix y case pull { load node 2 with fx = 100 } }
               constraint stretch: T.ux[2] <= 1 constraint loose: T.weight <= 1e9""",
            [5, 2],
            ["stretch", "L >= 2", "A <= 5"],
            False,
        ),
    ],
)
def test_a_conflict_names_only_what_takes_part(text, design, names, is_proved):
    found, search = explained(text + BYSTANDERS, design + [1] * 40)
    assert (found.conflict, found.conflict_is_proved) == (names, is_proved)
    assert search.evaluations == 1


def test_a_short_conflict_is_found_among_thousands_of_rows():
    text = """real x[1..5000] in 0..inf constraint rise[i in 2..5000]: x[i] >= x[i - 1] + 1
              constraint cap: x[2003] - x[2000] <= 2"""
    found = explained(text, np.arange(5000))[0]
    assert found.conflict == ["rise[2001]", "rise[2002]", "rise[2003]", "cap"]


def test_a_conflict_without_a_proof_is_met_by_no_design_that_was_tried():
    text = """real x in 0..9 external f(a) -> b
              constraint high: f(x).b >= 6 constraint low: f(x).b <= 1"""
    model = mdco.compile(text, functions={"f": lambda a: {"b": 7.0 * (a > 4)}})
    result = model.solve("ga", max_evals=40)
    assert {"high", "low"} <= set(result.conflict)
    assert not result.conflict_is_proved
