"""SCIP at work on a translated model: its settings, its limit on work, and the designs it finds."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import count
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMEMPHASIS, SCIP_STAGE

from mdco.arrays import Floats
from mdco.backends.worker_thread import supervise
from mdco.search.search import Search
from mdco.solvers.scip.translation import Translation

# The rest of the time is for checking SCIP's last design.
_SHARE_OF_TIME = 0.97
_FEW_NODES = 500
_SMALL_GAP = 1e-3
_SETTINGS: dict[str, Any] = {
    "misc/catchctrlc": False,
    "presolving/donotmultaggr": True,
    # SCIP 10 wrongly confines a to its bounds in (a/b - c)^2, and so proves a false optimum.
    "constraints/nonlinear/checkvarlocks": "d",
    # After a restart it has taken a model for solved, with its design 1% from the optimum.
    "presolving/maxrestarts": 0,
    # Tolerances that SCIP tightens by itself make SoPlex print warnings.
    "propagating/obbt/dualfeastol": 1e-7,
    "constraints/nonlinear/tightenlpfeastol": False,
}
# On structures, these take nine tenths of the time and close little of the gap.
_SLOW_CUTS = {
    f"separating/{cut}/freq": -1 for cut in ("aggregation", "cmir", "flowcover", "knapsackcover")
}
# With these SCIP fixes a variable at the end that seems best, though it may be undefined there.
_NO_DUAL_REDUCTIONS = {"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False}
# A tight tolerance can cut off a design in a thin region, and presolving errs now and then.
# A second run with these tries to refute.
_SECOND_OPINION = {
    "presolving/maxrounds": 0,
    "numerics/feastol": 2e-6,
    "limits/nodes": 1000,
    "randomization/randomseedshift": 1,
    "heuristics/mpec/freq": -1,
    "propagating/obbt/freq": -1,
}
# It gets as much work as the first had, within these, in seconds.
_SECOND_WORK = 0.5, 5.0
# The work of a simplex iteration, of a linear program and of a node: a fixed part, and one for
# each row and column of the relaxation.
_COSTS = (1.5e-5, 4e-8), (2e-4, 1.5e-6), (2e-4, 0.0)
_STEPS = [SCIP_EVENTTYPE.NODEFOCUSED, SCIP_EVENTTYPE.LPEVENT, SCIP_EVENTTYPE.ROWADDEDLP]
# These take long without a step that could be counted, so they wait for a run with ample work.
_NO_DESCENTS = {"heuristics/mpec/freq": -1, "heuristics/multistart/freq": -1}
_AMPLE_WORK = 6.0
# The tree of RENS is not counted either, and at its usual size can take longer than the whole turn.
_BRISK = {
    "separating/aggregation/maxroundsroot": 5,
    "heuristics/rens/maxnodes": 50,
    "heuristics/rens/minnodes": 10,
}
_CLOSED = ("optimal", "infeasible", "gaplimit", "duallimit")


class ScipRun:
    """`check` gets each design that is better than the last, on the caller's thread."""

    def __init__(
        self,
        search: Search,
        translation: Translation,
        check: Callable[[Floats], object],
        settings: Mapping[str, float],
        cutoff: float,
    ):
        self.status = "unknown"
        self.bound = -math.inf  # in SCIP's unit of the objective
        self.work = 0.0
        self.is_out_of_work = False
        self._search, self._domains, self._check = search, translation.domains, check
        self._found: deque[Floats] = deque()
        self._allowance = self._most_work = math.inf
        self._cutoff = cutoff
        self._counts: tuple[int, ...] = (0, 0, 0)
        self._scip = scip = translation.program.scip
        scip.setParams(_SETTINGS | dict(settings))
        if translation.structures:
            scip.setParams(_SLOW_CUTS)
        if translation.objective.low == -math.inf:
            scip.setParams(_NO_DUAL_REDUCTIONS)
        if cutoff < math.inf:
            scip.setObjlimit(cutoff)

    def aim_at_any_design(self) -> None:
        self._scip.setEmphasis(SCIP_PARAMEMPHASIS.FEASIBILITY)
        self._scip.setParam("limits/solutions", 1)

    def solve(self, work: float, may_stall: bool) -> None:
        """`work` is in rough seconds, counted from SCIP's own steps and never from a clock.

        It is granted anew with each better design, up to twice in all.
        """
        scip, self._allowance, self._most_work = self._scip, work, work
        if work < math.inf:
            scip.setParams({**_BRISK, **(_NO_DESCENTS if work < _AMPLE_WORK else {})})
        scip.attachEventHandlerCallback(self._count_work, _STEPS)
        scip.setParam("limits/time", self._seconds)
        scip.attachEventHandlerCallback(self._note_solution, [SCIP_EVENTTYPE.BESTSOLFOUND])
        try:
            supervise(lambda: self._optimise(may_stall), self._interrupt, self._look)
        finally:
            scip.freeProb()
        self._check_designs()

    def _interrupt(self) -> None:
        """SCIP refuses this while it sets up its search, and is then asked again."""
        if self._scip.getStage() != SCIP_STAGE.INITSOLVE:
            with suppress(Exception):
                self._scip.interruptSolve()

    def _optimise(self, may_stall: bool) -> None:
        scip = self._scip
        # A numerical breakdown comes as a bare Exception. It costs the proof, not the design.
        with suppress(Exception):
            self._branch(may_stall)
            self.status = scip.getStatus()
            if self.status == "infeasible":
                self.bound = math.inf
            elif self.status != "unknown" and not scip.isInfinity(abs(scip.getDualbound())):
                self.bound = scip.getDualbound()
            if self.status in _CLOSED:
                self._try_to_refute()

    def _try_to_refute(self) -> None:
        scip, (least, most) = self._scip, _SECOND_WORK
        cutoff = scip.getPrimalbound() if scip.getNBestSolsFound() else self._cutoff
        scip.freeTransform()
        self._most_work = self.work + min(max(self.work, least), most)
        scip.setParams(_SECOND_OPINION | {"limits/time": self._seconds})
        scip.setObjlimit(cutoff)
        scip.optimizeNogil()

    def _branch(self, may_stall: bool) -> None:
        scip, gap = self._scip, math.inf
        for doublings in count():
            scip.setParam("limits/nodes", _FEW_NODES << doublings if may_stall else -1)
            scip.optimizeNogil()
            if scip.getStatus() != "nodelimit":
                return
            primal, dual = scip.getPrimalbound(), scip.getDualbound()
            before, gap = gap, (primal - dual) / max(1.0, abs(primal))
            if before / 2 < gap < _SMALL_GAP or scip.isInfinity(-dual):
                return

    @property
    def _seconds(self) -> float:
        return min(_SHARE_OF_TIME * self._search.seconds_left, 1e20)

    def _count_work(self, scip: Any, event: Any) -> None:
        if scip.getStage() != SCIP_STAGE.SOLVING:
            return
        size = scip.getNLPRows() + scip.getNLPCols()
        counts = (
            scip.getNLPIterations() + scip.getNStrongbranchLPIterations(),
            scip.getNLPs(),
            scip.getNTotalNodes(),
        )
        for count_now, count_before, (each, by_size) in zip(
            counts, self._counts, _COSTS, strict=True
        ):
            self.work += max(0, count_now - count_before) * (each + by_size * size)
        self._counts = counts
        if self.work > self._most_work:
            self.is_out_of_work = self.status == "unknown"
            scip.interruptSolve()

    def _note_solution(self, scip: Any, event: Any) -> None:
        if self.status == "unknown":
            self._most_work = min(self.work, self._allowance) + self._allowance
        solution = scip.getBestSol()
        self._found.append(self._domains.design(lambda part: scip.getSolVal(solution, part)))

    def _look(self) -> None:
        self._check_designs()
        self._search.check_limits()

    def _check_designs(self) -> None:
        while self._found:
            self._check(self._found.popleft())
