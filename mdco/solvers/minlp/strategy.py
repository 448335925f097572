"""Which moves are made, in what order, and for how long."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mdco.search.points import Incumbent
from mdco.search.search import Search
from mdco.solvers.minlp.discrete.enumeration import (
    design_count,
    enumerate_designs,
    enumeration_work,
)
from mdco.solvers.minlp.moves import Moves
from mdco.solvers.minlp.optima import SAME
from mdco.solvers.nlp.meter import Meter

# So few designs are simply all tried; more, after a first descent, if that takes little work.
_FEW_DESIGNS = 32
_MOST_WORK_TO_ENUMERATE = 1.5
# In seconds of work: how long a default run goes on after its last gain.
_LEAST_PATIENCE, _MOST_PATIENCE = 1.0, 13.0
_PATIENCES_IN_ALL = 2
# Batches spend far more evaluations than descents, so they wait until those have had this work.
_HEAD_START = 0.3
_BATCH_EVALUATIONS_A_VARIABLE = 200
_MOST_AGREEING = 12


# Undefined values are met as a matter of course, and are handled where they arise.
@np.errstate(all="ignore")
def search_once(search: Search, random: np.random.Generator) -> None:
    Moves(Meter(search), random).begin()


@np.errstate(all="ignore")
def search_thoroughly(search: Search, random: np.random.Generator, endless: bool) -> None:
    meter = Meter(search)
    count = design_count(search.variables)
    if count > min(_FEW_DESIGNS, search.evaluations_left):
        moves = Moves(meter, random)
        moves.optima.add(moves.begin())
        if count > search.evaluations_left or enumeration_work(meter) > _MOST_WORK_TO_ENUMERATE:
            _Schedule(meter, moves).run(endless)
            return
    enumerate_designs(search)


@dataclass
class _Turn:
    """A move and its claim on the work: the one that has had the least for its share goes next."""

    move: Callable[[], Incumbent | None]
    share: float
    claim: float = 0.0
    last_work: float | None = None


class _Schedule:
    def __init__(self, meter: Meter, moves: Moves):
        self._clock = meter.clock
        self._meter = meter
        self._moves = moves
        self._first_work = self._last_gain = first = meter.clock.work
        count = len(moves.free) + len(meter.variables.choices)  # a choice is harder than a number
        step_work = first / max(1, meter.search.gradients)
        self._patience = np.clip(count * max(0.06, 25 * step_work), _LEAST_PATIENCE, _MOST_PATIENCE)
        self._turns = [_Turn(moves.restart, 1.0), _Turn(moves.kick, 1.5)]
        if len(moves.discrete):
            self._turns.insert(0, _Turn(moves.walk_on, 0.4))
            self._turns.append(_Turn(moves.branch, 0.7))
            has_reals = len(moves.discrete) < len(moves.free)
            if not has_reals:
                self._turns.append(_Turn(moves.survey, 1.8, claim=first))
            if has_reals or not meter.has_linear_objective:
                self._turns.append(_Turn(moves.exchange, 2.5))
        population_work = count * (100 + 3 * count) * meter.design_cost
        self._batch_turns = []
        has_room = meter.search.evaluations_left > _BATCH_EVALUATIONS_A_VARIABLE * count
        if has_room and population_work < self._patience and not meter.has_structure:
            wait = _HEAD_START / sum(turn.share for turn in self._turns)
            self._batch_turns = [_Turn(moves.evolve, 2.0, wait), _Turn(moves.scan, 1.2, wait)]
        self._turns += self._batch_turns
        self._agreeing = 0
        self._is_unanimous = not len(moves.discrete)

    def run(self, endless: bool) -> None:
        if self._first_work < _MOST_PATIENCE:
            self._moves.refine()
        while True:
            # Once the descents agree, only the batches can still prove them wrong.
            turns = self._batch_turns if self._descents_agree and not endless else []
            turn = min(turns or self._turns, key=lambda turn: turn.claim)
            if not endless and self._is_over(turn.last_work or self._first_work):
                return
            self._take(turn)

    def _is_over(self, next_work: float) -> bool:
        if self._descents_agree and (self._moves.populations or not self._batch_turns):
            return True
        work = self._clock.work
        allowed = max(
            _PATIENCES_IN_ALL * self._patience,
            min(4 * self._patience, 8.0),
            min(4 * self._first_work, 30.0),
        )
        return work > self._last_gain + self._patience or work + next_work > allowed

    @property
    def _descents_agree(self) -> bool:
        is_convincing = self._agreeing >= min(_MOST_AGREEING, 1.5 / self._first_work)
        return self._is_unanimous and is_convincing and self._moves.optima.best.feasible

    def _take(self, turn: _Turn) -> None:
        optima, before = self._moves.optima, self._clock.work
        record = optima.best
        found = turn.move()
        self._meter.spend(4e-4)
        turn.last_work = self._clock.work - before
        gain = optima.gain(record, optima.best)
        if found:
            optima.add(found)
        if found and found.feasible and turn.move == self._moves.restart:
            agrees = optima.gain(found, record) <= 10 * SAME
            self._agreeing += agrees
            self._is_unanimous &= agrees
        if gain > SAME:
            self._moves.refine()
        if gain > 30 * SAME:
            self._last_gain, self._is_unanimous = self._clock.work, False
        else:  # a move that gains goes again for free
            turn.claim += turn.last_work / turn.share
