"""One run of SCIP, in units taken from the best design, and what it proves."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE

from mdco.arrays import Floats
from mdco.backends.worker_thread import supervise
from mdco.search.points import Incumbent
from mdco.search.search import Search, Stop
from mdco.solvers.scip.polishing import polish
from mdco.solvers.scip.translation import Translation

# The rest of the time is for checking SCIP's last design.
_SHARE_OF_TIME = 0.97
# An objective is too small for a relative gap below this share of its largest term, or of 1.
_SMALL = 1e-2
# Below this share of that, it is 0 but for rounding.
_ROUNDING = 1e-12
_FEW_NODES = 500
_SMALL_GAP = 1e-3
_SLOW_CUTS = ("aggregation", "cmir", "flowcover", "knapsackcover")
_SETTINGS: dict[str, Any] = {
    "misc/catchctrlc": False,
    "presolving/donotmultaggr": True,
    # SCIP 10 wrongly confines a to its bounds in (a/b - c)^2, and so proves a false optimum.
    "constraints/nonlinear/checkvarlocks": "d",
    # On trusses, these take nine tenths of the time and close little of the gap.
    **{f"separating/{cut}/freq": -1 for cut in _SLOW_CUTS},
    # Tolerances that SCIP tightens by itself make SoPlex print warnings.
    "propagating/obbt/dualfeastol": 1e-7,
    "constraints/nonlinear/tightenlpfeastol": False,
}


class Round:
    """SCIP looks only below a cutoff just under the best objective: finding nothing is a proof."""

    def __init__(
        self,
        search: Search,
        gap: float,
        tolerance: float,
        excluded: list[Floats],
        usual: Floats | None = None,
    ):
        self._search, self._gap = search, gap
        self._found: deque[Floats] = deque()
        self.designs: list[Floats] = []  # those of SCIP's that the search has checked
        self.is_discrete = bool(np.isfinite(search.variables.level_counts).all())
        self._before = best = self._best
        scales = search.evaluate(best.design).scale[0]
        usual = best.design if usual is None else usual
        self._translation = Translation(search.problem, usual, scales, search.check_limits)
        self.is_wide = self._translation.is_wide
        for design in excluded:
            self._translation.domains.exclude(design)
        objective = self._translation.objective
        self._small = _SMALL * (min(1.0, objective.high - objective.low, objective.unit) or 1.0)
        self._unit = max(abs(best.objective) if best.feasible else objective.unit, self._small)
        # SCIP cannot tell small objectives apart. Without reals it need not: it is asked for
        # every design that comes close, and the search compares them.
        is_small = _ROUNDING < abs(best.objective) / self._small < 1
        self._doubt = gap * self._unit if self.is_discrete and is_small else 0.0
        margin = 2 * self._doubt or -gap / 2 * self._unit
        self._cutoff = best.objective + margin if best.feasible else math.inf
        self._scip = self._translation.program.scip
        self._translation.program.minimise(objective, self._unit)
        gaps = {"limits/gap": gap / 4, "limits/absgap": gap / 4 * self._small / self._unit}
        self._scip.setParams(_SETTINGS | gaps | {"numerics/feastol": tolerance})
        if self._translation.has_poles and objective.low == -math.inf:
            # SCIP would fix a variable at the end that seems best, although it is undefined there.
            self._scip.setParams(
                {"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False}
            )
        if best.feasible:
            self._scip.setObjlimit(self._cutoff / self._unit)
        if best.feasible and not self._doubt:
            self._scip.setParam("limits/dual", best.objective / self._unit - 0.95 * gap)

    @property
    def has_improved(self) -> bool:
        best, before = self._best, self._before
        is_lower = best.objective < before.objective - self._gap / 2 * self._unit
        return best.feasible and (is_lower or not before.feasible)

    def run(self, may_stall: bool) -> None:
        """With `may_stall`, it gives up where SCIP's tolerance keeps a small gap from closing."""
        is_contradictory = self._translation.program.is_contradictory
        self._raise_bound(math.inf if is_contradictory else self._translation.objective.low)
        if self._conclude():
            self.is_wide = False  # ranges alone settled it, without SCIP
            return
        status = self._optimise(self._until_stalled if may_stall else self._scip.optimizeNogil)
        if self._conclude():
            return
        if status == "timelimit":
            raise Stop("time_limit")
        if status == "unbounded" and self._best.feasible:
            raise Stop("diverged")

    def refutes(self) -> bool:
        """Looks briefly for a better design."""
        self._scip.setParam("limits/nodes", _FEW_NODES)
        self._optimise(self._scip.optimizeNogil)
        return self.has_improved

    @property
    def _best(self) -> Incumbent:
        assert self._search.best is not None
        return self._search.best

    def _optimise(self, work: Callable[[], None]) -> str:
        scip = self._scip
        scip.setParam("limits/time", min(_SHARE_OF_TIME * self._search.seconds_left, 1e20))
        scip.attachEventHandlerCallback(self._note_solution, [SCIP_EVENTTYPE.BESTSOLFOUND])
        try:
            supervise(partial(_forgivingly, work), scip.interruptSolve, self._look)
        finally:
            self._note_bound()
            status = scip.getStatus()
            scip.freeProb()
            self._doubt_a_pole()
        self._check_designs()
        if self._doubt_a_pole():
            raise Stop("converged")
        return status

    def _doubt_a_pole(self) -> bool:
        """Drops the bound if the best design is where the objective may fall without end."""
        translation, best = self._translation, self._best
        is_bottomless = translation.objective.low == -math.inf
        if is_doubtful := is_bottomless and best.feasible and translation.is_at_pole(best.design):
            self._search.bound = None
        return is_doubtful

    def _until_stalled(self) -> None:
        scip, gap = self._scip, math.inf
        for doublings in count():
            scip.setParam("limits/nodes", _FEW_NODES << doublings)
            scip.optimizeNogil()
            if scip.getStatus() != "nodelimit":
                return
            primal, dual = scip.getPrimalbound(), scip.getDualbound()
            before, gap = gap, (primal - dual) / max(1.0, abs(primal))
            if before / 2 < gap < _SMALL_GAP or scip.isInfinity(-dual):
                return

    def _note_solution(self, scip: Any, event: Any) -> None:
        solution = scip.getBestSol()
        design = self._translation.domains.design(lambda part: scip.getSolVal(solution, part))
        self._found.append(design)

    def _note_bound(self) -> None:
        scip = self._scip
        if scip.getStatus() == "infeasible":
            self._raise_bound(self._cutoff - self._doubt)
        elif scip.getStatus() != "unknown" and abs(bound := scip.getDualbound()) < scip.infinity():
            self._raise_bound(min(bound * self._unit, self._cutoff) - self._doubt)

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
        search, best = self._search, self._best
        if search.bound == math.inf:
            # A design that holds only within the tolerance refutes the proof.
            search.proof, search.bound = None if best.feasible else "infeasible", None
            return True
        if search.bound is None or not best.feasible:
            return False
        size = abs(best.objective)
        is_settled = best is self._before if self.is_discrete else not self.has_improved
        if size < self._small and not is_settled:
            return False  # what is small is judged anew, in the units of the new design
        if best.objective - search.bound <= self._gap * (
            size if self._doubt else max(size, self._small)
        ):
            search.proof = "optimal"
        return search.proof is not None


def _forgivingly(work: Callable[[], None]) -> None:
    # A numerical breakdown comes as a bare Exception. It costs the proof, not the design.
    with suppress(Exception):
        work()
