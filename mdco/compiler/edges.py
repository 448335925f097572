"""The local derivatives of a graph, with their sparsity worked out once.

Every feature, every output of a procedure and every lane where a run of elementwise operations
ends has a slot. An edge gives the derivatives of some slots with respect to earlier ones. Within
a run the chain rule is applied here, in reverse, so a family's pattern is differentiated once
whatever its size.
"""

from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np

from mdco import graph
from mdco.arrays import Ints, segment_lanes
from mdco.compiler.rules import partial_derivative
from mdco.graph import Node, Procedure, Term, apply
from mdco.graph.operations import ELEMENTWISE

NO_SLOT = -1  # for a lane whose derivatives are all zero


@dataclass(frozen=True)
class Edge:
    targets: Ints
    sources: Ints
    slopes: Term  # one lane for each pair, or one for all


@dataclass(frozen=True)
class Opaque:
    """A procedure: its outputs are sources, to be chained through its own derivatives."""

    procedure: Procedure
    inputs: Node
    input_slots: Ints
    output_slots: slice
    edges_before: int  # those that lead to its inputs are among them


class Edges:
    def __init__(self, output: Node, feature_count: int):
        self.edges: list[Edge] = []  # each after the edges into its sources
        self.opaques: list[Opaque] = []
        self._feature_count = feature_count
        self._slots: dict[Node, Ints] = {}
        nodes = _differentiable_nodes(output)
        self._varying = set(nodes)
        self.source_count = feature_count + sum(node.size for node in nodes if node.op == "call")
        self.slot_count = self.source_count
        run_ends = {output} | {
            arg
            for node in nodes
            for arg in node.args
            if node.op not in ELEMENTWISE or arg.size != node.size
        }
        for node in nodes:
            if node.op not in ELEMENTWISE:
                self._slots[node] = self._add_structural(node)
            elif node in run_ends:
                self._slots[node] = self._add_run(node)
        self.output_slots = self._slots_of(output)

    def _slots_of(self, node: Node) -> Ints:
        return self._slots[node] if node in self._slots else np.full(node.size, NO_SLOT)

    def _new_slots(self, count: int) -> Ints:
        self.slot_count += count
        return np.arange(self.slot_count - count, self.slot_count)

    def _connect(self, targets: Ints, sources: Ints, slopes: Term) -> None:
        sources = np.broadcast_to(sources, targets.shape)
        if len(sources) and sources.min() == NO_SLOT:
            kept = np.flatnonzero(sources != NO_SLOT)
            targets, sources, slopes = targets[kept], sources[kept], graph.gather(slopes, kept)
        if len(sources):
            self.edges.append(Edge(targets, sources, slopes))

    def _add_structural(self, node: Node) -> Ints:
        if node.op == "features":
            return np.where(node.data < 0, node.data + self._feature_count, node.data)
        if node.op == "concat":
            return np.concatenate([self._slots_of(arg) for arg in node.args])
        sources = self._slots_of(node.args[0])
        if node.op == "gather":
            return sources[node.data]
        if node.op == "call":
            first = self.opaques[-1].output_slots.stop if self.opaques else self._feature_count
            outputs = slice(first, first + node.size)
            self.opaques.append(Opaque(node.data, node.args[0], sources, outputs, len(self.edges)))
            return np.arange(outputs.start, outputs.stop)
        slots = self._new_slots(node.size)
        if node.op == "linear":
            rows = segment_lanes(np.diff(node.data.indptr))[0]
            self._connect(slots[rows], sources[node.data.indices], node.data.data)
        else:
            segments = segment_lanes(np.diff(node.data))[0]
            self._connect(slots[segments], sources, _reduction_slopes(node, segments))
        return slots

    def _add_run(self, end: Node) -> Ints:
        slots = self._new_slots(end.size)
        adjoints: dict[Node, Term] = {end: 1.0}
        pending = [(-end.serial, end)]
        while pending:
            node = heappop(pending)[1]
            if node in self._slots:
                self._connect(slots, self._slots[node], adjoints[node])
                continue
            for place, arg in enumerate(node.args):
                if arg in self._varying and (slope := partial_derivative(node, place)) is not None:
                    share = _product(adjoints[node], slope)
                    if arg not in adjoints:
                        heappush(pending, (-arg.serial, arg))
                    adjoints[arg] = adjoints[arg] + share if arg in adjoints else share
        return slots


def _product(a: Term, b: Term) -> Term:
    if isinstance(a, float) and a == 1:
        return b
    return a if isinstance(b, float) and b == 1 else apply("times", a, b)


def _differentiable_nodes(output: Node) -> list[Node]:
    """The nodes through which a change of the features can reach the output, in order."""
    nodes = graph.ordered([output])
    varying: set[Node] = set()
    for node in nodes:
        if node.op == "features" or any(arg in varying for arg in _sloped_arguments(node)):
            varying.add(node)
    reached = {output}
    for node in reversed(nodes):
        if node in reached:
            reached.update(_sloped_arguments(node))
    return [node for node in nodes if node in varying and node in reached]


def _sloped_arguments(node: Node) -> tuple[Node, ...]:
    return () if node.operation.is_flat else node.operands


def _reduction_slopes(node: Node, segments: Ints) -> Term:
    def over_segment(op: str, term: Term) -> Term:
        return graph.gather(graph.reduce(op, term, node.data), segments)

    items = node.args[0]
    if node.op == "sum":
        return 1.0
    if node.op == "prod":
        is_zero = apply("eq", items, 0.0)
        nonzero = items + is_zero
        no_other_zero = apply("eq", over_segment("sum", is_zero), is_zero)
        return apply("times", no_other_zero, over_segment("prod", nonzero) / nonzero)
    attains = apply("eq", items, graph.gather(node, segments))
    return attains / over_segment("sum", attains)  # lanes that tie share the slope
