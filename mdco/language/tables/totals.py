"""Finds the rows that are totals of other rows, rather than records."""

import math
import re
from bisect import bisect_left
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate, pairwise

from mdco.language.tables.grid import EMPTY, RawCell

_SUBTOTAL = r"sub[- ]?tota\w*|sous-total|zwischensumme|grand total|小計|小计"
_TOTAL = (
    rf"{_SUBTOTAL}|totals?|total[et]|totaa?l|tot|sums?|\w{{0,20}}summe|summ?a|somm[ae]|soma?"
    r"|gesamt\w*|insgesamt|razem|celkem|toplam|összesen|yhteensä|итого|всего|合計|合计|总计|합계"
)
_MENTIONS_TOTAL = re.compile(rf"(?<![^\W_])({_TOTAL})(?![^\W\d_])|^(?-i:[Σ∑])", re.IGNORECASE)
_IS_SUBTOTAL = re.compile(_SUBTOTAL, re.IGNORECASE)
_PLAINLY_TOTAL = re.compile(r"((grand |sub-?)?totals?|sum|summe|gesamt):?", re.IGNORECASE)
_ROUNDING = 0.005  # the most by which rounded items may miss their total, relative to it
_STALE = 1 / 3  # the same for a row named just `Total`, which may be out of date or include a tax
_MOST_GROUPS = 20  # that a total is tried over, besides all the rows above it


@dataclass(frozen=True)
class Total:
    place: int  # among the rows
    label: str | None
    is_sure: bool  # otherwise it has only the label of a total, or only its numbers


def is_plainly_total(label: RawCell) -> bool:
    return isinstance(label, str) and bool(_PLAINLY_TOTAL.fullmatch(label))


def find_totals(
    rows: list[tuple[RawCell, ...]], amounts: list[int], by_formula: Collection[int]
) -> list[Total]:
    """A total is the sum of the rows beside it, and has a label that says so, or no label.

    `amounts` are the columns that might be summed. `by_formula` are rows known to be totals.
    """
    labels = {place: label for place, row in enumerate(rows) if (label := _total_label(row))}
    unlabelled = {place for place, row in enumerate(rows) if _is_unlabelled(row)}
    # Labels are also left out where they would repeat the one above.
    alone = {place for place in unlabelled if place and place - 1 not in unlabelled}
    last = len(rows) - 1
    suspects = sorted({*labels, *alone, *by_formula, last}) if last > 0 else []
    sums = {column: _Sums([row[column] for row in rows], {*labels}) for column in amounts}
    totals, starts = [], [0]
    for place, following in pairwise([*suspects, len(rows)]):
        label = labels.get(place)
        above = [(start, place) for start in (0, *starts[-_MOST_GROUPS:])]
        spans = [*above, (place + 1, following), (place + 1, len(rows))] if label else above
        several = [(start, end) for start, end in spans if end - start > 1]
        numbers = [sums[column] for column in amounts if isinstance(rows[place][column], float)]
        adding = sum(each.is_total(place, several) for each in numbers)
        if label:
            # A record often shares a number with its neighbour, so a group of one must share all.
            is_sure = bool(
                adding
                or _IS_SUBTOTAL.match(label)
                or all(each.is_total(place, spans) for each in numbers)
                or (is_plainly_total(label) and any(n.is_near(place, several) for n in numbers))
            )
        else:
            is_sure = place in unlabelled and adding > (0 if place == last else len(numbers) / 2)
        if numbers and (is_sure or place in by_formula):
            totals.append(Total(place, label, True))
            starts.append(place + 1)
            for each in sums.values():
                each.leave_out(place)
        elif numbers and (label or (adding == len(numbers) > 1 and place > 2)):
            totals.append(Total(place, label, False))
    return totals


def _total_label(row: tuple[RawCell, ...]) -> str | None:
    label = next((cell for cell in row if isinstance(cell, str)), "")
    return label if _MENTIONS_TOTAL.search(label[:100]) else None


def _is_unlabelled(row: tuple[RawCell, ...]) -> bool:
    has_words = any(isinstance(cell, str) and re.search(r"\w", cell) for cell in row)
    return (row[0] is EMPTY or isinstance(row[0], str)) and not has_words


class _Sums:
    """The sum of any run of a column's records, from running sums."""

    def __init__(self, cells: list[RawCell], labelled: set[int]):
        self._numbers = [c if isinstance(c, float) and math.isfinite(c) else 0.0 for c in cells]
        self._labelled = labelled
        records = (0.0 if i in labelled else n for i, n in enumerate(self._numbers))
        self._running = list(accumulate(records, initial=0.0))
        # For the totals without a label: their places, and the running sum of their numbers.
        self._places: list[int] = []
        self._left_out = [0.0]

    def leave_out(self, place: int) -> None:
        if place not in self._labelled:
            self._places.append(place)
            self._left_out.append(self._left_out[-1] + self._numbers[place])

    def is_total(self, place: int, spans: list[tuple[int, int]]) -> bool:
        total = self._numbers[place]
        last_digit = 10.0 ** min(0, int(Decimal(f"{total:.12g}").as_tuple().exponent))
        return bool(total) and any(
            abs(self._before(end) - self._before(start) - total)
            <= min(last_digit * (end - start + 1) / 2, _ROUNDING * abs(total))
            for start, end in spans
        )

    def is_near(self, place: int, spans: list[tuple[int, int]]) -> bool:
        sums = (self._before(end) - self._before(start) for start, end in spans)
        return any(abs(self._numbers[place] - each) < _STALE * abs(each) for each in sums)

    def _before(self, place: int) -> float:
        return self._running[place] - self._left_out[bisect_left(self._places, place)]
