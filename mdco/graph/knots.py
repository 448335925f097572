"""Tabulated curves as data: the segment that a number lies in, and the polynomial there."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mdco.arrays import Floats, offsets_of, segment_lanes


class Knots:
    """The segments of some curves, numbered end to end. A segment holds its start, not its end.

    A curve with n knots has n + 1 segments, as the first and the last go on for ever.
    """

    def __init__(self, curves: Sequence[Floats]):
        self.offsets = offsets_of(np.array([len(knots) + 1 for knots in curves]))
        self.starts = np.concatenate([np.append(-np.inf, knots) for knots in curves])
        self.ends = np.concatenate([np.append(knots, np.inf) for knots in curves])

    def segments(self, x: Any, curve: Any) -> Any:
        if len(self.offsets) == 2:
            found = self.starts.searchsorted(x, side="right")
        else:
            # One search serves all curves, on whole numbers that order by curve and then by x.
            places, keys = self._ranked
            ranks = places.searchsorted(x, side="right") - 1
            found = keys.searchsorted(np.asarray(curve, np.intp) * len(places) + ranks, "right")
        return np.where(np.isnan(x + curve), np.nan, found - 1.0)

    def segment(self, x: float, curve: float) -> float:
        """The same on floats, which is quicker for a few."""
        starts, offsets = self._lists
        found = bisect_right(starts, x, offsets[int(curve)], offsets[int(curve) + 1])
        return found - 1.0 if x == x else x

    @cached_property
    def _ranked(self) -> tuple[Floats, Any]:
        places, ranks = np.unique(self.starts, return_inverse=True)
        return places, segment_lanes(np.diff(self.offsets))[0] * len(places) + ranks

    @cached_property
    def _lists(self) -> tuple[list[float], list[int]]:
        return self.starts.tolist(), self.offsets.tolist()


@dataclass(frozen=True, eq=False)
class Pieces:
    """A polynomial for each segment, in the distance from its start, or else from its end.

    Those of a model's own curves are monotone within their segments.
    """

    starts: Floats
    ends: Floats
    coefficients: Floats  # by falling power, and then by segment

    @cached_property
    def anchors(self) -> Floats:
        return np.where(self.starts > -np.inf, self.starts, self.ends)

    @cached_property
    def slopes(self) -> "Pieces":
        powers = np.arange(len(self.coefficients) - 1, 0, -1)[:, None]
        rows = powers * self.coefficients[:-1] if len(powers) else 0 * self.coefficients
        return replace(self, coefficients=rows)

    def values(self, x: Any, segment: Any) -> Any:
        places = np.where(np.isnan(segment), 0, segment).astype(np.intp)
        offset = x - self.anchors[places]
        total = self.coefficients[0][places] + 0 * (offset + segment)  # which spreads a NaN
        for row in self.coefficients[1:]:
            total = total * offset + row[places]
        return total

    def value(self, x: float, segment: float) -> float:
        """The same on floats."""
        anchor, *coefficients = self._lists[int(segment)]
        total = 0.0
        for coefficient in coefficients:
            total = total * (x - anchor) + coefficient
        return total

    @cached_property
    def _lists(self) -> list[list[float]]:
        return np.vstack([self.anchors, self.coefficients]).T.tolist()
