"""A row with `or` or `and`, as the comparison that decides it at each design."""

import numpy as np

from mdco import graph
from mdco.arrays import Bools, offsets_of
from mdco.graph import Node, Term, apply, gather
from mdco.graph.junctions import Junctions
from mdco.problem import SmoothRows


class NearestSides:
    """From the sides and scales of the opened rows. Each comparison is judged by its own scale."""

    def __init__(self, junctions: Junctions, lesser: Node, greater: Node, scales: Term):
        self._junctions = junctions
        a, b, scale = (gather(term, junctions.comparisons) for term in (lesser, greater, scales))
        if junctions.is_equality.any():  # the row is an inequality, so the larger side goes first
            turns = apply("where", 1.0 * junctions.is_equality, apply("lt", a, b), 0.0)
            a, b = apply("where", turns, b, a), apply("where", turns, a, b)
        self._verdict = junctions.judge(apply("div", apply("sub", a, b), scale))
        self.sides = self._of_rows(lesser, a), self._of_rows(greater, b)
        self.scales = self._of_rows(scales, scale)

    def smooth_rows(self, opened: SmoothRows) -> SmoothRows:
        """Those of every comparison, switched off where its side is not the nearest."""
        junctions = self._junctions
        counts = [np.ones(len(junctions.plain)), gather(self._verdict.is_taken, junctions.sides)]
        is_optional = junctions.side_of_rows >= 0
        order = np.argsort(is_optional[opened.parents], kind="stable")
        firm, optional = np.split(order, [np.count_nonzero(~is_optional[opened.parents])])
        gated = switched(
            gather(graph.concat(counts), opened.parents[optional]),
            gather(opened.left, optional),
            gather(opened.right, optional),
            opened.is_equality[optional],
        )
        return SmoothRows(
            graph.as_node(graph.concat([gather(opened.left, firm), gated[0]])),
            graph.as_node(graph.concat([gather(opened.right, firm), gated[1]])),
            junctions.rows[opened.parents[order]],
            opened.is_equality[order],
            opened.parents[order],
        )

    def _of_rows(self, opened: Term, of_comparisons: Term) -> Node:
        junctions = self._junctions
        order = np.argsort(junctions.roots, kind="stable")
        decisive = gather(self._verdict.decisive, junctions.roots[order])
        kept = apply(
            "where", apply("eq", decisive, 1.0 * order), gather(of_comparisons, order), 0.0
        )
        joined = graph.reduce("sum", kept, offsets_of(np.bincount(junctions.roots)))
        both = graph.concat([gather(opened, np.arange(len(junctions.plain))), joined])
        return graph.as_node(gather(both, junctions.row_order))


def switched(is_on: Term, left: Term, right: Term, is_equality: Bools) -> tuple[Term, Term]:
    """The sides of rows that say `0 <= 1` or `0 == 0` where they are off."""
    return apply("where", is_on, left, 0.0), apply("where", is_on, right, 1.0 * ~is_equality)
