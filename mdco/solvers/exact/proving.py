"""Runs SCIP below the best design known, until nothing better is left."""

import math
from dataclasses import replace

import numpy as np

from mdco.arrays import Floats
from mdco.results.designs import completed
from mdco.search.search import Search, Stop
from mdco.solvers.linear import solve_linear
from mdco.solvers.minlp import search_globally
from mdco.solvers.scip.rounds import Round

_TOLERANCE, _TIGHT_TOLERANCE = 1e-7, 1e-9
_MOST_ROUNDS = 30
_SHARE_FOR_AUTO = 0.5


def prove(search: Search, random: np.random.Generator, gap: float, warm_start: bool) -> None:
    if solve_linear(search, to_the_end=True):
        return
    if warm_start:
        _run_auto(search, random)
    if search.best is None:
        search.evaluate(completed(search.variables, search.start))
    excluded: list[Floats] = []
    tolerance = _TOLERANCE
    for _ in range(_MOST_ROUNDS):
        if search.proof:
            return
        attempt = Round(search, gap, tolerance, excluded)
        attempt.run(may_stall=tolerance > _TIGHT_TOLERANCE and not attempt.is_discrete)
        if search.proof and attempt.is_wide:
            _seek_second_opinion(search, gap)
        # Without a proof, SCIP's optimum held only to its own tolerance, or its units were off.
        if attempt.is_discrete and attempt.designs:
            excluded += attempt.designs
        elif not attempt.has_improved:
            if tolerance == _TIGHT_TOLERANCE:
                return
            tolerance = _TIGHT_TOLERANCE


def _seek_second_opinion(search: Search, gap: float) -> None:
    """Where sizes vary hugely, one set of units can hide designs from SCIP. This tries another."""
    lower, upper = search.variables.lower, search.variables.upper
    has_one_sign = np.isfinite(upper - lower) & ((lower > 0) | (upper < 0))
    ends = np.where(has_one_sign, [lower, upper], 0.0)
    centre = search.variables.snap(np.sign(ends[0]) * np.sqrt(np.abs(ends)).prod(axis=0))
    claim = search.proof, search.bound
    search.proof = None
    is_refuted = Round(search, gap, _TOLERANCE, [], centre).refutes()
    search.proof, search.bound = (None, None) if is_refuted else claim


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
