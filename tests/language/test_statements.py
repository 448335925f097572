import math

import pytest

import mdco
from tests.language.shortcuts import rows, value, values

STEELS = 'param steels = [{name = "S235", fy = 235}, {name = "S355", fy = 355}]\n'


def bounds(text):
    model = mdco.compile(text)
    return list(zip(model.bounds.lb.tolist(), model.bounds.ub.tolist(), strict=True))


def allows(model, design):
    try:
        model.evaluate(design)
    except mdco.ModelError:
        return False
    return True


def first_design(text):
    # A linear model would go straight to its optimum.
    design = (
        mdco.compile(text + "\nreal z in 1..2\nminimize curved: z^2").solve(max_evals=1).variables
    )
    del design["z"]
    return design


def test_an_empty_model_is_feasible():
    assert mdco.compile("# nothing yet").evaluate().feasible


@pytest.mark.parametrize(
    ("default", "given", "reading", "expected"),
    [
        ("1", 5, "p", 5),
        ('"a"', "b", 'if p == "b" then 1 else 0', 1),
        ("false", True, "if p then 1 else 0", 1),
        ("[1]", [1, 2, 3], "sum(p)", 6),
        ("(0, 0)", (3, 4), "p[2]", 4),
        ("{fy = 1}", {"fy": 355}, "p.fy", 355),
        ('table("absent.csv")', [{"A": 2}, {"A": 3}], "sum(r.A for r in p)", 5),
    ],
)
def test_a_param_of_any_kind_can_be_overridden(default, given, reading, expected):
    assert values(f"param p = {default}\nlet y = {reading}", params={"p": given})["y"] == expected


def test_an_override_reaches_what_depends_on_it():
    model = mdco.compile("param n = 2\nparam m = n + 1\nreal x[1..m]", params={"n": 3})
    assert len(model.names) == 4


def test_an_indexed_name_is_read_by_its_keys():
    assert value("w[3]", "param w[i in 1..4] = i^2") == 9
    assert value("w[0] + w[2]", "param w[i in 0..2] = i + 10") == 22
    assert value("w[0.3]", "param w[t in 0.1..0.5 step 0.1] = 10*t") == 3
    assert value('w["b"]', 'real w[["a", "b"]]', {"w": [1, 2]}) == 2
    assert value("w[(2, 3)]", "param w[(i, j) in [(1, 2), (2, 3)]] = i*j") == 6
    assert value("w[2, 1] + w[2][3]", "param w[i in 1..2, j in 1..3] = 10*i + j") == 44


def test_reductions_take_an_indexed_name():
    design = {"x": [[1, 2], [3, 4]]}
    assert value("sum(x) + 100*max(x)", "real x[1..2, 0..1]", design) == 410
    assert value("prod(x[2])", "real x[1..2, 0..1]", design) == 12


def test_bounds_of_each_kind_of_variable():
    assert bounds("real x, y in 0..10") == [(0, 10)] * 2
    assert bounds("real x") == [(-math.inf, math.inf)]
    assert bounds("real x in -inf..2 real y in 2..2") == [(-math.inf, 2), (2, 2)]
    assert bounds("integer n in 17..28 binary b") == [(17, 28), (0, 1)]
    assert bounds("integer n in 0..inf") == [(0, math.inf)]
    assert bounds("discrete A in [1.8, 1.99, 1.62]") == [(1.62, 1.99)]
    assert bounds("discrete t in 0..1 step 0.3") == [(0, 0.9)]
    assert bounds(STEELS + "choice s in steels") == [(1, 2)]
    assert bounds("param lo = [1, 2]\nreal x[i in 1..2] in lo[i]..3*i") == [(1, 3), (2, 6)]
    assert bounds("discrete x[i in 1..2] in [i, 5*i]") == [(1, 5), (2, 10)]


def test_variables_come_in_the_order_declared():
    model = mdco.compile('real z, a[0..1]\nbinary y[1..2, ["u"]]')
    assert model.names == ["z", "a[0]", "a[1]", "y[1,u]", "y[2,u]"]


def test_a_decimal_step_keeps_the_top_of_the_range():
    model = mdco.compile("discrete x in 0.8..1.0 step 0.1")
    tried = [0.7, 0.8, 0.85, 0.9, 1.0, 1.1]
    assert [x for x in tried if allows(model, {"x": x})] == [0.8, 0.9, 1.0]
    assert model.bounds.ub[0] == 1.0


def test_a_discrete_variable_is_its_value_and_not_its_index():
    model = mdco.compile("discrete n in [8, 2, 6, 4]\nminimize f: (n - 3.2)^2")
    result = model.evaluate({"n": 4})
    assert (result.variables, result.objective) == ({"n": 4}, pytest.approx(0.64))
    assert not allows(model, {"n": 3})


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [3, 2, 0, 1]])
def test_a_choice_reads_the_fields_of_one_row(order):
    pairs = [[(2, 5), (1, 3), (6, 7), (4, 4)][place] for place in order]
    listed = ", ".join(f"{{p = {p}, q = {q}}}" for p, q in pairs)
    model = mdco.compile(f"choice r in [{listed}]\nmaximize f: r.p * r.q")
    assert [model.objective([row]) for row in (1, 2, 3, 4)] == [p * q for p, q in pairs]


def test_a_choice_is_named_by_its_row():
    text = (
        STEELS
        + 'choice s[1..2] in steels\nlet y[i in 1..2] = if s[i].name == "S355" then s[i].fy else 0'
    )
    result = mdco.compile(text).evaluate({"s": ["S355", 1]})
    assert (result.variables, result.values) == ({"s": ["S355", "S235"]}, {"y": [355, 0]})


def test_a_start_is_the_first_design():
    assert first_design("real x[i in 1..2] in 0..9 start 3*i") == {"x": [3, 6]}
    assert first_design("discrete t in 1..2 step 0.5 start 1.5") == {"t": 1.5}
    assert first_design(STEELS + 'choice s in steels start "S355"') == {"s": "S355"}
    assert first_design(STEELS + "choice s in steels start 2") == {"s": "S355"}


def test_lets_are_laid_out_like_variables():
    text = """
        let grid[i in 1..2, j in 1..3] = i*j
        let upper[i in 1..3, j in 1..3 if i < j] = 10*i + j
        let label = "text"
        let k(a) = a
    """
    assert values(text) == {"grid": [[1, 2, 3], [2, 4, 6]], "upper": [12, 13, 23]}


def test_function_arguments_and_index_names_are_local():
    text = "param a = 100\nlet k(a, b) = a*b\nlet twice(b) = k(b, 2) + a"
    assert value("twice(3) + sum(a for a in 1..2) + a", text) == 209


def test_a_function_keeps_the_built_in_that_a_later_name_hides():
    assert value("f(2) + min", "let f(x) = min(x, 1)\nparam min = 10") == 11


def test_the_objective_keeps_its_own_sense_and_name_space():
    text = "real x\nlet mass = 2*x\nmaximize mass: mass\nconstraint x: x <= 1"
    assert mdco.compile(text).evaluate({"x": 1}).objective == 2


def test_each_sense_and_a_chain():
    text = "real x\nconstraint a: x <= 1 constraint b: x >= 1 constraint c: x == 1"
    found = rows(text + " constraint d: 0 <= x <= 1 constraint e: 5 >= x >= 3", {"x": 2})
    violated = [name for name, row in found.items() if row["violation"] > 0]
    assert sorted(found) == ["a", "b", "c", "d.lower", "d.upper", "e.lower", "e.upper"]
    assert violated == ["a", "c", "d.upper", "e.lower"]
    assert [found[name]["sense"] for name in "abc"] == ["<=", ">=", "=="]
    assert (found["b"]["lhs"], found["b"]["rhs"]) == (2, 1)


def test_a_family_with_a_dependent_set_and_a_filter():
    text = "real x[1..3]\nconstraint c[i in 1..3, j in i..3 if i < j]: x[i] <= x[j]"
    assert list(rows(text, {"x": [1, 2, 3]})) == ["c[1,2]", "c[1,3]", "c[2,3]"]
    assert rows("real x\nconstraint c[i in 1..0]: x <= i", {"x": 1}) == {}


def test_an_if_may_follow_a_comparison_sign():
    found = rows("real x\nconstraint c: x <= if x > 0 then 1 else 2 + 3", {"x": -1})
    assert found["c"]["rhs"] == 5


def test_a_constant_constraint_is_accepted_or_named_as_violated():
    text = "real x[1..2] in 0..1\nconstraint c: sum(x[i] for i in 1..0) {} 1"
    assert mdco.compile(text.format("<=")).evaluate({"x": [0, 0]}).feasible
    assert rows(text.format(">="), {"x": [0, 0]})["c"]["violation"] == 1


@pytest.mark.parametrize(
    ("relation", "x", "feasible"),
    [
        ("x <= 1e-9", 2e-9, False),
        ("x - 2.5e8 == 0", 2.5e8 + 1e-3, True),
        ("x*x == 0", 1e-6, False),  # in some unit that is far from 0
        ("x*x == 0", 0, True),
        ("x <= 1", 1 + 1e-7, False),
    ],
)
def test_a_violation_is_relative_to_the_largest_term(relation, x, feasible):
    assert mdco.compile(f"real x\nconstraint c: {relation}").evaluate({"x": x}).feasible == feasible
