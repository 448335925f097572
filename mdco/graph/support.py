"""Which variables each lane of a graph reads."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, vstack

from mdco.arrays import Ints, Sparse
from mdco.graph.nodes import Node
from mdco.graph.operations import REDUCTIONS
from mdco.graph.walk import ordered


def supports(roots: Sequence[Node], labels: Ints, count: int, most: int) -> list[Sparse]:
    """For each root, a matrix (lanes, count + 1) of the labels of the features that it reads.

    A feature with a negative label is passed over. The last column marks a lane that reads a
    procedure or more than `most` labels, whose other entries are then not to be relied on.
    """
    found: dict[Node, Sparse] = {}
    for node in ordered(roots, lambda node: node.op != "call"):
        if node.op == "call":
            support = _one_each(np.full(node.size, count), count)
        elif node.op == "features":
            support = _one_each(labels[node.data], count)
        elif node.op == "const":
            support = csr_array((node.size, count + 1), dtype=bool)
        else:
            support = _of_operation(node, [found[arg] for arg in node.args])
        if (is_wide := np.diff(support.indptr) > most).any():
            kept = _one_each(np.where(is_wide, -1, np.arange(node.size)), node.size - 1)
            support = kept @ support + _one_each(np.where(is_wide, count, -1), count)
        found[node] = support
    return [found[root] for root in roots]


def _one_each(columns: Ints, last: int) -> Sparse:
    lanes = np.flatnonzero(columns >= 0)
    entries = np.ones(len(lanes), dtype=bool), (lanes, columns[lanes])
    return csr_array(entries, shape=(len(columns), last + 1))


def _of_operation(node: Node, args: list[Sparse]) -> Sparse:
    if node.op == "gather":
        return args[0][node.data]
    if node.op == "concat":
        return vstack(args, format="csr")
    if node.op == "linear":
        return (node.data != 0) @ args[0]
    if node.op in REDUCTIONS:
        lanes = np.arange(args[0].shape[0])
        segments = np.ones(len(lanes), dtype=bool), lanes, node.data
        return csr_array(segments, shape=(node.size, len(lanes))) @ args[0]
    distinct = list({id(arg): arg for arg in args if arg.nnz}.values()) or args[:1]
    first, *rest = (
        arg if arg.shape[0] == node.size else arg[np.zeros(node.size, dtype=np.intp)]
        for arg in distinct
    )
    return sum(rest, first)
