"""Stride scheduling (Waldspurger and Weihl 1995) of the moves, and the end of a run.

All times are in seconds of work: see `WorkClock`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mdco.search.points import Incumbent
from mdco.solvers.minlp.moves import Moves
from mdco.solvers.minlp.optima import SAME
from mdco.solvers.nlp.counted_problem import CountedProblem


@dataclass(frozen=True)
class Shares:
    """Of the work. A move that is costly each time needs a larger one to get its turns."""

    restart: float = 1.0  # the unit
    # Under limits on eigenvalues, optima differ in the order of the modes, which is seldom changed
    # from nearby.
    restart_with_modes: float = 8.0
    perturb: float = 1.5  # good designs lie near each other more often than not
    step_on: float = 0.4  # every local search has taken such steps already
    one_at_a_time: float = 1.8  # costs an evaluation for each option
    exchange: float = 2.5  # costs a descent for each change
    exchange_with_sides: float = 10.0  # a small tree of descents for each, in a model with `or`
    switch: float = 4.0  # no other move foresees what another side of an `or` allows
    resize: float = 1.0  # beside the other moves
    lead: float = 8.0  # resizing's share in a large structure, where their steps are slow
    evolve: float = 2.0  # gives nothing until a population has settled
    scan: float = 1.2  # about as good as a restart where slopes mislead


@dataclass(frozen=True)
class Tuning:
    shares: Shares = Shares()
    # Patience is how long a default run goes on after its last gain.
    least_patience: float = 1.0  # a wait that nobody minds
    most_patience: float = 13.0  # keeps a default run to about half a minute
    patience_a_variable: float = 0.06  # local optima multiply with the variables
    steps_a_variable: int = 25  # the same in steps of a descent, where those are slow
    large_patience: int = 8  # times the first cycle of resizing, as idle cycles precede windows
    # Restarts cannot agree on listed sizes. A structure whose best came at once is easy, though,
    easy_factor: int = 10  # so its run ends at so many times the work that this took,
    least_for_easy: float = 0.9  # or at this
    unknown_turn: float = 0.3  # of the first local search: a later one grows no tree
    # The whole run gets the longest of three spans.
    patiences: int = 2  # room for one late gain
    short_patiences: int = 4  # a small model can afford more of them,
    most_for_short: float = 8.0  # up to this
    first_searches: int = 4  # a slow model still gets a few more local searches,
    most_for_searches: float = 30.0  # up to this
    most_for_large: float = 45.0  # a large structure gains for longer: about a minute in all
    lead_start: float = 8.0  # that resizing has there before any other move: a round, as a rule
    head_start: float = 0.3  # batches spend far more evaluations than descents, so they wait
    batch_evaluations: int = 200  # a variable: with a smaller budget no population settles
    population_designs: tuple[int, int] = (100, 3)  # to settle: a variable, and its square
    most_agreeing: int = 12  # restarts that agree make a second basin of any size unlikely
    agreeing_work: float = 1.5  # fewer do, where so many would take longer than this
    agreement: float = 10 * SAME  # restarts are not refined, so they agree only roughly
    real_gain: float = 30 * SAME  # less is the same optimum, better polished


TUNING = Tuning()


@dataclass
class Turn:
    """A move and its claim on the work: the one that has had the least for its share goes next."""

    move: Callable[[], Incumbent | None]
    share: float
    claim: float = 0.0
    last_work: float | None = None


class Schedule:
    """Made after the first local search, whose work shows how slow the model is."""

    def __init__(self, counted: CountedProblem, moves: Moves, endless: bool):
        self._clock = counted.clock
        self._moves = moves
        self._endless = endless
        self._first_work = self._last_gain = first = counted.clock.work
        self.can_afford_refining = first < TUNING.most_patience
        count = len(moves.free) + len(counted.variables.choices)  # a choice is harder than a number
        step_work = first / max(1, counted.search.gradients)
        each = max(TUNING.patience_a_variable, TUNING.steps_a_variable * step_work)
        self._patience = np.clip(count * each, TUNING.least_patience, TUNING.most_patience)
        if moves.resizing.leads:
            self._patience = max(TUNING.most_patience, TUNING.large_patience * first)
        is_listed = len(moves.discrete) == len(moves.free) and not counted.variables.choices
        self._may_be_easy = counted.traits.has_structure and is_listed and not moves.resizing.leads
        history, evaluations = counted.search.history, counted.search.evaluations
        self._best_at = first * history[-1][0] / evaluations if history else np.inf
        self._turns = self._descent_turns(counted)
        # Only the discrete step moves real and discrete variables together, by a MILP, and only
        # a descent suits variables that are no sizes.
        is_mixed = 0 < len(moves.discrete) < len(moves.free)
        kept: list[object] = [moves.resizing.take]
        kept += is_mixed * [moves.step_on] + moves.resizing.can_relax * [moves.restart]
        self._large_turns = [turn for turn in self._turns if turn.move in kept]
        self._batch_turns = self._turns_of_batches(counted, count)
        self._turns += self._batch_turns
        self._agreeing = 0
        self._is_unanimous = not (len(moves.discrete) or moves.sides)

    def next_turn(self) -> Turn | None:
        """None when the run is over."""
        # Once the descents agree, only the batches can still prove them wrong.
        turns = self._batch_turns if self.descents_agree and not self._endless else []
        if self._moves.resizing.leads and self._moves.optima.best.feasible:
            turns = self._large_turns
        turn = min(turns or self._turns, key=lambda turn: turn.claim)
        is_over = not self._endless and self._is_over(turn.last_work or self._first_work)
        if self._may_be_easy and not self._endless:
            end = self._clock.work + (turn.last_work or TUNING.unknown_turn * self._first_work)
            is_over |= end > max(TUNING.least_for_easy, TUNING.easy_factor * self._best_at)
        return None if is_over else turn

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
            self._last_gain = self._best_at = self._clock.work
            self._is_unanimous = False
        else:  # a move that gains goes again for free
            turn.claim += turn.last_work / turn.share

    def _descent_turns(self, counted: CountedProblem) -> list[Turn]:
        moves, shares = self._moves, TUNING.shares
        is_smooth = all(procedure.is_smooth for procedure in counted.traits.procedures)
        restart = shares.restart if is_smooth or len(moves.discrete) else shares.restart_with_modes
        turns = [Turn(moves.restart, restart), Turn(moves.perturb, shares.perturb)]
        if moves.sides:
            turns.insert(0, Turn(moves.switch, shares.switch))
        if len(moves.discrete):
            turns.insert(0, Turn(moves.step_on, shares.step_on))
            has_reals = len(moves.discrete) < len(moves.free)
            if not has_reals:
                turns.append(Turn(moves.one_at_a_time, shares.one_at_a_time, self._first_work))
            if has_reals or not counted.traits.has_linear_objective:
                share = shares.exchange_with_sides if moves.sides else shares.exchange
                turns.append(Turn(moves.exchange, share))
        if moves.resizing.leads:
            waiting = [replace(turn, claim=TUNING.lead_start / shares.lead) for turn in turns]
            return [Turn(moves.resizing.take, shares.lead), *waiting]
        if moves.resizing.has_turns:
            turns.append(Turn(moves.resizing.take, shares.resize))
        return turns

    def _turns_of_batches(self, counted: CountedProblem, count: int) -> list[Turn]:
        moves, shares = self._moves, TUNING.shares
        linear, square = TUNING.population_designs
        population_work = count * (linear + square * count) * counted.costs.design
        has_room = counted.search.evaluations_left > TUNING.batch_evaluations * count
        if not (has_room and population_work < self._patience and counted.traits.is_algebraic):
            return []
        wait = TUNING.head_start / sum(turn.share for turn in self._turns)
        return [Turn(moves.evolve, shares.evolve, wait), Turn(moves.scan, shares.scan, wait)]

    def _is_over(self, next_work: float) -> bool:
        if self.descents_agree and (self._moves.populations or not self._batch_turns):
            return True
        work = self._clock.work
        allowed = max(
            TUNING.patiences * min(self._patience, TUNING.most_patience),
            min(TUNING.short_patiences * self._patience, TUNING.most_for_short),
            min(TUNING.first_searches * self._first_work, TUNING.most_for_searches),
            TUNING.most_for_large * self._moves.resizing.leads,
        )
        has_stalled = self._moves.optima.best.feasible and work > self._last_gain + self._patience
        return has_stalled or work + next_work > allowed

    @property
    def descents_agree(self) -> bool:
        needed = min(TUNING.most_agreeing, TUNING.agreeing_work / self._first_work)
        return self._is_unanimous and self._agreeing >= needed and self._moves.optima.best.feasible
