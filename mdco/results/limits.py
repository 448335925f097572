"""A result's constraints as people read them: by statement, and with the limit on the right."""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from mdco import graph
from mdco.formulation import ConstraintFamily, Formulation
from mdco.graph.junctions import junctions_of
from mdco.graph.plain import evaluate_plainly
from mdco.results.result import ConstraintRow, is_violated, urgency

_REVERSED: dict[str, Any] = {"<=": ">=", ">=": "<=", "==": "=="}


@dataclass(frozen=True)
class Statement:
    """The rows of one `constraint` statement."""

    family: ConstraintFamily
    first: int  # the number of its first row among all
    worst: int
    active: int
    violated: int


def statements(formulation: Formulation, rows: list[ConstraintRow]) -> list[Statement]:
    """Those that have rows, the most urgent first."""
    found, first = [], 0
    for family in formulation.families:
        if own := rows[first : first + family.size]:
            # An equality that holds is always active, so it tells less than a limit that is.
            ranks = [(urgency(row), row["sense"] != "==") for row in own]
            worst = first + max(range(len(own)), key=ranks.__getitem__)
            active, violated = sum(row["active"] for row in own), sum(map(is_violated, own))
            found.append(Statement(family, first, worst, active, violated))
        first += family.size
    return sorted(found, key=lambda each: urgency(rows[each.worst]), reverse=True)


def leading_rows(
    formulation: Formulation, rows: list[ConstraintRow], count: int, most_statements: int
) -> list[ConstraintRow]:
    """The worst row of each statement, so that none hides another; then others, up to `count`."""
    worst = [each.worst for each in statements(formulation, rows)[:most_statements]]
    urgent = heapq.nlargest(count, range(len(rows)), key=lambda row: urgency(rows[row]))
    shown = list(dict.fromkeys(worst + urgent))[: max(count, len(worst))]
    turned = with_limits_last(formulation, rows)
    return [turned[row] for row in shown]


def with_limits_last(formulation: Formulation, rows: list[ConstraintRow]) -> list[ConstraintRow]:
    """`0.8 <= v` becomes `v >= 0.8`: a side that no variable moves is the limit."""
    junctions = junctions_of(formulation.lesser, formulation.greater)
    opened = junctions or formulation
    unknown = np.full(formulation.variables.feature_count, np.nan)
    lesser, greater = evaluate_plainly(
        graph.without_calls([opened.lesser, opened.greater]), unknown
    )
    owners: np.ndarray = np.arange(len(rows))
    swapped = formulation.is_swapped
    sizes: list[float | None] = [None] * len(rows)
    if junctions:
        owners, swapped = junctions.rows, np.append(swapped[junctions.plain], junctions.is_swapped)
        sizes = [None] * len(junctions.plain) + [size for _, size in junctions.units]
    left, right = np.where(swapped, [greater, lesser], [lesser, greater])
    is_turned: dict[int, bool] = defaultdict(bool)
    for place in np.flatnonzero(~np.isnan(left) & np.isnan(right)).tolist():
        # Of the comparisons that `or` joins, the row shows one.
        size, shown = sizes[place], rows[owners[place]]["lhs"]
        is_shown = size is None or (shown is not None and math.isclose(shown * size, left[place]))
        is_turned[int(owners[place])] |= is_shown
    return [_turned(row) if is_turned.get(place) else row for place, row in enumerate(rows)]


def _turned(row: ConstraintRow) -> ConstraintRow:
    return {**row, "lhs": row["rhs"], "rhs": row["lhs"], "sense": _REVERSED[row["sense"]]}
