"""The knots of tabulated curves, and finding the segment that a number lies in."""

from bisect import bisect_right
from collections.abc import Sequence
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
