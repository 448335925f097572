"""The default solver: which method a model gets. Each is imported only when it runs."""

import numpy as np

from mdco import graph
from mdco.search.search import Search
from mdco.solvers.interface import NoOptions, Solver


def solve(search: Search, random: np.random.Generator, options: NoOptions | None = None) -> None:
    """Ends by itself, or else uses all of the evaluations or the time that the search was given."""
    from mdco.solvers.linear import solve_linear
    from mdco.solvers.minlp import search_globally

    procedures = graph.procedures(search.problem.formulation.roots)
    if any(procedure.kind == "simulator" for procedure in procedures):
        from mdco.solvers.expensive import solve_expensive

        solve_expensive(search, random)
    elif not solve_linear(search):
        limits = search.limits
        endless = (limits.max_evals, limits.time_limit) != (None, None)
        search_globally(search, random, endless, with_scip=True)


SOLVERS = [Solver("auto", "Exact derivatives, a discrete step and restarts; the default.", solve)]
