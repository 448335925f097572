"""The members of a conflict, numbered: the constraints, the lower bounds, then the upper bounds."""

import time
from collections.abc import Callable

import numpy as np

from mdco.arrays import Bools, Ints
from mdco.problem import Problem
from mdco.variables import Kind, Variables

NONE: Ints = np.empty(0, dtype=np.intp)


def seconds_until(deadline: float) -> float:
    return max(0.0, deadline - time.perf_counter())


def bound_members(
    problem: Problem, lowers: Bools | bool = True, uppers: Bools | bool = True
) -> Ints:
    """Those of the marked bounds that can be named. A choice's rows always hold."""
    variables = problem.variables
    has_bounds = variables.kinds != Kind.CHOICE
    marks = lowers & np.isfinite(variables.lower), uppers & np.isfinite(variables.upper)
    return problem.constraint_count + np.flatnonzero(np.array(marks) & has_bounds)


def without_bystanders(
    members: Ints, conflicts: Callable[[Ints], bool], can_go_on: Callable[[], bool]
) -> Ints:
    """A deletion filter (Chinneck and Dravnieks 1991), by halves.

    The last members are tried first, so a conflict is put down to constraints before bounds.
    """
    pending = [members]
    while pending and can_go_on():
        block = pending.pop()
        if conflicts(rest := np.setdiff1d(members, block)):
            members = rest
        elif len(block) > 1:
            pending += np.array_split(block, 2)
    return members


def names_of(problem: Problem, members: Ints) -> list[str]:
    count, variables = problem.constraint_count, problem.variables
    names = [problem.constraint_names[member] for member in members[members < count].tolist()]
    for member in members[members >= count].tolist():
        is_upper, column = divmod(member - count, len(variables))
        names.append(bound_name(variables, column, bool(is_upper)))
    return names


def bound_name(variables: Variables, column: int, is_upper: bool) -> str:
    sign, limits = ("<=", variables.upper) if is_upper else (">=", variables.lower)
    return f"{variables.names[column]} {sign} {limits[column]:.12g}"
