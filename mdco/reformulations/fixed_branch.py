"""Fixes every branch, which leaves one smooth piece of a model that has jumps or edges.

Each test, each `floor` and each segment of an `interp` is frozen as it is at a design, and new rows
keep it so, as they keep a square root defined. The optimum of such a model often lies on the very
edge of a piece, which a plain descent only creeps towards.
"""

from dataclasses import dataclass

import numpy as np

from mdco import graph
from mdco.arrays import Floats
from mdco.compiler.nearest_sides import switched
from mdco.graph import Node, Term, apply
from mdco.graph.knots import Pieces
from mdco.problem import Problem
from mdco.reformulations.extended import Extension, ExtensionBuilder


@dataclass(frozen=True)
class Tuning:
    margin: float = 1e-12  # from an edge: clear of rounding, and too small to matter
    # Below the margin, so that a feasible point is on the right side of every edge.
    tolerance: float = 1e-13


TUNING = Tuning()


def fixed_branch(problem: Problem) -> Extension | None:
    """None where the model has one piece. A descent must hold the new variables."""
    roots = problem.formulation.roots
    nodes = graph.ordered(roots)
    if not any(node.operation.jumps or node.op == "sqrt" for node in nodes):
        return None
    builder, originals = ExtensionBuilder(problem), iter(nodes)
    is_real = np.zeros(problem.variables.feature_count, dtype=bool)
    is_real[: len(problem.variables)] = problem.variables.is_real
    is_algebraic = not graph.procedures(roots)
    moving: set[Node] = set()

    def freeze(copy: Node) -> Node:
        node = next(originals)
        if moving.intersection(node.args) or (node.op == "features" and is_real[node.data].any()):
            moving.add(node)
        if node in moving and node.operation.jumps:
            return _frozen(builder, node, copy)
        if node in moving and node.op == "sqrt" and is_algebraic:
            builder.add_rows(_margin(builder, node.args[0], 0.0), copy.args[0])
            return graph.as_node(apply("sqrt", apply("max", copy.args[0], 0.0)))
        return copy

    return builder.built(graph.rewrite(roots, freeze), TUNING.tolerance)


def _frozen(builder: ExtensionBuilder, node: Node, copy: Node) -> Node:
    value = builder.add_variables(node)
    if node.op == "segment":
        _hold_segment(builder, node, copy.args[0], value)
    elif (below := node.operation.step) is None:
        side, (a, b) = 2 * value - 1, copy.args
        builder.add_rows(side * a + _margin(builder, node.args[0], node.args[1]), side * b)
    else:
        margin = _margin(builder, node.args[0], node - below)
        builder.add_rows(value - below + margin, copy.args[0])
        builder.add_rows(
            copy.args[0] + _margin(builder, node.args[0], node + 1 - below),
            value + (1 - below),
        )
    return value


def _hold_segment(builder: ExtensionBuilder, node: Node, x: Node, segment: Node) -> None:
    """The curve has no jump, so no margin is needed. An endless segment has a row that is off."""

    def entry(numbers: Floats, place: Node) -> Term:
        pieces = Pieces(node.data.starts, node.data.ends, numbers[None])
        return apply("piece", 0.0, place, data=pieces)

    for ends, is_start in (node.data.starts, True), (node.data.ends, False):
        is_on = builder.add_variables(entry(1.0 * np.isfinite(ends), node))
        end = entry(np.nan_to_num(ends, posinf=0.0, neginf=0.0), segment)
        left, right = (end, x) if is_start else (x, end)
        builder.add_rows(*switched(is_on, left, right, np.zeros(1, dtype=bool)))


def _margin(builder: ExtensionBuilder, a: Term, b: Term) -> Node:
    """How far to stay from where `a` equals `b`; not at all if the design is just there."""
    size = apply("max", apply("max", apply("abs", a), apply("abs", b)), 1.0)
    return builder.add_variables(TUNING.margin * size * apply("ne", a, b))
