"""One objective under ceilings on the others, solved here or by a worker."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mdco import graph, interrupts
from mdco.arrays import Floats
from mdco.problem import Problem
from mdco.reformulations.epsilon_constraint import with_ceilings
from mdco.search.search import Limits, Search
from mdco.solvers import auto
from mdco.solvers.interface import Solver

_WORK_TO_COMPILE_A_NODE = 2e-4  # in seconds: each subproblem's ceilings are compiled into its code


@dataclass
class Subproblem:
    aim: int  # the place of the objective
    ceilings: dict[int, float]  # by place
    start: Floats
    is_global: bool = False
    # What its answer may be tried in afterwards; by default, every other objective.
    untried: set[int] | None = None
    seed: int = 0
    limits: Limits = field(default_factory=Limits)

    @classmethod
    def under(cls, aim: int, levels: Floats, start: Floats) -> "Subproblem":
        ceilings = {place: level for place, level in enumerate(levels.tolist()) if place != aim}
        return cls(aim, ceilings, start)


@dataclass(frozen=True)
class Answer:
    design: Floats | None
    stop: str
    proof: str | None
    bound: float | None
    evaluations: int
    gradients: int
    work: float  # as a `WorkClock` has it, where that is known


@dataclass(frozen=True)
class Method:
    """The solver that was asked for. Of `auto`, a warm start needs only a local search."""

    solver: Solver
    options: Any

    @property
    def is_auto(self) -> bool:
        return self.solver.solve is auto.solve

    def solve(
        self,
        problem: Problem,
        subproblem: Subproblem,
        new_search: Callable[[Problem, Limits, Floats], Search],
        known: Floats | None = None,
    ) -> Answer:
        """`known` are designs whose simulators have been run."""
        single = with_ceilings(problem.formulation, subproblem.aim, subproblem.ceilings)
        search = new_search(problem.reformulated(single), subproblem.limits, subproblem.start)
        work = [_WORK_TO_COMPILE_A_NODE * len(graph.ordered(single.roots))]
        stop = search.run(
            lambda _: interrupts.heeding(self._search, subproblem, known, work, search)
        )
        design = search.best.design if search.best else None
        efforts = search.evaluations, search.differentiated_designs, math.fsum(work)
        return Answer(design, stop, search.proof, search.bound, *efforts)

    def _search(
        self, subproblem: Subproblem, known: Floats | None, work: list[float], search: Search
    ) -> None:
        random = np.random.default_rng(subproblem.seed)
        if not self.is_auto:
            if not np.isnan(search.start).any():
                search.evaluate(search.start)
            self.solver.solve(search, random, self.options)
        elif known is not None:
            from mdco.solvers.expensive import descend_once

            descend_once(search, random, known, subproblem.is_global)
        else:
            from mdco.solvers.linear import solve_linear
            from mdco.solvers.minlp import search_globally, search_locally

            limits = search.limits
            if subproblem.is_global and (limits.max_evals, limits.time_limit) == (None, None):
                auto.solve(search, random)
            elif solve_linear(search):
                return
            elif subproblem.is_global:
                search_globally(search, random)
            else:
                work.append(search_locally(search, random))


def calls_a_simulator(problem: Problem) -> bool:
    formulation = problem.formulation
    roots = [*formulation.roots, *(each.node for each in formulation.objectives)]
    return any(procedure.kind == "simulator" for procedure in graph.procedures(roots))
