"""Exact second derivatives of the Lagrangian of a model made of formulas, kept sparse.

Each edge of the graph whose slope varies adds one outer product: the gradient of its source, times
the adjoint of its target, times the gradient of its slope.
"""

import numpy as np
from scipy import sparse

from mdco import graph
from mdco.arrays import Floats, Ints, Sparse
from mdco.compiler.derivatives import Derivatives
from mdco.compiler.edges import NO_SLOT, Edges
from mdco.compiler.program import Program
from mdco.compiler.simplify import simplify
from mdco.graph import Node
from mdco.problem import Problem

# The operations that occur only in derivatives, and the ordinary ones that have the same slopes.
_ORDINARY = {"times": "mul", "quotient": "div", "raised": "pow"}
# An outer product with more entries than this is never formed.
_MOST_ENTRIES = 40_000
_MOST_SPIKES = 20


class Hessians:
    def __init__(self, problem: Problem):
        rows, self._count = problem.smooth_rows, problem.variables.feature_count
        terms = graph.concat([problem.formulation.objective * problem.sign, rows.left - rows.right])
        self._chain = _Chain(graph.as_node(terms), self._count)
        self._slopes = Program([self._chain.slopes])
        slopes = graph.rewrite([self._chain.slopes], _ordinary)[0]
        self._bends = Derivatives(slopes, self._count)
        bends = _Chain(slopes, self._count)
        outputs = bends.edges.output_slots
        entries = np.where(outputs == NO_SLOT, 0, bends.reach()[outputs])
        entries = entries * self._chain.reach()[self._chain.sources]
        self._narrow = np.flatnonzero((entries > 0) & (entries <= _MOST_ENTRIES))
        wide = np.flatnonzero(entries > _MOST_ENTRIES)
        self.is_whole = len(wide) <= _MOST_SPIKES
        self._wide = wide if self.is_whole else wide[:0]

    def at(self, features: Floats, multipliers: Floats) -> tuple[Sparse, Floats]:
        """A sparse matrix, and rows whose outer products are the rising part of what it lacks."""
        chain, size = self._chain, self._chain.edges.slot_count
        slopes = _finite(self._slopes.at(features)[0])
        local = sparse.csr_array((slopes, (chain.targets, chain.sources)), shape=(size, size))
        outputs = chain.edges.output_slots
        weights = np.append(1.0, multipliers)[outputs != NO_SLOT]
        adjoints: Floats = np.bincount(outputs[outputs != NO_SLOT], weights, size).astype(float)
        pending = adjoints
        while pending.any():
            pending = pending @ local
            adjoints = adjoints + pending
        sources, bends = self._factors(features, local, adjoints, self._narrow)
        product = sparse.csr_array(sources.T @ bends)
        spikes: Floats = np.empty((0, self._count))
        if len(self._wide):
            parts = self._factors(features, local, adjoints, self._wide)
            spikes = _rising_part(*(part.toarray() for part in parts))
        return (product + product.T) / 2, spikes

    def _factors(
        self, features: Floats, local: Sparse, adjoints: Floats, edges: Ints
    ) -> tuple[Sparse, Sparse]:
        chain, places = self._chain, np.arange(len(edges))
        entries = adjoints[chain.targets[edges]], (places, chain.sources[edges])
        pending = sources = sparse.csr_array(entries, shape=(len(edges), local.shape[0]))
        while pending.nnz:
            pending = pending @ local
            sources = sources + pending
        bends = self._bends.jacobian(features, len(edges), places, edges, np.ones(len(edges)))
        bends = sparse.csr_array(bends)
        bends.data = _finite(bends.data)
        return sources[:, : self._count], bends


class _Chain:
    """A node's edges, end to end."""

    def __init__(self, output: Node, feature_count: int):
        self.edges = Edges(simplify([output])[0], feature_count)
        self._count = feature_count
        edges, none = self.edges.edges, np.empty(0, dtype=np.intp)
        self.targets = np.concatenate([none, *(edge.targets for edge in edges)])
        self.sources = np.concatenate([none, *(edge.sources for edge in edges)])
        slopes = [graph.spread(edge.slopes, len(edge.targets)) for edge in edges]
        self.slopes = graph.as_node(graph.concat(slopes))

    def reach(self) -> Floats:
        """At most how many features each slot depends on."""
        reach = 1.0 * (np.arange(self.edges.slot_count) < self._count)
        for edge in self.edges.edges:
            np.add.at(reach, edge.targets, np.minimum(reach[edge.sources], self._count))
        return np.minimum(reach, self._count)


def _ordinary(node: Node) -> Node:
    return Node(_ORDINARY[node.op], node.args, node.size) if node.op in _ORDINARY else node


def _finite(values: Floats) -> Floats:
    return np.nan_to_num(values, posinf=0.0, neginf=0.0)


def _rising_part(left: Floats, right: Floats) -> Floats:
    """Rows whose outer products add up to the positive part of `left.T @ right`."""
    basis = np.linalg.qr(np.vstack([left, right]).T)[0]
    small = (left @ basis).T @ (right @ basis)
    sizes, vectors = np.linalg.eigh((small + small.T) / 2)
    rising = sizes > 1e-12 * np.abs(sizes).max()
    return (basis @ (vectors[:, rising] * np.sqrt(sizes[rising]))).T
