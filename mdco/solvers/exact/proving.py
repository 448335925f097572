"""Runs SCIP below the best design known, until nothing better is left."""

import math
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE

from mdco.arrays import Floats
from mdco.search.background import supervise
from mdco.search.designs import completed
from mdco.search.search import Search, Stop
from mdco.solvers import auto
from mdco.solvers.exact.polishing import polish
from mdco.solvers.exact.translation import Translation
from mdco.solvers.linear import solve_linear

_TOLERANCE, _TIGHT_TOLERANCE = 1e-7, 1e-9
_MOST_ROUNDS = 30
_SHARE_FOR_AUTO = 0.5
_SHARE_FOR_SCIP = 0.95
# An objective counts as 0 below this share of 1, or of its whole range if that is smaller.
_NEGLIGIBLE = 1e-3
_SETTINGS = {
    "misc/catchctrlc": False,
    "presolving/donotmultaggr": True,
    # Tolerances that SCIP tightens by itself make SoPlex print warnings.
    "propagating/obbt/dualfeastol": 1e-7,
    "constraints/nonlinear/tightenlpfeastol": False,
}


def prove(search: Search, random: np.random.Generator, gap: float, warm_start: bool) -> None:
    if solve_linear(search, to_the_end=True):
        return
    start = completed(search.variables, search.start)
    # What cannot be translated is refused before any effort is spent.
    Translation(search.problem, start, np.ones(search.problem.constraint_count), lambda: None)
    if warm_start:
        _run_auto(search, random)
    if search.best is None:
        search.evaluate(start)
    excluded: list[Floats] = []
    is_discrete = np.isfinite(search.variables.level_counts).all()
    tolerance = _TOLERANCE
    for _ in range(_MOST_ROUNDS):
        round_ = _Round(search, gap, tolerance, excluded)
        round_.run()
        if search.proof:
            return
        # SCIP's optimum held only to its own tolerance, or its units were far off.
        if is_discrete and round_.designs:
            excluded += round_.designs
        elif not round_.has_improved:
            if tolerance == _TIGHT_TOLERANCE:
                return
            tolerance = _TIGHT_TOLERANCE


def _run_auto(search: Search, random: np.random.Generator) -> None:
    """Leaves part of each limit to the proof."""
    limits = search.limits
    search.limits = replace(
        limits,
        max_evals=limits.max_evals and math.ceil(_SHARE_FOR_AUTO * limits.max_evals),
        time_limit=limits.time_limit and _SHARE_FOR_AUTO * limits.time_limit,
    )
    try:
        auto.solve_by_default(search, random)
    except Stop as stop:
        is_settled = stop.reason == "converged" and not search.problem.has_objective
        if is_settled or stop.reason not in ("max_evals", "time_limit", "converged"):
            raise
    finally:
        search.limits = limits


class _Round:
    """One run of SCIP, in units taken from the best design."""

    def __init__(self, search: Search, gap: float, tolerance: float, excluded: list[Floats]):
        assert search.best is not None
        self._search, self._gap = search, gap
        self._found: deque[Floats] = deque()
        self.designs: list[Floats] = []  # those of SCIP's that the search has checked
        usual = search.evaluate(search.best.design)
        self._translation = Translation(
            search.problem, usual.designs[0], usual.scale[0], search.check_limits
        )
        for design in excluded:
            self._translation.domains.exclude(design)
        objective = self._translation.objective
        self._least_size = _NEGLIGIBLE * min(1.0, objective.high - objective.low or 1.0)
        self._unit = self._size if search.best.feasible else objective.unit or 1.0
        self._cutoff = math.inf
        self._translation.program.minimise(objective, self._unit)
        self._scip = scip = self._translation.program.scip
        scip.setParams(_SETTINGS | {"numerics/feastol": tolerance})
        scip.setParams(
            {"limits/gap": gap / 4, "limits/absgap": gap / 4 * self._least_size / self._unit}
        )
        if search.best.feasible:
            self._cutoff = search.best.objective - gap / 2 * self._size
            scip.setObjlimit(self._cutoff / self._unit)

    @property
    def _size(self) -> float:
        assert self._search.best is not None
        return max(abs(self._search.best.objective), self._least_size)

    @property
    def has_improved(self) -> bool:
        best = self._search.best
        return best is not None and best.feasible and best.objective < self._cutoff

    def run(self) -> None:
        search = self._search
        self._raise_bound(self._translation.objective.low)
        if self._translation.program.is_contradictory:
            self._raise_bound(math.inf)
        if self._conclude():
            return
        try:
            status = self._optimise()
        finally:
            self._scip.freeProb()
        if self._conclude():
            return
        if status == "timelimit":
            raise Stop("time_limit")
        if status == "unbounded" and search.best and search.best.feasible:
            raise Stop("diverged")

    def _optimise(self) -> str:
        scip = self._scip
        scip.setParam("limits/time", min(_SHARE_FOR_SCIP * self._search.seconds_left, 1e20))
        scip.attachEventHandlerCallback(self._note_solution, [SCIP_EVENTTYPE.BESTSOLFOUND])
        try:
            supervise(scip.optimizeNogil, scip.interruptSolve, self._look)
        finally:
            self._note_bound()
        self._check_designs()
        return scip.getStatus()

    def _note_solution(self, scip: Any, event: Any) -> None:
        solution = scip.getBestSol()
        design = self._translation.domains.design(lambda part: scip.getSolVal(solution, part))
        self._found.append(design)

    def _note_bound(self) -> None:
        scip = self._scip
        if scip.getStatus() == "infeasible":
            self._raise_bound(self._cutoff)
        elif scip.getStatus() != "unknown" and abs(bound := scip.getDualbound()) < scip.infinity():
            self._raise_bound(min(bound * self._unit, self._cutoff))

    def _raise_bound(self, bound: float) -> None:
        search = self._search
        if bound > (-math.inf if search.bound is None else search.bound):
            search.bound = bound

    def _look(self) -> None:
        self._check_designs()
        self._search.check_limits()

    def _check_designs(self) -> None:
        while self._found:
            self.designs.append(self._found.popleft())
            polish(self._search, self.designs[-1])

    def _conclude(self) -> bool:
        search = self._search
        best, bound = search.best, search.bound
        if best is None or bound is None:
            return False
        if bound == math.inf:
            # A design that holds only within the tolerance refutes the proof.
            search.proof, search.bound = None if best.feasible else "infeasible", None
            return True
        if best.feasible and best.objective - bound <= self._gap * self._size:
            search.proof = "optimal"
        return search.proof is not None
