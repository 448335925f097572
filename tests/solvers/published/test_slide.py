import numpy as np
import pytest

import mdco
from mdco.comparison import plan
from mdco.solvers.published.population import slide as slide_module
from mdco.solvers.published.population.options import PopulationOptions
from mdco.solvers.published.population.slide import Slide
from mdco.solvers.published.population.slopes import Axes, by_derivatives, by_differences
from tests.paths import MODELS
from tests.solvers.published.operands import evaluator
from tests.solvers.test_conformance import POPULATION_SOLVERS, Witness

MODES = ["differences", "exact"]
# By Lagrange's rule x[i] = sqrt(i) * sum(sqrt(j)), and the cost is the square of that sum.
SPRINGS = """real x[1..8] in 0.1..100  real fixed in 2..2  integer n in 1..1
minimize f: sum(x[i] for i in 1..8)  constraint c: sum(i/x[i] for i in 1..8) <= n"""
SPRINGS_OPTIMUM = np.sqrt(np.arange(1, 9)).sum() ** 2


def slid(text, mode, point, steps):
    """The slide with no population about it."""
    place = evaluator(text, PopulationOptions(slide=mode))
    slide, best = Slide(place), place.evaluate(np.array([point]))
    for _ in range(steps):
        best = slide(best) or best
    return best, place.search


@pytest.mark.parametrize("method", [by_differences, by_derivatives])
def test_slopes_are_by_logarithms_or_ranges_and_follow_the_worst_piece(method):
    search = evaluator("""real a in 1..3  real b in -5..5  minimize f: a^2 + 3*b
    constraint kink: abs(a*b) <= 20  constraint line: 2*a + b == 7""").search
    at = search.evaluate(np.array([3.0, -2]))  # on its upper bound, a must step back
    slopes = method(search, at, Axes(search.variables, np.arange(2)))
    assert slopes.cost == pytest.approx([2 * 3 * 3, 3 * 10], rel=1e-5)
    expected = np.array([[2 * 3, -3 * 10], [2 * 3, 10]])
    assert slopes.constraints * at.scale.T == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("share", [0.9, 0.02], ids=["feasible", "infeasible"])
def test_the_slide_alone_reaches_a_kuhn_tucker_point(mode, share):
    best, _ = slid(SPRINGS, mode, [share] * 8, 80)
    assert best.feasible[0]
    assert best.objective[0] == pytest.approx(SPRINGS_OPTIMUM, rel=1e-4)


@pytest.mark.parametrize("mode", MODES)
def test_it_follows_a_curved_equality_through_negative_values(mode):
    text = "real x, y in -2..2  minimize f: 3*x + 4*y  constraint c: x^2 + y^2 == 1"
    assert slid(text, mode, [0.75, 0.5], 40)[0].objective[0] == pytest.approx(-5, rel=1e-5)


def test_a_large_model_slides_block_by_block(monkeypatch):
    monkeypatch.setattr(slide_module, "_MOST_AXES", 3)
    assert slid(SPRINGS, "differences", [0.9] * 8, 1)[1].evaluations <= 1 + 3 + 3
    best, _ = slid(SPRINGS, "differences", [0.9] * 8, 300)
    assert best.objective[0] == pytest.approx(SPRINGS_OPTIMUM, rel=0.01)


def test_contradictory_rows_and_undefined_neighbours_are_survived():
    text = """real x, y in 0..4  minimize f: y + sqrt(2 - x)
    constraint a: x + y <= 1  constraint b: x + y >= 3"""
    best, _ = slid(text, "differences", [0.5, 0.9], 10)
    assert best.defined[0]
    assert not best.feasible[0]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("solver", POPULATION_SOLVERS)
def test_every_population_method_gains_by_it_and_counts_all_of_it(solver, mode):
    short = {"tade": {"steps": 2}, "mits": {"starts": 30, "fan": 3}, "ga": {"population": 20}}
    options = short.get(solver, {"population": 10})
    witness = Witness(SPRINGS)
    search = witness.searched(solver, 900, slide=mode, **options)
    plain = Witness(SPRINGS).searched(solver, 900, **options)
    assert search.evaluations == len(witness.points)
    assert search.gradients >= len(witness.differentiated)
    assert bool(search.gradients) == (mode == "exact")
    assert search.best.objective < min(plain.best.objective, 1.01 * SPRINGS_OPTIMUM)


@pytest.mark.parametrize("solver", POPULATION_SOLVERS)
def test_a_free_discrete_variable_is_named_in_the_refusal(solver):
    model = mdco.compile("real x in 0..1\ninteger n in 0..3\nminimize f: x + n")
    with pytest.raises(mdco.ModelError, match="every free variable to be real, but 'n'") as caught:
        model.solve(solver, options={"slide": "differences"})
    assert caught.value.where.line == 2


def test_a_comparison_skips_the_models_that_it_is_refused_for():
    models = [mdco.load(MODELS / f"{name}.mdco") for name in ("spring", "vessel_liu")]
    contests = plan(models, ["ga"], {"slide": "exact"})
    assert [contest.error is None for contest in contests] == [True, False]


def test_a_simulator_takes_differences_only():
    text = """real w in 1..9  external plate(w) -> sag
    minimize f: w  constraint c: plate(w).sag <= 0.25"""
    model = mdco.compile(text, functions={"plate": lambda w: {"sag": round(1 / w**2, 8)}})
    with pytest.raises(mdco.ModelError, match=r"(?s)simulator.*slide=differences"):
        model.solve("ga", options={"slide": "exact"})
    result = model.solve("ga", max_evals=150, options={"slide": "differences", "population": 2})
    assert result.objective == pytest.approx(2, rel=1e-5)


@pytest.mark.parametrize(
    ("solver", "name", "budget", "goal"),
    [("hhsja", "truss200", 6400, 29_350), ("star-graph", "truss200_grouped", 20_000, 25_482)],
)
def test_it_closes_the_gap_on_the_two_hundred_bar_truss(solver, name, budget, goal):
    model, options = mdco.load(MODELS / f"{name}.mdco"), {"slide": "differences"}
    assert model.solve(solver, max_evals=budget, target=goal, options=options).stop == "target"
