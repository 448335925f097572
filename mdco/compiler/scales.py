"""Each constraint's scale, as a graph: the size of its largest term.

Solvers measure a constraint in this unit. An excess that it would forgive must also pass the
stricter test of `backward_error`.
"""

import numpy as np

from mdco import graph
from mdco.arrays import Floats
from mdco.graph import Node, Term
from mdco.graph.operations import reduce_segments
from mdco.variables import Variables

ADDITIVE = frozenset(["add", "sub", "neg", "gather", "concat", "sum"])
# A bound this large stands for none.
_NO_BOUND = 1e20


def constraint_scales(lesser: Node, greater: Node, variables: Variables) -> Term:
    """The largest additive term of each row. Where none is a non-zero constant, all may vanish,
    so the scale is at least the usual size of the smallest.
    """
    # For each node: the largest of its constant terms, and of its other terms if it has any.
    fixed: dict[Node, Floats] = {}
    varying: dict[Node, Term] = {}
    for node in graph.ordered([lesser, greater], lambda node: node.op in ADDITIVE):
        fixed[node] = _largest_constant(node, fixed)
        if node.op in ADDITIVE:
            varying[node] = _largest(node, [varying[arg] for arg in node.args])
        else:
            varying[node] = np.zeros(node.size) if node.op == "const" else abs(node)
    floor = np.maximum(fixed[lesser], fixed[greater])
    if not floor.all():
        usual = np.minimum(*_usual_sizes([lesser, greater], variables))
        floor = np.where(floor > 0, floor, np.where(usual < np.inf, usual, 1.0))
    return _maximum([varying[lesser], varying[greater], floor])


def least_of(node: Node, parts: list[Floats]) -> Floats:
    """For each lane of a sum or a selection, the least of what its operands' lanes hold."""
    if node.op == "gather":
        return parts[0][node.data]
    if node.op == "concat":
        return np.concatenate(parts)
    if node.op in ("sum", "smallest", "largest"):
        return reduce_segments("smallest", parts[0], node.data)
    least = parts[0] if len(parts) == 1 else np.minimum(*parts)
    return least if len(least) == node.size else np.broadcast_to(least, node.size)


def adds_or_selects(node: Node) -> bool:
    return node.op in ADDITIVE or node.op == "where" or node.operation.kink != 0


@np.errstate(all="ignore")
def _usual_sizes(roots: list[Node], variables: Variables) -> list[Floats]:
    """Sizes that follow the units of the bounds and constants; `inf` for a plain 0.

    A sum has the size of its largest constant, else of its smallest term, so that neither a loose
    bound nor a big-M inflates it.
    """
    features = _usual_features(variables)
    sizes: dict[Node, Floats] = {}
    fixed: dict[Node, Floats] = {}
    for node in graph.ordered(roots, lambda node: node.op not in ("whole", "call")):
        fixed[node] = _largest_constant(node, fixed)
        parts = [sizes[arg] for arg in node.operands if arg in sizes]
        if node.op == "const":
            size = fixed[node]
        elif node.op == "features":
            size = features[node.data]
        elif adds_or_selects(node) or node.op == "hypot":
            size = least_of(node, parts)
        elif node.op in ("mul", "div", "sqrt"):
            size = node.operation(*parts)
        elif node.op == "pow" and node.args[1].op == "const":
            size = parts[0] ** node.args[1].data
        elif node.op == "prod":
            size = reduce_segments("prod", parts[0], node.data)
        else:
            size = np.ones(node.size)
        sizes[node] = np.where(fixed[node] > 0, fixed[node], np.where(size > 0, size, np.inf))
    return [sizes[root] for root in roots]


def _usual_features(variables: Variables) -> Floats:
    lower, upper = variables.feature_bounds
    near, far = np.sort(np.abs([lower, upper]), axis=0)
    sizes = np.where((lower > 0) | (upper < 0), np.sqrt(near) * np.sqrt(far), far)
    return np.where(far < _NO_BOUND, sizes, np.where((near > 0) & (near < _NO_BOUND), near, 1.0))


def _largest_constant(node: Node, known: dict[Node, Floats]) -> Floats:
    if node.op in ADDITIVE:
        return np.asarray(_largest(node, [known[arg] for arg in node.args]))
    return np.abs(node.data) if node.op == "const" else np.zeros(node.size)


def _largest(node: Node, parts: list[Term]) -> Term:
    if node.op == "gather":
        return graph.gather(parts[0], node.data)
    if node.op == "concat":
        return graph.concat(parts)
    if node.op == "sum":
        largest = graph.reduce("largest", parts[0], node.data)
        return largest if np.diff(node.data).all() else graph.apply("max", largest, 0.0)
    return graph.spread(_maximum(parts), node.size)


def _maximum(sizes: list[Term]) -> Term:
    """The largest of some non-negative terms, passing over those that are plainly zero."""
    largest, *rest = [t for t in sizes if isinstance(t, Node) or np.any(t)] or sizes[:1]
    for term in rest:
        largest = graph.apply("max", largest, term)
    return largest
