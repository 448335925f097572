"""A proved conflict among linear constraints and bounds."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from mdco import graph
from mdco.arrays import Ints
from mdco.backends.highs import LinearProgram, Outcome
from mdco.backends.lp_scaling import ScaledProgram, elastic
from mdco.problem import Problem
from mdco.solvers.explain.members import NONE, bound_members, seconds_until, without_bystanders
from mdco.solvers.linear.checked_tree import CheckedTree
from mdco.solvers.linear.encoding import NO_OWNER, Encoding
from mdco.solvers.linear.model import Look, linear_model
from mdco.solvers.linear.proving import SETTINGS, TAME
from mdco.solvers.linear.switches import ALWAYS, with_switches

_MOST_SOLVES = 150
# In all, as solves times entries of the matrix.
_MOST_WORK = 1_000_000
_LIMITS = {"mip_max_nodes": 200}


@dataclass(frozen=True)
class _System:
    """Rows that belong to members, or to the background, which always holds."""

    unswitched: LinearProgram
    owners: Ints
    switches: Ints
    deadline: float  # after which nothing more is shown to be infeasible

    def of(self, members: Ints) -> "_System":
        kept = np.flatnonzero((self.owners == NO_OWNER) | np.isin(self.owners, members))
        return self.with_rows(kept)

    def with_rows(self, kept: Ints) -> "_System":
        parts = self.unswitched.with_rows(kept), self.owners[kept], self.switches[kept]
        return _System(*parts, self.deadline)

    @cached_property
    def program(self) -> LinearProgram:
        """Its big-Ms follow from its own rows, so they stand for no member that is left out."""
        return with_switches(self.unswitched, self.switches)[0]

    @property
    def solves(self) -> int:
        return min(_MOST_SOLVES, 1 + _MOST_WORK // (1_000 + self.program.matrix.nnz))

    def solve(self, program: ScaledProgram, settings: dict[str, object] | None = None) -> Outcome:
        seconds = seconds_until(self.deadline)
        return (
            program.solve(_LIMITS | (settings or {}), seconds) if seconds else Outcome("unfinished")
        )

    def seems_infeasible(self, settings: dict[str, object] | None = None) -> bool:
        status = self.solve(ScaledProgram(self.program), settings).status
        return status in ("infeasible", "unbounded")  # without a cost, nothing is unbounded

    def is_infeasible(self) -> bool:
        """By the same standard as a linear model's own proof."""
        if self.program.is_mixed and ScaledProgram(self.program).spread <= TAME:
            return self.seems_infeasible() and any(map(self.seems_infeasible, SETTINGS[1:]))
        tree = CheckedTree(self.program, self.solve, lambda x: math.inf)
        tree.grow(self.solves)
        return tree.is_closed


def linear_conflict(problem: Problem, deadline: float, look: Look) -> Ints:
    """No members unless the constraints are linear. The objective may be anything."""
    aimless = replace(problem.formulation, objective=graph.as_node(0.0))
    model = linear_model(problem, look) or linear_model(problem.reformulated(aimless), look)
    if model is None:
        return NONE
    encoding = Encoding(model, problem.variables)
    program = replace(encoding.unswitched, cost=0 * encoding.unswitched.cost)
    whole = _System(program, encoding.owners, encoding.switches, deadline)
    relaxed = whole.with_rows(np.flatnonzero(encoding.switches[: len(model.rows)] == ALWAYS))
    relaxed = replace(relaxed, unswitched=replace(relaxed.unswitched, integral=None))
    members = _irreducible(_with_bounds(problem, relaxed))
    if not len(members) and program.is_mixed:
        members = _irreducible(_with_bounds(problem, whole))
    return members


def _with_bounds(problem: Problem, system: _System) -> _System:
    """Turns the bounds into rows, so that they can be left out like constraints."""
    program, members = system.unswitched, bound_members(problem)
    count = len(members)
    is_upper, columns = np.divmod(
        members - problem.constraint_count, max(len(problem.variables), 1)
    )
    shape = count, len(program.cost)
    rows = sparse.csr_array((2.0 * is_upper - 1, (np.arange(count), columns)), shape=shape)
    ends = np.array([-program.lower, program.upper])
    limits = ends[is_upper, columns]
    ends[is_upper, columns] = np.inf
    opened = LinearProgram(
        program.cost,
        sparse.vstack([program.matrix, rows], format="csr"),
        np.append(program.row_lower, np.full(count, -np.inf)),
        np.append(program.row_upper, limits),
        *(-ends[0], ends[1], program.integral),
        None if program.netted is None else np.append(program.netted, np.abs(limits)),
    )
    switches = np.append(system.switches, np.full(count, ALWAYS))
    return _System(opened, np.append(system.owners, members), switches, system.deadline)


def _irreducible(system: _System) -> Ints:
    """Members that conflict, of which none can be spared unless the effort runs out."""
    if not system.seems_infeasible():
        return NONE
    if not system.program.is_mixed and (fewer := system.of(_suspects(system))).is_infeasible():
        system = fewer
    elif not system.is_infeasible():
        return NONE
    tries = iter(range(system.solves, 0, -1))
    return without_bystanders(
        np.unique(system.owners[system.owners != NO_OWNER]),
        lambda rest: (part := system.of(rest)).seems_infeasible() and part.is_infeasible(),
        lambda: bool(next(tries, 0) and seconds_until(system.deadline)),
    )


def _suspects(system: _System) -> Ints:
    """The members in the dual certificate of infeasibility."""
    give = ScaledProgram(system.program).row_units * (system.owners != NO_OWNER)
    loosened, origins = elastic(system.program, give)
    return system.owners[origins[np.flatnonzero(system.solve(ScaledProgram(loosened)).row_duals)]]
