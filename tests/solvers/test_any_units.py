"""Solvers converge to the feasibility rule, whatever the units."""

import math

import numpy as np
import pytest

import mdco
from mdco.search.search import Limits, Search
from mdco.solvers.auto import solve
from tests.problems import PROBLEMS
from tests.problems.rescaling import rescaled

STRUT = """discrete d in 0.002..0.03 step 0.0002  real L in 0.5..1  minimize size: d
    constraint euler: pi*d^4/64 >= 4500*L^2/(pi^2*2.1e11)"""
STIFFER = """discrete a in [0.006, 0.008, 0.010, 0.012, 0.016, 0.020]  discrete b in [0.010, 0.012]
    minimize side: a  constraint stiffer: a^4/12 >= 4*b^4/12"""
ORDERED = """binary first
    constraint ab: a + 1 + 1e9*first <= b + 1e9  constraint ba: b + 1 <= a + 1e9*first"""


@pytest.mark.parametrize("solver", ["auto", "exact", "ga"])
@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        (STRUT, 0.0104),  # Euler's load needs d >= 0.010255
        (STIFFER, 0.016),  # a >= sqrt(2)*b
        (f"integer a, b in 1..8  minimize off: (a - 4)^2 + (b - 4)^2  {ORDERED}", 1),
    ],
    ids=["strut", "stiffer", "slots"],
)
def test_small_quantities_and_big_ms_hide_nothing(text, optimum, solver):
    result = mdco.compile(text).solve(solver, max_evals=3000)
    assert result.feasible
    assert optimum <= result.objective + 1e-15 <= optimum * (1.1 if solver == "ga" else 1 + 1e-9)


@pytest.mark.parametrize("solver", ["auto", "exact", "ga"])
def test_two_points_within_a_half_are_never_1_apart(solver):
    model = mdco.compile(f"real a, b in 0..0.5  minimize f: a + b  {ORDERED}")
    assert not model.solve(solver, max_evals=1000).feasible


def reaches(problem, optimum, seed, decades):
    """Whether `auto` does in other units, with a design that is feasible in the first ones."""
    other, factors, factor = rescaled(problem, np.random.default_rng(seed), decades)
    target = optimum + problem.sign * 1e-5 * abs(optimum)
    search = Search(other, Limits(target=factor * target))
    stop = search.run(lambda search: solve(search, np.random.default_rng(0)))
    back = Search(problem, Limits(tolerance=2e-8)).evaluate(search.best.design / factors)
    found = problem.sign * back.objective[0]
    return stop == "target" and back.feasible[0] and found == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_problem_has_the_same_optimum_in_any_units(name):
    known = PROBLEMS[name]
    assert reaches(known.load().problem, known.optimum, list(PROBLEMS).index(name), 12)


AT_ZERO = [
    ("(x - 1)^2 + (y - 2)^2", ["x*y == 0"], 1),
    ("(x - 1)^2 + (y + 1)^2", ["x == y"], 2),
    ("(x - 3)^2 + (y - 1)^2", ["sin(x) == 0"], (math.pi - 3) ** 2),
    ("(x - 1)^2 + (y - 1)^2", ["sin(x) == 0"], 1),
    ("(x - 1)^2 + (y - 2)^2", ["x^2 + y^2 <= 0"], 5),
    ("(x - 1)^2 + (y - 2)^2", ["(x - pi)^2 <= 0"], (math.pi - 1) ** 2),
    ("(x - 1)^2 + (y - 2)^2", ["x <= 0.3*y", "y <= -0.7*x", "y <= 0.1*x"], 5),
    ("abs(x - 1) + (y - 2)^2", ["exp(x) == 1 + y", "x == -3*y"], 5),
]


@pytest.mark.parametrize(("objective", "relations", "optimum"), AT_ZERO)
@pytest.mark.parametrize(("bounds", "decades"), [("in -4..5", 0), ("in -4..5", 12), ("", 0)])
def test_limits_at_which_every_term_vanishes_are_met(
    objective, relations, optimum, bounds, decades
):
    rows = "".join(f"constraint c{i}: {relation}\n" for i, relation in enumerate(relations))
    model = mdco.compile(f"real x, y {bounds}\nminimize f: {objective}\n{rows}")
    assert reaches(model.problem, optimum, 1, decades)


@pytest.mark.parametrize("solver", ["ga", "tade", "mam-round"])
def test_a_published_method_meets_a_product_that_is_zero(solver):
    text = "real x, y in -4..5  minimize f: (x - 1)^2 + (y - 2)^2  constraint c: x*y == 0"
    result = mdco.compile(text).solve(solver, max_evals=600)
    assert result.feasible
    assert abs(result.variables["x"] * result.variables["y"]) < 1e-12


def test_a_chain_that_decays_below_rounding_is_met():
    # The cost is x[1]^2/(1 - r^2) - 2*x[1], with r = 0.3.
    model = mdco.compile("""real x[1..400]  minimize f: sum(x[i]^2 for i in 1..400) - 2*x[1]
        constraint decay[i in 2..400]: x[i] == 0.3*x[i - 1]""")
    result = model.solve(max_evals=60)
    assert result.feasible
    assert result.objective == pytest.approx(-0.91)
