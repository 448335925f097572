"""Tabu search with strategic oscillation (Glover and Kochenberger 1996), for a pick that fits."""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.solvers.nlp.work_clock import WorkClock


@dataclass(frozen=True)
class Tuning:
    tenure: tuple[int, int] = (3, 10)  # steps for which a variable that has changed stays
    swing: float = 1.3  # of a row's penalty in a step, so that the search crosses the limits often
    first_penalty: float = 2.0  # times the least, which is the row's weight


TUNING = Tuning()


@dataclass(frozen=True)
class Knapsack:
    """Options in the order of their variables. A pick has one of each variable's."""

    columns: Ints  # each option's variable
    costs: Floats
    effects: Floats  # (options, rows)
    weights: Floats  # of each row: about what it costs to lower it by 1


def best_pick(
    knapsack: Knapsack,
    pick: Ints,
    excesses: Floats,
    steps: int,
    random: np.random.Generator,
    clock: WorkClock,
) -> Ints:
    """The cheapest pick met that fits, else the nearest to it. `excesses` are those at `pick`."""
    costs, weights = knapsack.costs, knapsack.weights.astype(np.float32)
    _, starts, owners = np.unique(knapsack.columns, return_index=True, return_inverse=True)
    ends, pick = np.append(starts[1:], len(owners)), pick.copy()
    effects, excesses = knapsack.effects.astype(np.float32), excesses.astype(np.float32)
    shifts, rises, cost = effects - effects[pick[owners]], costs - costs[pick[owners]], 0.0
    best, record = pick.copy(), (np.maximum(excesses, 0) @ weights, 0.0)
    penalties, sums = TUNING.first_penalty * weights, np.empty_like(shifts)
    free_at, rounding = np.zeros(len(owners)), 1e-9 * np.abs(costs).max()
    for step, tenure in enumerate(random.integers(*TUNING.tenure, steps).tolist()):
        charges = np.maximum(np.add(shifts, excesses, out=sums), 0, out=sums) @ penalties
        is_record = (charges == 0) & (
            rises < (np.inf if record[0] else record[1] - cost - rounding)
        )
        merits = np.where((free_at <= step) | is_record, rises + charges, np.inf)
        merits[pick] = np.inf
        if not merits[option := int(merits.argmin())] < np.inf:
            continue
        own = slice(starts[variable := owners[option]], ends[variable])
        excesses, cost = excesses + shifts[option], cost + rises[option]
        pick[variable], free_at[own] = option, step + tenure
        shifts[own], rises[own] = effects[own] - effects[option], costs[own] - costs[option]
        if violation := np.maximum(excesses, 0) @ weights:
            penalties[excesses > 0] *= TUNING.swing
        else:
            penalties = np.maximum(penalties / TUNING.swing, weights)
        if (violation, cost + rounding) < record:
            best, record = pick.copy(), (violation, cost)
    clock.tabu_steps(steps, effects.size)
    return best
