"""Arithmetic on terms that keeps constant zeros out of the graph."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from mdco import graph
from mdco.arrays import Ints
from mdco.graph import Node, Term

Block = tuple[Ints, Ints, Term]  # rows, columns and entries


def is_zero(term: Term) -> bool:
    return not isinstance(term, Node) and not np.any(term)


def plus(*terms: Term) -> Term:
    total, *rest = [term for term in terms if not is_zero(term)] or terms[:1]
    for term in rest:
        total = total + term
    return total


def times(a: Term, b: Term) -> Term:
    if is_zero(a) or is_zero(b):
        return np.zeros(max(graph.size_of(a), graph.size_of(b)))
    return a * b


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
        kept = []
        for rows, columns, entries in blocks:
            entries = graph.spread(entries, len(rows))
            some = np.arange(len(rows)) if isinstance(entries, Node) else np.flatnonzero(entries)
            kept.append((rows[some], columns[some], graph.gather(entries, some)))
        all_rows, all_columns, all_entries = zip(*kept, strict=True)
        entries = graph.concat(all_entries)
        return cls(np.concatenate(all_rows), np.concatenate(all_columns), entries, shape)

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
