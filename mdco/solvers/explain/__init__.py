"""Why the answer is what it is. This runs after any solver, and evaluates no new design."""

import time
from dataclasses import dataclass, field
from typing import Any

from mdco.results.result import Evaluation, governing, is_violated
from mdco.search.search import Search

_MOST_VIOLATED = 10
# How long the search for a conflict may go on after the time limit.
_GRACE_SECONDS = 0.5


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
    has_slopes = search.best is not None and not problem.formulation.externals
    if evaluation.feasible:
        can_move = (variables.is_real & (variables.lower < variables.upper)).any()
        if not (has_slopes and can_move and problem.has_objective):
            return Explanation()
        from mdco.solvers.explain.sensitivities import sensitivities

        return Explanation(sensitivities(search))
    if has_slopes:
        from mdco.solvers.explain.conflict import linear_conflict, local_conflict

        deadline = time.perf_counter() + search.seconds_left + _GRACE_SECONDS
        if names := linear_conflict(problem, deadline):
            return Explanation(conflict=names, conflict_is_proved=True)
        if evaluation.max_violation is not None and (names := local_conflict(search, deadline)):
            return Explanation(conflict=names)
    worst = governing(evaluation, _MOST_VIOLATED)
    return Explanation(conflict=[row["name"] for row in worst if is_violated(row)])
