import math
import signal
import threading

import numpy as np
import pytest

import mdco
from mdco.solvers.scip.running import ScipRun
from tests.paths import MODELS
from tests.problems import PROBLEMS
from tests.problems.prove import by_enumeration
from tests.solvers.exact.formulas import least_on_grid, random_model

COLD = {"warm_start": False}


def solve_cold(text, **settings):
    """Without auto's design, so that SCIP must find the answer as well as prove it."""
    return mdco.compile(text).solve("exact", options=COLD, **settings)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("vessel_liu", 5850.24355),
        ("two_bar", 1.508652418),
        ("reducer_discrete", 3000.959715),
        ("truss10_ex3_fine", 1523.4268),
    ],
)
def test_benchmarks_are_proved(name, optimum, capfd):
    result = mdco.load(MODELS / f"{name}.mdco").solve("exact")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-6)
    assert optimum * (1 - 2e-6) <= result.bound <= result.objective
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("real x in 0..10 start 0 minimize f: 1e-10*((x - 3)^2 + 1)", 1e-10),
        ("real x start 0 minimize f: 1e-12*((x - 3)^2 + 1)", 1e-12),
        (
            "real x in 0.5..4 discrete y in [0.3, 1, 2.5, 40, 700] "
            "minimize f: 1 + (exp(-(y*(x + y))^2) - 0.8)^2",
            1,
        ),
        ("real x in 0..1 minimize f: x*log(x)", -1 / math.e),
        ("real x in 0..9 minimize f: log(x) constraint c: x^2 >= 4", math.log(2)),
        ("real x in -4..4 minimize f: cos(x)", -1),
        ("real x in 0..3 minimize f: sqrt(x - 1) + x", 1),
        ("integer n in -3..3 minimize f: n/n + abs(n)", 2),
        ("real x in -2..2 minimize f: if x > 0 then sqrt(x) else x", -2),
        ("real x in -1..4 minimize f: if x > 0 then sqrt(x - 1) + x else 5", 1),
        ("real x, y minimize f: x^2 + y^2 constraint c: x*y == 2", 4),
        ("real x in 0..9 maximize f: x*(if x >= 4 then 0.5 else 0.1) - x^2/10", 0.4),
        ("integer n in 0..999 maximize f: n % 7 - (n - 500)^2/100", 5.91),
        (
            "choice s in [{p = 2, q = 5}, {p = 1, q = 3}, {p = 6, q = 7}, {p = 4, q = 4}] "
            "maximize f: s.p*s.q",
            42,
        ),
        (
            "integer a, b in 1..200 minimize f: 1e-3*(a/b - pi/4)^2",
            1e-3 * (150 / 191 - math.pi / 4) ** 2,
        ),
    ],
)
def test_optima_known_by_hand_are_proved(text, optimum):
    result = solve_cold(text)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=2e-6, abs=0)


def test_a_gap_that_stalls_at_scips_tolerance_is_closed():
    result = PROBLEMS["shekel"].load().solve("exact", options=COLD)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(-10.5364, abs=5e-5)  # Dixon and Szegő (1978)


@pytest.mark.parametrize("options", [COLD, {}])
@pytest.mark.parametrize("goal", ["x in 0..1 minimize f: log(x)", "x in -1..1 minimize f: 1/x"])
def test_a_pole_is_no_optimum(goal, options):
    result = mdco.compile(f"real {goal}").solve("exact", options=options, max_evals=400)
    assert (result.status, result.bound) == ("feasible", None)


def test_an_optimum_of_zero_is_proved():
    result = solve_cold("real x, y in -2..2 minimize f: 100*(y - x^2)^2 + (1 - x)^2")
    assert result.status == "optimal"
    assert result.objective <= 1e-8


@pytest.mark.parametrize("seed", range(40))
def test_no_design_beats_a_proved_bound(seed):
    model = random_model(seed)
    result, least = model.solve("exact", options=COLD), least_on_grid(model)
    assert result.status in ("optimal", "infeasible")
    assert least == np.inf or result.bound <= least + 1e-7 * max(abs(least), 1)


@pytest.mark.parametrize("name", ["braced_panel", "redundancy", "whole_equalities"])
def test_scip_agrees_with_enumeration(name):
    result = PROBLEMS[name].load().solve("exact", options=COLD)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(PROBLEMS[name].optimum, rel=1e-6)


@pytest.mark.parametrize(
    "structure",
    [
        """truss T { material E = m.E, density = m.density
             node 1 at (0, 0) node 2 at (0, 900) node 3 at (0, 2000) node 4 at (1500, 700)
             for i in 1..3 { bar i from i to 4 with area = A[i] }
             support 1..3 fix x, y
             case down { load node 4 with fy = -9000 load weight with gy = -900 } }
           constraint c[i in 1..3]: abs(T.force[i]) <= 60*A[i]
           constraint sag: T.uy[4] >= -2""",
        """frame T { material E = m.E, density = m.density
             node 1 at (0, 0) node 2 at (0, 300) node 3 at (400, 300) node 4 at (400, 0)
             for i in 1..3 { beam i from i to i + 1 with area = A[i], inertia = A[i]^2 }
             support [1, 4] fix x, y, rz
             case side { load node 2 with fx = 3000 } }
           constraint sway: T.ux[2] <= 1.5""",
    ],
)
def test_structures_agree_with_enumeration(structure):
    model = mdco.compile(
        """discrete A[1..3] in [20, 50, 80, 130, 200, 320]
           choice m in [{E = 210e3, density = 7.85e-6}, {E = 70e3, density = 2.7e-6}] """
        + structure
        + " minimize mass: T.weight"
    )
    result = model.solve("exact", options=COLD)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(by_enumeration(model), rel=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "real x, y minimize f: x constraint disc: x^2 + y^2 <= 1 constraint far: x*y >= 2",
        "integer n in 0..500 constraint c: n^2 == 1000",
        "real x in 0..1 minimize f: log(x - 2)",
    ],
)
def test_infeasibility_is_proved(text):
    result = solve_cold(text)
    assert (result.status, result.feasible, result.bound) == ("infeasible", False, None)


def test_a_design_that_only_scip_accepts_is_not_reported():
    result = solve_cold(
        "integer a, b in 1..200 maximize f: a + b/1000 constraint c: a*b <= 9999.9995 "
        "constraint d: b >= 100"
    )
    assert (result.status, result.variables) == ("optimal", {"a": 99, "b": 101})


def test_a_time_limit_leaves_a_design_and_a_bound():
    result = mdco.load(MODELS / "truss10.mdco").solve("exact", time_limit=3)
    assert (result.status, result.stop) == ("feasible", "time_limit")
    assert 0 < result.bound < 5490.7379 <= result.objective + 1e-4


def test_ctrl_c_ends_scip_and_keeps_the_design(monkeypatch):
    optimise = ScipRun._optimise

    def ctrl_c_as_scip_starts(*arguments):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        optimise(*arguments)

    monkeypatch.setattr(ScipRun, "_optimise", ctrl_c_as_scip_starts)
    result = mdco.load(MODELS / "truss10.mdco").solve("exact", max_evals=400)
    assert (result.status, result.stop) == ("feasible", "interrupted")


def test_the_budget_holds():
    result = PROBLEMS["yuan"].load().solve("exact", max_evals=5)
    assert (result.evaluations, result.stop) == (5, "max_evals")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("minimize f: (x - 2)^x", "variable power"),
        ("external run(a) -> b minimize f: run(x).b", "external function"),
        (
            "truss T { material E = 1 node 1 at (0, 0) node 2 at (x, 0) support 1 fix x, y "
            "support 2 fix y bar 1 from 1 to 2 with area = 1 case c { load node 2 with fx = 1 } } "
            "minimize f: T.ux[2]",
            "nodes move",
        ),
    ],
)
def test_what_cannot_be_translated_is_refused_at_its_place(line, cause):
    functions = {"run": lambda a: {"b": a}} if "external" in line else None
    model = mdco.compile(f"real x in 1..3\n{line}", functions=functions)
    with pytest.raises(mdco.ModelError, match=cause) as refusal:
        model.solve("exact")
    assert refusal.value.line == 2
