"""Reads a graph as affine functions of its features, where its structure proves that they are."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mdco.arrays import Bools, Floats, Ints, Sparse, offsets_of, segment_lanes
from mdco.graph.nodes import Node
from mdco.graph.plain import compute
from mdco.graph.walk import ordered

# A sum that is this small beside its terms is rounding error, as 0.1 + 0.2 - 0.3 is.
_CANCELLED = float(np.finfo(float).eps)
_NODES_BETWEEN_LOOKS = 1_000
_NO_PLACES, _NO_WEIGHTS = np.empty(0, dtype=np.intp), np.empty(0)


@dataclass
class Affine:
    """Each lane is a constant, NaN if the lane is not affine, plus weights times columns.

    The entries are a plain list, in which repeats add up: a model that a program wrote has a
    node for every term, and a sparse matrix takes twenty times as long to make.
    """

    constant: Floats
    size: Floats  # of the terms that the constant was summed from, which sets its rounding error
    lanes: Ints
    columns: Ints
    weights: Floats

    @classmethod
    def of_constants(cls, values: Floats) -> "Affine":
        return cls(values, np.abs(values), _NO_PLACES, _NO_PLACES, _NO_WEIGHTS)

    @classmethod
    def of_columns(cls, columns: Ints) -> "Affine":
        zeros = np.zeros(len(columns))
        return cls(zeros, zeros, np.arange(len(columns)), columns, zeros + 1)

    @classmethod
    def stacked(cls, parts: Sequence["Affine"]) -> "Affine":
        firsts = offsets_of(np.array([len(part) for part in parts], dtype=np.intp)).tolist()
        return cls(
            np.concatenate([part.constant for part in parts]),
            np.concatenate([part.size for part in parts]),
            np.concatenate([p.lanes + first for p, first in zip(parts, firsts, strict=False)]),
            np.concatenate([part.columns for part in parts]),
            np.concatenate([part.weights for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.constant)

    @cached_property
    def merged(self) -> "Affine":
        """The same with its entries in order, none repeated and none zero."""
        if not len(self.lanes):
            return self
        keys = self.lanes.astype(np.int64) * (int(self.columns.max()) + 1) + self.columns
        _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
        weights = np.bincount(groups, self.weights).astype(float)
        kept = ~(np.abs(weights) <= _CANCELLED * np.bincount(groups, np.abs(self.weights)))
        kept |= np.isinf(weights)
        lanes, columns = self.lanes[firsts[kept]], self.columns[firsts[kept]]
        return Affine(self.constant, self.size, lanes, columns, weights[kept])

    @cached_property
    def _offsets(self) -> Ints:
        return offsets_of(np.bincount(self.merged.lanes, minlength=len(self)))

    @property
    def varies(self) -> Bools:
        return (np.diff(self._offsets) > 0) | np.isnan(self.constant)

    @property
    def values(self) -> Floats:
        """Each lane's value, or NaN where it varies."""
        return np.where(self.varies, np.nan, self.constant) if len(self.lanes) else self.constant

    @property
    def net_constant(self) -> Floats:
        return np.where(np.abs(self.constant) < _CANCELLED * self.size, 0.0, self.constant)

    def matrix(self, width: int) -> Sparse:
        from scipy.sparse import csr_array

        entries = self.merged.weights, self.merged.columns, self._offsets
        return csr_array(entries, shape=(len(self), width))

    def take(self, lanes: Ints) -> "Affine":
        merged, firsts = self.merged, self._offsets[lanes]
        owners, places = segment_lanes(self._offsets[lanes + 1] - firsts)
        picked = firsts[owners] + places
        entries = owners, merged.columns[picked], merged.weights[picked]
        return Affine(self.constant[lanes], self.size[lanes], *entries)

    def times(self, factors: Floats) -> "Affine":
        entries = self.lanes, self.columns, self.weights * factors[self.lanes]
        return Affine(self.constant * factors, self.size * np.abs(factors), *entries)

    def summed(self, offsets: Ints) -> "Affine":
        owners, count = segment_lanes(np.diff(offsets))[0], len(offsets) - 1
        constant, size = (1.0 * np.bincount(owners, v, count) for v in (self.constant, self.size))
        return Affine(constant, size, owners[self.lanes], self.columns, self.weights).merged

    def __neg__(self) -> "Affine":
        return Affine(-self.constant, self.size, self.lanes, self.columns, -self.weights)

    def __add__(self, other: "Affine") -> "Affine":
        return Affine(
            self.constant + other.constant,
            self.size + other.size,
            np.concatenate((self.lanes, other.lanes)),
            np.concatenate((self.columns, other.columns)),
            np.concatenate((self.weights, other.weights)),
        )


class AffineReader:
    """The columns are the features, then a ceiling for each `abs`, `max` and negated `min`.

    `fixed` has the value of each feature that can have only one, and NaN for the others.
    `look` is called now and then, and may raise to end the reading.
    """

    def __init__(self, fixed: Floats, look: Callable[[], object] = lambda: None):
        self.width = len(fixed)
        self.pieces: list[Affine] = []  # what each kink's ceilings are the largest of
        self.piece_rows: list[Affine] = []  # those pieces less their ceilings
        self._fixed = fixed
        self._look = look

    def read(self, roots: Sequence[Node]) -> list[Affine] | None:
        """None if some lane of a root is not affine, or is undefined."""
        forms = self.read_lanes(roots)
        return None if any(np.isnan(form.constant).any() for form in forms) else forms

    @np.errstate(all="ignore")
    def read_lanes(self, roots: Sequence[Node]) -> list[Affine]:
        nodes = ordered(roots)
        uses = Counter([*roots, *(arg for node in nodes for arg in node.args)])
        known: dict[Node, Affine] = {}
        for count, node in enumerate(nodes, 1):
            form = self._form(node, [known[arg] for arg in node.args])
            # Repeats would double with each step that uses a form twice.
            known[node] = form.merged if uses[node] > 1 and len(form.lanes) > len(form) else form
            for arg in node.args:
                uses[arg] -= 1
                if not uses[arg]:
                    del known[arg]
            if not count % _NODES_BETWEEN_LOOKS:
                self._look()
        return [known[root] for root in roots]

    def _form(self, node: Node, args: list[Affine]) -> Affine:
        match node.op:
            case "const":
                return Affine.of_constants(node.data)
            case "features":
                return self._features(node.data % len(self._fixed))
            case "gather":
                return args[0].take(node.data)
            case "concat":
                return Affine.stacked(args)
            case "linear":
                return (
                    args[0].take(node.data.indices).times(node.data.data).summed(node.data.indptr)
                )
            case "sum":
                return args[0].summed(node.data)
            case "call":
                return _not_affine(node)
            case "whole":
                return args[0]
            case "neg":
                return -args[0]
            case "add" | "sub" | "mul":
                a, b = _spread(node, args)
                return _product(a, b) if node.op == "mul" else a + (b if node.op == "add" else -b)
        if not any(arg.varies.any() for arg in args):
            values = [arg.constant[:, None] for arg in args]
            return Affine.of_constants(compute(node, values, np.empty((0, 1)))[:, 0])
        return self._of_varying(node, args)

    def _features(self, columns: Ints) -> Affine:
        fixed, form = self._fixed[columns], Affine.of_columns(columns)
        if (is_free := np.isnan(fixed)).all():
            return form
        return form.times(1.0 * is_free) + Affine.of_constants(np.where(is_free, 0.0, fixed))

    def _of_varying(self, node: Node, args: list[Affine]) -> Affine:
        lanes = np.arange(node.size)
        match node.op:
            case "largest" | "smallest":
                return self._kink(node, args[0], segment_lanes(np.diff(node.data))[0])
            case "abs" | "max" | "min":
                pieces = [args[0], -args[0]] if node.op == "abs" else _spread(node, args)
                return self._kink(node, Affine.stacked(pieces), np.tile(lanes, 2))
            case "div":
                a, b = _spread(node, args)
                return a.times(np.where(b.constant == 0, np.nan, 1 / b.values))
            case "pow":
                a, b = _spread(node, args)
                return a.times(np.where(b.values == 1, 1.0, np.nan))
            case "where":
                test, *branches = _spread(node, args)
                taken = Affine.stacked(branches).take(lanes + node.size * (test.constant == 0))
                return taken.times(1 + 0 * test.values)
        return _not_affine(node)

    def _kink(self, node: Node, pieces: Affine, owners: Ints) -> Affine:
        is_lowest = node.operation.kink < 0
        ceilings = Affine.of_columns(self.width + np.arange(node.size))
        self.width += node.size
        self.pieces.append(-pieces if is_lowest else pieces)
        self.piece_rows.append(self.pieces[-1] + -ceilings.take(owners))
        return -ceilings if is_lowest else ceilings


def _not_affine(node: Node) -> Affine:
    return Affine.of_constants(np.full(node.size, np.nan))


def _spread(node: Node, args: list[Affine]) -> list[Affine]:
    return [a if len(a) == node.size else a.take(np.zeros(node.size, np.intp)) for a in args]


def _product(a: Affine, b: Affine) -> Affine:
    if not (len(a.lanes) and len(b.lanes)):
        return a.times(b.constant) if len(a.lanes) else b.times(a.constant)
    pair, lanes, swap = Affine.stacked([a, b]), np.arange(len(a)), len(a) * b.varies
    return pair.take(lanes + swap).times(pair.take(lanes + len(a) - swap).values)
