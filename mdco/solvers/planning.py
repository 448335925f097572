"""Which kind of run a problem gets."""

from collections.abc import Mapping

from mdco.arrays import Floats
from mdco.problem import Problem
from mdco.search.search import Limits
from mdco.solvers.interface import Solver
from mdco.solvers.options import Setting
from mdco.solvers.run import Run

_POINTS = Setting("the number of points", int, at_least=1, at_most=1000)


def planned(
    problem: Problem,
    solver: Solver,
    options: Mapping[str, object],
    seed: int,
    limits: Limits,
    start: Floats | None,
    points: int,
) -> Run:
    points = _POINTS.checked(points)
    if not problem.formulation.objectives:
        return Run(problem, solver, options, seed, limits, start)
    from mdco.solvers.front.run import FrontRun

    return FrontRun(problem, solver, options, seed, limits, start, points)
