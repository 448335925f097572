"""Which lanes of a graph are linear in the features."""

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats
from mdco.graph import Node
from mdco.graph.operations import reduce_segments

_CURVED = 2.0


def linear_rows(left: Node, right: Node) -> Bools:
    """Whether both sides of each row are plainly sums of constants times features."""
    degrees: dict[Node, Floats] = {}
    for node in graph.ordered([left, right]):
        degree = _degree(node, [degrees[arg] for arg in node.args])
        degrees[node] = np.zeros(node.size) + degree
    return np.maximum(degrees[left], degrees[right]) < _CURVED


def _degree(node: Node, args: list[Floats]) -> Floats | float:
    """0 for a constant, 1 for a linear lane, and more for any other."""
    match node.op:
        case "const":
            return 0.0
        case "features":
            return 1.0
        case "gather":
            return args[0][node.data]
        case "concat":
            return np.concatenate(args)
        case "neg" | "whole":
            return args[0]
        case "add" | "sub":
            return np.maximum(*args)
        case "mul":
            return args[0] + args[1]
        case "div":
            return args[0] + _CURVED * args[1]
        case "sum":
            return np.maximum(reduce_segments("largest", args[0], node.data), 0.0)
        case "linear":
            return args[0].max(initial=0.0)
    return _CURVED
