"""Arithmetic on terms that keeps constant zeros out of the graph."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array

from mdco import graph
from mdco.arrays import Bools, Ints, Sparse, segment_lanes
from mdco.graph import Node, Term

Block = tuple[Ints, Ints, Term]  # rows, columns and entries
Vector = Sequence[Term]  # a term for each axis

# Entries of B are of order one, so this is what rounding leaves where they cancel.
_CANCELLED = 1e-14


def is_zero(term: Term) -> bool:
    return not isinstance(term, Node) and not np.any(term)


def nonzero(term: Term) -> Bools:
    """The lanes that are not plainly 0 at every design."""
    if not isinstance(term, Node):
        return np.atleast_1d(term) != 0
    found: dict[Node, Bools] = {}
    for node in graph.ordered([term]):
        args = [found[arg] for arg in node.args]
        match node.op:
            case "const":
                lanes = node.data != 0
            case "gather":
                lanes = args[0][node.data]
            case "concat":
                lanes = np.concatenate(args)
            case "linear":
                lanes = abs(node.data) @ args[0] > 0
            case "add" | "sub":
                lanes = args[0] | args[1]
            case "mul":
                lanes = args[0] & args[1]
            case "neg" | "abs" | "div" | "whole":
                lanes = args[0]
            case _:
                lanes = np.True_
        found[node] = np.broadcast_to(lanes, node.size)
    return found[term]


def plus(*terms: Term) -> Term:
    total, *rest = [term for term in terms if not is_zero(term)] or terms[:1]
    for term in rest:
        total = total + term
    return total


def times(a: Term, b: Term) -> Term:
    if is_zero(a) or is_zero(b):
        return np.zeros(max(graph.size_of(a), graph.size_of(b)))
    return a * b


def dot(a: Vector, b: Vector) -> Term:
    return plus(*(times(*pair) for pair in zip(a, b, strict=True)))


def cross(a: Vector, b: Vector) -> list[Term]:
    return [plus(times(a[i - 2], b[i - 1]), -times(a[i - 1], b[i - 2])) for i in range(3)]


def gathered(vector: Vector, lanes: Ints) -> list[Term]:
    return [graph.gather(part, lanes) for part in vector]


def scattered(term: Term, lanes: Ints, size: int) -> Term:
    """The term in some of `size` lanes, and 0 in the rest."""
    places = np.full(size, len(lanes))
    places[lanes] = np.arange(len(lanes))
    if len(lanes) == size:
        return graph.gather(term, places)
    return graph.gather(graph.concat([graph.spread(term, len(lanes)), 0.0]), places)


def summed(term: Term, lanes: Ints, size: int) -> Term:
    """Each lane of the term, added to one of `size` lanes."""
    count = len(lanes)
    return mapped(csr_array((np.ones(count), (lanes, np.arange(count))), (size, count)), term)


def mapped(matrix: Sparse, term: Term) -> Term:
    if is_zero(term) or not matrix.nnz:
        return np.zeros(matrix.shape[0])
    return graph.linear(matrix, term)


def is_positive(term: Term) -> Term:
    """A test that solvers do not take for a jump: it marks only what is absent or undefined."""
    return graph.apply("eq", graph.apply("sign", term), 1.0)


def only_if(test: Term, term: Term) -> Term:
    """Undefined where the test fails."""
    return graph.apply("where", test, term, np.nan)


def in_each_case(term: Term, cases: int) -> Term:
    """From a lane an item to the layout (items, cases)."""
    return graph.gather(term, np.repeat(np.arange(graph.size_of(term)), cases))


def case_lanes(items: Ints, cases: int) -> Ints:
    """The lanes of some items in the layout (items, cases)."""
    return (items[:, None] * cases + np.arange(cases)).ravel()


@dataclass(frozen=True, eq=False)
class TermMatrix:
    """A sparse matrix whose entries may depend on variables."""

    rows: Ints
    columns: Ints
    entries: Term
    shape: tuple[int, int]

    @classmethod
    def of(cls, blocks: Sequence[Block], shape: tuple[int, int]) -> "TermMatrix":
        kept: list[Block] = [(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))]
        for rows, columns, entries in blocks:
            entries = graph.spread(entries, len(rows))
            some = np.arange(len(rows)) if isinstance(entries, Node) else np.flatnonzero(entries)
            kept.append((rows[some], columns[some], graph.gather(entries, some)))
        all_rows, all_columns, all_entries = zip(*kept, strict=True)
        entries = graph.concat(all_entries)
        return cls(np.concatenate(all_rows), np.concatenate(all_columns), entries, shape)

    @classmethod
    def stacked(cls, parts: Sequence["TermMatrix"]) -> "TermMatrix":
        """One below another."""
        firsts = np.cumsum([0, *(part.shape[0] for part in parts)])
        return cls(
            np.concatenate([part.rows + first for part, first in zip(parts, firsts, strict=False)]),
            np.concatenate([part.columns for part in parts]),
            graph.concat([part.entries for part in parts]),
            (int(firsts[-1]), parts[0].shape[1]),
        )

    @property
    def block(self) -> Block:
        return self.rows, self.columns, self.entries

    def __add__(self, other: "TermMatrix") -> "TermMatrix":
        return TermMatrix.of([self.block, other.block], self.shape)._merged()

    def __matmul__(self, other: "TermMatrix") -> "TermMatrix":
        by_row = np.argsort(other.rows, kind="stable")
        counts = np.bincount(other.rows, minlength=other.shape[0])
        left, places = segment_lanes(counts[self.columns])
        right = by_row[(np.cumsum(counts) - counts)[self.columns[left]] + places]
        entries = graph.gather(self.entries, left) * graph.gather(other.entries, right)
        shape = (self.shape[0], other.shape[1])
        return TermMatrix(self.rows[left], other.columns[right], entries, shape)._merged()

    def _merged(self) -> "TermMatrix":
        """With one entry in each place."""
        places, lanes = np.unique(self.rows * self.shape[1] + self.columns, return_inverse=True)
        entries = summed(self.entries, lanes, len(places))
        if not isinstance(entries, Node):
            entries = np.where(np.abs(entries) < _CANCELLED, 0.0, entries)
        rows, columns = np.divmod(places, max(1, self.shape[1]))
        return TermMatrix.of([(rows, columns, entries)], self.shape)

    def transposed(self) -> "TermMatrix":
        return TermMatrix(self.columns, self.rows, self.entries, (self.shape[1], self.shape[0]))

    def with_rows(self, chosen: Ints) -> "TermMatrix":
        """Row i of the result is row `chosen[i]`; none may repeat."""
        places = np.full(self.shape[0], -1)
        places[chosen] = np.arange(len(chosen))
        kept = np.flatnonzero(places[self.rows] >= 0)
        entries = graph.gather(self.entries, kept)
        shape = (len(chosen), self.shape[1])
        return TermMatrix(places[self.rows[kept]], self.columns[kept], entries, shape)

    def with_columns(self, chosen: Ints) -> "TermMatrix":
        return self.transposed().with_rows(chosen).transposed()

    def times(self, term: Term, cases: int) -> Term:
        """The product with a term of the layout (columns, cases), as (rows, cases)."""
        height, width = self.shape[0] * cases, self.shape[1] * cases
        if is_zero(term) or not len(self.rows):
            return np.zeros(height)
        rows, columns = case_lanes(self.rows, cases), case_lanes(self.columns, cases)
        entries = in_each_case(self.entries, cases)
        if isinstance(entries, Node):
            term, width = entries * graph.gather(term, columns), len(rows)
            columns, entries = np.arange(width), np.ones(width)
        return graph.linear(csr_array((entries, (rows, columns)), shape=(height, width)), term)


@dataclass(frozen=True, eq=False)
class Rows:
    """The matrix B' diag(k) B, by its rows of B over the DOFs and the k of each."""

    matrix: TermMatrix
    weights: Term

    def __len__(self) -> int:
        return self.matrix.shape[0]

    @classmethod
    def stacked(cls, parts: Sequence["Rows"]) -> "Rows":
        weights = graph.concat([graph.spread(part.weights, len(part)) for part in parts])
        return cls(TermMatrix.stacked([part.matrix for part in parts]), weights)

    @classmethod
    def of_form(cls, bases: Sequence[TermMatrix], form: Callable[[int, int], Term]) -> "Rows":
        """The sum of form(a, b) y[a] y[b], for a symmetric form and y[a] given by `bases[a]`.

        The rows are each y[a], then each y[a] + y[b] in the order of `combinations`.
        """
        places = range(len(bases))
        singles = [
            cls(bases[a], plus(form(a, a), *(-form(*sorted((a, b))) for b in places if b != a)))
            for a in places
        ]
        pairs = [cls(bases[a] + bases[b], form(a, b)) for a, b in combinations(places, 2)]
        return cls.stacked(singles + pairs)
