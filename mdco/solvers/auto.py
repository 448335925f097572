"""The default solver. Its methods are imported only when it runs."""

import numpy as np

from mdco import graph
from mdco.formulation import Formulation
from mdco.search.search import Search
from mdco.solvers.interface import NoOptions, Solver


def solve(search: Search, random: np.random.Generator, options: NoOptions | None = None) -> None:
    """Ends by itself, or else uses all of the evaluations or the time that the search was given."""
    from mdco.solvers.linear import solve_linear
    from mdco.solvers.minlp.strategy import search_thoroughly

    if _calls_a_simulator(search.problem.formulation):
        from mdco.solvers.expensive import solve_expensive

        solve_expensive(search, random)
    elif not solve_linear(search):
        limits = search.limits
        search_thoroughly(search, random, (limits.max_evals, limits.time_limit) != (None, None))


def solve_by_default(search: Search, random: np.random.Generator) -> None:
    """The default effort, which ends by itself however generous the limits are."""
    from mdco.solvers.minlp.strategy import search_thoroughly

    search_thoroughly(search, random, endless=False)


def solve_quickly(search: Search, random: np.random.Generator) -> None:
    """One descent from the search's start, for callers that solve many small problems."""
    from mdco.solvers.minlp.strategy import search_once

    search_once(search, random)


def _calls_a_simulator(formulation: Formulation) -> bool:
    if not formulation.externals:
        return False
    from mdco.simulators.call import SimulatorCall

    reached = graph.procedures([formulation.objective, formulation.lesser, formulation.greater])
    return any(isinstance(procedure, SimulatorCall) for procedure in reached)


SOLVERS = [Solver("auto", "Exact derivatives, a discrete step and restarts; the default.", solve)]
