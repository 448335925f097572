"""Gauss-Jordan elimination of a few linear constraints, whose entries may depend on variables."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from mdco import graph
from mdco.arrays import Floats, Ints
from mdco.graph import Node, Term
from mdco.mechanics.terms import TermMatrix

_CANCELLED = 1e-9


class _Entry(NamedTuple):
    term: Term
    tried: Floats  # at the trial designs, which choose the pivots and show what cancels


class Elimination(NamedTuple):
    """C q = 0 as q[dependent] = `solved` q. Where C' x = r, x is `multipliers` r."""

    dependent: Ints
    solved: TermMatrix
    multipliers: TermMatrix
    redundant: list[int]  # the rows of C that follow from earlier ones


def eliminate(constraints: TermMatrix, tried: Floats, preferences: Floats) -> Elimination:
    """`tried` is (designs, entries). A column with a high preference is sooner made dependent."""
    count, width = constraints.shape
    # Column -1 - i says how much of the constraint i a row holds.
    rows = [{-1 - row: _Entry(1.0, np.ones(len(tried)))} for row in range(count)]
    for lane, (row, column) in enumerate(zip(constraints.rows, constraints.columns, strict=True)):
        if (np.abs(tried[:, lane]) > _CANCELLED).any():
            term = graph.gather(constraints.entries, np.array([lane]))
            rows[row][int(column)] = _Entry(term, tried[:, lane])
    reduced: dict[int, dict[int, _Entry]] = {}  # by pivot, whose entry of 1 is left out
    holders: dict[int, set[int]] = defaultdict(set)
    redundant = []
    for number, row in enumerate(rows):
        for column in [column for column in row if column in reduced]:
            _subtract(row, row.pop(column), reduced[column])
        if not (columns := [column for column in row if column >= 0]):
            redundant.append(number)
            continue
        pivot = max(columns, key=lambda each: _steadiness(row[each]) * preferences[each])
        divisor = row.pop(pivot)
        row = {c: _Entry(e.term / divisor.term, e.tried / divisor.tried) for c, e in row.items()}
        changed = {each for each in holders.pop(pivot, ()) if pivot in reduced[each]}
        for each in changed:
            _subtract(reduced[each], reduced[each].pop(pivot), row)
        reduced[pivot] = row
        for column in row:
            holders[column] |= changed | {pivot}
    found = [(pivot, c, each.term) for pivot, row in reduced.items() for c, each in row.items()]
    return Elimination(
        np.array(list(reduced), dtype=np.intp),
        _matrix([(pivot, c, -term) for pivot, c, term in found if c >= 0], (width, width)),
        _matrix([(-1 - c, pivot, term) for pivot, c, term in found if c < 0], (count, width)),
        redundant,
    )


def _steadiness(entry: _Entry) -> float:
    """Large for an entry that is far from zero at every design."""
    sizes = np.abs(entry.tried)
    keeps_sign = not ((entry.tried <= 0).any() and (entry.tried >= 0).any())
    return float(keeps_sign * np.fmin.reduce(sizes) + 1e-3 * np.fmax.reduce(sizes))


def _subtract(row: dict[int, _Entry], factor: _Entry, other: dict[int, _Entry]) -> None:
    for column, entry in other.items():
        term, tried = -factor.term * entry.term, -factor.tried * entry.tried
        if old := row.pop(column, None):
            term, tried = old.term + term, old.tried + tried
        if (np.abs(tried) > _CANCELLED).any():
            row[column] = _Entry(term, tried)


def _matrix(entries: list[tuple[int, int, Term]], shape: tuple[int, int]) -> TermMatrix:
    places = np.array([each[:2] for each in entries], dtype=np.intp).reshape(-1, 2)
    terms = [term if isinstance(term, Node) else np.ravel(term) for _, _, term in entries]
    return TermMatrix(places[:, 0], places[:, 1], graph.concat(terms), shape)
