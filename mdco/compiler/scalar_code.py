"""Writes a small graph as code on Python floats, which beats NumPy for one design."""

import math
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from mdco.compiler.source_code import FunctionWriter, literal, use_counts
from mdco.graph import Node
from mdco.graph.operations import ELEMENTWISE, REDUCTIONS

# An array operation costs about as much as this many float operations.
_LANES_PER_NODE = 16
_MOST_LANES = 30_000
_FROM_MATH = {name: getattr(math, name) for name in dir(math) if not name.startswith("_")}


def suits_scalar_code(nodes: list[Node]) -> bool:
    if any(node.op in ("call", "peak") or _has_nan(node) for node in nodes):
        return False
    lanes = sum(node.data.nnz if node.op == "linear" else node.size for node in nodes)
    return lanes <= min(_MOST_LANES, _LANES_PER_NODE * len(nodes))


def _has_nan(node: Node) -> bool:
    return node.op == "const" and bool(np.isnan(node.data).any())


def scalar_kernel(nodes: list[Node], outputs: list[Node]) -> Callable[[list[float]], Any]:
    """A function from the features to a list of all the outputs' lanes.

    It raises `ArithmeticError` or `ValueError` where any lane that it computes is undefined.
    """
    writer = FunctionWriter()
    uses = use_counts(nodes, outputs)
    lanes: dict[Node, list[str]] = {}
    for node in nodes:
        formulas = _formulas(node, [lanes[arg] for arg in node.args], writer)
        shared = uses[node] > 1 and node.op != "const"
        lanes[node] = [writer.keep(formula, shared) for formula in formulas]
    make = writer.finish(f"[{', '.join(lane for output in outputs for lane in lanes[output])}]")
    return make(_FROM_MATH)


def _formulas(node: Node, args: list[list[str]], writer: FunctionWriter) -> list[str]:
    def combine(op: str, terms: list[str]) -> str:
        return reduce(lambda a, b: writer.keep(_formula(op, [a, b], writer), False), terms)

    match node.op:
        case "const":
            return [literal(number) for number in node.data]
        case "features":
            return [f"z[{column}]" for column in node.data.tolist()]
        case "gather":
            named = {lane: writer.name(args[0][lane]) for lane in np.unique(node.data).tolist()}
            return [named[lane] for lane in node.data.tolist()]
        case "concat":
            return [lane for arg in args for lane in arg]
        case "linear":
            names, matrix = [writer.name(lane) for lane in args[0]], node.data
            pairs = zip(matrix.data, matrix.indices, strict=True)
            terms = [f"({literal(factor)} * {names[column]})" for factor, column in pairs]
            return [combine("add", terms[a:b] or ["0.0"]) for a, b in pairwise(matrix.indptr)]
        case op if op in REDUCTIONS:
            step, identity = REDUCTIONS[op]
            return [
                combine(step, args[0][a:b] or [literal(identity)]) for a, b in pairwise(node.data)
            ]
    spread = [arg if len(arg) == node.size else [writer.name(arg[0])] * node.size for arg in args]
    data = [writer.object(node.data)] if node.operation.reads_data else []
    return [_formula(node.op, [*lane, *data], writer) for lane in zip(*spread, strict=True)]


def _formula(op: str, args: list[str], writer: FunctionWriter) -> str:
    if op in ("pow", "raised") and args[1] == literal(2):
        op, args = "mul", [writer.name(args[0])] * 2
    template = ELEMENTWISE[op].code
    repeated = [template.count(f"{{{place}}}") > 1 for place in range(len(args))]
    return template.format(*(writer.keep(*pair) for pair in zip(args, repeated, strict=True)))
