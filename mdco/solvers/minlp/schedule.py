"""Stride scheduling (Waldspurger and Weihl 1995) of the moves.

All times are in seconds of work: see `WorkClock`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from mdco.search.points import Incumbent
from mdco.solvers.minlp.moves import Moves
from mdco.solvers.minlp.optima import SAME
from mdco.solvers.minlp.patience import Patience
from mdco.solvers.nlp.counted_problem import CountedProblem


@dataclass(frozen=True)
class Shares:
    """Of the work. A move that is costly each time needs a larger one to get its turns."""

    restart: float = 1.0  # the unit
    # Under limits on eigenvalues, optima differ in the order of the modes, which is seldom changed
    # from nearby.
    restart_with_modes: float = 8.0
    perturb: float = 1.5  # good designs lie near each other more often than not
    one_at_a_time: float = 1.8  # costs an evaluation for each option
    exchange: float = 2.5  # costs a descent for each change
    exchange_with_sides: float = 10.0  # a small tree of descents for each, in a model with `or`
    switch: float = 4.0  # no other move foresees what another side of an `or` allows
    resize: float = 2.5  # beside the other moves, as its turns are short
    lead: float = 8.0  # resizing's share in a large structure, where their steps are slow
    evolve: float = 2.0  # gives nothing until a population has settled
    scan: float = 1.2  # about as good as a restart where slopes mislead


@dataclass(frozen=True)
class Tuning:
    shares: Shares = Shares()
    lead_start: float = 8.0  # that resizing has before any other move: a round, as a rule
    head_start: float = 0.3  # batches spend far more evaluations than descents, so they wait
    batch_evaluations: int = 200  # a variable: with a smaller budget no population settles
    population_designs: tuple[int, int] = (100, 3)  # to settle: a variable, and its square
    most_agreeing: int = 12  # restarts that agree make a second basin of any size unlikely
    agreeing_work: float = 1.5  # fewer do, where so many would take longer than this,
    steps_a_restart: int = 15  # unless a structure's descent took many, as where load paths compete
    agreement: float = 10 * SAME  # restarts are not refined, so they agree only roughly
    real_gain: float = 30 * SAME  # less is the same optimum, better polished
    most_before_refining: float = 13.0  # after a longer first search, refining would be as slow


TUNING = Tuning()


@dataclass
class Turn:
    """A move and its claim on the work: the one that has had the least for its share goes next."""

    move: Callable[[], Incumbent | None]
    share: float
    claim: float = 0.0
    last_work: float | None = None


class Schedule:
    """Made after the first local search."""

    def __init__(self, counted: CountedProblem, moves: Moves, endless: bool):
        self._clock, self._moves, self._endless = counted.clock, moves, endless
        self._first_work = counted.clock.work
        self.can_afford_refining = self._first_work < TUNING.most_before_refining
        self._patience = Patience(counted, moves)
        if not endless:
            counted.clock.end = self._patience.allowed
        self._turns = self._descent_turns(counted)
        # Only a descent suits variables that are no sizes.
        kept = [moves.resizing.take, *moves.resizing.can_relax * [moves.restart]]
        self._large_turns = [turn for turn in self._turns if turn.move in kept]
        self._batch_turns = self._turns_of_batches(counted)
        self._turns += self._batch_turns
        steps = counted.search.gradients * counted.traits.has_structure
        needed = max(TUNING.agreeing_work / self._first_work, steps / TUNING.steps_a_restart)
        self._agreeing, self._needed = 0, min(needed, TUNING.most_agreeing)
        self._is_unanimous = not (len(moves.discrete) or moves.sides)

    def next_turn(self) -> Turn | None:
        """None when the run is over."""
        moves, turns = self._moves, self._turns
        if self.descents_agree and not self._endless:
            # Only the batches can still prove them wrong.
            if moves.populations or not (turns := self._batch_turns):
                return None
        elif moves.resizing.leads and moves.optima.best.feasible:
            turns = self._large_turns
        turn = min(turns, key=lambda turn: turn.claim)
        return turn if self._endless or not self._patience.is_spent(turn.last_work) else None

    def take(self, turn: Turn) -> None:
        optima, before = self._moves.optima, self._clock.work
        record = optima.best
        found = turn.move()
        self._clock.move()
        turn.last_work = self._clock.work - before
        gain = optima.gain(record, optima.best)
        if found:
            optima.add(found)
        if found and found.feasible and turn.move == self._moves.restart:
            agrees = optima.gain(found, record) <= TUNING.agreement
            self._agreeing += agrees
            self._is_unanimous &= agrees
        if gain > SAME:
            self._moves.refine()
        if gain > TUNING.real_gain:
            self._patience.note_gain()
            self._is_unanimous = False
        else:  # a move that gains goes again for free
            turn.claim += turn.last_work / turn.share

    @property
    def descents_agree(self) -> bool:
        return (
            self._is_unanimous
            and self._agreeing >= self._needed
            and self._moves.optima.best.feasible
        )

    def _descent_turns(self, counted: CountedProblem) -> list[Turn]:
        moves, shares = self._moves, TUNING.shares
        is_smooth = all(procedure.is_smooth for procedure in counted.traits.procedures)
        restart = shares.restart if is_smooth or len(moves.discrete) else shares.restart_with_modes
        turns = [Turn(moves.restart, restart), Turn(moves.perturb, shares.perturb)]
        if moves.sides:
            turns.insert(0, Turn(moves.switch, shares.switch))
        if len(moves.discrete):
            has_reals = len(moves.discrete) < len(moves.free)
            if not has_reals:
                turns.append(Turn(moves.one_at_a_time, shares.one_at_a_time, self._first_work))
            is_curved = not (counted.traits.has_linear_objective or moves.resizing.has_turns)
            if has_reals or is_curved:  # resizing's windows change several sizes for less
                share = shares.exchange_with_sides if moves.sides else shares.exchange
                turns.append(Turn(moves.exchange, share))
        if moves.resizing.leads:
            waiting = [replace(turn, claim=TUNING.lead_start / shares.lead) for turn in turns]
            return [Turn(moves.resizing.take, shares.lead), *waiting]
        return moves.resizing.has_turns * [Turn(moves.resizing.take, shares.resize)] + turns

    def _turns_of_batches(self, counted: CountedProblem) -> list[Turn]:
        moves, shares, size = self._moves, TUNING.shares, self._moves.size
        linear, square = TUNING.population_designs
        population_work = size * (linear + square * size) * counted.costs.design
        has_room = counted.search.evaluations_left > TUNING.batch_evaluations * size
        if not (has_room and population_work < self._patience.span and counted.traits.is_algebraic):
            return []
        wait = TUNING.head_start / sum(turn.share for turn in self._turns)
        return [Turn(moves.evolve, shares.evolve, wait), Turn(moves.scan, shares.scan, wait)]
