"""No way of writing a constraint hides a violation, and none puts a true limit out of reach."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy

import mdco


def holds(text, tolerance=1e-8, **design):
    return mdco.compile(text).evaluate(design, tolerance=tolerance).feasible


def written(declarations, relation, factor):
    sense = next(sign for sign in ("<=", ">=", "==") if sign in relation)
    left, right = relation.split(sense)
    if factor != 1:
        relation = f"{factor}*({left}) {sense} {factor}*({right})"
    return f"{declarations}\nconstraint c: {relation}"


# Each misses by a share of its meaningful terms that an engineer would see.
VIOLATED = [
    ("real d in 0.002..0.03  real L in 0.5..1", "pi*d^4/64 >= 4500*L^2/(pi^2*2.1e11)", [0.01, 0.5]),
    ("real a, b in 0..1", "a^4/12 >= 4*b^4/12", [1e-4, 1e-4]),
    ("real I, b in 0..1", "I >= b^4/12", [0, 1e-6]),
    ("real I, b", "I >= b^4/12", [0, 1e-6]),
    ("real x in 0..1", "x >= 1e-20", [0]),
    ("real x in 0..1", "log(x) <= -25", [1.0001 * math.exp(-25)]),
    ("real x, y in 0..1e30", "x <= y", [1e-6, 0]),
    ("real x in 0..1e9  binary on", "x <= 1e9*on", [1e-6, 0]),
    ("real x in 0..1e9  binary on", "x <= 1e25*(1 - on)", [1e-6, 1]),
    ("real a, b in 0..0.5  binary on", "a + 1 + 1e9*on <= b + 1e9", [0, 0.5, 1]),
    ("real a, b in 0..2  binary on", "a + 1 + 1e9*on <= b + 1e9", [0.5001, 1.5, 1]),
    ("real a, b in 0..2  binary on", "a - b + 1e9*on <= 999999999", [0.5001, 1.5, 1]),
    ("real a, b, z in 0..1", "a + 1e9*z <= b + 1e9", [0.51, 0.5, 1]),
    ("real a, z in 0..1  binary on", "a + sqrt(1 - z) + 1e9*on <= 0.5 + 1e9", [0.6, 1, 1]),
    ("real a, x in 0..1  binary on", "a + 1e9*x*on <= 0.5 + 1e9*x", [0.501, 0.7, 1]),
    ("integer a, b in 1..8  binary on", "a + 1 + 1e13*on <= b + 1e13", [4, 4, 1]),
    ("integer a in 1..8  discrete k in [1, 2]", "a + 1e10*k <= 3 + 2e10", [4, 2]),
    ("binary on", "1e9*on <= 999999999", [1]),
    ("integer n in 1..2e9", "n <= 1e9", [1e9 + 1]),
    ("real x in 0..2e6", "x^2 - 2e6*x + 999999999999 <= 0", [1e6 + 2]),
    ("real a, b in 0..2e9", "a + 1 <= b", [1e9, 1e9]),
    ("real x in 0..9", "1/(x - 1) <= 10", [1 + 1e-15]),
    ("real x in 0..9", "x + 1e9 >= 1e9 + 0.5", [0.4]),
    ("real x, y in 0..1", "x*y == 0", [1e-5, 1e-5]),
    ("integer x, y, z in 1..1e4", "x^3 + y^3 == z^3", [1010, 1897, 1988]),
    ("integer x, y in 1..1e6", "x^2 - 2*y^2 == 0", [47321, 33461]),
    ("integer d[1..6] in 2..1e9", "sum(1/d[i] for i in 1..6) == 1", [2, 3, 7, 43, 1807, 3263000]),
]
MET = [
    ("real force in 1..2", "force*cos(pi/2) == 0", [1]),
    ("real f[1..3] in 1..2", "sum(f[i]*sin(i*180[deg]) for i in 1..3) == 0", [1, 1, 1]),
    ("integer d[1..6] in 2..1e9", "sum(1/d[i] for i in 1..6) == 1", [2, 3, 7, 43, 1807, 3263442]),
    ("real x, y in -1..1", "x*y == 0", [1e-17, 0.5]),
    ("real x, y", "x*y == 0", [0, 0.5]),
    ("real x, y in -1..1", "x == y", [1e-17, 0]),
    ("real x in -9..9", "sin(x) == 0", [math.pi]),
    ("real x in -9..9", "sin(x) == 0", [1e-17]),
    ("real x in -9..9", "(x - 3)^2 <= 0", [3 + 1e-8]),
    ("real x in -9..9", "x^2 - 6*x + 9 <= 0", [3 + 1e-8]),
    ("real x in 0..9", "prod(x - i/10 for i in 1..3) == 0", [0.1 + 0.2]),
    ("real stress", "stress - 2.5e8 == 0", [2.5e8 + 0.25]),
    ("integer n in 0..9", "0.1*n - 0.3 == 0", [3]),
    ("integer n in 0..9", "n/3 == 0.333333333333333", [1]),
    ("integer n in 0..99", "sin(pi*n) == 0", [50]),
    ("binary on", "sum(0.1*on for i in 1..1000) - 100 == 0", [1]),
    ("real a, b in 0..2  binary on", "a + 0.1 + 1e9*on == b + 1e9", [0.2, 0.3, 1]),
    ("real x in -9..9", "(if x > 0 then sqrt(x) else 0.1*x) + 0.3 == 0", [-3]),
    ("real x in 0..9", "max([0.1*x, 0.01*x]) - 0.3 == 0", [3]),
]


@pytest.mark.parametrize("cases", [VIOLATED, MET], ids=["violated", "met"])
@pytest.mark.parametrize("factor", [1, 1e-12, 1e12])
def test_a_factor_changes_no_verdict(cases, factor):
    wrong = [
        relation
        for declarations, relation, design in cases
        if mdco.compile(written(declarations, relation, factor)).evaluate(design).feasible
        != (cases is MET)
    ]
    assert wrong == []


def test_a_polynomial_gets_the_same_verdict_multiplied_out_and_in_any_unit():
    random, (x, y, on) = np.random.default_rng(0), sympy.symbols("x y on")
    for _ in range(25):
        unit, factor = (sympy.Integer(10) ** int(power) for power in random.integers(-12, 13, 2))
        centre, big = (int(10**power) for power in random.integers([1, 3], [5, 9]))
        excess = (x / unit - centre) ** 2 + (y - 3) ** 2 - 2 - big * (1 - on)
        for gap, expected in [(Fraction(1, 100), False), (Fraction(-1, 100), True)]:
            design = {"x": float((centre + 1 + gap) * unit), "y": 4, "on": 1}
            for form in (factor * excess, sympy.expand(factor * excess)):
                text = f"real x in 0..{float(2 * centre * unit)}  real y in 0..9  binary on"
                relation = str(form).replace("**", "^")
                assert holds(f"{text}\nconstraint c: {relation} <= 0", **design) == expected, form


@pytest.mark.parametrize(
    ("declaration", "relation"),
    [
        ("real A in 1..500", "16080/A <= 160"),
        ("real A in 1..500", "16080/A - 160 <= 0"),
        ("real A in 1..500", "(16080/A - 160)/160 <= 0"),
        ("real A in 1..500", "16080 <= 160*A"),
        ("discrete A in [50, 100]", "16080 <= 160*A"),
        ("discrete A in [50, 100]", "8080/A + 8e5/A^2 <= 160"),
        ("integer A in 1..500", "16080/A <= 160"),
        ("integer A in 0..500", "16080 <= 160*A"),
        ("discrete A in [0, 50, 100]", "16080 <= 160*A"),
    ],
)
def test_the_tolerance_loosens_a_stress_limit(declaration, relation):
    text = f"{declaration}\nconstraint c: {relation}"  # half a percent over
    assert [holds(text, tolerance, A=100) for tolerance in (1e-8, 0.004, 0.006)] == [0, 0, 1]


@pytest.mark.parametrize("declaration", ["real a, b in 0..1", "discrete a, b in [0.1, 0.2]"])
def test_the_tolerance_does_not_magnify_the_rounding_of_a_big_m(declaration):
    text = f"{declaration}  binary on  constraint c: a + 0.1 + 1e12*on <= b + 1e12"
    assert not holds(text, 1e-3, a=0.1, b=0.1, on=1)


def test_a_big_m_makes_no_row_active_that_has_room():
    model = mdco.compile("real a in 0..9  binary on  constraint c: a + 1e9*on <= 5 + 1e9")
    rows = [model.evaluate({"a": a, "on": 1}).constraints[0] for a in (4, 5)]
    assert [row["active"] for row in rows] == [False, True]


@pytest.mark.parametrize("load", [1e-12, 1, 1e6])
def test_a_bar_without_force_is_not_in_compression(load):
    # Bar 3 meets two bars in line at an unloaded node, so by statics it carries nothing.
    text = f"""
        truss T {{
          material E = 7
          node 1 at (0, 0)  node 2 at (0.3, 0.1)  node 3 at (0.9, 0.3)  node 4 at (0.1, 0.7)
          for (m, a, b) in [(1, 1, 2), (2, 2, 3), (3, 2, 4), (4, 3, 4)] {{
            bar m from a to b with area = 1
          }}
          support [1, 4] fix x, y
          case c {{ load node 3 with fy = -{load} }}
        }}
        constraint idle: T.force[3] == 0
        constraint slack: T.force[1] >= 0"""
    rows = mdco.compile(text).evaluate().constraints
    assert [row["violation"] <= 1e-8 for row in rows] == [True, False]


@pytest.mark.parametrize(
    ("relation", "is_met"),
    [
        ("s.miss == 0", True),
        ("1e12*s.miss == 0", True),
        ("s.miss <= 0", False),
        ("s.miss == 1e-12", False),
        ("s.miss == 2*s.gap", False),
        ("s.miss <= s.gap", False),
    ],
)
def test_only_a_simulators_residual_counts_in_its_own_unit(relation, is_met):
    model = mdco.compile(
        "external g(x) -> miss, gap, stress  real x in 0..3  let s = g(x)"
        f"  constraint c: {relation}",
        functions={"g": lambda x: {"miss": x * x - 2, "gap": 1e-12, "stress": 2e8}},
    )
    assert model.evaluate({"x": math.sqrt(2) + 1e-10}).feasible == is_met
    assert not model.evaluate({"x": 1.41422}).feasible
