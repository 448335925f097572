"""Every solver on models with `or`, against brute force."""

import itertools
import random

import numpy as np
import pytest

import mdco
from mdco.search.search import Limits, Search
from mdco.solvers.minlp.moves import Moves
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.solvers.polishing import polish
from mdco.solvers.scip.proving import Prover
from tests.language.test_junctions import random_relation
from tests.solvers.either_or import dispatch, linear


@pytest.mark.parametrize("seed", range(10))
def test_a_linear_model_is_proved_in_any_units(seed):
    text, optimum = linear(seed, rows=3, stretch=6 * (seed % 2))
    result = mdco.compile(text).solve(seed=1)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.objective == pytest.approx(optimum, abs=1e-6) or optimum is None
    assert result.evaluations < 30


def test_constraints_may_give_the_bounds_and_sides_may_have_kinks():
    text = """
    param length = [3, 4, 2] param due = [3, 9, 5]
    real t[1..3] in 0..inf
    minimize late: sum(abs(t[i] + length[i] - due[i]) for i in 1..3) + t[2]
    constraint horizon: sum(t) <= 100
    constraint apart[i in 1..3, j in i+1..3]: t[i] + length[i] <= t[j] or t[j] + length[j] <= t[i]
    constraint shift: abs(t[2] - 1) <= 1 or abs(t[2] - 8) <= 2
    """
    result = mdco.compile(text).solve(seed=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(7))
    assert result.evaluations < 30


def test_a_side_far_inside_wide_bounds_is_not_lost():
    text = """
    real q in 0..1e12 minimize f: q
    constraint need: q >= 1e-7 constraint c: q == 0 or 4e-6 <= q <= 5e-6 or q >= 1e9
    """
    result = mdco.compile(text).solve(seed=1)
    assert result.feasible
    assert result.objective == pytest.approx(4e-6)


@pytest.mark.parametrize("seed", range(2))
def test_descents_switch_sides_until_they_reach_the_optimum(seed):
    text, optimum = dispatch(seed, 9)
    assert moves_alone(text, seed).objective == pytest.approx(optimum, rel=1e-7)


def test_a_side_that_is_undefined_at_the_start_is_reached():
    text = "real x in -9..9 start 8 minimize f: (x + 1)^2 constraint c: x >= 5 or log(-x - 2) >= 0"
    assert moves_alone(text, 1).objective == pytest.approx(4)


def test_off_is_exactly_zero_where_a_charge_turns_on_it():
    text = """
    real q[1..3] in 0..50 constraint demand: sum(q) >= 60
    minimize f: sum(if q[i] > 0 then 30*i + sqrt(q[i] - 9) + q[i] else 0 for i in 1..3)
    constraint c[i in 1..3]: q[i] == 0 or q[i] >= 10
    """
    best = moves_alone(text, 1)
    assert (best.design[2], best.objective) == (0, pytest.approx(151 + 41**0.5))


@np.errstate(all="ignore")
def moves_alone(text, seed, rounds=12):
    """The best design of the first descents, and of switches and exchanges, without SCIP."""
    search = Search(mdco.compile(text).problem, Limits())
    moves = Moves(CountedProblem(search), np.random.default_rng(seed))
    moves.optima.add(moves.begin())
    for _ in range(rounds):
        moves.switch()
        if len(moves.discrete):
            moves.exchange()
    moves.refine()
    return search.best


@pytest.mark.parametrize("seed", range(6))
def test_exact_proves_nested_sides(seed):
    rng = random.Random(seed)
    relation, holds = random_relation(rng, 3)
    a, b, c = (rng.uniform(-2, 2) for _ in range(3))
    model = mdco.compile(
        f"integer x[1..3] in -2..2 minimize f: (x[1] - {a})^2 + x[2]*x[3]*({b}) + x[3]*({c})"
        f" constraint c[i in 1..3]: {relation}"
    )
    designs = [
        x for x in itertools.product(range(-2, 3), repeat=3) if all(holds(x, i) for i in (1, 2, 3))
    ]
    optimum = min(((x - a) ** 2 + y * z * b + z * c for x, y, z in designs), default=None)
    result = scip_alone(model)
    assert result == pytest.approx(optimum)


def scip_alone(model):
    """The proved optimum, with no other method to find it first; None if it proves infeasible."""
    search = Search(model.problem, Limits())
    search.evaluate(search.variables.upper)
    search.run(lambda search: Prover(search, lambda design: polish(search, design), 1e-6).run())
    assert search.proof
    return search.best.objective if search.proof == "optimal" else None


def test_exact_proves_real_sides():
    text, optimum = dispatch(3, 5)
    assert scip_alone(mdco.compile(text)) == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize(
    "solver", ["ga", "tade", "mits", "hhsja", "hbbbcja", "star-graph", "mam-round"]
)
def test_the_published_methods_take_it(solver):
    text = """
    real x, y in 1..10 minimize f: x + y
    constraint c: x*y >= 16 and x <= 6 or x >= 9.5 or sqrt(y - 8) >= 1.2
    """
    result = mdco.compile(text).solve(solver, seed=1, max_evals=500)
    x, y = result.variables.values()
    assert (x * y >= 16 - 1e-6 and x <= 6 + 1e-6) or x >= 9.5 - 1e-6 or y >= 9.44 - 1e-6
    assert 8 - 1e-6 <= result.objective <= 10.6


def test_sensitivities_are_those_of_the_side_that_is_taken():
    text = """
    real x, y in 0..100 minimize f: 3*x + y^2
    constraint need: x + y >= 12 constraint a: x == 0 or 40 <= x <= 45
    constraint b: y <= 5 or y == 7 or y >= 20
    """
    result = mdco.compile(text).solve(seed=1, max_evals=300)
    assert result.objective == pytest.approx(120)
    rates = {entry["name"]: (entry["limit"], entry["value"]) for entry in result.sensitivities}
    assert rates["a"] == (40, pytest.approx(3))
    assert "b" not in rates


def test_a_conflict_names_the_or_and_nothing_that_it_can_spare():
    text = """
    real x, y in 0..10 constraint gap: x <= 1 or x >= 5
    constraint middle: 2 <= x <= 4 constraint other: y <= 1 or y + x >= 5
    """
    result = mdco.compile(text).solve(seed=1)
    assert (result.status, result.conflict_is_proved) == ("infeasible", True)
    assert result.conflict == ["gap", "middle.lower", "middle.upper"]
