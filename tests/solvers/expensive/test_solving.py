"""`auto` on models that call simulators. Each optimum is worked out by hand, or proved."""

import itertools
import math
from statistics import median

import numpy as np
import pytest

import mdco
from mdco.solvers.expensive import solve_expensive
from mdco.solvers.interface import Solver
from tests.paths import MODELS
from tests.solvers.expensive.hiding import hidden

BOWL = "external f(x, y) -> u\nminimize u: f(x, y).u\n"
DISC = """
real x, y in -2..2
external f(x, y) -> u, v
minimize u: f(x, y).u
constraint inside: f(x, y).v <= 1
"""


def solved(text, functions, **settings):
    return mdco.compile(text, functions=functions).solve(**settings)


def disc(x, y):
    return {"u": math.exp(-x - y), "v": x * x + y * y}


def reaching(optimum, within=1e-4):
    """Settings under which a run ends at the optimum, or soon."""
    return {"target": optimum + within * abs(optimum), "max_evals": 150}


def test_the_hidden_vessel_is_solved_in_250_calls_at_allowed_thicknesses():
    calls = []
    model = hidden(mdco.load(MODELS / "vessel_liu.mdco"), calls=calls)
    results = [model.solve(seed=seed, max_evals=250, target=5856.09) for seed in range(5)]
    assert median(r.objective if r.feasible else math.inf for r in results) <= 5850.24 * 1.001
    assert len(calls) == sum(result.evaluations for result in results)
    assert (np.array(calls)[:, :2] % 0.0625 == 0).all()


def test_it_stops_by_itself_at_the_optimum():
    result = solved(DISC, {"f": disc})
    assert result.stop == "converged"
    assert result.evaluations < 100
    assert result.objective == pytest.approx(math.exp(-math.sqrt(2)), rel=1e-5)


def test_a_budget_is_spent_on_finding_the_deepest_of_several_wells():
    def wells(x, y):
        return {"u": -math.exp(-x * x - y * y) - 2 * math.exp(-((x - 3) ** 2) - (y + 3) ** 2)}

    result = solved("real x, y in -5..5 start 0.5\n" + BOWL, {"f": wells}, max_evals=200)
    assert result.evaluations == 200
    assert result.objective == pytest.approx(-2, abs=1e-4)


def test_calls_come_in_fours_and_workers_change_nothing():
    model = mdco.compile(DISC, functions={"f": disc})
    batches = []

    def counting(search, random, options):
        evaluate = search.evaluate
        search.evaluate = lambda designs: batches.append(len(designs)) or evaluate(designs)
        solve_expensive(search, random)

    alone = model.solve(solver=Solver("counting", "", counting), max_evals=40)
    assert {size % 4 for size in batches} == {0}
    together = model.solve(max_evals=40, workers=3)
    assert (alone.history, alone.variables) == (together.history, together.variables)


def test_a_simulator_that_fails_at_the_start():
    def fragile(x):
        return {"u": (x - 2) ** 2 + 0 * math.sqrt(x - 1)}

    text = "real x in 0..3 start 0\nexternal f(x) -> u\nminimize u: f(x).u"
    assert solved(text, {"f": fragile}).variables["x"] == pytest.approx(2, abs=1e-3)


def test_an_optimum_on_the_edge_of_where_the_simulator_works():
    def fragile(x, y):
        return {"u": (x - 2) ** 2 + (y - 1) ** 2 if x + y <= 1 else math.nan}

    # A run takes from 40 to over 150 calls, by the seed and the processor's rounding.
    result = solved("real x, y in -3..3\n" + BOWL, {"f": fragile}, target=2.02, max_evals=500)
    assert result.stop == "target"


def test_calls_that_fail_at_random():
    def flaky(x, y):
        return disc(x, y) if hash((x, y)) % 5 else {}

    assert solved(DISC, {"f": flaky}, **reaching(math.exp(-math.sqrt(2)))).stop == "target"


def test_noise():
    def noisy(x, y):
        error = 1 + 1e-3 * math.sin(1e7 * x + 3e7 * y)
        return {name: value * error for name, value in disc(x, y).items()}

    result = solved(DISC, {"f": noisy}, max_evals=60)
    assert result.feasible
    assert disc(**result.variables)["u"] == pytest.approx(math.exp(-math.sqrt(2)), rel=5e-3)


def test_an_equality_on_an_output():
    text = DISC.replace("<= 1", "== 2").replace("minimize u", "maximize u")
    result = solved(text, {"f": disc})
    assert result.feasible
    assert result.objective == pytest.approx(math.exp(2), rel=1e-5)


def test_unbounded_variables_and_a_far_optimum():
    def far(x, y):
        return {"u": 1 + (x - 300) ** 2 + (y + 40.3) ** 2}

    result = solved("real x\ninteger y\n" + BOWL, {"f": far}, **reaching(1.09))
    assert result.variables == {"x": pytest.approx(300, abs=0.02), "y": -40}


def test_an_unbounded_objective_is_reported():
    result = solved("real x, y\n" + BOWL, {"f": lambda x, y: {"u": x + y}})
    assert result.stop == "diverged"


def test_a_choice_read_by_number_and_by_name():
    text = """
    choice m in [{name = "steel", E = 210, price = 9}, {name = "pine", E = 10, price = 4},
                 {name = "glass", E = 70, price = 2}, {name = "alloy", E = 72, price = 5},
                 {name = "iron", E = 120, price = 6}, {name = "oak", E = 12, price = 3}]
    real t in 1..10
    external beam(name, E, t) -> sag
    minimize cost: m.price * t
    constraint stiff: beam(m.name, m.E, t).sag <= 1
    """

    def beam(name, E, t):
        return {"sag": 560 / (E * t**3) * (1 + 0.01 * len(name) - 0.05)}

    result = solved(text, {"beam": beam}, **reaching(4))
    assert result.variables == {"m": "glass", "t": pytest.approx(2, rel=1e-3)}


def test_a_family_of_calls_a_chained_call_and_variables_that_no_simulator_reads():
    text = """
    real x[1..3] in 0.1..10
    real spare in 0..inf
    external part(x, load) -> stress
    external total(a, b) -> length
    constraint strong[i in 1..3]: part(x[i], i^2).stress <= 1
    constraint cover: spare >= total(part(x[1], 9).stress, part(x[1], 12).stress).length
    minimize cost: 10*x[1] + x[2] + x[3] + 9*spare
    """
    functions = {
        "part": lambda x, load: {"stress": load / x**2},
        "total": lambda a, b: {"length": math.hypot(a, b)},
    }
    # 10*x + 135/x^2 is least at x = 3, where it is 45.
    assert solved(text, functions, **reaching(50)).stop == "target"


def test_a_small_discrete_space_ends_even_with_a_budget():
    def bowl(x, y):
        return {"u": (x - 1) ** 2 + abs(y - 2)}

    result = solved("integer x, y in 0..2\n" + BOWL, {"f": bowl}, max_evals=1000)
    assert (result.stop, result.objective) == ("converged", 0)


def test_constraints_that_cannot_be_met_give_the_least_violation():
    result = solved(DISC.replace("<= 1", "+ 2 <= 1"), {"f": disc})
    assert result.status == "no_feasible_found"
    assert result.variables == pytest.approx({"x": 0, "y": 0}, abs=0.05)


@pytest.mark.parametrize("use", ["let unused = f(x).u", "constraint c: x >= f(1).u - 1"])
def test_a_simulator_that_no_variable_reaches(use):
    text = f"real x in 0..5\nexternal f(a) -> u\n{use}\nminimize d: (x - 2)^2"
    result = solved(text, {"f": lambda a: {"u": a}})
    assert result.variables["x"] == pytest.approx(2, abs=1e-4)


def test_binaries_are_not_simply_enumerated():
    weights, values = np.array([[3, 5, 7, 2, 9, 4, 8, 6, 5], [4, 6, 9, 2, 10, 6, 9, 8, 3]])
    text = """
    binary b[1..9]
    external pack(b) -> value, weight
    maximize value: pack(b).value
    constraint fits: pack(b).weight <= 17
    """
    result = solved(text, {"pack": lambda b: {"value": values @ b, "weight": weights @ b}})
    assert result.objective == max(
        values @ b for b in itertools.product([0, 1], repeat=9) if weights @ b <= 17
    )
    assert result.evaluations < 150


def test_samples_respect_limits_that_are_plain_formulas():
    def thin_wall(x, y):
        return {"u": (x - 40) ** 2 + y / x if y < x < 1.06 * y else math.nan}

    text = "real x, y in 1..100\nconstraint wall: 1.01*y <= x <= 1.05*y\n" + BOWL
    assert solved(text, {"f": thin_wall}, **reaching(1 / 1.05)).stop == "target"
