"""The ends of tabulated curves as constraints, in place of edges beyond which all is undefined.

The curves go on as straight lines, so a descent can start outside a table, and stop at its end.
"""

from typing import Any

import numpy as np

from mdco import graph
from mdco.arrays import Floats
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
    levels = needs(nodes, [(root, np.ones(root.size)) for root in roots])
    needed = {node: level > 0 for node, level in levels.items()}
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


def needs(nodes: list[Node], roots: list[tuple[Node, Floats]]) -> dict[Node, Floats]:
    """The roots' lanes have positive labels. Every lane gets the highest of those that it makes
    undefined if it is, whichever branches a design takes; or else 0.
    """
    labels: dict[Node, Floats] = {node: np.zeros(node.size) for node in nodes}

    def mark(node: Node, lanes: Any, marks: Any) -> None:
        np.maximum.at(labels[node], lanes, marks)

    for root, marks in roots:
        mark(root, slice(None), marks)
    for node in reversed(nodes):
        marks, args = labels[node], node.args
        if node.op == "gather":
            mark(args[0], node.data, marks)
        elif node.op == "concat":
            ends = np.cumsum([arg.size for arg in args])
            for arg, part in zip(args, np.split(marks, ends[:-1]), strict=True):
                mark(arg, slice(None), part)
        elif node.op in REDUCTIONS:
            mark(args[0], slice(None), np.repeat(marks, np.diff(node.data)))
        elif node.op == "linear":
            mark(args[0], node.data.indices, np.repeat(marks, np.diff(node.data.indptr)))
        elif node.op == "call":
            mark(args[0], slice(None), marks.max() * (node.data.kind == "structure"))
        elif node.op != "either":
            for arg in args[:1] if node.op == "where" else args:
                mark(arg, np.arange(node.size) % arg.size, marks)
    return labels
