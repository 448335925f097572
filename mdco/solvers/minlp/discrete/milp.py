"""The best pick from a separable approximation while the real variables move too, by MILP.

This is sequential linearisation (Loh and Papalambros 1991). The cuts of Balas and Jeroslow (1972)
bar the picks that were tried.
"""

from dataclasses import dataclass

import numpy as np

from mdco.arrays import Floats
from mdco.backends.highs import LinearProgram, solve_program
from mdco.solvers.minlp.discrete.approximation import Approximation
from mdco.solvers.minlp.discrete.picking import Picks
from mdco.solvers.nlp.counted_problem import CountedProblem

# These take longer than the small tree that they would save.
_OPTIONS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class Tuning:
    most_nodes: int = 50  # the approximation is rough, so a good pick is as useful as the best
    gap: float = 1e-3  # likewise
    price_of_violation: float = 100.0  # for each variable: above any gain in cost
    most_cuts: int = 60  # more than one run of steps makes


TUNING = Tuning()


def best_pick(counted: CountedProblem, model: Approximation, tried: list[Floats]) -> Picks:
    """At most one pick, which is none of those `tried`; its values end with the reals' steps."""
    owners = model.owners
    options, count, rows = len(owners), len(model.columns), len(model.excesses)
    costs = np.concatenate([model.costs, model.reals.costs])
    unit = np.abs(costs).max() or 1.0
    cuts = np.array(
        [model.values == design[model.columns[owners]] for design in tried[-TUNING.most_cuts :]]
    ).reshape(-1, options)
    cuts = cuts[cuts.sum(axis=1) == count]
    matrix = np.zeros((rows + count + len(cuts), len(costs) + 1))
    matrix[:rows] = np.column_stack([model.effects.T, model.reals.effects.T, -np.ones(rows)])
    matrix[rows + owners, np.arange(options)] = 1.0
    matrix[rows + count :, :options] = cuts
    program = LinearProgram(
        np.append(costs / unit, TUNING.price_of_violation * count),
        matrix,
        np.concatenate([np.full(rows, -np.inf), np.ones(count), np.zeros(len(cuts))]),
        np.concatenate([-model.excesses, np.ones(count), np.full(len(cuts), count - 1)]),
        np.concatenate([np.zeros(options), model.reals.lower, [0.0]]),
        np.concatenate([np.ones(options), model.reals.upper, [np.inf]]),
        np.arange(len(costs) + 1) < options,
    )
    search, limits = counted.search, {"mip_max_nodes": TUNING.most_nodes, "mip_rel_gap": TUNING.gap}
    outcome = solve_program(
        program,
        _OPTIONS | limits,
        seconds=search.seconds_left,
        watch=lambda *_: search.check_limits(),
    )
    counted.clock.integer_programme(int(np.count_nonzero(matrix)), outcome.iterations)
    if (solution := outcome.x) is None:
        return Picks(np.empty((0, count + len(model.reals.costs))), np.empty(0), np.empty(0))
    values = np.concatenate([model.values[solution[:options] > 0.5], solution[options:-1]])
    return Picks(values[None], np.array([costs @ solution[:-1]]), solution[-1:])
