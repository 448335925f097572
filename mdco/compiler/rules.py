"""The partial derivatives of each elementwise operation, as graphs.

sympy differentiates the pattern of each smooth operation once, on symbols of our own. It never
sees a whole formula, where it would swell with nesting and cancel terms such as `x/x`.
"""

from collections.abc import Callable
from functools import cache, reduce
from typing import Any

from mdco import graph
from mdco.graph import Node, Term, apply

# Operations that are linear, flat or kinked: their slopes from the arguments and the result.
_PIECEWISE: dict[str, Callable[..., tuple[Term | None, ...]]] = {
    "whole": lambda a, r: (1.0,),
    "abs": lambda a, r: (apply("sign", a),),
    "min": lambda a, b, r: (apply("le", a, b), apply("lt", b, a)),
    "max": lambda a, b, r: (apply("le", b, a), apply("lt", a, b)),
    "mod": lambda a, b, r: (1.0, -apply("floor", a / b)),
    "where": lambda test, a, b, r: (None, test, 1.0 - test),
}
FLAT = frozenset(["floor", "ceil", "lt", "le", "eq", "ne", "sign"])


def partial_derivative(node: Node, place: int) -> Term | None:
    """The slope of an elementwise node in one of its arguments; None where it is always 0."""
    if node.op in FLAT:
        return None
    if node.op in _PIECEWISE:
        return _PIECEWISE[node.op](*node.args, node)[place]
    terms = [arg.data if arg.op == "const" else arg for arg in node.args]
    return _to_graph(_slope(node.op, place), dict(zip("rab", [node, *terms], strict=False)))


@cache
def _slope(op: str, place: int) -> Any:
    """The derivative in terms of the arguments `a` and `b`, and the result `r` where it recurs."""
    import sympy

    a, b, r = sympy.symbols("a b r")
    patterns = {
        "add": lambda: a + b,
        "sub": lambda: a - b,
        "mul": lambda: a * b,
        "div": lambda: a / b,
        "neg": lambda: -a,
        "pow": lambda: a**b,
        "log10": lambda: sympy.log(a) / sympy.log(10),
        "hypot": lambda: sympy.sqrt(a**2 + b**2),
        "atan2": lambda: sympy.atan2(a, b),
    }
    pattern = patterns[op]() if op in patterns else getattr(sympy, op)(a)
    slope = sympy.diff(pattern, (a, b)[place])
    if op == "pow":
        slope = sympy.powsimp(slope)  # b*a**b/a is undefined at a = 0, and b*a**(b - 1) is not
    return slope.xreplace({pattern: r, 1 / pattern: 1 / r}) if op not in ("neg", "div") else slope


def _to_graph(expression: Any, symbols: dict[str, Term]) -> Term:
    if expression.is_Symbol:
        return symbols[expression.name]
    if expression.is_number:
        return float(expression)
    parts = [_to_graph(part, symbols) for part in expression.args]
    if expression.is_Add or expression.is_Mul:
        op = "add" if expression.is_Add else "times"
        return reduce(lambda a, b: graph.apply(op, a, b), parts)
    return apply("raised" if expression.is_Pow else type(expression).__name__, *parts)
