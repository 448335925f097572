"""The ends of tabulated curves as constraints, in place of edges beyond which all is undefined.

The curves go on as straight lines, so a descent can start outside a table, and stop at its end.
"""

import numpy as np

from mdco import graph
from mdco.arrays import Bools
from mdco.graph import Node
from mdco.graph.operations import REDUCTIONS
from mdco.problem import Problem
from mdco.reformulations.extended import Extension, ExtensionBuilder


def table_ends(problem: Problem) -> Extension | None:
    """None where there is no curve that every design must define."""
    roots = problem.formulation.roots
    nodes = graph.ordered(roots)
    if not any(node.op == "within" for node in nodes):
        return None
    needed = _always_needed(nodes, roots)
    builder, originals = ExtensionBuilder(problem), iter(nodes)

    def opened(copy: Node) -> Node:
        node = next(originals)
        if node.op != "within" or not needed[node].any():
            return copy
        x, low, high = (graph.gather(arg, np.flatnonzero(needed[node])) for arg in copy.args)
        builder.add_rows(low, x)
        builder.add_rows(x, high)
        if needed[node].all():
            return graph.as_node(graph.spread(copy.args[0], node.size))
        return graph.as_node(graph.apply("where", 1.0 * needed[node], copy.args[0], copy))

    return builder.built(graph.rewrite(roots, opened), tolerance=0.0)


def _always_needed(nodes: list[Node], roots: list[Node]) -> dict[Node, Bools]:
    """The lanes that make a design undefined if they are, whichever branches it takes."""
    needed = {node: np.full(node.size, node in roots) for node in nodes}
    for node in reversed(nodes):
        lanes, args = needed[node], node.args
        if node.op == "gather":
            needed[args[0]][node.data[lanes]] = True
        elif node.op == "concat":
            ends = np.cumsum([arg.size for arg in args])
            for arg, part in zip(args, np.split(lanes, ends[:-1]), strict=True):
                needed[arg] |= part
        elif node.op in REDUCTIONS:
            needed[args[0]] |= np.repeat(lanes, np.diff(node.data))
        elif node.op == "linear":
            needed[args[0]][node.data[np.flatnonzero(lanes)].indices] = True
        elif node.op == "call":
            needed[args[0]] |= lanes.any() and node.data.kind == "structure"
        elif node.op != "either":
            for arg in args[:1] if node.op == "where" else args:
                needed[arg] |= lanes if arg.size == node.size else lanes.any()
    return needed
