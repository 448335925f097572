"""Random expressions are refused exactly when their dimensions disagree, and else have the value
that the same expression has in SI. The oracle keeps powers of length, mass and time."""

import random
from typing import NamedTuple

import numpy as np
import pytest

import mdco
from mdco.language.units.dimensions import Dimension

UNITS = {
    "mm": (1e-3, (1, 0, 0)),
    "ft": (0.3048, (1, 0, 0)),
    "in^2": (0.0254**2, (2, 0, 0)),
    "t": (1e3, (0, 1, 0)),
    "lb": (0.45359237, (0, 1, 0)),
    "min": (60, (0, 0, 1)),
    "rpm": (1 / 60, (0, 0, -1)),
    "kN": (1e3, (1, 1, -2)),
    "bar": (1e5, (-1, 1, -2)),
    "%": (0.01, (0, 0, 0)),
}
PREAMBLE = """
    real x in 1..9 unit "cm"  real n in 1..9  param p = 3[kg]
    choice s in [{name = "a", L = 2[ft]}, {name = "b", L = 1[m]}]
    let twice(a, k = 2) = k*b where b = a
"""
DESIGN = {"x": 7, "n": 1.5, "s": "a"}


class Expression(NamedTuple):
    text: str
    value: float
    powers: np.ndarray


NAMES = [
    Expression("x", 0.07, np.array([1, 0, 0])),
    Expression("n", 1.5, np.array([0, 0, 0])),
    Expression("p", 3, np.array([0, 1, 0])),
    Expression("s.L", 0.6096, np.array([1, 0, 0])),
]
# Each keeps its value positive, so that no 0 arises, which would fit any dimension.
ALIKE = {
    "({} + {})": lambda a, b: a + b,
    "abs(-{} - {})": lambda a, b: a + b,
    "max({}, {})": max,
    "min([{}, {}])": min,
    "hypot({}, {})": np.hypot,
    "sum([{}, 0, {}])": lambda a, b: a + b,
    "(if n > 2 then {} else {})": lambda a, b: b,
    "(if p > 0 then {} else {})": lambda a, b: a,
    "sum(if i == 1 then {} else {} for i in 1..3)": lambda a, b: a + 2 * b,
}


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.agrees = True

    def leaf(self):
        if self.random.random() < 0.4:
            return self.random.choice(NAMES)
        unit, number = self.random.choice(list(UNITS)), self.random.randint(11, 99) / 10
        return Expression(f"{number}[{unit}]", number * UNITS[unit][0], np.array(UNITS[unit][1]))

    def fitted(self, expression, powers):
        """Mostly of the wanted dimension."""
        missing = powers - expression.powers
        if missing.any() and self.random.random() < 0.85:
            factor = "1[m]^({}) * 1[kg]^({}) * 1[s]^({})".format(*missing)
            return Expression(f"({expression.text} * {factor})", expression.value, powers)
        self.agrees &= not missing.any()
        return expression

    def expression(self, depth):
        if not depth:
            return self.leaf()
        a = self.expression(depth - 1)
        match self.random.choice(["alike"] * 4 + ["*", "/", "^", "plain", "test", "call"]):
            case "alike":
                b = self.fitted(self.expression(depth - 1), a.powers)
                form = self.random.choice(list(ALIKE))
                return a._replace(text=form.format(a.text, b.text), value=ALIKE[form](a[1], b[1]))
            case "*" | "/" as sign:
                b, power = self.expression(depth - 1), 1 if sign == "*" else -1
                value, powers = a.value * b.value**power, a.powers + power * b.powers
                return Expression(f"({a.text} {sign} {b.text})", value, powers)
            case "^":
                form, power = self.random.choice(
                    [("({}^2)", 2), ("({}^-1)", -1), ("sqrt({})", 0.5)]
                )
                return Expression(form.format(a.text), a.value**power, a.powers * power)
            case "plain":
                a = self.fitted(a, np.zeros(3))
                return Expression(f"atan({a.text})", np.arctan(a.value), np.zeros(3))
            case "test":
                b = self.fitted(self.expression(depth - 1), a.powers)
                text = f"(if {a.text} < 1.01*{b.text} then 2 else 3)"
                return Expression(text, 2 if a.value < 1.01 * b.value else 3, np.zeros(3))
        return a._replace(text=f"twice({a.text})", value=2 * a.value)


def test_refusal_follows_the_dimensions():
    refused = 0
    for seed in range(300):
        writer = Writer(seed)
        text, value, powers = writer.expression(3)
        model = f"{PREAMBLE} let y = {text}"
        if not writer.agrees:
            with pytest.raises(mdco.ModelError, match=r"must agree|expected a plain number"):
                mdco.compile(model)
            refused += 1
            continue
        evaluation = mdco.compile(model).evaluate(DESIGN)
        assert evaluation.values["y"] == pytest.approx(value, rel=1e-12), text
        expected = Dimension.of(dict(zip(["m", "kg", "s"], powers.tolist(), strict=True)))
        assert evaluation.units.get("y", "1") == expected.si, text
    assert 60 < refused < 240
