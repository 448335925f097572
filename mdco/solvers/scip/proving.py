"""Runs SCIP below the best design known, until nothing better is left."""

import math
from collections.abc import Callable

from mdco.arrays import Floats
from mdco.search.points import Incumbent
from mdco.search.search import Search
from mdco.solvers.intervals.tape import Tape
from mdco.solvers.scip.rounds import Round

_TOLERANCE, _TIGHT_TOLERANCE = 1e-7, 1e-9
_MOST_ROUNDS = 30


class Prover:
    """The search must have a design, feasible or not. `adopt` checks each one of SCIP's."""

    def __init__(self, search: Search, adopt: Callable[[Floats], object], gap: float):
        self.work = 0.0
        self._search, self._adopt, self._gap = search, adopt, gap
        self._tape = Tape(search.problem, search.check_time)
        self._excluded: list[Floats] = []
        self._tolerance = _TOLERANCE
        self._hopeless: Incumbent | None = None  # more work would not help while this is the best

    def seek_any_design(self, work: float) -> None:
        Round(self._search, self._tape, self._adopt, self._gap, _TOLERANCE).seek_any_design(work)

    def run(self, work: float = math.inf) -> None:
        """Ends with a proof, with no hope of one, or after about this much work."""
        search, end = self._search, self.work + work
        for _ in range(_MOST_ROUNDS):
            if search.proof or self.work >= end or search.best is self._hopeless:
                return
            attempt = Round(search, self._tape, self._adopt, self._gap, self._tolerance)
            may_stall = self._tolerance > _TIGHT_TOLERANCE and not attempt.is_discrete
            attempt.run(self._excluded, end - self.work, may_stall)
            self.work += attempt.work
            if search.proof or not attempt.is_finished:
                return
            # SCIP's optimum held only to its own tolerance, or its units were off.
            if attempt.is_discrete and attempt.designs:
                self._excluded += attempt.designs
            elif not attempt.has_improved:
                # At the tight tolerance SCIP is slow, and its LP solver prints warnings.
                if self._tolerance == _TIGHT_TOLERANCE or work < math.inf:
                    break
                self._tolerance = _TIGHT_TOLERANCE
        self._hopeless = search.best
        search.why_unproved = search.why_unproved or (
            "SCIP's bound stops short of the best design, as at a strict inequality "
            "or within its tolerance"
        )
