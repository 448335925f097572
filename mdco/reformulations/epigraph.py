"""The epigraph form (Boyd and Vandenberghe 2004): each convex kink gets a variable of its own.

`minimize sum(abs(r))` becomes `minimize sum(t)` with `abs(r) <= t`, whose rows split smoothly. It
is for kinks in the objective, or in a sum in a constraint.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from mdco import graph
from mdco.compiler.splitting import nonnegative_nodes
from mdco.graph import Node
from mdco.problem import Problem
from mdco.reformulations.extended import Extension, ExtensionBuilder


@dataclass(frozen=True)
class Tuning:
    most_lanes_with_calls: int = 200  # each lane adds a dense row and a column


TUNING = Tuning()


def epigraph(problem: Problem) -> Extension | None:
    """None where there is no such kink."""
    roots = problem.formulation.roots
    nodes = graph.ordered(roots)
    if not any(node.operation.kink for node in nodes):
        return None
    nonnegative = nonnegative_nodes(nodes, problem.variables.feature_bounds[0])
    kinks = _kinks_to_lift(problem, nodes, nonnegative)
    lanes = sum(kink.size for kink in kinks)
    if not lanes or (graph.procedures(roots) and lanes > TUNING.most_lanes_with_calls):
        return None
    builder, originals = ExtensionBuilder(problem), iter(nodes)

    def lift(copy: Node) -> Node:
        if (node := next(originals)) not in kinks:
            return copy
        bound = builder.add_variables(node, 0.0 if node in nonnegative else -np.inf)
        builder.add_rows(*((copy, bound) if node.operation.kink > 0 else (bound, copy)))
        return bound

    return builder.built(graph.rewrite(roots, lift))


def _kinks_to_lift(problem: Problem, nodes: list[Node], nonnegative: set[Node]) -> set[Node]:
    """The kinks that do only harm by growing, if convex, and that no row's splitting reaches."""
    formulation = problem.formulation
    # For each node: 1 if its growth does harm, -1 if it helps, and 0 if it may do either.
    harms: dict[Node, set[int]] = defaultdict(set)
    harms[formulation.objective].add(int(problem.sign))
    for side, harm in ((formulation.lesser, 1), (formulation.greater, -1)):
        first, is_equality = 0, formulation.is_equality
        if side.op == "gather":  # rows that were evaluated out of their order
            is_equality = np.bincount(side.data, is_equality, side.args[0].size) > 0
            side = side.args[0]
        for part in side.args if side.op == "concat" else (side,):
            has_equality = is_equality[first : first + part.size].any()
            harms[part].add(0 if has_equality else harm)
            first += part.size
    unsplit, kinks = {formulation.objective}, set()
    for node in reversed(nodes):
        if not harms[node]:
            continue
        harm = min(harms[node]) if len(harms[node]) == 1 else 0
        if node in unsplit and harm and node.operation.kink == harm:
            kinks.add(node)
        elif node in unsplit or node.op == "sum":
            unsplit.update(node.args)
        for place, arg in enumerate(node.args):
            harms[arg].add(harm * _direction(node, place, nonnegative))
    return kinks


def _direction(node: Node, place: int, nonnegative: set[Node]) -> int:
    """1 if the node surely rises with the argument, -1 if it surely falls, and else 0."""
    if node.op == "mul" or (node.op == "div" and place == 0):
        other = node.args[1 - place]
        is_negative = other.op == "const" and (other.data <= 0).all()
        return 1 if other in nonnegative else -1 if is_negative else 0
    return node.operation.trend_in(place)
