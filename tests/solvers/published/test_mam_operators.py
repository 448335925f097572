"""Each part of the method against its equation in Liu et al."""

import itertools
import math

import numpy as np
import pytest

import mdco
from mdco.solvers.published.mam.discrete import coordinate_search, hooke_jeeves, round_off
from mdco.solvers.published.mam.region import is_on_edge, resizing, trust_region, with_three_levels
from mdco.solvers.published.mam.regression import Metamodel, Regressor, assemble, boundary_weights
from mdco.solvers.published.mam.sampling import spaced_points
from mdco.solvers.published.mam.space import Space
from mdco.solvers.published.mam.subproblem import Penalty, Subproblem


def variables(text):
    return mdco.compile(text).problem.variables


def fitted(region, function, user_terms=()):
    points = region.sample(np.random.default_rng(0), len(region) + 5)
    values = function(*points.T)[:, None]
    return Metamodel(region, points, values, np.ones_like(values), user_terms)


def worst_error(region, function, user_terms=()):
    points = region.sample(np.random.default_rng(1), 50)
    return np.abs(fitted(region, function, user_terms)(points)[:, 0] - function(*points.T)).max()


def test_samples_keep_the_distance_of_equation_3():
    region, centre = variables("real x in 0..1\nreal y in 0..1000"), np.array([[0.5, 500]])
    points = np.vstack([centre, spaced_points(region, centre, 6, 0.2, np.random.default_rng(0))])
    gaps = [math.dist(a, b) for a, b in itertools.combinations(points / [1, 1000], 2)]
    assert len(points) == 7
    assert min(gaps) / math.sqrt(2) >= 0.2


def test_the_distance_relaxes_until_the_points_fit_on_allowed_values():
    region, taken = variables("discrete a in [1, 2, 7]\nbinary b"), np.array([[2.0, 0.0]])
    points = spaced_points(region, taken, 20, 0.9, np.random.default_rng(0))
    assert sorted(points.tolist()) == [[1, 0], [1, 1], [2, 1], [7, 0], [7, 1]]


def test_points_near_a_limit_weigh_most():
    weights = boundary_weights(np.array([[1.0], [0.5], [1.25]]), 4)
    assert weights[:, 0] == pytest.approx([1, math.exp(-2), math.exp(-1)])


def test_equation_6_is_weighted_least_squares():
    x, values, weights = np.array([[0, 1, 2, 4.0], [1, 3, 2, 7], [1, 0.2, 0.5, 0.9]])
    line = Regressor(lambda points: points, x[:, None], values[:, None], weights[:, None])
    expected = np.polyval(np.polyfit(x, values, 1, w=np.sqrt(weights)), [-1, 5])
    assert line(np.array([[-1.0], [5.0]]))[:, 0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: 3 - 2 * x + y,
        lambda x, y: 5 * x**1.5 / y**3,
        lambda x, y: -1 + 2 / x - 3 / y,
        lambda x, y: 1 - x**2 + 2 * y**2,
        lambda x, y: 4 + 1 / x**2 - 5 / y**2,
        lambda x, y: -x * y,
        lambda x, y: 2 - x * y**2 / 3,  # a lower limit on a product
    ],
)
def test_each_form_of_equation_7_is_reproduced(function):
    assert worst_error(variables("real x, y in 1..3"), function) < 1e-7


def test_variables_that_are_not_positive_are_shifted():
    assert worst_error(variables("real x in -1..1\nreal y in 0..2"), lambda x, y: x - y) < 1e-7


def test_equation_5_blends_regressors():
    fits = np.array([[1.0, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]])[:, None] * 10
    shares = np.array([0.9, 0.3, -0.2])
    assert assemble(fits, fits @ shares, np.ones((4, 1)))[0] == pytest.approx(shares, abs=1e-3)


@pytest.mark.parametrize("formula", [lambda t: 2 + 3 * t, lambda t: 2 * t**1.7])
def test_a_users_regressor_joins_the_bank_as_a_sum_and_as_a_power(formula):
    def response(x, y):
        return formula(2 + np.sin(3 * x * y))

    region = variables("real x, y in 1..3")
    assert worst_error(region, response) > 1
    assert worst_error(region, response, [lambda p: 2 + np.sin(3 * p[:, :1] * p[:, 1:])]) < 1e-7


@pytest.mark.parametrize(("centre", "ends"), [(1, (1, 4)), (4, (2, 8)), (16, (4, 16))])
def test_the_trust_region_keeps_three_levels(centre, ends):
    whole = variables("discrete a in [1, 2, 4, 8, 16]\nreal x in -5..5\nbinary b")
    point = np.array([centre, 5.0, 0.0])
    region = with_three_levels(trust_region(whole, point, 0.02), whole, point)
    assert region.lower == pytest.approx([ends[0], 4.9, 0])
    assert region.upper == pytest.approx([ends[1], 5, 1])


def test_a_bound_of_the_problem_is_no_edge_of_the_region():
    whole = variables("real x in -5..5")
    region = trust_region(whole, np.array([4.5]), 0.2)
    assert [is_on_edge(np.array([x]), region, whole) for x in (3.5, 4, 5)] == [True, False, False]


def test_the_region_grows_only_on_a_straight_path_of_sound_approximations():
    east, north = np.eye(2)
    assert resizing(0.001, True, east, east) > 1
    assert resizing(0.001, True, east, north) == 1
    assert resizing(0.001, True, east, -east) < 1
    assert resizing(0.9, True, east, east) < 1
    assert resizing(1e-6, False, east, east) < resizing(0.1, False, east, east) < 1


def test_penalty_8():
    responses, is_equality = np.array([30, 0.4, 1.5, 0.8]), np.array([False, False, True])
    assert Penalty(20, 0.5, 1)(responses, is_equality) == pytest.approx(1.5 + 0.5 * (1 + 1.5 + 1.2))
    assert Penalty(20, 2, 2)(responses, is_equality) == pytest.approx(1.5 + 2 * (1 + 2.25 + 1.44))


def subproblem(text, objective, constraint, is_equality=False):
    def respond(points):
        return np.column_stack([objective(*points.T), constraint(*points.T)])

    return Subproblem(respond, variables(text), np.array([is_equality]), Penalty(100, 0.5, 1))


@pytest.mark.parametrize(
    ("limit", "is_equality", "expected"), [(4, False, 2), (0.25, True, 0.5), (400, False, 9)]
)
def test_sqp_solves_problem_2_or_else_violates_least(limit, is_equality, expected):
    problem = subproblem(
        "real x, y in 0.1..9", lambda x, y: x + y, lambda x, y: limit / (x * y), is_equality
    )
    assert problem.relax(np.array([7.0, 1.0])) == pytest.approx([expected] * 2, rel=1e-3)


@pytest.mark.parametrize(
    ("search", "level"), [(round_off, 2), (coordinate_search, 3), (hooke_jeeves, 6)]
)
def test_each_discrete_search_goes_as_far_as_its_figure_and_adjusts_the_reals(search, level):
    problem = subproblem(
        "integer n in 1..9\nreal x in 0..20",
        lambda n, x: (n - 6.5) ** 2 + x / 10,
        lambda n, x: 1 + (2 * n - x) / 10,
    )
    assert search(problem, np.array([2.3, 4.6])) == pytest.approx([level, 2 * level], abs=1e-5)


def test_a_choices_rows_are_put_in_order_of_size():
    text = "choice s in [{A = 5, I = 40}, {A = 1, I = 2}, {A = 3, I = 9}]\nminimize m: s.A + s.I"
    space = Space(variables(text))
    assert space.designs(np.array([[1.0], [2.0], [3.0]]))[:, 0].tolist() == [2, 3, 1]
    assert space.point(np.array([1.0])).tolist() == [3]
