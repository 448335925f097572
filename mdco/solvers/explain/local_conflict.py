"""Where no conflict can be proved: what holds the least violating design back."""

import numpy as np
from scipy import sparse

from mdco.arrays import Ints
from mdco.backends.highs import LinearProgram
from mdco.backends.lp_scaling import ScaledProgram, elastic
from mdco.search.search import Search
from mdco.solvers.explain.members import NONE, bound_members, seconds_until
from mdco.solvers.tangent import Tangent

# How far the linearisation is followed, in multiples of each variable's size.
_REACH = 0.03
_MOST_ROWS = 2_000
# A bound counts if moving its variable by its size would remove this share of the violation.
_FELT = 1e-2


def local_conflict(search: Search, deadline: float) -> Ints:
    """The members with a multiplier when the worst linearised violation is made least.

    A variable that would go further than the linearisation reaches is put down to its bound.
    """
    tangent = Tangent.at_best(search)
    nearness = np.where(tangent.is_equality, np.abs(tangent.excess), tangent.excess)
    rows = np.sort(np.argsort(-nearness)[:_MOST_ROWS])
    jacobian = sparse.csr_array(tangent.slopes(rows)[1])
    if not np.isfinite(jacobian.data).all():
        return NONE
    jacobian.data *= tangent.sizes[jacobian.indices]
    jacobian.data[np.abs(jacobian.data) < 1e-9] = 0.0
    limits = -tangent.excess[rows]
    lower, upper = (
        np.clip((ends - tangent.features) / tangent.sizes, -_REACH, _REACH)
        for ends in (tangent.lower, tangent.upper)
    )
    floors = np.where(tangent.is_equality[rows], limits, -np.inf)
    steps = LinearProgram(0 * lower, jacobian, floors, limits, lower, upper)
    program, origins = elastic(steps, np.ones(len(rows)))
    outcome = ScaledProgram(program).solve(seconds=seconds_until(deadline))
    if outcome.status != "optimal" or outcome.bound <= 0:
        return NONE
    pulls = (outcome.row_duals @ program.matrix)[: len(search.variables)] / outcome.bound
    at_lower, at_upper = (at[: len(pulls)] for at in tangent.at_bounds())
    lowers, uppers = pulls < -_FELT * ~at_lower - 1e-9, pulls > _FELT * ~at_upper + 1e-9
    constraints = tangent.parents[rows[origins[np.flatnonzero(outcome.row_duals)]]]
    return np.union1d(constraints, bound_members(search.problem, lowers, uppers))


def resting_bounds(search: Search) -> Ints:
    """The bounds that the least violating design lies on."""
    assert search.best
    design, variables = search.best.design, search.variables
    return bound_members(search.problem, design <= variables.lower, design >= variables.upper)


def never_met(search: Search, members: Ints) -> Ints:
    """Adds constraints until every design that the search remembers violates some member."""
    violations = np.nan_to_num(search.remembered_violations(), nan=np.inf)
    violations = violations[violations.any(axis=1)]
    if not violations.size:
        return members
    is_broken = violations > search.limits.tolerance
    is_broken[np.arange(len(violations)), violations.argmax(axis=1)] = True
    left = is_broken[~is_broken[:, members[members < is_broken.shape[1]]].any(axis=1)]
    while len(left):
        members = np.union1d(members, [commonest := left.sum(axis=0).argmax()])
        left = left[~left[:, commonest]]
    return members
