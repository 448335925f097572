"""Step two: the three searches that make the continuous optimum discrete (section 5)."""

from collections.abc import Callable

import numpy as np

from mdco.arrays import Floats
from mdco.solvers.published.mam.subproblem import Subproblem

DiscreteSearch = Callable[[Subproblem, Floats], Floats]


def round_off(subproblem: Subproblem, relaxed: Floats) -> Floats:
    """Figure 2: the nearest levels, with the real variables solved for again."""
    rounded = subproblem.region.snap(relaxed)
    return relaxed if np.array_equal(rounded, relaxed) else subproblem.adjust(rounded)


def coordinate_search(subproblem: Subproblem, relaxed: Floats) -> Floats:
    """Figure 3: one level up and one down, for each discrete variable in turn."""
    return _sweep(subproblem, round_off(subproblem, relaxed), go_on=False)


def hooke_jeeves(subproblem: Subproblem, relaxed: Floats) -> Floats:
    """Figure 4: the same, but going on in a direction for as long as that pays."""
    return _sweep(subproblem, round_off(subproblem, relaxed), go_on=True)


def _sweep(subproblem: Subproblem, point: Floats, go_on: bool) -> Floats:
    value = subproblem.penalised(point)
    region = subproblem.region
    for column in np.flatnonzero(~region.is_real & (region.upper > region.lower)).tolist():
        directions = [-1, 1]
        while directions:
            trials = [(*_step(subproblem, point, column, way), way) for way in directions]
            trial_value, trial, direction = min(trials, key=lambda trial: trial[0])
            if not trial_value < value:
                break
            point, value = trial, trial_value
            directions = [direction] if go_on else []
    return point


def _step(subproblem: Subproblem, point: Floats, column: int, way: int) -> tuple[float, Floats]:
    """The penalised value and the point one level on, with the real variables adjusted."""
    ranks = subproblem.region.to_ranks(point)
    ranks[column] += way
    moved = subproblem.region.from_ranks(ranks)
    if moved[column] == point[column]:
        return np.inf, point
    moved = subproblem.adjust(moved)
    return subproblem.penalised(moved), moved
