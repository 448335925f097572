"""Walks over a graph. None recurses, because a long formula is a deep graph."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from mdco.errors import Location
from mdco.graph.nodes import Node, Procedure, Term, as_node


def ordered(terms: Iterable[Term], opens: Callable[[Node], bool] | None = None) -> list[Node]:
    """Every node that the terms reach through those that it `opens`, each after its arguments."""
    pending = [term for term in terms if isinstance(term, Node)]
    seen: set[Node] = set()
    while pending:
        node = pending.pop()
        if node not in seen:
            seen.add(node)
            if opens is None or opens(node):
                pending += node.args
    return sorted(seen, key=lambda node: node.serial)


def procedures(terms: Iterable[Term]) -> list[Procedure]:
    """The procedures that the terms reach, in the order in which they run."""
    return [node.data for node in ordered(terms) if node.op == "call"]


def rewrite(terms: Sequence[Node], replace: Callable[[Node], Node]) -> list[Node]:
    """Copies a graph from the leaves up, passing each node through `replace`."""
    copies: dict[Node, Node] = {}
    for node in ordered(terms):
        args = tuple(copies[arg] for arg in node.args)
        copy = node
        if args != node.args:
            copy = Node(node.op, args, node.size, node.data)
            copy.where = node.where
        copies[node] = replace(copy)
    return [copies[term] for term in terms]


def without_calls(terms: Sequence[Node]) -> list[Node]:
    """Copies that run no procedure, and are undefined where they would read one."""
    return rewrite(
        terms, lambda node: as_node(np.full(node.size, np.nan)) if node.op == "call" else node
    )


def first_use(source: Node, terms: Iterable[Term]) -> Location | None:
    """The first place in the text that depends on the node."""
    reached = {source}
    for node in ordered(terms):
        if reached.intersection(node.args):
            if node.where:
                return node.where
            reached.add(node)
    return None
