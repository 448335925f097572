"""Reads a model's graph as affine functions, where its structure proves that they are."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from mdco import graph
from mdco.arrays import Floats, Ints, Sparse, segment_lanes
from mdco.graph import Node
from mdco.graph.plain import compute
from mdco.problem import Problem

# A sum that is this small beside its terms is rounding error, as 0.1 + 0.2 - 0.3 is.
_CANCELLED = 1e-15


@dataclass(frozen=True)
class Affine:
    """Lanes `matrix @ columns + constant`. The constant is NaN in a lane that is not affine."""

    matrix: Sparse
    constant: Floats

    @property
    def varies(self) -> np.ndarray:
        return (np.diff(self.matrix.indptr) > 0) | np.isnan(self.constant)

    def take(self, lanes: Ints) -> "Affine":
        return Affine(self.matrix[lanes], self.constant[lanes])

    def times(self, factors: Floats) -> "Affine":
        matrix = self.matrix.copy()
        matrix.data *= np.repeat(factors, np.diff(matrix.indptr))
        matrix.eliminate_zeros()
        return Affine(matrix, self.constant * factors)

    def mapped(self, matrix: Sparse) -> "Affine":
        return Affine(sparse.csr_array(matrix @ self.matrix), matrix @ self.constant)

    def __neg__(self) -> "Affine":
        return Affine(-self.matrix, -self.constant)

    def __add__(self, other: "Affine") -> "Affine":
        constant = self.constant + other.constant
        constant[np.abs(constant) < _CANCELLED * np.abs(other.constant)] = 0.0
        return Affine(self.matrix + other.matrix, constant)


@dataclass(frozen=True)
class LinearModel:
    """The columns are the features, then a ceiling for each `abs`, `max` and negated `min`.

    `rows` has the constraints' excesses, then the rows that hold each ceiling above its pieces.
    """

    objective: Affine  # to be minimised
    rows: Affine
    is_equality: np.ndarray


_models: "WeakKeyDictionary[Problem, LinearModel | None]" = WeakKeyDictionary()


def is_linear(problem: Problem) -> bool:
    """Whether the model is linear in its variables and its choices' fields, convex kinks apart."""
    return linear_model(problem) is not None


def linear_model(problem: Problem) -> LinearModel | None:
    if problem not in _models:
        with np.errstate(all="ignore"):
            _models[problem] = _read(problem)
    return _models[problem]


def _read(problem: Problem) -> LinearModel | None:
    formulation = problem.formulation
    roots = formulation.roots
    if graph.procedures(roots):
        return None
    reader = _Reader(graph.ordered(roots), *problem.variables.feature_bounds)
    objective = reader.read(formulation.objective).times(np.array([problem.sign]))
    if not np.isfinite(objective.constant).all():
        return None
    excess = reader.read(formulation.lesser) + -reader.read(formulation.greater)
    rows = _stacked([excess, *reader.piece_rows])
    is_equality = np.zeros(len(rows.constant), dtype=bool)
    is_equality[: problem.constraint_count] = problem.is_equality
    # A ceiling equals its kink only if nothing gains from raising it.
    first = problem.variables.feature_count
    uses = _stacked([objective, excess, -excess.take(np.flatnonzero(problem.is_equality))])
    uses = _stacked([uses, *reader.pieces])
    is_convex = (uses.matrix[:, first:].data >= 0).all()
    if np.isnan(rows.constant).any() or not np.isfinite(uses.matrix.data).all() or not is_convex:
        return None
    return LinearModel(objective, rows, is_equality)


def _stacked(parts: list[Affine]) -> Affine:
    matrix = sparse.vstack([part.matrix for part in parts], format="csr")
    return Affine(matrix, np.concatenate([part.constant for part in parts]))


class _Reader:
    def __init__(self, nodes: list[Node], lower: Floats, upper: Floats):
        self.pieces: list[Affine] = []
        self.piece_rows: list[Affine] = []
        self._fixed = np.where(lower == upper, lower, np.nan)
        self._used = len(lower)
        self._width = len(lower) + sum(node.size for node in nodes if node.operation.kink)
        self._known: dict[Node, Affine] = {}

    def read(self, root: Node) -> Affine:
        for node in graph.ordered([root]):
            if node not in self._known:
                self._known[node] = self._form(node, [self._known[arg] for arg in node.args])
        return self._known[root]

    def _form(self, node: Node, args: list[Affine]) -> Affine:
        match node.op:
            case "const":
                return self._constants(node.data)
            case "features":
                fixed = self._fixed[node.data]
                free = self._columns(node.data).times(1.0 * np.isnan(fixed))
                return Affine(free.matrix, np.nan_to_num(fixed))
            case "gather":
                return args[0].take(node.data)
            case "concat":
                return _stacked(args)
            case "linear":
                return args[0].mapped(node.data)
            case "sum":
                lanes = np.arange(node.args[0].size)
                shape = (node.size, len(lanes))
                return args[0].mapped(sparse.csr_array((1.0 + 0 * lanes, lanes, node.data), shape))
        if not any(arg.varies.any() for arg in args):
            values = [arg.constant[:, None] for arg in args]
            return self._constants(compute(node, values, np.empty((0, 1)))[:, 0])
        if node.op in ("largest", "smallest"):
            owners, _ = segment_lanes(np.diff(node.data))
            return self._kink(node, args[0], owners)
        if node.op == "prod":
            return self._constants(np.full(node.size, np.nan))
        lanes = np.arange(node.size)
        spread = [a if len(a.constant) == node.size else a.take(0 * lanes) for a in args]
        return self._elementwise(node, *spread)

    def _elementwise(self, node: Node, a: Affine, *others: Affine) -> Affine:
        b = others[0] if others else -a
        lanes = np.arange(node.size)
        match node.op:
            case "whole":
                return a
            case "neg":
                return b
            case "add":
                return a + b
            case "sub":
                return a + -b
            case "mul":
                pair, swap = _stacked([a, b]), node.size * b.varies
                return pair.take(lanes + swap).times(_values(pair.take(lanes + node.size - swap)))
            case "div":
                return a.times(np.where(b.constant == 0, np.nan, 1 / _values(b)))
            case "pow":
                return a.times(np.where(_values(b) == 1, 1.0, np.nan))
            case "where":
                taken = _stacked(list(others)).take(lanes + node.size * (a.constant == 0))
                return taken.times(1 + 0 * _values(a))
            case "abs" | "max" | "min":
                return self._kink(node, _stacked([a, b]), np.tile(lanes, 2))
        return self._constants(np.full(node.size, np.nan))

    def _kink(self, node: Node, pieces: Affine, owners: Ints) -> Affine:
        is_lowest = node.operation.kink < 0
        ceilings = self._columns(self._used + np.arange(node.size))
        self._used += node.size
        self.pieces.append(-pieces if is_lowest else pieces)
        self.piece_rows.append(self.pieces[-1] + -ceilings.take(owners))
        return -ceilings if is_lowest else ceilings

    def _constants(self, values: Floats) -> Affine:
        return Affine(sparse.csr_array((len(values), self._width)), np.array(values, dtype=float))

    def _columns(self, columns: Ints) -> Affine:
        size = len(columns)
        indices = np.where(columns < 0, columns + len(self._fixed), columns)
        entries = np.ones(size), indices, np.arange(size + 1)
        return Affine(sparse.csr_array(entries, shape=(size, self._width)), np.zeros(size))


def _values(form: Affine) -> Floats:
    """Each lane's value, or NaN where it varies."""
    return np.where(form.varies, np.nan, form.constant)
