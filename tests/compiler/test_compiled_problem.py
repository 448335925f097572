import math

import numpy as np
import pytest

from mdco.errors import ModelError
from mdco.graph import ordered
from tests.compiler.building import dense, problem_of

ROSENBROCK = """
    param n = {n}
    real x[1..n]
    minimize f: sum(100*(x[i+1] - x[i]^2)^2 + (1 - x[i])^2 for i in 1..n-1)
    constraint step[i in 1..n-1]: x[i+1] - x[i] <= 1
"""


def test_the_graph_does_not_grow_with_a_family():
    def node_count(n):
        formulation = problem_of(ROSENBROCK.format(n=n)).formulation
        return len(ordered([formulation.objective, formulation.lesser]))

    assert node_count(100_000) == node_count(10)


def test_a_large_sum_agrees_with_scipys_rosenbrock():
    from scipy.optimize import rosen, rosen_der

    callables = problem_of(ROSENBROCK.format(n=100_000)).callables
    x = np.random.default_rng(0).uniform(-2, 2, 100_000)
    assert callables.objective(x) == pytest.approx(rosen(x), rel=1e-12)
    np.testing.assert_allclose(callables.gradient(x), rosen_der(x), rtol=1e-9, atol=1e-9)
    assert callables.jacobian(x).nnz == 2 * 99_999


def test_a_long_written_sum_does_not_overflow_the_stack():
    terms = " + ".join(f"x[{i}]" for i in range(1, 5001))
    problem = problem_of(f"real x[1..5000]\nminimize f: {terms}\nconstraint c: {terms} <= 1")
    ones = np.ones(5000)
    assert problem.callables.objective(ones) == 5000
    assert problem.callables.objective(np.ones((8, 5000))).tolist() == [5000] * 8
    np.testing.assert_array_equal(problem.callables.gradient(ones), ones)
    assert problem.analyse(ones)[1] == [4999]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n", [1, 500])
def test_an_unused_branch_spoils_neither_value_nor_slope(n):
    callables = problem_of(f"""
        real x[1..{n}]
        let root[i in 1..{n}] = sqrt(x[i])
        minimize f: sum(if x[i] > 0 then root[i] else 0 for i in 1..{n})
        constraint c[i in 1..{n}]: (if x[i] > 0 then sum(root) else 2*x[i]) <= 0
    """).callables
    x = -np.ones(n)
    assert callables.objective(x) == 0
    np.testing.assert_array_equal(callables.gradient(x), np.zeros(n))
    np.testing.assert_array_equal(callables.jacobian(x).toarray(), 2 * np.eye(n))


@pytest.mark.parametrize(
    ("formula", "x"),
    [
        ("x/x", 0),
        ("sqrt(x)^2", -1),
        ("exp(log(x))", 0),
        ("1/(1/x)", 0),
        ("exp(-x^-2)", 0),
        ("min(1/x, 3)", 0),
        ("max(3, sqrt(x))", -1),
        ("sqrt(x)^0", -1),
        ("1^sqrt(x)", -1),
        ("0*log(x)", -1),
        ("if sqrt(x) > 1 then 1 else 2", -1),
        ("x^(1/3)", -8),
        ("1 % x", 0),
    ],
)
def test_a_formula_is_undefined_where_it_is_as_written(formula, x):
    callables = problem_of(f"real x\nminimize f: {formula}").callables
    assert math.isnan(callables.objective([x]))
    batch = callables.objective([[x]] + [[2]] * 9)
    assert math.isnan(batch[0])
    assert np.isfinite(batch[1:]).all()


@pytest.mark.parametrize(
    ("formula", "x", "slope"),
    [("x^2", 0, 0), ("x^3", -2, 12), ("x^1", 0, 1), ("x^0", 0, 0), ("sqrt(x)", 0, math.inf)],
)
def test_slopes_of_powers_at_awkward_points(formula, x, slope):
    assert problem_of(f"real x\nminimize f: {formula}").callables.gradient([x]) == [slope]


@pytest.mark.parametrize(
    ("x", "gradient"), [([2, 3, 4], [12, 8, 6]), ([0, 3, 4], [12, 0, 0]), ([0, 0, 4], [0, 0, 0])]
)
def test_the_slopes_of_a_product_with_zeros(x, gradient):
    callables = problem_of("real x[1..3]\nminimize f: prod(x)").callables
    assert callables.gradient(x).tolist() == gradient


def test_constants_keep_every_digit():
    callables = problem_of("real x\nminimize f: x*0.12345678901234567").callables
    assert callables.objective([1]) == callables.gradient([1])[0] == 0.12345678901234567


@pytest.mark.parametrize(
    ("relation", "x", "y", "violation"),
    [
        ("x <= 1e-9", 2e-9, 0, 0.5),
        ("x - 2.5e8 == 0", 2.5e8 + 1, 0, 1 / (2.5e8 + 1)),
        ("x*y == 0", 1e-5, 1e-5, 1e-10),
        ("x*y == 0", 3, 4, 1),
        ("gap - (1 + y) >= 0", 100, 200, 301 / 200),
        ("sum([x, y, x]) <= 1", 2, 4, 7 / 4),
        ("0.1 + 0.2 - 0.3 == 0", 0, 0, (0.1 + 0.2 - 0.3) / 0.3),
        ("x <= inf", 1e9, 0, 0),
    ],
)
def test_a_violation_is_relative_to_the_largest_term(relation, x, y, violation):
    problem = problem_of(f"real x, y\nlet gap = x - y\nconstraint c: {relation}")
    _, excess, scale = problem.respond(np.array([[x, y]], dtype=float))
    assert problem.violations(excess, scale)[0, 0] == pytest.approx(violation, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("relation", "rows"),
    [
        ("abs(x) <= 1", 2),
        ("abs(x) >= 1", 1),
        ("abs(x) == 1", 1),
        ("max(x, y, 2*x) <= min(a, 3)", 6),
        ("abs(x)/a + abs(y)/a^2 <= 1", 4),
        ("abs(x)*y <= 1", 1),
        ("1 - max(abs(v) for v in [x, y]) >= 0", 4),
        ("(if a > 1.5 then abs(x) else max(x, y, a)) <= 1", 3),
    ],
)
def test_kinks_in_upper_limits_become_smooth_rows_with_the_same_worst(relation, rows):
    problem = problem_of(f"real x, y in -2..2\nreal a in 1..2\nconstraint c: {relation}")
    assert len(problem.smooth_rows.parents) == rows
    for point in problem.variables.sample(np.random.default_rng(0), 20):
        _, excess, _, left, right = problem.analyse(point)
        assert (left - right).max() == pytest.approx(excess[0])


def test_derivatives_reach_the_fields_of_a_chosen_row():
    problem = problem_of("""
        choice s in [{p = 2, q = 5}, {p = 6, q = 7}]
        real x
        minimize f: s.p * s.q * x
        constraint c: s.q^2 <= x
    """)
    choice = problem.variables.choices[0]
    p, q = (choice.columns[choice.fields.index(name)] for name in "pq")
    features = problem.variables.features(np.array([2.0, 10.0]))
    assert problem.objective_gradient(features)[[p, q, 1]].tolist() == [70, 60, 42]
    one = np.ones(1)
    jacobian = dense(problem.smooth_jacobian(features, np.array([0]), one, one))
    assert jacobian[0, [p, q, 1]].tolist() == [0, 14, -1]
    assert problem.callables.gradient([2, 10]).tolist() == [0, 42]
    with pytest.raises(ModelError, match="'s' has no row 3"):
        problem.callables.objective([3, 10])


@pytest.mark.parametrize("x", [[1], [[1, 2, 3]], 5, ["a", "b"], np.ones((2, 2, 2))])
def test_a_design_of_the_wrong_shape_is_refused(x):
    with pytest.raises(ModelError, match="a design must"):
        problem_of("real x, y\nconstraint c: x <= y").callables.constraints(x)


def test_the_constraints_are_never_a_view_of_the_callers_design():
    x = np.ones(500)
    callables = problem_of("real x[1..500]\nconstraint c[i in 1..500]: x[i] <= 0").callables
    assert not np.shares_memory(callables.constraints(x), x)
