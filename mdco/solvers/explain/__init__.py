"""Why the answer is what it is. This runs after any solver, and evaluates no new design."""

import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mdco import graph
from mdco.results.result import Evaluation, governing, is_violated
from mdco.search.search import Search
from mdco.solvers.explain.members import NONE, names_of, seconds_until

_MOST_VIOLATED = 10
# How long the search for a conflict may go on after the time limit.
_GRACE_SECONDS = 0.5
# Roughly what it takes to generate the code of a node's derivatives.
_SECONDS_A_NODE = 2e-4


@dataclass(frozen=True)
class Explanation:
    """Plain JSON data. A bound is named as an inequality, such as `x <= 10`."""

    # Each has `name`, `limit`, `value` and `shared`; the most influential comes first.
    sensitivities: list[dict[str, Any]] = field(default_factory=list)
    conflict: list[str] = field(default_factory=list)
    conflict_is_proved: bool = False


def explain(search: Search, evaluation: Evaluation) -> Explanation:
    """Explains the search's best design, of which `evaluation` is the fresh check."""
    problem, variables = search.problem, search.variables
    deadline = time.perf_counter() + search.seconds_left + _GRACE_SECONDS
    has_formulas = search.best is not None and not problem.formulation.externals
    has_slopes = has_formulas and _has_time_for_slopes(search)
    if not evaluation.feasible:
        return _conflict(search, evaluation, deadline, has_formulas, has_slopes)
    can_move = (variables.is_real & (variables.lower < variables.upper)).any()
    if not (has_slopes and can_move and problem.has_objective):
        return Explanation()
    from mdco.solvers.explain.sensitivities import sensitivities

    return Explanation(sensitivities(search))


def _has_time_for_slopes(search: Search) -> bool:
    """Their code, unless the solver has used it, takes a while to make and cannot be cut short."""
    if search.gradients or search.limits.time_limit is None:
        return True
    nodes = len(graph.ordered(search.problem.formulation.roots))
    return nodes * _SECONDS_A_NODE < search.seconds_left + _GRACE_SECONDS


def _conflict(
    search: Search, evaluation: Evaluation, deadline: float, has_formulas: bool, has_slopes: bool
) -> Explanation:
    from mdco.solvers.explain.interval_conflict import interval_conflict
    from mdco.solvers.explain.linear_conflict import linear_conflict
    from mdco.solvers.explain.local_conflict import local_conflict, never_met, resting_bounds

    def look() -> None:
        if not seconds_until(deadline):
            raise TimeoutError

    problem, members = search.problem, NONE
    with suppress(TimeoutError):
        for proved_conflict in (linear_conflict, interval_conflict) if has_formulas else ():
            if len(members := proved_conflict(problem, deadline, look)):
                return Explanation(conflict=names_of(problem, members), conflict_is_proved=True)
            look()
        if has_slopes and evaluation.max_violation is not None:
            members = local_conflict(search, deadline)
    if not len(members):
        worst = {row["name"] for row in governing(evaluation, _MOST_VIOLATED) if is_violated(row)}
        members = np.flatnonzero([name in worst for name in problem.constraint_names])
        if search.best and len(members):
            members = np.append(members, resting_bounds(search))
    return Explanation(
        conflict=names_of(problem, never_met(search, members) if len(members) else NONE)
    )
