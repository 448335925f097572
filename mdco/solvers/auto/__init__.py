"""The default solver."""

import numpy as np

from mdco.search.search import Search
from mdco.solvers.interface import NoOptions, Solver


def solve(search: Search, random: np.random.Generator, options: object = NoOptions()) -> None:
    from mdco.solvers.auto.strategy import search_thoroughly

    search_thoroughly(search, random)


def solve_quickly(search: Search, random: np.random.Generator) -> None:
    """One descent from the search's start, for callers that solve many small problems."""
    from mdco.solvers.auto.strategy import search_once

    search_once(search, random)


SOLVERS = [Solver("auto", "Exact derivatives, a discrete step and restarts; the default.", solve)]
