import numpy as np
import pytest
import scipy.sparse  # noqa: F401 (it needs `pinv` to load, which a test takes away)

import mdco
from mdco.search.projection import Projection
from mdco.search.search import Search

PLANE = "real x, y in -5..5  minimize f: x\n"


def projected(text, designs, **settings):
    search = Search(mdco.compile(text, **settings).problem)
    return Projection(search).evaluate(np.array(designs, dtype=float)), search


def test_a_design_moves_to_the_nearest_point_of_a_line():
    batch, search = projected(PLANE + "constraint c: x + y == 1", [[1, 2], [-3, 0]])
    assert batch.designs == pytest.approx(np.array([[0, 1], [-1, 2]]))
    assert batch.feasible.all()
    assert search.gradients == 1


def test_a_bound_passes_the_rest_of_the_step_to_other_variables():
    batch, _ = projected(PLANE + "constraint c: x + y == 8", [[4, -2]])
    assert batch.designs[0] == pytest.approx([5, 3])


def test_known_linear_equalities_cost_no_evaluations():
    search = Search(
        mdco.compile("integer n in 0..3 " + PLANE + "constraint c: x + 2*y == n").problem
    )
    projection, random = Projection(search), np.random.default_rng(0)
    projection.evaluate(search.variables.sample(random, 5))
    before = search.evaluations
    assert projection.evaluate(search.variables.sample(random, 50)).feasible.all()
    assert search.evaluations == before + 50


def test_curved_equalities_are_met_and_discrete_values_stay():
    text = """discrete r in [1, 2, 4]  real x, y, z in -5..5  minimize f: x
    constraint sphere: x^2 + y^2 + z^2 == r^2
    constraint limit: x <= 9  constraint twist: z == x*y"""
    designs = mdco.compile(text).problem.variables.sample(np.random.default_rng(0), 100)
    batch, search = projected(text, designs)
    r, x, y, z = batch.designs[batch.feasible].T
    assert len(r) >= 90
    assert x**2 + y**2 + z**2 == pytest.approx(r**2)
    assert z == pytest.approx(x * y, abs=1e-6)
    assert (batch.designs[:, 0] == designs[:, 0]).all()
    assert search.evaluations < 1500


def test_an_equality_out_of_reach_gives_the_nearest_design_cheaply():
    batch, search = projected(PLANE + "constraint c: x + y == 11", [[0, 1]])
    assert batch.designs[0] == pytest.approx([5, 5])
    assert not batch.feasible[0]
    assert search.evaluations <= 4


def test_an_equality_on_integers_does_not_hinder_the_others():
    text = "integer n in 0..3 " + PLANE + "constraint a: n == 2  constraint b: x^3 == y"
    batch, _ = projected(text, [[0, 1, 3]])
    n, x, y = batch.designs[0]
    assert (n, x**3) == (0, pytest.approx(y))


def test_a_flat_first_design_does_not_disable_the_projection():
    search = Search(mdco.compile(PLANE + "constraint c: x^2 + y^2 == 1").problem)
    projection = Projection(search)
    assert not projection.evaluate(np.zeros(2)).feasible[0]
    assert projection.evaluate(np.array([3.0, 4.0])).designs[0] == pytest.approx([0.6, 0.8])


def test_an_undefined_design_is_left_alone():
    batch, _ = projected(PLANE + "constraint c: sqrt(x) == y", [[-1, 0], [4, 1]])
    assert batch.designs[0].tolist() == [-1, 0]
    assert batch.feasible.tolist() == [False, True]


def test_simulators_are_projected_without_derivatives_and_on_allowed_values():
    seen = []

    def area(t, w):
        seen.append(t)
        return {"a": t * w**2}

    text = """discrete t in [1, 4]  real w in 1..9  external area(t, w) -> a
    minimize f: w  constraint c: area(t, w).a == 36"""
    batch, search = projected(text, [[1, 9], [4, 2]], functions={"area": area})
    assert batch.designs == pytest.approx(np.array([[1, 6], [4, 3]]))
    assert set(seen) == {1, 4}
    assert (search.evaluations, search.gradients) == (len(seen), 0)


PAIRS = """real x[1..1000], y[1..1000] in 0.1..3  minimize f: x[1]
constraint product[i in 1..500]: x[i]*y[i] == 2
constraint total[i in 501..1000]: x[i] + y[i] == 5"""


def test_a_thousand_equalities_are_met_within_the_bounds_without_a_factorisation(monkeypatch):
    monkeypatch.delattr(np.linalg, "pinv")
    batch, _ = projected(PAIRS, [[1.0] * 2000, [2.5] * 1000 + [0.5] * 1000])
    assert batch.feasible.all()
    assert batch.designs[0] == pytest.approx(([2**0.5] * 500 + [2.5] * 500) * 2)
    assert batch.designs[1, [999, 1999]] == pytest.approx([3, 2])


@pytest.mark.parametrize("text", [PAIRS, PLANE + "constraint c: x*y == 1"], ids=["sparse", "dense"])
def test_a_step_is_given_up_when_the_time_is_spent(text, monkeypatch):
    search = Search(mdco.compile(text).problem)
    left = property(lambda search: 0.0 if search.gradients else 1.0)
    monkeypatch.setattr(Search, "seconds_left", left)
    monkeypatch.setattr(np, "clip", None)  # what follows a step's solution
    design = np.full(len(search.variables), 0.5)
    assert search.run(lambda search: Projection(search).evaluate(design)) == "time_limit"
