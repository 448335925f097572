"""Searches among shapes by their values: each shape gets a short cycle, and the best is kept.

Multipliers blur the steps between sections, so slopes miss the bottom of a flat valley.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.search.points import Analysis, standing
from mdco.solvers.minlp.resizing.checks import Checks
from mdco.solvers.minlp.resizing.cycles import Cycles, gains

# Yields the best design after each cycle, and returns it.
Steps = Generator[Analysis, None, Analysis]


@dataclass(frozen=True)
class Tuning:
    rows: int = 4  # near the best one so far, of a choice that places nodes
    most_work: float = 14.0  # in seconds, for those
    step: float = 0.06  # of a way: less is lost in the noise
    turns: tuple[float, ...] = (-1, -1, -0.5, -1)  # back first, and both ways at two lengths
    growth: float = 1.5  # of a step that gains, so that a poor start is soon left,
    longest: float = 0.4  # up to this
    gain: float = 2e-4  # a smaller share is noise


TUNING = Tuning()


def among_rows(
    cycles: Cycles, checks: Checks, point: Analysis, random: np.random.Generator
) -> Steps:
    """For the choices that place nodes, which have no slopes."""
    sizes, clock, count = checks.sizes, checks.counted.clock, len(checks.counted.variables)
    late = clock.work + TUNING.most_work
    for column in random.permutation(np.flatnonzero(sizes.is_shape & sizes.is_choice)).tolist():
        tried = {point.features[column]}
        while clock.work < late:
            design = point.features[:count].copy()
            rows = sizes.near(design, np.ones(count), 0).designs[: 1 + TUNING.rows, column]
            if not (new := [row for row in rows.tolist() if row not in tried]):
                break
            design[column] = new[0]
            tried.add(new[0])
            yield (point := min(point, cycles.held(design), key=standing))
    return point


def along_ways(
    cycles: Cycles, checks: Checks, point: Analysis, guess: Floats, random: np.random.Generator
) -> Steps:
    """Compass search along the valley, and then by scaling all the coordinates together."""
    ways: list[tuple[Callable[[Floats], Floats], tuple[float, ...]]] = [
        (lambda design: cycles.valley(design, guess), TUNING.turns),
        (lambda design: design * checks.sizes.is_loose(design), TUNING.turns[:2]),
    ]
    for way, turns in ways:
        share = TUNING.step * random.uniform(0.5, 1)
        for turn in turns:
            step = share = turn * share
            while True:
                design = point.features[: len(guess)]
                found = cycles.held(design + step * way(design))
                has_gained = gains(point, found, TUNING.gain)
                yield (point := min(point, found, key=standing))
                if not has_gained:
                    break
                step = np.clip(TUNING.growth * step, -TUNING.longest, TUNING.longest)
    return point
