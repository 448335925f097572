"""One smooth piece of a model that has jumps, or edges beyond which it is undefined.

Each test and each `floor` is frozen as it is at a design, and new rows keep it so. The optimum of
such a model often lies on the very edge of a piece, which a plain descent only creeps towards.
"""

import numpy as np

from mdco import graph
from mdco.graph import Node, Term, apply
from mdco.solvers.minlp.widening import WideMeter, Widening
from mdco.solvers.nlp.meter import Meter

JUMPS = frozenset(["lt", "le", "floor", "ceil"])
# The margin is the wider, so that a feasible point is on the right side of every edge.
_MARGIN, _TOLERANCE = 1e-12, 1e-13


def frozen_in_pieces(meter: Meter) -> Meter | None:
    """None where the model has one piece. A descent must hold the new variables."""
    if meter.operations.isdisjoint(JUMPS | {"sqrt"}):
        return None
    formulation = meter.problem.formulation
    roots = [formulation.objective, formulation.lesser, formulation.greater]
    widening, originals = Widening(meter, _TOLERANCE), iter(graph.ordered(roots))
    is_real = np.zeros(meter.variables.feature_count, dtype=bool)
    is_real[: len(meter.variables)] = meter.variables.is_real
    moving: set[Node] = set()

    def freeze(copy: Node) -> Node:
        node = next(originals)
        if moving.intersection(node.args) or (node.op == "features" and is_real[node.data].any()):
            moving.add(node)
        if node in moving and node.op in JUMPS:
            return _frozen(widening, node, copy)
        if node in moving and node.op == "sqrt" and not meter.has_structure:
            widening.add_rows(_margin(widening, node.args[0], 0.0), copy.args[0])
            return graph.as_node(apply("sqrt", apply("max", copy.args[0], 0.0)))
        return copy

    rewritten = graph.rewrite(roots, freeze)
    return WideMeter(widening, *rewritten) if widening.settings else None


def _frozen(widening: Widening, node: Node, copy: Node) -> Node:
    value = widening.add_variables(node)
    if node.op in ("lt", "le"):
        side, (a, b) = 2 * value - 1, copy.args
        widening.add_rows(side * a + _margin(widening, node.args[0], node.args[1]), side * b)
    else:
        below = 0.0 if node.op == "floor" else 1.0
        margin = _margin(widening, node.args[0], node)
        widening.add_rows(value - below + margin, copy.args[0])
        widening.add_rows(
            copy.args[0] + _margin(widening, node.args[0], node + 1 - 2 * below),
            value + (1 - below),
        )
    return value


def _margin(widening: Widening, a: Term, b: Term) -> Node:
    """How far to stay from where `a` equals `b`; not at all if the design is just there."""
    size = apply("max", apply("max", apply("abs", a), apply("abs", b)), 1.0)
    return widening.add_variables(_MARGIN * size * apply("ne", a, b))
