"""Running error bounds (Wilkinson, 1963), as graphs: what rounding alone can do to a value."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from mdco import graph
from mdco.arrays import Bools, segment_lanes
from mdco.compiler.rules import partial_derivative
from mdco.compiler.scales import adds_or_selects
from mdco.graph import Node, Term, apply
from mdco.graph.operations import ELEMENTWISE

_EPSILON = float(np.finfo(float).eps)
# A constant may itself have come out of a few operations.
_ROUNDINGS_OF_A_CONSTANT = 4
# What lies below this share of a quantity's size is noise, such as a solver leaves in place of 0.
NOISE = 1e-14


def rounding_error(root: Node, is_whole: Bools) -> Term:
    """A bound on each lane's error. `is_whole` tells the features whose sums are exact."""
    errors: dict[Node, Term] = {}
    exact: set[Node] = set()
    for node in graph.ordered([root]):
        parts = [errors[arg] for arg in node.args]
        error: Term
        if node.op == "const":
            error = _ROUNDINGS_OF_A_CONSTANT * _EPSILON * np.abs(node.data) * (node.data % 1 != 0)
            is_exact = not np.any(error)
        elif node.op == "features":
            is_exact = bool(is_whole[node.data].all())
            error = 0.0 if is_exact else _EPSILON * ~is_whole[node.data] * abs(node)
        elif is_exact := _stays_whole(node, exact):
            error = 0.0
        elif node.op in ELEMENTWISE:
            error = reduce(lambda a, b: a + b, _carried(node, parts), _EPSILON * abs(node))
        elif node.op in ("gather", "concat"):
            error = _moved(node, parts)
        else:
            error = _reduced(node, parts[0])
        errors[node] = error
        if is_exact:
            exact.add(node)
    return errors[root]


def least_noise(root: Node, of_features: Callable[[Node], Term]) -> Term:
    """The noise of each lane's finest term, or 0 if it has none.

    Not the sum: a loosely bounded variable's noise may exceed the whole of another term.
    """
    # Within sums `inf` stands for no noise, so that the least passes over it.
    noises: dict[Node, Term] = {}
    for node in graph.ordered([root]):
        parts = [noises[arg] for arg in node.args]
        if node.op in ("gather", "concat"):
            noises[node] = _moved(node, parts)
        elif node.op == "where":
            noises[node] = apply("where", node.args[0], *parts[1:])
        elif adds_or_selects(node) and node.op in ELEMENTWISE:
            noises[node] = parts[0] if len(parts) == 1 else apply("min", *parts)
        elif adds_or_selects(node):
            noises[node] = graph.reduce("smallest", parts[0], node.data)
        else:
            noise = of_features(node) if node.op == "features" else NOISE * _size(node)
            if node.op in ELEMENTWISE:
                carried = _carried(node, [_finite(part) for part in parts])
                noise = reduce(lambda a, b: apply("max", a, b), carried, noise)
            elif node.op == "prod":
                noise = apply("max", noise, _reduced(node, _finite(parts[0])))
            noises[node] = apply("where", apply("lt", 0.0, noise), noise, np.inf)
    return _finite(noises[root])


def _stays_whole(node: Node, whole: set[Node]) -> bool:
    operands = [arg in whole for arg in node.operands]
    if node.op == "pow" and node.args[1].op == "const":
        return all(operands) and bool(np.all(node.args[1].data >= 0))
    return node.operation.whole.given(operands)


def _size(node: Node) -> Term:
    return np.abs(node.data) if node.op == "const" else abs(node)


def _finite(noise: Term) -> Term:
    return apply("where", apply("lt", noise, np.inf), noise, 0.0)


def _moved(node: Node, parts: list[Term]) -> Term:
    parts = [graph.spread(part, arg.size) for part, arg in zip(parts, node.args, strict=True)]
    return graph.gather(parts[0], node.data) if node.op == "gather" else graph.concat(parts)


def _carried(node: Node, errors: list[Term]) -> list[Term]:
    """What the error of each argument does to an elementwise operation."""
    if node.op in ("add", "sub", "neg", "abs", "hypot"):
        return errors
    if node.op == "where":
        return [apply("where", node.args[0], *errors[1:])]
    carried = []
    for place, error in enumerate(errors):
        if not isinstance(error, Node) and not np.any(error):
            continue
        if node.op == "mul":
            carried.append(error * _size(node.args[1 - place]))
        elif node.op == "div" and place == 0:
            carried.append(error / _size(node.args[1]))
        elif (slope := partial_derivative(node, place)) is not None:
            # An infinite slope, as a square root has at 0, does not make an infinite error.
            most = apply("max", abs(node), error)
            carried.append(apply("min", apply("times", abs(slope), error), most))
    return carried


def _reduced(node: Node, error: Term) -> Term:
    """The error of a reduction, or of a product with a matrix."""
    operand = node.args[0]
    if node.op == "linear":
        return graph.linear(abs(node.data), error + _EPSILON * abs(operand))
    if node.op == "sum":
        own = _EPSILON * np.sqrt(np.diff(node.data)) * graph.reduce("sum", abs(operand), node.data)
        return graph.reduce("sum", error, node.data) + own
    if node.op == "prod":
        shares = error / apply("max", abs(operand), np.finfo(float).tiny) + _EPSILON
        return apply("times", abs(node), graph.reduce("sum", shares, node.data))
    is_picked = apply("eq", operand, graph.gather(node, segment_lanes(np.diff(node.data))[0]))
    return graph.reduce("sum", apply("times", is_picked, error), node.data)
