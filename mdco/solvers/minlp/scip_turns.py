"""SCIP's turns between the moves: spatial branch and bound (Vigerske and Gleixner 2018).

It finds designs where the constraints leave little room, and ends the run if it closes the gap.
All times are in seconds of work: see `WorkClock`.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from mdco.arrays import Floats
from mdco.errors import ModelError
from mdco.solvers.minlp.moves import Moves
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.solvers.scip.refusals import check

if TYPE_CHECKING:
    from mdco.solvers.scip.proving import Prover


@dataclass(frozen=True)
class Tuning:
    gap: float = 1e-6  # that of solver `exact`
    head_start: float = 0.3  # of the moves: a good design prunes the tree, and sets its units
    first: float = 0.4  # closes most small models, and is no wait on the others
    first_a_discrete: float = 0.1  # the moves do worse, and SCIP better, the more there are
    most_first: float = 5.0  # past this, a better design from the moves helps SCIP more
    least_last: float = 1.5  # the last turn gets as much as the moves had, but at least this,
    most_last: float = 12.0  # and at most this,
    without_a_design: float = 15.0  # or this, since the run would otherwise give nothing
    structure_share: float = 0.1  # of each of these for a structure, whose bounds are weak
    growth: float = 2.0  # each turn of an endless run starts afresh, so it must outdo the last
    # A turn is taken only if it has more work than the translation and the root are likely to take.
    lane: float = 1e-4
    deformation: float = 3e-2


TUNING = Tuning()


class ScipTurns:
    """Takes none unless they are `wanted`, and SCIP takes the model."""

    def __init__(self, counted: CountedProblem, moves: Moves, endless: bool, wanted: bool):
        self._search, self._clock = counted.search, counted.clock
        self._moves, self._endless = moves, endless
        self._share = 1.0 if counted.traits.is_algebraic else TUNING.structure_share
        self._due = TUNING.head_start
        self._work = TUNING.first + TUNING.first_a_discrete * len(moves.discrete)
        self._work = min(self._work, TUNING.most_first)
        self._least = _least_work(counted) if wanted else math.inf

    def take_if_due(self) -> None:
        if self._clock.work >= self._due:
            self._take(self._work)
            self._work *= TUNING.growth
            self._due = self._clock.work + self._work if self._endless else math.inf

    def finish(self, is_settled: bool) -> None:
        """When the moves are over. `is_settled` if all their descents agree."""
        work = min(max(self._clock.work, TUNING.least_last), TUNING.most_last)
        if not self._moves.optima.best.feasible:
            self._take(TUNING.without_a_design)
        elif not is_settled:
            self._take(max(work, self._work))
        elif self._due < math.inf:
            self._take(self._work)

    @cached_property
    def _prover(self) -> "Prover":
        from mdco.solvers.scip.proving import Prover

        return Prover(self._search, self._adopt, TUNING.gap)

    def _take(self, work: float) -> None:
        work *= self._share
        if work < self._least or self._search.proof:
            return
        optima = self._moves.optima
        before = optima.best
        try:
            self._prover.run(work)
            if not (optima.best.feasible or self._search.proof):
                self._prover.seek_any_design(min(work, TUNING.most_first))
        except ModelError:  # what only the translation shows
            self._least = math.inf
        if optima.best is not before:
            optima.add(optima.best)
            self._moves.refine()

    def _adopt(self, design: Floats) -> None:
        from mdco.solvers.polishing import polish

        if not polish(self._search, design):
            self._moves.polish(design)


def _least_work(counted: CountedProblem) -> float:
    try:
        check(counted.problem)
    except ModelError:
        return math.inf
    traits = counted.traits
    deformations = sum(each.compatibility.shape[0] * each.case_count for each in traits.procedures)
    return TUNING.lane * sum(node.size for node in traits.nodes) + TUNING.deformation * deformations
