"""Gradients and Jacobians at a point: the chain rule over a graph's edges."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from mdco import graph
from mdco.arrays import Floats, Ints, Matrix, Sparse, offsets_of
from mdco.compiler.array_code import as_slice
from mdco.compiler.edges import NO_SLOT, Edge, Edges, Opaque
from mdco.compiler.program import Program
from mdco.compiler.simplify import simplify
from mdco.graph import Node
from mdco.graph.operations import ELEMENTWISE
from mdco.graph.plain import evaluate_plainly

# Up to this many slots, dense products cost less than building sparse matrices does.
_MOST_DENSE_SLOTS = 160
# Fewer entries are carried along more cheaply than they are set aside.
_MOST_CARRIED = 20_000


class Derivatives:
    """The derivatives of one node's lanes with respect to the features."""

    def __init__(self, output: Node, feature_count: int):
        self._graph = Edges(simplify([output])[0], feature_count)
        self._feature_count = feature_count
        self._edges = self._graph.edges
        self._opaques = self._graph.opaques

    def gradient(self, features: Floats) -> Floats:
        """For an output with one lane."""
        if self._opaques or self._is_small:
            first = np.zeros(1, dtype=np.intp)
            row = self.jacobian(features, 1, first, first, np.ones(1))
            return row[0] if isinstance(row, np.ndarray) else row.toarray()[0]
        return self.weighted_gradient(features, np.ones(1))

    def weighted_gradient(self, features: Floats, weights: Floats) -> Floats:
        """Of a weighted sum of the lanes, by one sweep from the output back to the features."""
        gradient = self._sweep(self._slopes.at(features), weights, np.multiply)
        if np.isfinite(gradient.sum()):
            return gradient
        slopes = evaluate_plainly(self._slopes.outputs, features)
        return self._sweep(slopes, weights, ELEMENTWISE["times"])

    def jacobian(
        self, features: Floats, count: int, rows: Ints, lanes: Ints, weights: Floats
    ) -> Matrix:
        """The derivatives of `count` sums: row `rows[i]` holds `weights[i]` times `lanes[i]`."""
        slots = self._graph.output_slots[lanes]
        if np.count_nonzero(constant := slots == NO_SLOT):
            rows, slots, weights = rows[~constant], slots[~constant], weights[~constant]
        slopes, *inputs = self._all_slopes.at(features)
        finite = np.isfinite(slopes).all()
        if finite and self._is_small:
            jacobian = self._dense_jacobian(slopes, inputs, count, rows, slots, weights)
            if not self._opaques or np.isfinite(jacobian).all():
                return jacobian
        if not finite:
            slopes = evaluate_plainly(self._all_slopes.outputs[:1], features)[0]
        with np.errstate(all="ignore"):
            by_sources = self._by_sources(slopes, count, rows, slots, weights)
            return self._through_procedures(by_sources, inputs)

    @cached_property
    def _is_small(self) -> bool:
        return self._graph.slot_count <= _MOST_DENSE_SLOTS

    @cached_property
    def _slopes(self) -> Program:
        """Each edge's slopes, and then each procedure's inputs."""
        inputs = [opaque.inputs for opaque in self._opaques]
        return Program([*(edge.slopes for edge in self._edges), *inputs])

    @cached_property
    def _all_slopes(self) -> Program:
        """All the slopes as one array, and then each procedure's inputs."""
        slopes = graph.concat(
            [graph.spread(edge.slopes, len(edge.targets)) for edge in self._edges]
        )
        return Program([slopes, *(opaque.inputs for opaque in self._opaques)])

    @cached_property
    def _ends(self) -> tuple[Ints, Ints]:
        none = np.empty(0, dtype=np.intp)
        return (
            np.concatenate([none, *(edge.targets for edge in self._edges)]),
            np.concatenate([none, *(edge.sources for edge in self._edges)]),
        )

    @cached_property
    def _dense_places(self) -> Ints:
        targets, sources = self._ends
        return targets * self._graph.slot_count + sources

    @cached_property
    def _sweep_steps(self) -> list[tuple[Any, Any]]:
        return [(_target_index(edge), as_slice(edge.sources)) for edge in self._edges]

    def _sweep(self, slopes: list[Floats], weights: Floats, multiply: Callable[..., Any]) -> Floats:
        adjoints = np.zeros(self._graph.slot_count + 1)  # the last takes what goes to `NO_SLOT`
        np.add.at(adjoints, self._graph.output_slots, weights)
        opaques = list(zip(self._opaques, slopes[len(self._edges) :], strict=True))
        with np.errstate(all="ignore"):
            for place in range(len(self._edges) - 1, -2, -1):
                while opaques and opaques[-1][0].edges_before > place:
                    _pull_back(adjoints, *opaques.pop())
                if place < 0:
                    break
                targets, sources = self._sweep_steps[place]
                shares = multiply(adjoints[targets], slopes[place])
                if isinstance(sources, slice):
                    adjoints[sources] += shares
                else:
                    np.add.at(adjoints, sources, np.broadcast_to(shares, sources.shape))
        return adjoints[: self._feature_count]

    def _dense_jacobian(
        self,
        slopes: Floats,
        inputs: list[Floats],
        count: int,
        rows: Ints,
        slots: Ints,
        weights: Floats,
    ) -> Floats:
        size, first = self._graph.slot_count, self._feature_count
        local = np.bincount(self._dense_places, slopes, size * size).reshape(size, size)
        local = local.astype(float, copy=False)  # with no slopes at all, `bincount` gives integers
        pending = np.bincount(rows * size + slots, weights, count * size).reshape(count, size)
        if count and size and not self._opaques:  # the chain rule is then one back substitution
            from scipy.linalg.blas import dtrsm

            return dtrsm(1.0, -local.T, pending.T, diag=1)[:first].T.copy()
        unopened = dict(enumerate(self._opaques))
        jacobian = pending[:, :first].astype(float)
        with np.errstate(all="ignore"):
            for _ in range(size):
                if not pending[:, first:].any():
                    break
                for place, opaque in list(unopened.items()):
                    if pending[:, opaque.output_slots].any():
                        reads = unopened.pop(place).input_slots[:, None] == np.arange(size)
                        local[opaque.output_slots] = (
                            opaque.procedure.jacobian(inputs[place]) @ reads
                        )
                pending = pending[:, first:] @ local[first:]
                jacobian += pending[:, :first]
        return jacobian

    @cached_property
    def _sparse_pattern(self) -> tuple[Ints, Ints, Ints]:
        """The order of the slopes in a CSR matrix, and its indices and offsets.

        A slope of 1 from each source to itself goes first, to keep what has arrived there.
        """
        own = np.arange(self._graph.source_count)
        targets, sources = (np.concatenate([own, ends]) for ends in self._ends)
        order = np.argsort(targets, kind="stable")
        offsets = offsets_of(np.bincount(targets, minlength=self._graph.slot_count))
        return order, sources[order].astype(np.int32), offsets.astype(np.int32)

    def _by_sources(
        self, slopes: Floats, count: int, rows: Ints, slots: Ints, weights: Floats
    ) -> Sparse:
        """The derivatives by the sources of `count` sums, and below them of procedures' inputs."""
        from scipy.sparse import csr_array

        size, sources = self._graph.slot_count, self._graph.source_count
        order, indices, offsets = self._sparse_pattern
        slopes = np.concatenate([np.ones(sources), slopes])[order]
        local = csr_array((slopes, indices.copy(), offsets.copy()), shape=(size, size))
        local.eliminate_zeros()  # so that an unused branch's NaN is never multiplied
        inputs = np.concatenate([slots[:0], *(opaque.input_slots for opaque in self._opaques)])
        varying = np.flatnonzero(inputs != NO_SLOT)
        places = np.concatenate([rows, count + varying]), np.concatenate([slots, inputs[varying]])
        weights = np.concatenate([weights, np.ones(len(varying))])
        # With wider indices than its own, `local` would be converted for each product.
        narrow = tuple(place.astype(np.int32) for place in places)
        pending = _carried(
            csr_array((weights, narrow), shape=(count + len(inputs), size)), local, sources
        )
        arrays = pending.data, pending.indices, pending.indptr
        return csr_array(arrays, shape=(pending.shape[0], sources))

    def _through_procedures(self, by_sources: Sparse, inputs: list[Floats]) -> Matrix:
        from scipy.sparse import csr_array

        end = by_sources.shape[0]
        result = by_sources[: end - sum(map(len, inputs))] if inputs else by_sources
        # A later procedure may read an earlier one's outputs, so the last goes first.
        for opaque, values in zip(self._opaques[::-1], inputs[::-1], strict=True):
            tangents, end = by_sources[end - len(values) : end], end - len(values)
            outputs = csr_array(result[:, opaque.output_slots])
            result = result[:, : opaque.output_slots.start]
            columns = np.flatnonzero(np.bincount(tangents.indices))
            if outputs.nnz and len(columns):
                block = opaque.procedure.chain(values, outputs, tangents[:, columns])
                result = _add_block(result, block, columns)
        return result


def _pull_back(adjoints: Floats, opaque: Opaque, inputs: Floats) -> None:
    """Carries the adjoints of a procedure's outputs to its inputs."""
    from scipy.sparse import csr_array, eye_array

    if (outputs := csr_array(adjoints[None, opaque.output_slots])).nnz:
        shares = opaque.procedure.chain(inputs, outputs, eye_array(len(inputs), format="csr"))
        np.add.at(adjoints, opaque.input_slots, shares[0])


def _carried(pending: Sparse, local: Sparse, sources: int) -> Sparse:
    """Multiplies by `local` until only sources are left. Many that have arrived are set aside."""
    arrived = []
    while (open_count := np.count_nonzero(is_open := pending.indices >= sources)) > 0:
        if pending.nnz - open_count > max(_MOST_CARRIED, open_count):
            arrived.append(pending.copy())
            arrived[-1].data[is_open], pending.data[~is_open] = 0.0, 0.0
            arrived[-1].eliminate_zeros()
            pending.eliminate_zeros()
        pending = pending @ local
    return sum(arrived, pending)


def _target_index(edge: Edge) -> int | slice | Ints:
    return int(edge.targets[0]) if edge.targets[0] == edge.targets[-1] else as_slice(edge.targets)


def _add_block(matrix: Matrix, block: Floats, columns: Ints) -> Matrix:
    """Adds a dense block to some columns. The sum is dense if the block fills much of it."""
    if isinstance(matrix, np.ndarray):
        matrix[:, columns] += block
        return matrix
    width = matrix.shape[1]
    if 3 * len(columns) < width:
        return matrix + dense_to_sparse(block, columns, width)
    total = block
    if len(columns) < width:
        total = np.zeros(matrix.shape)
        total[:, columns] = block
    entries = matrix.tocoo()
    np.add.at(total, (entries.row, entries.col), entries.data)
    return total


def dense_to_sparse(block: Floats, columns: Ints, width: int) -> Sparse:
    """A CSR matrix that stores every entry of the block, which is far quicker than sifting it."""
    from scipy.sparse import csr_array

    index_type = np.int32 if block.size < 2**31 else np.int64
    indices = np.tile(columns.astype(index_type), len(block))
    offsets = len(columns) * np.arange(len(block) + 1, dtype=index_type)
    return csr_array((block.ravel(), indices, offsets), shape=(len(block), width))
