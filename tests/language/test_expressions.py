import math

import pytest

import mdco
from tests.language.shortcuts import value, values


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("1 + 2*3", 7),
        ("10 - 4 - 3", 3),
        ("24 / 4 / 2", 3),
        ("7 / 2", 3.5),
        ("-3^2", -9),
        ("(-3)^2", 9),
        ("2^3^2", 512),
        ("2**3", 8),
        ("2^-1", 0.5),
        ("2^-1*4", 2),
        ("2 * -3", -6),
        ("1 - -1", 2),
        ("+2", 2),
        ("-7 % 3", 2),
        ("7 % -3", -2),
        ("2 * 7 % 4", 2),
        ("len(1..5-1)", 4),
        ("len(1..0)", 0),
        ("len(1..-3)", 0),
        ("(0.1..12.1 step 1)[3]", 2.1),
        ("len(0.1..12.1 step 1)", 13),
        ("(0..1 step 0.1)[4]", 0.3),
        ("sum(1..10 step 4)", 15),
        ("[10, 20, 30,][1]", 10),
        ("[[1, 2], [3, 4]][2, 1]", 3),
        ("[[1, 2], [3, 4]][2][1]", 3),
        ("([1] ++ [2, 3] ++ [])[3]", 3),
        ("sum((1..2) ++ (5..6))", 14),
        ("[i^2 for i in 1..9 if i % 2 == 0][2]", 16),
        ("(4, 5)[2]", 5),
        ("sum(i*j for (i, j) in [(1, 2), (3, 4)])", 14),
        ("sum(i*k for (i, (j, k)) in [(2, (0, 5))])", 10),
        ('{name = "S355", fy = 355}.fy', 355),
        ("{a = {b = [1, 7]}}.a.b[2]", 7),
        ("sum(i for i in 1..4 if i != 3)", 7),
        ("sum(10*i + j for i in 1..2, j in i..2)", 45),
        ("sum(10*i + j for i in 1..2 for j in i..2)", 45),
        ("sum(sum(j for j in 1..i) for i in 0..3)", 10),
        ("sum([])", 0),
        ("prod(i for i in 1..0)", 1),
        ("prod(1..5)", 120),
        ("min(3, 1, 2)", 1),
        ("max([3, 9, 2])", 9),
        ("max(-i for i in 2..4)", -2),
        ("min(inf, 2)", 2),
        ("floor(-1.5)", -2),
        ("ceil(1.2)", 2),
        ("abs(-2)", 2),
        ("hypot(3, 4)", 5),
        ("if 1 > 2 then 1 else if 2 > 3 then 2 else 3", 3),
        ("if true then 1 else 2 + 10", 1),
        ("(if false then 1 else 2) + 10", 12),
        ("sum(if i > 1 then [5, 6][i - 1] else 0 for i in 1..3)", 11),
        ("sum(1 for i in 1..3 if i > 1 and [5, 6][i - 1] > 5)", 1),
        ("len([[], [1]])", 2),
    ],
)
def test_value(expression, expected):
    assert value(expression) == expected


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        ("true or true and false", True),
        ("not true or true", True),
        ("not 1 == 2", True),
        ("1 < 2 <= 2", True),
        ("1 < 3 < 2", False),
        ("1 + 1 >= 2", True),
        ("1 != 1", False),
        ("2 == if true then 2 else 3", True),
        ('"a" == "a"', True),
        ('"a" == "A"', False),
        ('"a" != "b"', True),
        ("(1, 2) == (1, 2)", True),
        ("contains([1, 2], 2)", True),
        ("contains(1..3, 4)", False),
        ("contains([], 4)", False),
        ('contains(["a", "b"], "b")', True),
        ("contains([(1, 2)], (2, 1))", False),
        ('startswith("W14X90", "W14")', True),
        ('startswith("W14X90", "X")', False),
    ],
)
def test_truth(test, expected):
    assert value(f"if {test} then 1 else 0") == expected


SMOOTH_FUNCTIONS = "sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh"


@pytest.mark.parametrize("name", SMOOTH_FUNCTIONS.split())
def test_functions_of_constants_and_of_variables(name):
    expected = pytest.approx(getattr(math, name)(0.3), rel=1e-14)
    assert value(f"{name}(0.3)") == expected
    assert value(f"{name}(x)", "real x", {"x": 0.3}) == expected


def test_atan2_takes_the_ordinate_first():
    assert value("atan2(1, -1)") == pytest.approx(3 * math.pi / 4)


def test_names_do_not_become_sympy_objects():
    text = "real E, I, S, N, gamma, lambda, e\nminimize f: E*I*S*N*gamma*lambda + e + exp(1)"
    model = mdco.compile(text)
    assert model.objective([2, 3, 5, 7, 11, 13, 1]) == pytest.approx(30030 + 3.718281828)
    assert model.gradient([2, 3, 5, 7, 11, 13, 1])[0] == pytest.approx(15015)


def test_a_definition_hides_a_built_in():
    assert value("pi + min + max(1, 2)", "param pi = 3\nlet min = 10") == 15
    assert value("sqrt(4)", "let sqrt(x) = x + 1") == 5


def test_minus_binds_more_loosely_than_a_power_of_a_variable():
    assert mdco.compile("real x in -2..3\nminimize f: -x^2").objective([3]) == -9


@pytest.mark.parametrize(
    "total",
    ["sum(x)", "sum(x[i] for i in 1..5000)", "+".join(f"x[{i}]" for i in range(1, 5001))],
    ids=["indexed name", "generator", "written out"],
)
def test_a_long_sum_does_not_exhaust_the_stack(total):
    model = mdco.compile(f"real x[1..5000]\nminimize f: {total}")
    assert model.objective([1] * 5000) == 5000
    assert model.gradient([1] * 5000).tolist() == [1] * 5000


def test_only_the_branch_taken_counts():
    model = mdco.compile("real x\nminimize f: if x > 0 then sqrt(x) else 0")
    assert [model.evaluate({"x": x}).objective for x in (-1, 4)] == [0, 2]


@pytest.mark.parametrize(
    "expression",
    ["sqrt(x - 1)", "1/x", "log(x)", "x/x", "0*(1/x)", "sqrt(x - 1)^2", "1/(1/x)", "min(1, 1/x)"],
)
def test_a_design_at_which_the_model_is_undefined_is_infeasible(expression):
    model = mdco.compile(f"real x\nminimize f: {expression}")
    assert not model.evaluate({"x": 0}).feasible
    assert model.evaluate({"x": 2}).feasible


def test_an_undefined_let_that_nothing_reaches_is_null():
    result = mdco.compile("real x\nlet root = sqrt(x)\nminimize f: x").evaluate({"x": -1})
    assert result.feasible
    assert result.values == {"root": None}


def test_lists_and_records_hold_expressions_of_variables():
    text = """
        real x
        let parts = [{mass = 2*x, at = (x, 1)}, {mass = 3, at = (0, x^2)}]
        let moment = sum(p.mass * p.at[2] for p in parts)
    """
    assert values(text, {"x": 2})["moment"] == 16


def test_text_pasted_from_a_paper():
    text = """
        real\u00a0x in −1e−1..∞
        let y = 2×x·π ÷ 4 – (if “a b” == "a\u00a0b" and x ≠ 0 then 1 else 0)
        constraint c: 1 ≤\u2009x\u200b
        constraint d: 5 ≥ x
    """
    model = mdco.compile(text)
    result = model.evaluate({"x": 2})
    assert (model.bounds.lb[0], model.bounds.ub[0]) == (-0.1, math.inf)
    assert result.values["y"] == pytest.approx(math.pi - 1)
    assert [row["sense"] for row in result.constraints] == ["<=", ">="]
