"""One run of SCIP, in units taken from the best design, and what it proves."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from mdco.arrays import Floats
from mdco.search.points import Incumbent
from mdco.search.search import Search, Stop
from mdco.solvers.intervals.ranges import Ranges
from mdco.solvers.intervals.rules import ANY
from mdco.solvers.intervals.tape import Tape
from mdco.solvers.scip.running import ScipRun
from mdco.solvers.scip.translation import Translation
from mdco.solvers.scip.trust import doubt
from mdco.variables import Kind, Variables

# An objective is too small for a relative gap below this share of its smallest term, or of 1.
_SMALL = 1e-2
# Below this share of that, it is 0 but for rounding.
_ROUNDING = 1e-12
# Narrowed bounds are given this share of their size to spare, so that no design rests on one.
_SPARE = 1e-2
# Of narrowing and translating, in rough seconds.
_WORK_A_STEP = 1e-4
# A design may pass the bound by this share, as its constraints hold only to the tolerance.
_REFUTED = 1e-5


class Round:
    """SCIP looks only below a cutoff just under the best objective: finding nothing is a proof.

    `adopt` checks a design of SCIP's, which holds only to its `tolerance`.
    """

    def __init__(
        self,
        search: Search,
        tape: Tape,
        adopt: Callable[[Floats], object],
        gap: float,
        tolerance: float,
    ):
        self._search, self._tape, self._adopt = search, tape, adopt
        self._gap, self._tolerance = gap, tolerance
        self.designs: list[Floats] = []  # those of SCIP's that the search has checked
        self.is_discrete = bool(np.isfinite(search.variables.level_counts).all())
        self.work = _WORK_A_STEP * len(tape.steps)
        self.is_finished = True  # or else it ran out of work
        self._before = best = self._best
        self._scales = search.best_scales
        self._unit = self._small = abs(best.objective)
        self._doubt, self._cutoff = 0.0, best.objective if best.feasible else math.inf
        self._ranges = self._narrowed(Ranges(tape, search.check_time))

    @property
    def has_improved(self) -> bool:
        best, before = self._best, self._before
        is_lower = best.objective < before.objective - self._gap / 2 * self._unit
        return best.feasible and (is_lower or not before.feasible)

    def run(self, excluded: list[Floats], work: float, may_stall: bool) -> None:
        """With `may_stall`, it gives up where SCIP's tolerance keeps a small gap from closing."""
        if self._ranges:
            self._set_cutoff()
            self._raise_bound(self._ranges[self._tape.objective][0])
            self._ranges = self._narrowed(self._ranges)
        if not self._ranges or self._translation.program.is_contradictory:
            self._raise_bound(self._cutoff - self._doubt)
        if self._conclude():
            return
        for design in excluded:
            self._translation.domains.exclude(design)
        run = self._scip_run()
        try:
            run.solve(work, may_stall)
        except (Stop, KeyboardInterrupt) as stop:
            # How far SCIP had come by then depends on the clock, which a seeded run must not show.
            if work == math.inf or getattr(stop, "reason", "time_limit") == "time_limit":
                self._note_bound(run)
            raise
        self.work += run.work
        self.is_finished = not run.is_out_of_work
        self._note_bound(run)
        if self._conclude():
            return
        if run.status == "timelimit":
            raise Stop("time_limit")
        if run.status == "unbounded" and self._best.feasible and work == math.inf:
            raise Stop("diverged")

    def seek_any_design(self, work: float) -> None:
        """With SCIP's heuristics at their most eager, which proves nothing."""
        if self._ranges and not self._translation.program.is_contradictory:
            self._set_cutoff()
            run = self._scip_run()
            run.aim_at_any_design()
            run.solve(work, may_stall=False)

    @property
    def _best(self) -> Incumbent:
        assert self._search.best is not None
        return self._search.best

    def _narrowed(self, ranges: Ranges) -> Ranges | None:
        return ranges.narrowed({self._tape.objective: (ANY[0], self._cutoff)})

    @cached_property
    def _translation(self) -> Translation:
        assert self._ranges
        search = self._search
        bounds = _with_room(search.variables, *self._ranges.bounds())
        usual = np.clip(self._before.design, *bounds)
        return Translation(self._tape, bounds, usual, self._scales, search.check_time)

    def _set_cutoff(self) -> None:
        best, objective, gap = self._before, self._translation.objective, self._gap
        sizes = 1.0, objective.high - objective.low, objective.unit, objective.finest
        self._small = _SMALL * min(size for size in sizes if size > 0)
        self._unit = max(abs(best.objective) if best.feasible else objective.unit, self._small)
        # SCIP cannot tell small objectives apart. Without reals it need not: it is asked for
        # every design that comes close, and the search compares them.
        is_small = _ROUNDING < abs(best.objective) / self._small < 1
        self._doubt = gap * self._unit if self.is_discrete and is_small else 0.0
        if best.feasible:
            self._cutoff = best.objective + (2 * self._doubt or -gap / 2 * self._unit)

    def _scip_run(self) -> ScipRun:
        best, translation, gap = self._before, self._translation, self._gap
        translation.minimise(self._unit)
        settings = {
            "limits/gap": gap / 4,
            "limits/absgap": gap / 4 * self._small / self._unit,
            "numerics/feastol": self._tolerance,
        }
        if best.feasible and not self._doubt:
            settings["limits/dual"] = best.objective / self._unit - 0.95 * gap
        return ScipRun(self._search, translation, self._check, settings, self._cutoff / self._unit)

    def _check(self, design: Floats) -> None:
        self.designs.append(design)
        self._adopt(design)

    def _note_bound(self, run: ScipRun) -> None:
        assert self._ranges
        if run.bound == -math.inf:
            return
        why = doubt(self._tape, self._translation, self._ranges, self._before.feasible)
        best, bound = self._best, min(run.bound * self._unit, self._cutoff) - self._doubt
        if best.feasible and max(abs(best.objective), self._small) < self._unit / 10:
            bound -= 10 * self._tolerance * self._unit  # its unit has turned out too coarse
        if best.feasible and best.objective < bound - _REFUTED * self._unit:
            why = why or "a design was found beyond SCIP's bound"
        self._search.why_unproved = None if run.is_out_of_work else why
        if not why:
            self._raise_bound(bound)

    def _raise_bound(self, bound: float) -> None:
        search = self._search
        if bound > (-1e299 if search.bound is None else search.bound):
            search.bound = bound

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


def _with_room(variables: Variables, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Bounds for SCIP from narrowed ones. Lists and choices keep all their values."""
    sizes = np.maximum(*(np.where(np.isfinite(ends), np.abs(ends), 0.0) for ends in (lower, upper)))
    spare = np.where(variables.is_real, _SPARE * sizes, 0.0)
    spare[~variables.is_real & (variables.kinds != Kind.INTEGER)] = np.inf
    return np.maximum(lower - spare, variables.lower), np.minimum(upper + spare, variables.upper)
