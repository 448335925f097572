"""Each kind of difficulty, on a model whose optimum follows from a formula."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy.optimize import brentq

import mdco
from mdco.search.search import Search
from mdco.solvers.minlp import search_locally


def descend(text):
    """One local search, so that no restart or population hides a fault in it."""
    search = Search(mdco.compile(text).problem)
    search.run(lambda search: search_locally(search, np.random.default_rng(0)))
    assert search.best.feasible
    return search


LOCAL = {
    "free variables": ("real x, y minimize f: 1 + (x - 1e6)^2 + (y + 3)^2", 1),
    "unbounded integers": ("integer a, b minimize f: (a - 1234.5)^2 + (b + 77.3)^2", 0.34),
    "repeated equalities": (
        "real x, y minimize f: x^2 + y^2 constraint a: x + y == 1 constraint b: 2*x + 2*y == 2",
        0.5,
    ),
    "an infinite slope at a bound": ("real x, y in 0..4 minimize f: x^0.6 + (y - 1)^2 + 1", 1),
    "a maximum": ("real x, y in 0..9 maximize f: x*y constraint c: x^2 + y^2 <= 2", -1),
    "a sum of kinks": (
        "real x[1..12] in -5..5 minimize f: 1 + sum(abs(sum(cos(i*j)*(x[j]^3/9 + x[j] - 1.1) "
        "for j in 1..12)) for i in 1..24)",
        1,
    ),
    "the least of several": ("real x in 0..3 maximize f: min(x^2, 6 - x)", -4),
    "kinks summed in a constraint": (
        "real x[1..3] in -5..5 minimize f: (x[1] - 3)^2 + (x[2] + 2)^2 + (x[3] - 0.5)^2 "
        "constraint c: sum(abs(x[i]) for i in 1..3) <= 3",
        2.25,
    ),
    "the edge of a step": ("real x in 0..99 start 20 minimize f: 10*ceil(x/7) + (x - 23)^2", 34),
    "a curved jump": (
        "real x, y in -1..1 minimize f: x + y + (if x^2 + y^2 <= 1 then 0 else 9)",
        -math.sqrt(2),
    ),
    "the edge of what is defined": (
        "real x, y in -2..2 minimize f: x + 2*y constraint c: sqrt(1 - x^2 - y^2) <= 5",
        -math.sqrt(5),
    ),
    "a fixed charge that is better not paid": (
        "real x in 0..9 start 1 real z in 0..9 start 0 "
        "minimize f: x^2 + (if z > 0 then 40 else 0) constraint c: x + z >= 6",
        36,
    ),
    "an undefined first guess": ("real x in -1..1 start 0 minimize f: x^2 + 1/x^2", 2),
}


@pytest.mark.parametrize("text, least", LOCAL.values(), ids=LOCAL)
def test_one_local_search_reaches_the_optimum(text, least):
    assert descend(text).best.objective == pytest.approx(least, rel=1e-4)


GLOBAL = {
    "many valleys": (
        "real x[1..10] in -5.12..6 "
        "minimize f: 1 + sum(x[i]^2 - 10*cos(2*pi*x[i]) + 10 for i in 1..10)",
        1,
    ),
    "a needle": (
        "real x, y in -100..100 minimize f: -cos(x)*cos(y)*exp(-(x - pi)^2 - (y - pi)^2)",
        -1,
    ),
    "no slopes": (
        "real x[1..6] in -100..100 minimize f: 1 + sum(floor(x[i] - i)^2 for i in 1..6)",
        1,
    ),
    "a small defined island": (
        "real x, y in -100..100 minimize f: 9 - sqrt(25 - (x - 40)^2 - (y + 30)^2)",
        4,
    ),
    "values tiny beside their ranges": (
        "real x in 0..1e9 real y in -1e9..1e9 minimize f: 1 + (1000*x - 1)^2 + (y/1e6 - 3)^2",
        1,
    ),
}


@pytest.mark.parametrize("text, least", GLOBAL.values(), ids=GLOBAL)
def test_a_default_run_reaches_the_global_optimum(text, least):
    assert mdco.compile(text).solve(target=least + 1e-7).stop == "target"


@pytest.mark.parametrize(
    "text",
    [
        "real x minimize f: -x^2",
        "real x in 1..inf maximize f: log(x)",
        "real x, y minimize f: x + y^2 constraint c: x*y <= 1",
        "integer n in 0..inf real y in 0..1 maximize f: n*y + sqrt(n)",
    ],
)
def test_an_unbounded_objective_is_reported(text):
    assert mdco.compile(text).solve().stop == "diverged"


def test_without_an_objective_any_feasible_design_ends_the_run():
    text = "real x, y integer k in 0..50 constraint a: x^2 + y^2 == k + 0.5 constraint b: x*y == 7"
    result = mdco.compile(text).solve()
    assert result.feasible
    assert result.history == [[result.evaluations, None]]


def test_an_infeasible_model_ends_where_its_violations_are_even():
    text = "real x, y in -3..3 constraint a: x^2 + y^2 <= 1 constraint b: (x - 3)^2 + y^2 <= 1"
    result = mdco.compile(text).solve(max_evals=300)
    assert not result.feasible
    assert result.variables == pytest.approx({"x": 1.5, "y": 0}, abs=1e-3)


def test_a_model_that_is_nowhere_defined_ends_quietly():
    result = mdco.compile("real x in 0..1 minimize f: sqrt(-1 - x)").solve(max_evals=3000)
    assert (result.feasible, result.objective) == (False, None)


@pytest.mark.parametrize(
    "total, status", [(3 * 3 + 14 * 14 + 19 * 19, "optimal"), (7 * 16, "infeasible")]
)
def test_a_small_discrete_model_is_proved(total, status):
    """By Legendre's theorem, 7 times a power of 4 is no sum of three squares."""
    text = f"integer a, b, c in 0..24 maximize f: a*b*c constraint s: a^2 + b^2 + c^2 == {total}"
    result = mdco.compile(text).solve()
    triples = np.indices((25, 25, 25)).reshape(3, -1)
    products = triples.prod(axis=0)[(triples**2).sum(axis=0) == total]
    assert result.status == status
    assert not len(products) or result.objective == products.max()


LARGE = {
    "curved limits": (
        "real x[1..n] in -5..5 minimize f: sum((x[i] - 2)^2 for i in 1..n) "
        "constraint c[i in 1..n - 1]: x[i]^2 + x[i + 1]^2 <= 2",
        10_000,
    ),
    "curved equalities": (
        "real x[1..n] in 0.1..9 minimize f: sum(x[i] for i in 1..n) "
        "constraint c[i in 1..n - 1]: x[i]*x[i + 1] == 4",
        20_000,
    ),
    # Each x is 1 at the optimum.
    "a square of a long sum": (
        "real x[1..n] minimize f: sum(x[i]^2 for i in 1..n) + (sum(x) - n - 1)^2",
        10_001,
    ),
}


@pytest.mark.parametrize("text, least", LARGE.values(), ids=LARGE)
def test_ten_thousand_variables_need_no_dense_matrix(text, least):
    tracemalloc.start()
    search = descend("param n = 10000 " + text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert search.best.objective == pytest.approx(least, rel=1e-7)
    assert search.evaluations < 40
    assert peak < 8 * 10_000**2 / 8


def test_a_long_chain_of_equalities_converges_quickly():
    """A chain of length 4 hangs between heights of 1 and 3, as a catenary does."""
    search = descend("""
    param n = 400
    real slope[i in 1..n] start 4*(i/n - 0.25)
    real y[0..n]
    let piece[i in 1..n] = sqrt(1 + slope[i]^2)/n
    minimize energy: sum(piece[i]*(y[i - 1] + y[i])/2 for i in 1..n)
    constraint rise[i in 1..n]: y[i] == y[i - 1] + slope[i]/n
    constraint length: sum(piece) == 4
    constraint left: y[0] == 1
    constraint right: y[n] == 3
    """)
    a = brentq(lambda a: 2 * a * math.sinh(0.5 / a) - math.sqrt(4**2 - 2**2), 0.05, 1)
    ends = math.atanh(2 / 4) + np.array([-0.5, 0.5]) / a
    energy = 4 * (1 - a * math.cosh(ends[0])) + a**2 * np.ptp(ends / 2 + np.sinh(2 * ends) / 4)
    assert search.best.objective == pytest.approx(energy, rel=2e-5)
    assert search.evaluations < 30


def test_a_long_curved_valley_is_followed_to_its_end():
    text = (
        "real a, b, c minimize f: 1 + sum((a*exp(b/(45 + 5*i + c)) "
        "- 0.0056*exp(6181/(390 + 5*i)))^2 for i in 1..16)"
    )
    assert mdco.compile(text).solve(target=1.01, max_evals=6000).stop == "target"


def test_thousands_of_integers_are_rounded():
    search = descend(
        "integer n[1..2000] in 1..20 minimize f: sum(n[i]^2 for i in 1..2000) "
        "constraint c[i in 1..2000]: n[i]^3 >= 30"
    )
    assert search.best.objective == 2000 * 4**2
