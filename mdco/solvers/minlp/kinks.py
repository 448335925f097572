"""Gives each convex kink of the objective, or of a sum in a constraint, a variable of its own.

`minimize sum(abs(r))` becomes `minimize sum(t)` with `abs(r) <= t`, whose rows split smoothly.
"""

from collections import defaultdict

import numpy as np

from mdco import graph
from mdco.compiler.splitting import nonnegative_nodes
from mdco.graph import Node
from mdco.solvers.minlp.widening import WideMeter, Widening
from mdco.solvers.nlp.meter import Meter

# For each kink, whether it is convex (1) or concave (-1).
_KINKS = {"abs": 1, "max": 1, "largest": 1, "min": -1, "smallest": -1}
_RISING = frozenset(["add", "sum", "gather", "concat", "whole", "sqrt", "exp", "log", "log10"])
_MOST_LANES_WITH_STRUCTURE = 200


def without_kinks(meter: Meter) -> Meter:
    """The meter itself where there is no such kink."""
    if meter.operations.isdisjoint(_KINKS):
        return meter
    formulation = meter.problem.formulation
    roots = [formulation.objective, formulation.lesser, formulation.greater]
    nonnegative = nonnegative_nodes(graph.ordered(roots), meter.variables.feature_bounds[0])
    kinks = _kinks_to_lift(meter, graph.ordered(roots), nonnegative)
    lanes = sum(kink.size for kink in kinks)
    if not lanes or (meter.has_structure and lanes > _MOST_LANES_WITH_STRUCTURE):
        return meter
    widening, originals = Widening(meter), iter(graph.ordered(roots))

    def lift(copy: Node) -> Node:
        if (node := next(originals)) not in kinks:
            return copy
        bound = widening.add_variables(node, 0.0 if node in nonnegative else -np.inf)
        widening.add_rows(*((copy, bound) if _KINKS[node.op] > 0 else (bound, copy)))
        return bound

    return WideMeter(widening, *graph.rewrite(roots, lift))


def _kinks_to_lift(meter: Meter, nodes: list[Node], nonnegative: set[Node]) -> set[Node]:
    """The kinks that do only harm by growing, if convex, and that no row's splitting reaches."""
    formulation = meter.problem.formulation
    # For each node: 1 if its growth does harm, -1 if it helps, and 0 if it may do either.
    harms: dict[Node, set[int]] = defaultdict(set)
    harms[formulation.objective].add(int(meter.problem.sign))
    for side, harm in ((formulation.lesser, 1), (formulation.greater, -1)):
        first = 0
        for part in side.args if side.op == "concat" else (side,):
            has_equality = formulation.is_equality[first : first + part.size].any()
            harms[part].add(0 if has_equality else harm)
            first += part.size
    unsplit, kinks = {formulation.objective}, set()
    for node in reversed(nodes):
        if not harms[node]:
            continue
        harm = min(harms[node]) if len(harms[node]) == 1 else 0
        if node in unsplit and _KINKS.get(node.op) == harm:
            kinks.add(node)
        elif node in unsplit or node.op == "sum":
            unsplit.update(node.args)
        for place, arg in enumerate(node.args):
            harms[arg].add(harm * _direction(node, place, nonnegative))
    return kinks


def _direction(node: Node, place: int, nonnegative: set[Node]) -> int:
    """1 if the node surely rises with the argument, -1 if it surely falls, and else 0."""
    other = node.args[-1 - place]
    match node.op:
        case "neg":
            return -1
        case "sub":
            return -1 if place else 1
        case "mul" | "div" if node.op == "mul" or place == 0:
            is_negative = other.op == "const" and (other.data <= 0).all()
            return 1 if other in nonnegative else -1 if is_negative else 0
        case "where":
            return int(place > 0)
    return int(node.op in _RISING or (node.op in _KINKS and node.op != "abs"))
