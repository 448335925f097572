"""How long a default run lasts. All times are in seconds of work: see `WorkClock`."""

from dataclasses import dataclass

import numpy as np

from mdco.solvers.minlp.moves import Moves
from mdco.solvers.nlp.counted_problem import CountedProblem


@dataclass(frozen=True)
class Tuning:
    # Patience is how long a run goes on after its last gain.
    least: float = 1.0  # a wait that nobody minds
    most: float = 13.0  # keeps a default run to about half a minute
    a_variable: float = 0.06  # local optima multiply with the variables
    steps_a_variable: int = 25  # the same in steps of a descent, where those are slow
    first_cycles: int = 8  # times the first cycle of resizing, as idle cycles precede windows
    # The whole run gets the longest of three spans.
    patiences: int = 2  # room for one late gain
    short_patiences: int = 4  # a small model can afford more of them,
    most_for_short: float = 8.0  # up to this
    first_searches: int = 4  # a slow model still gets a few more local searches,
    most_for_searches: float = 30.0  # up to this
    for_large: float = 45.0  # a large structure gains for longer: about a minute in all
    # Restarts cannot agree on listed sizes. A structure whose best came at once is easy, though,
    easy_factor: int = 10  # so its run ends at so many times the work that this took,
    least_for_easy: float = 0.9  # or at this
    unknown_turn: float = 0.3  # of the first local search: a later one grows no tree


TUNING = Tuning()


class Patience:
    """Made after the first local search, whose work shows how slow the model is."""

    def __init__(self, counted: CountedProblem, moves: Moves):
        self._clock, self._optima, search = counted.clock, moves.optima, counted.search
        self._first = self._last_gain = first = counted.clock.work
        each = max(TUNING.a_variable, TUNING.steps_a_variable * first / max(1, search.gradients))
        self.span = min(max(moves.size * each, TUNING.least), TUNING.most)
        self.allowed = max(
            TUNING.patiences * self.span,
            min(TUNING.short_patiences * self.span, TUNING.most_for_short),
            min(TUNING.first_searches * first, TUNING.most_for_searches),
        )
        if moves.resizing.leads:
            self.span = max(TUNING.most, TUNING.first_cycles * first)
            self.allowed = TUNING.for_large
        is_listed = len(moves.discrete) == moves.size and not moves.resizing.has_turns
        found_at = search.history[-1][0] if search.history else np.inf
        # A search that has not bettered its start may just have failed.
        self._may_be_easy = counted.traits.has_structure and is_listed and found_at > 1
        self._best_at = first * found_at / search.evaluations

    def note_gain(self) -> None:
        self._last_gain = self._best_at = self._clock.work

    def is_spent(self, next_work: float | None) -> bool:
        """`next_work` is what the next move took at its last turn, if it had one."""
        work = self._clock.work
        if self._may_be_easy:
            end = work + (next_work or TUNING.unknown_turn * self._first)
            if end > max(TUNING.least_for_easy, TUNING.easy_factor * self._best_at):
                return True
        has_stalled = self._optima.best.feasible and work > self._last_gain + self.span
        return has_stalled or work + (next_work or self._first) > self.allowed
