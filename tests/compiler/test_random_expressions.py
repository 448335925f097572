"""Random families, each written twice: as model text, and as a closure over Python floats."""

import math
import operator
import random

import numpy as np
import pytest

from tests.compiler.building import problem_of

NAMES = "sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh floor ceil"
UNARY = {name: getattr(math, name) for name in NAMES.split()} | {"abs": abs, "-": operator.neg}
BINARY = {"atan2": math.atan2, "hypot": math.hypot, "min": min, "max": max}
INFIX = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
    "^": math.pow,
}
REDUCTIONS = {"sum": sum, "prod": math.prod, "min": min, "max": max}


def leaf(rng, n):
    constant, fixed, shift = round(rng.uniform(0.3, 2), 2), rng.randrange(n), rng.randrange(n)
    return rng.choice(
        [
            (f"{constant}", lambda x, i: constant),
            (f"(i/{n})", lambda x, i: i / n),
            ("x[i]", lambda x, i: x[i - 1]),
            (f"x[{fixed + 1}]", lambda x, i: x[fixed]),
            (f"x[(i + {shift}) % {n} + 1]", lambda x, i: x[(i + shift) % n]),
            ("(if i > 1 then x[i-1] else 1)", lambda x, i: x[i - 2] if i > 1 else 1),
        ]
    )


def expression(rng, n, depth):
    if depth == 0:
        return leaf(rng, n)
    (a, f), (b, g), (c, h) = (expression(rng, n, rng.randrange(depth)) for _ in range(3))
    kind = rng.choice(
        ["unary", "unary", "infix", "infix", "infix", "binary", "power", "if", "over"]
    )
    if kind == "unary":
        name = rng.choice(list(UNARY))
        return f"({name}({a}))", lambda x, i: UNARY[name](f(x, i))
    if kind == "infix":
        sign = rng.choice(list(INFIX))
        return f"({a} {sign} {b})", lambda x, i: INFIX[sign](f(x, i), g(x, i))
    if kind == "binary":
        name = rng.choice(list(BINARY))
        return f"{name}({a}, {b})", lambda x, i: BINARY[name](f(x, i), g(x, i))
    if kind == "power":
        power = rng.choice([2, 3, 4, 0.5, -1, -2, 0, 1, 1.5])
        return f"({a}^{power})", lambda x, i: math.pow(f(x, i), power)
    if kind == "if":
        text = f"(if {c} < 0.7531 then {a} else {b})"
        return text, lambda x, i: f(x, i) if h(x, i) < 0.7531 else g(x, i)
    name = rng.choice(list(REDUCTIONS))
    text = f"{name}({a} for i in max(1, i - 2)..i)"
    return text, lambda x, i: REDUCTIONS[name]([f(x, j) for j in range(max(1, i - 2), i + 1)])


def plainly(function, x):
    def lane(i):
        try:
            return float(function(x.tolist(), i))
        except (ValueError, ZeroDivisionError):
            return math.nan

    return np.array([lane(i) for i in range(1, len(x) + 1)])


# Three lanes take the float code and dense products; ninety take array code and sparse ones.
@pytest.mark.parametrize("n", [3, 90])
@pytest.mark.parametrize("seed", range(120))
def test_values_derivatives_and_batches_agree_with_plain_python(seed, n):
    rng = random.Random(seed)
    text, function = expression(rng, n, 5)
    callables = problem_of(f"""
        real x[1..{n}]
        let f[i in 1..{n}] = {text}
        minimize total: sum(f)
        constraint c[i in 1..{n}]: f[i] <= 0
    """).callables
    designs = np.random.default_rng(seed).uniform(-0.3 * (seed % 2), 1.2, (9, n))
    expected = np.array([plainly(function, x) for x in designs])

    np.testing.assert_allclose(callables.constraints(designs), expected, rtol=1e-7, atol=1e-10)
    np.testing.assert_allclose(callables.objective(designs), expected.sum(1), rtol=1e-7, atol=1e-8)
    x = designs[0]
    np.testing.assert_allclose(callables.constraints(x), expected[0], rtol=1e-7, atol=1e-10)

    direction = np.random.default_rng(seed).normal(size=n)
    coarse, fine = (
        (plainly(function, x + step * direction) - plainly(function, x - step * direction))
        / (2 * step)
        for step in (1e-5, 1e-6)
    )
    smooth = np.isclose(coarse, fine, rtol=1e-5, atol=1e-7)
    jacobian = callables.jacobian(x).toarray()
    np.testing.assert_allclose((jacobian @ direction)[smooth], fine[smooth], rtol=1e-4, atol=1e-6)
    if smooth.all():
        np.testing.assert_allclose(callables.gradient(x), jacobian.sum(0), rtol=1e-8, atol=1e-8)
