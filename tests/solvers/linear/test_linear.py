import itertools

import numpy as np
import pytest

import mdco
from mdco.search.search import Limits, Search
from mdco.solvers.interface import Solver
from mdco.solvers.linear import is_linear, solve_linear
from tests.solvers.linear.badly_scaled import false_claim, random_case

LINEAR = Solver("linear", "HiGHS alone", lambda search, random, options: solve_linear(search))
ROWS = """choice s in [{name = "a", cost = 5, size = 2}, {name = "b", cost = 3, size = 1},
                       {name = "c", cost = 9, size = 7}]"""


def solve(text, **settings):
    return mdco.compile(text).solve(LINEAR, **settings)


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("binary x, y maximize f: x + y constraint c: x + y <= 1.5", 1),
        ("integer n in 0..inf minimize f: n constraint c: 1e7*n >= 1", 1),
        ("integer n in 0..inf minimize f: n constraint c: 1e13*n >= 1", 1),
        (
            "binary b real x in 0..inf minimize f: 5*b + x constraint on: x <= 1e12*b "
            "constraint need: x >= 1",
            6,
        ),
        ("real x in 0..10 maximize f: 1e-14*x constraint c: 2e-13*x <= 6e-13", 3e-14),
        ("real x, y in 0..1e-12 maximize f: x constraint c: 2*x <= y", 5e-13),
        ("real x in 0..1e25 maximize f: x constraint c: x/3 <= 1e22", 3e22),
        ("discrete t in 0.8..1.0 step 0.1 maximize f: t constraint c: 2*t <= 1.9", 0.9),
        ("discrete t in [1.62, 1.8, 7] minimize f: t constraint c: t >= 1.7", 1.8),
        (ROWS + " minimize f: s.cost constraint c: s.size >= 1.5", 5),
        ("real x minimize f: abs(x - 1) + abs(x - 2) + abs(x - 7)", 6),
        ("real x maximize f: min(x, 4 - x) constraint c: abs(x) <= 1.5", 1.5),
        ("real x[1..3] minimize f: max(x) constraint c: sum(x) == 6", 2),
        ("real x in 2..2 real y in 0..5 minimize f: x*y + x^2 constraint c: y >= x", 8),
        ("real x in 0..1 maximize f: x constraint c: x + 0.1 + 0.2 <= 0.3", 0),
        (
            "real x, y in -9..9 maximize f: x + y "
            "constraint side[k in 0..3]: cos(k*pi/2)*x + sin(k*pi/2)*y <= 2",
            4,
        ),
        ("real x in 0..1 maximize f: x + 10 constraint c: x <= inf", 11),
    ],
)
def test_linear_models_are_proved(text, optimum, capfd):
    result = solve(text)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-9, abs=0)
    assert result.bound == pytest.approx(optimum, rel=1e-7, abs=0)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "goal",
    [
        "minimize f: x*y",
        "minimize f: x + 1e-300*y^2",
        "minimize f: x + 0*sqrt(y)",
        "minimize f: x/x",
        "maximize f: abs(x)",
        "minimize f: min(x, y)",
        "minimize f: abs(abs(x) - 1)",
        "minimize f: if x > 0.999999 then 0 else x",
        "minimize f: x constraint c: abs(x) >= 0.5",
        "minimize f: x constraint c: max(x, y) == 0.5",
    ],
)
def test_what_only_looks_linear_is_not(goal):
    assert not is_linear(mdco.compile(f"real x, y in -1..1 {goal}").problem)


@pytest.mark.parametrize(
    ("text", "least"),
    [
        ("real x in 0..1 minimize f: x constraint c: x >= 2", {"x": 1}),
        ("integer x, y in 0..9 minimize f: x constraint c: x + y >= 30", {"x": 9, "y": 9}),
        ("integer n in 0..9 minimize f: n constraint c: 4*n == 9", {"n": 2}),
    ],
)
def test_an_infeasible_model_gives_the_least_violating_design(text, least):
    result = solve(text)
    assert (result.status, result.variables, result.bound) == ("infeasible", least, None)


def test_a_design_within_the_tolerance_refutes_infeasibility():
    result = solve("real x in 0..1 minimize f: x constraint c: x >= 1.001", tolerance=0.01)
    assert result.status == "feasible"


@pytest.mark.parametrize("kind", ["real", "integer"])
def test_unbounded_is_told_from_infeasible(kind):
    text = f"{kind} x, y in 0..inf maximize f: x constraint c: y >= 1"
    result = solve(text)
    assert (result.stop, result.status, result.bound) == ("diverged", "feasible", None)
    assert solve(text + " constraint d: y <= 0").status == "infeasible"


@pytest.mark.parametrize("seed", range(8))
def test_badly_scaled_integer_programs_agree_with_enumeration(seed):
    random = np.random.default_rng(seed)
    rows = random.integers(-9, 10, (3, 4)) * 10.0 ** random.integers(-9, 10, (3, 1))
    limits = rows @ random.uniform(0, 4, 4) + np.abs(rows).sum(axis=1) / 2
    cost = random.normal(size=4) * 10.0 ** random.integers(-9, 10)
    designs = np.array(list(itertools.product(range(5), repeat=4)))
    optimum = (designs @ cost)[(designs @ rows.T <= limits).all(axis=1)].min()
    result = solve(
        f"param a = {rows.tolist()} param b = {limits.tolist()} param c = {cost.tolist()}"
        " integer x[1..4] in 0..4 minimize f: sum(c[j]*x[j] for j in 1..4)"
        " constraint g[i in 1..3]: sum(a[i, j]*x[j] for j in 1..4) <= b[i]"
    )
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-12, abs=0)


def market_split():
    """Small, and far too hard to prove (Cornuéjols and Dawande 1999)."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    return (
        f"param a = {weights.tolist()} binary x[1..50] minimize f: sum(abs("
        "sum(a[i, j]*x[j] for j in 1..50) - floor(sum(a[i])/2)) for i in 1..6)"
    )


def test_a_time_limit_leaves_a_design_and_a_bound():
    result = solve(market_split(), time_limit=1.0)
    assert result.status == "feasible"
    assert result.bound < result.objective


def test_an_interruption_keeps_the_best_design():
    result = solve(market_split(), time_limit=60, progress=lambda now: now.evaluations > 0)
    assert (result.status, result.stop) == ("feasible", "interrupted")


def test_one_evaluation_is_enough():
    result = solve("binary x[1..9] maximize f: sum(x) constraint c: sum(x) <= 4.5", max_evals=1)
    assert (result.status, result.objective, result.evaluations) == ("optimal", 4, 1)


def test_no_claim_on_a_badly_scaled_model_is_false():
    cases = [random_case(seed) for seed in range(200)]
    results = [solve(case.text) for case in cases]
    claims = enumerate(map(false_claim, cases, results))
    assert {seed: claim for seed, claim in claims if claim} == {}
    assert sum(result.status in ("optimal", "infeasible") for result in results) >= 190


def test_a_bound_of_1e30_hides_no_design():
    result = solve("""
        real x in 0..1e30 real y in 0..1e15 integer n in 0..3
        minimize f: 0.0151*x - 187*y + n
        constraint a: 0.00706*x - 28.3*y + n >= -26.97""")
    assert result.status == "optimal"
    assert result.objective == pytest.approx((0.0151 * 28.3 / 0.00706 - 187) * 1e15)


def test_a_design_on_the_limits_of_a_long_range_of_integers_is_found():
    result = solve("""
        binary a integer n in 0..1000000 real s in 0..28 real t in 0..36000
        discrete p in [0.014, 0.12, 110, 340, 680] discrete q in [0.013, 0.015, 0.1, 4.5, 20]
        minimize f: -0.071*a + 0.034*n + 390*p + 850*s - 0.0016*q - 9.2*t
        constraint c0: -12*a - 81*n + 0.38*s - 4.8*q - 0.1*t >= -37367633.48
        constraint c1: -610*a - 0.007*n - 0.0089*p - 450*q - 0.0079*t <= -3280.41
        constraint c2: -110*a - 24*s + 50*q <= 5
        constraint c3: -0.0026*a + 0.09*n + 0.3*q == 41519.55""")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(0.034 * 461328 + 390 * 110 - 0.00016 - 9.2 * 650)


@pytest.mark.parametrize("big", [1e3, 1e9, 1e12])
@pytest.mark.parametrize(("room", "status"), [(0.5, "infeasible"), (2, "optimal")])
def test_a_big_m_that_is_multiplied_out_keeps_two_points_apart(big, room, status):
    result = solve(f"""
        param M = {big} real a, b in 0..{room} binary first minimize f: a + b
        constraint ab: a + 1 + M*first <= b + M constraint ba: b + 1 <= a + M*first""")
    assert result.status == status
    assert status == "infeasible" or result.objective == pytest.approx(1)


def test_reading_a_long_model_heeds_the_time_limit():
    model = mdco.compile("real x in 0..1 minimize f: " + " + ".join(f"{k}*x" for k in range(900)))
    search = Search(model.problem, Limits(time_limit=0.0))
    assert (search.run(solve_linear), search.evaluations) == ("time_limit", 0)
    assert is_linear(model.problem)
