"""Resizing: the search for a structure with many sizes, at little more than an analysis a step.

With the internal forces held, most constraints are checks on one member (`checks.py`). Cycles of
optimality-criteria steps resize all members at once, and settle how the loads are carried
(`cycles.py`). Where sizes are discrete, tabu search in windows then takes up the slack that is left
(`windows.py`). A free shape follows its slopes (`shaping.py`), and then its values (`forms.py`).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from mdco.arrays import Floats
from mdco.search.points import Analysis, standing
from mdco.solvers.minlp.resizing.checks import Checks
from mdco.solvers.minlp.resizing.cycles import Cycles, gains
from mdco.solvers.minlp.resizing.forms import Steps, along_ways, among_rows
from mdco.solvers.minlp.resizing.windows import Windows


@dataclass(frozen=True)
class Tuning:
    cycle_gain: float = 2e-3  # a smaller share is the luck of rounding, which windows find sooner
    idle_cycles: int = 2  # each has other settings, so one failure says little
    most_cycle_work: float = 14.0  # in seconds, a round: leaves a default run time for windows
    sweep_gain: float = 2e-4  # a sweep of windows that gains a smaller share is the last


TUNING = Tuning()


def resize(
    checks: Checks, guess: Floats, random: np.random.Generator, polish: Callable[[Floats], object]
) -> Iterator[Analysis]:
    """Yields the design at hand after each cycle and each window pass, without end.

    `polish` fits a design's real variables exactly.
    """
    counted, sizes = checks.counted, checks.sizes
    cycles = Cycles(checks, random)
    windows = Windows(checks, cycles.prices, random)
    yield (point := cycles.first(guess))
    if sizes.has_slope.any():  # an arch and a hanging chain lie on either side of a flat start
        yield (point := min(point, cycles.first(_opposite(checks, guess, point)), key=standing))
    while True:
        point = yield from among_rows(cycles, checks, point, random)
        if sizes.has_slope.any():
            for is_bold in (True, False):
                reshaped = partial(cycles.reshaped, is_bold=is_bold)
                point = yield from _while_cycles_gain(reshaped, checks, point, 1)
            point = yield from along_ways(cycles, checks, point, guess, random)
        point = yield from _while_cycles_gain(cycles.again, checks, point, TUNING.idle_cycles)
        if (sizes.is_free & ~counted.variables.is_real).any():
            point = yield from _while_sweeps_gain(windows, point)
        polish(point.features[: len(guess)])
        assert counted.search.best
        yield (point := cycles.again(counted.search.best.design, is_shaken=True))


def _while_cycles_gain(
    cycle: Callable[[Floats], Analysis], checks: Checks, point: Analysis, patience: int
) -> Steps:
    clock, idle = checks.counted.clock, 0
    late = clock.work + TUNING.most_cycle_work
    while idle < patience and clock.work < late:
        found = cycle(point.features[: len(checks.counted.variables)])
        idle = 0 if gains(point, found, TUNING.cycle_gain) else idle + 1
        yield (point := min(point, found, key=standing))
    return point


def _while_sweeps_gain(windows: Windows, point: Analysis) -> Steps:
    while True:
        before = point
        for _ in range(windows.passes_a_sweep):
            yield (point := windows.improve(point))
        if not gains(before, point, TUNING.sweep_gain):
            return point


def _opposite(checks: Checks, guess: Floats, point: Analysis) -> Floats:
    """Opposition-based learning (Tizhoosh 2005): the shape, mirrored in the guess."""
    mirrored = 2 * guess - point.features[: len(guess)]
    return checks.counted.variables.snap(np.where(checks.sizes.has_slope, mirrored, guess))
