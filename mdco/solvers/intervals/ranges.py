"""Narrows the range of every step by the constraints, forwards and backwards in turn.

This is HC4 (Benhamou and others 1999), known to MINLP solvers as feasibility-based bound
tightening. It has no absolute tolerance, so what it shows holds in any units.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy

import numpy as np

from mdco.arrays import Floats
from mdco.solvers.intervals.rules import ANY, INF, STRICT, Range, backward, forward, meet, widened
from mdco.solvers.intervals.tape import Tape
from mdco.variables import Kind

_LEAVES = ("const", "features")
_MOST_PASSES = 8
_STEPS_BETWEEN_LOOKS = 2_000
# Another pass follows only if some variable has kept less than this share of its range.
_WORTH_A_PASS = 0.8


class Ranges:
    """Of the designs that define the objective and meet the tape's rows, once `narrowed`."""

    def __init__(
        self,
        tape: Tape,
        look: Callable[[], None],
        rows: Iterable[int] | None = None,
        bounds: tuple[Floats, Floats] | None = None,
    ):
        """Given `rows`, only those count, and the objective does not."""
        self._tape, self._look = tape, look
        variables = tape.problem.variables
        self._limits = {
            tape.rows[row]: (0.0 if tape.is_equality[row] else -INF, 0.0)
            for row in (range(len(tape.rows)) if rows is None else rows)
        } | ({tape.objective: ANY} if rows is None else {})
        self.places = tape.reached(tape.roots if rows is None else list(self._limits))
        self._ends = dict.fromkeys(self.places, ANY)
        self.variables: dict[int, int] = {}  # the column of each step that is a variable
        self._integers: set[int] = set()
        lower, upper = (ends.tolist() for ends in bounds or variables.feature_bounds)
        for place in self.places:
            step = tape.steps[place]
            if step.op == "const" and math.isfinite(step.value):
                self._ends[place] = step.value, step.value
            elif step.op == "features":
                self._ends[place] = lower[step.lane], upper[step.lane]
                if step.lane < len(variables):
                    self.variables[place] = step.lane
                    if variables.kinds[step.lane] == Kind.INTEGER:
                        self._integers.add(place)
        self._inner = [place for place in self.places if tape.steps[place].op not in _LEAVES]

    def __getitem__(self, place: int) -> Range:
        return self._ends[place]

    def bounds(self) -> tuple[Floats, Floats]:
        """Of the variables."""
        variables = self._tape.problem.variables
        lower, upper = np.array(variables.lower), np.array(variables.upper)
        for place, column in self.variables.items():
            lower[column], upper[column] = self._ends[place]
        return lower, upper

    def narrowed(self, limits: Mapping[int, Range]) -> "Ranges | None":
        """With some more steps defined and limited; None if that leaves no design."""
        other = copy(self)
        other._ends = dict(self._ends)
        other._limits = self._limits | {
            place: meet(self._limits.get(place, ANY), ends) for place, ends in limits.items()
        }
        return other if other._propagate() else None

    def _propagate(self) -> bool:
        steps, ends = self._tape.steps, self._ends
        defined = set(self._limits)
        for place in reversed(self.places):
            if place in defined and steps[place].op in STRICT:
                defined.update(steps[place].args)
        if not all(self._restrict(place, limit) for place, limit in self._limits.items()):
            return False
        for _ in range(_MOST_PASSES):
            before = [ends[place] for place in self.variables]
            if not (self._forwards(defined) and self._backwards(defined)):
                return False
            if not any(map(_has_shrunk, before, (ends[place] for place in self.variables))):
                break
        return self._forwards(defined)

    def _forwards(self, defined: set[int]) -> bool:
        steps, ends = self._tape.steps, self._ends
        for place in self._looking(self._inner):
            step = steps[place]
            found = forward(step, [ends[arg] for arg in step.args])
            if not self._restrict(place, found) and place in defined:
                return False
        return True

    def _backwards(self, defined: set[int]) -> bool:
        steps, ends = self._tape.steps, self._ends
        for place in self._looking(self._inner[::-1]):
            if place in defined:
                step = steps[place]
                found = backward(step, ends[place], [ends[arg] for arg in step.args])
                if not all(map(self._restrict, step.args, found)):
                    return False
        return True

    def _looking(self, places: list[int]) -> Iterator[int]:
        for first in range(0, len(places), _STEPS_BETWEEN_LOOKS):
            yield from places[first : first + _STEPS_BETWEEN_LOOKS]
            self._look()

    def _restrict(self, place: int, found: Range) -> bool:
        """Whether anything is left of the range. If not, it stays as it was."""
        old = self._ends[place]
        if found[0] <= old[0] and old[1] <= found[1]:
            return True
        if found[0] > found[1]:
            return False
        low, high = meet(old, widened(found))
        if place in self._integers:
            low, high = float(np.ceil(low)), float(np.floor(high))
        if low <= high:
            self._ends[place] = low, high
        return low <= high


def _has_shrunk(before: Range, after: Range) -> bool:
    was, now = before[1] - before[0], after[1] - after[0]
    return before != after and (now < _WORTH_A_PASS * was or now == INF)
