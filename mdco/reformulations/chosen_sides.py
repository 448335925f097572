"""A model with `or`, in which a variable for each side says whether that side must hold.

With no side of an `or` switched on, it is left out: this is a relaxation. With one, the rows are
smooth where the model's own jump from side to side. No curve is undefined here: the ends of its
table are rows of the side that reads it.
"""

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats
from mdco.compiler.nearest_sides import switched
from mdco.formulation import Formulation
from mdco.graph import Node
from mdco.graph.affine import AffineReader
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


class SideBounds:
    """The comparisons of one variable with a constant, as bounds, which a descent meets exactly.

    A test such as `if q > 0` beside `q == 0 or ...` turns on that.
    """

    def __init__(self, problem: Problem):
        assert problem.junctions
        opened, variables = problem.opened.formulation, problem.variables
        reader = AffineReader(np.full(variables.feature_count, np.nan))
        form = reader.read_lanes([graph.as_node(opened.lesser - opened.greater)])[0].merged
        sides = problem.junctions.side_of_rows
        is_bound = (np.bincount(form.lanes, minlength=len(form)) == 1) & np.isfinite(form.constant)
        kept = (is_bound & (sides >= 0))[form.lanes] & (form.columns < len(variables))
        rows, weights = form.lanes[kept], form.weights[kept]
        limits = -form.constant[rows] / weights + 0.0
        self._sides, self._columns = sides[rows], form.columns[kept]
        self._lower = np.where(opened.is_equality[rows] | (weights < 0), limits, -np.inf)
        self._upper = np.where(opened.is_equality[rows] | (weights > 0), limits, np.inf)

    def narrow(self, lower: Floats, upper: Floats, is_on: Bools) -> tuple[Floats, Floats]:
        """Sides that contradict the bounds or each other leave one value, which violates a row."""
        own_lower, own_upper, kept = lower.copy(), upper.copy(), is_on[self._sides]
        np.maximum.at(own_lower, self._columns[kept], self._lower[kept])
        np.minimum.at(own_upper, self._columns[kept], self._upper[kept])
        own_lower = np.minimum(own_lower, upper)
        return own_lower, np.maximum(own_upper, own_lower)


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
