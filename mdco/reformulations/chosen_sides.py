"""A model with `or`, in which a variable for each side says whether that side must hold.

With no side of an `or` switched on, it is left out: this is a relaxation. With one, the rows are
smooth where the model's own jump from side to side. No curve is undefined here: the ends of its
table are rows of the side that reads it.
"""

import numpy as np

from mdco import graph
from mdco.compiler.nearest_sides import switched
from mdco.formulation import Formulation
from mdco.graph import Node
from mdco.graph.junctions import Junctions
from mdco.problem import Problem
from mdco.reformulations.extended import Extension, ExtensionBuilder
from mdco.reformulations.table_ends import needs

# Of a table's range: a descent ends this far inside it, and so at a design that is defined.
_MARGIN = 1e-4


def chosen_sides(problem: Problem) -> Extension | None:
    """None without an `or`. A descent must hold the new variables at 0 or 1."""
    junctions = problem.junctions
    if not junctions or not len(junctions.groups):
        return None
    opened = problem.opened.formulation
    builder = ExtensionBuilder(problem.opened)
    switches = builder.add_variables(np.zeros(len(junctions.groups)), 0.0)
    is_optional = junctions.side_of_rows >= 0
    firm, optional = np.flatnonzero(~is_optional), np.flatnonzero(is_optional)
    objective, lesser, greater = _with_open_curves(opened, junctions, switches, builder)
    gated = switched(
        graph.gather(switches, junctions.side_of_rows[optional]),
        graph.gather(lesser, optional),
        graph.gather(greater, optional),
        opened.is_equality[optional],
    )
    order = np.argsort(np.append(firm, optional))
    sides = [
        graph.as_node(graph.gather(graph.concat([graph.gather(whole, firm), part]), order))
        for whole, part in zip((lesser, greater), gated, strict=True)
    ]
    return builder.built([objective, *sides])


def _with_open_curves(
    opened: Formulation, junctions: Junctions, switches: Node, builder: ExtensionBuilder
) -> list[Node]:
    """The roots. A curve that only a branch of an `if` reads is level beyond its ends."""
    nodes = graph.ordered(opened.roots)
    if not any(node.op == "within" for node in nodes):
        return opened.roots
    always = switches.size + 1.0
    of_rows = np.where(junctions.side_of_rows < 0, always, junctions.side_of_rows + 1.0)
    labels = needs(
        nodes, list(zip(opened.roots, [np.full(1, always), of_rows, of_rows], strict=True))
    )
    originals, are_on = iter(nodes), graph.concat([0.0, switches, 1.0])

    def opened_curve(copy: Node) -> Node:
        node = next(originals)
        if node.op != "within":
            return copy
        x, low, high = copy.args
        is_on, margin = graph.gather(are_on, labels[node].astype(np.intp)), _MARGIN * (high - low)
        for left, right in (low + margin, x), (x, high - margin):
            builder.add_rows(*switched(is_on, left, right, np.zeros(1, dtype=bool)))
        clipped = graph.apply("min", graph.apply("max", x, low), high)
        return graph.as_node(graph.apply("where", 1.0 * (labels[node] > 0), x, clipped))

    return graph.rewrite(opened.roots, opened_curve)
