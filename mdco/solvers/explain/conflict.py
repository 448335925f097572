"""A small set of constraints and bounds that cannot hold together."""

import time
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from mdco import graph
from mdco.arrays import Bools, Ints
from mdco.backends.highs import LinearProgram
from mdco.backends.lp_scaling import ScaledProgram, elastic
from mdco.problem import Problem
from mdco.search.search import Search
from mdco.solvers.explain.tangent import Tangent, bound_name
from mdco.solvers.linear.encoding import Encoding
from mdco.solvers.linear.model import linear_model
from mdco.variables import Kind

# How far a linearisation is trusted, in multiples of each variable's size; the widest goes first.
_REACHES = (30.0, 1.0, 0.03)
_MOST_ROWS = 2_000
_MOST_SOLVES = 150
# In all, as solves times entries of the matrix.
_MOST_WORK = 1_000_000
_LIMITS = {"mip_max_nodes": 200}
_BACKGROUND = -1


@dataclass(frozen=True)
class _System:
    """Rows that belong to members, or to the background, which always holds.

    The members are the constraints, then the lower bounds, then the upper bounds.
    """

    program: LinearProgram
    owners: Ints
    deadline: float  # after which nothing more is shown to be infeasible

    def of(self, members: Ints) -> "_System":
        kept = np.flatnonzero((self.owners == _BACKGROUND) | np.isin(self.owners, members))
        return _System(self.program.with_rows(kept), self.owners[kept], self.deadline)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.perf_counter())

    def is_infeasible(self) -> bool:
        if not (seconds := self.seconds_left):
            return False
        status = ScaledProgram(self.program).solve(_LIMITS, seconds).status
        return status in ("infeasible", "unbounded")  # without a cost, nothing is unbounded


def linear_conflict(problem: Problem, deadline: float) -> list[str]:
    """A proved conflict, if the constraints are linear, whatever the objective may be."""
    formulation, variables = problem.formulation, problem.variables
    aimless = problem.reformulated(replace(formulation, objective=graph.as_node(0.0)))
    if (model := linear_model(aimless)) is None:
        return []
    whole = Encoding(model, variables).program
    owners = np.full(len(whole.row_upper), _BACKGROUND)
    owners[: problem.constraint_count] = np.arange(problem.constraint_count)
    height = len(model.is_equality)
    relaxed = replace(whole.with_rows(np.arange(height)), integral=None)
    named = variables.kinds != Kind.CHOICE
    members = _irreducible(
        _with_bounds(problem, _System(relaxed, owners[:height], deadline), named, named)
    )
    if not len(members) and whole.is_mixed:
        members = _irreducible(
            _with_bounds(problem, _System(whole, owners, deadline), named, named)
        )
    return _names(problem, members)


def local_conflict(search: Search, deadline: float) -> list[str]:
    """A conflict among the constraints as linearised at the least violating design."""
    problem, variables = search.problem, search.variables
    tangent = Tangent(search)
    nearness = np.where(tangent.is_equality, np.abs(tangent.excess), tangent.excess)
    rows = np.sort(np.argsort(-nearness)[:_MOST_ROWS])
    _, jacobian = tangent.slopes(rows)
    if not np.isfinite(jacobian.data).all():
        return []
    jacobian.data[np.abs(jacobian.data) * tangent.sizes[jacobian.indices] < 1e-9] = 0.0
    limits = jacobian @ tangent.features - tangent.excess[rows]
    floors = np.where(tangent.is_equality[rows], limits, -np.inf)
    at_lower, at_upper = (
        at[: len(variables)] & (variables.kinds != Kind.CHOICE) for at in tangent.at_bounds()
    )
    program = LinearProgram(
        0 * tangent.sizes, jacobian, floors, limits, tangent.lower, tangent.upper
    )
    system = _with_bounds(
        problem, _System(program, tangent.parents[rows], deadline), at_lower, at_upper
    )
    for reach in _REACHES:
        lower = np.maximum(system.program.lower, tangent.features - reach * tangent.sizes)
        upper = np.minimum(system.program.upper, tangent.features + reach * tangent.sizes)
        near = replace(system, program=replace(system.program, lower=lower, upper=upper))
        if len(members := _irreducible(near)):
            return _names(problem, members)
    return []


def _with_bounds(problem: Problem, system: _System, lowers: Bools, uppers: Bools) -> _System:
    """Turns the marked bounds into rows, so that they can be left out like constraints."""
    count, program = len(lowers), system.program
    limits = np.append(-program.lower[:count], program.upper[:count])
    chosen = np.flatnonzero(np.append(lowers, uppers) & np.isfinite(limits))
    is_upper, columns = np.divmod(chosen, max(count, 1))
    shape = len(chosen), len(program.cost)
    rows = sparse.csr_array((2.0 * is_upper - 1, (np.arange(len(chosen)), columns)), shape=shape)
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[:count][lowers], upper[:count][uppers] = -np.inf, np.inf
    opened = LinearProgram(
        program.cost,
        sparse.vstack([program.matrix, rows], format="csr"),
        np.append(program.row_lower, np.full(len(chosen), -np.inf)),
        np.append(program.row_upper, limits[chosen]),
        *(lower, upper, program.integral),
    )
    return _System(
        opened, np.append(system.owners, problem.constraint_count + chosen), system.deadline
    )


def _irreducible(system: _System) -> Ints:
    """Members that conflict, of which none can be spared unless the effort runs out."""
    if not system.is_infeasible():
        return np.empty(0, dtype=np.intp)
    if not system.program.is_mixed and (fewer := system.of(_suspects(system))).is_infeasible():
        system = fewer
    # The last members are tried first, so a conflict is put down to constraints before bounds.
    members = np.unique(system.owners[system.owners != _BACKGROUND])
    pending = [members]
    for _ in range(min(_MOST_SOLVES, _MOST_WORK // (1_000 + system.program.matrix.nnz))):
        if not pending or not system.seconds_left:
            break
        block = pending.pop()
        if system.of(rest := np.setdiff1d(members, block)).is_infeasible():
            members = rest
        elif len(block) > 1:
            pending += np.array_split(block, 2)
    return members


def _suspects(system: _System) -> Ints:
    """The members in the dual certificate of infeasibility."""
    loosened, origins = elastic(system.program, 1.0 * (system.owners != _BACKGROUND))
    duals = ScaledProgram(loosened).solve(seconds=system.seconds_left).row_duals
    return system.owners[origins[np.flatnonzero(duals)]]


def _names(problem: Problem, members: Ints) -> list[str]:
    count, variables = problem.constraint_count, problem.variables
    names = [problem.constraint_names[member] for member in members[members < count].tolist()]
    for member in members[members >= count].tolist():
        is_upper, column = divmod(member - count, len(variables))
        names.append(bound_name(variables, column, bool(is_upper)))
    return names
