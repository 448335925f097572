"""The partial derivatives of each elementwise operation, as graphs.

sympy differentiates the pattern of each smooth operation once, on symbols of our own. It never
sees a whole formula, where it would swell with nesting and cancel terms such as `x/x`.
"""

from functools import cache, reduce
from typing import Any

from mdco import graph
from mdco.graph import Node, Term, apply
from mdco.graph.operations import ELEMENTWISE


def partial_derivative(node: Node, place: int) -> Term | None:
    """The slope of an elementwise node in one of its arguments; None where it is always 0."""
    operation = node.operation
    if operation.is_flat:
        return None
    if operation.slopes:
        data = [node.data] if operation.reads_data else []
        return operation.slopes(apply, *node.args, *data)[place]
    terms = [arg.data if arg.op == "const" else arg for arg in node.args]
    return _to_graph(_slope(node.op, place), dict(zip("rab", [node, *terms], strict=False)))


@cache
def _slope(op: str, place: int) -> Any:
    """The derivative in terms of the arguments `a` and `b`, and the result `r` where it recurs."""
    import sympy

    a, b, r = sympy.symbols("a b r")
    pattern = sympy.sympify(ELEMENTWISE[op].formula)
    slope = sympy.diff(pattern, (a, b)[place])
    if op in ("pow", "raised"):
        slope = sympy.powsimp(slope)  # b*a**b/a is undefined at a = 0, and b*a**(b - 1) is not
    return (
        slope.xreplace({pattern: r, 1 / pattern: 1 / r})
        if op not in ("neg", "div", "quotient")
        else slope
    )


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
