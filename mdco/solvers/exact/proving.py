"""HiGHS for a linear model; for any other, auto's design and then SCIP's proof."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from mdco.results.designs import completed
from mdco.search.search import Search, Stop
from mdco.solvers.linear import solve_linear
from mdco.solvers.minlp import search_globally
from mdco.solvers.polishing import polish
from mdco.solvers.scip.proving import Prover

_SHARE_FOR_AUTO = 0.5


def prove(search: Search, random: np.random.Generator, gap: float, warm_start: bool) -> None:
    if solve_linear(search, to_the_end=True):
        return
    if warm_start:
        _run_auto(search, random)
    if search.best is None:
        search.evaluate(completed(search.variables, search.start))
    if not search.proof:
        Prover(search, partial(polish, search), gap).run()


def _run_auto(search: Search, random: np.random.Generator) -> None:
    """Leaves part of each limit to the proof."""
    limits = search.limits
    search.limits = replace(
        limits,
        max_evals=limits.max_evals and math.ceil(_SHARE_FOR_AUTO * limits.max_evals),
        time_limit=limits.time_limit and _SHARE_FOR_AUTO * limits.time_limit,
    )
    try:
        search_globally(search, random)
    except Stop as stop:
        is_settled = stop.reason == "converged" and not search.problem.has_objective
        if is_settled or stop.reason not in ("max_evals", "time_limit", "converged"):
            raise
    finally:
        search.limits = limits
