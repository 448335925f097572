"""The calls of one run: each is made once, remembered, journalled and counted."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, closing
from itertools import islice
from typing import Any, TypedDict

import numpy as np

from mdco import interrupts
from mdco.arrays import Floats
from mdco.errors import ModelError
from mdco.simulators.dispatch import dispatch
from mdco.simulators.halting import Halt
from mdco.simulators.journal import Journal
from mdco.simulators.outcome import Arguments, Failure, Outcome, key_of
from mdco.simulators.simulator import Simulator, answered_by

# Enough that a simulator which fails in half of the space is hardly ever taken for broken.
FAILURES_TO_GIVE_UP = 16


class Tally(TypedDict):
    """One simulator's distinct calls in a run."""

    name: str
    calls: int  # those answered by the journal included
    replayed: int
    failures: int
    first_failure: dict[str, Any] | None  # its `arguments`, `reason` and `error_output`


class Session:
    """Calls each simulator once for each distinct set of arguments."""

    def __init__(self, simulators: Mapping[str, Simulator], *, afresh: bool = False):
        """One that starts `afresh` takes nothing from other sessions, so it depends on none."""
        self._simulators = list(simulators.values())
        # In the order asked, not of finishing, so that nothing depends on the workers.
        self._asked: dict[str, dict[str, Arguments]] = {name: {} for name in simulators}
        self._known: dict[str, dict[str, Outcome]] = {name: {} for name in simulators}
        self._replayed = dict.fromkeys(simulators, 0)
        self._first_arguments: dict[tuple[object, bytes], Floats] = {}
        self.detach()
        self._is_afresh = afresh

    def answering(self) -> AbstractContextManager[None]:
        """Meanwhile, this thread's calls come here."""
        return answered_by(dict.fromkeys(self._simulators, self))

    def detach(self) -> None:
        """Leaves only the memory of calls: from now on they are made one by one, here."""
        self.journal: Journal | None = None
        self.executor: Executor | None = None
        self.halt: Halt | None = None  # a search sets one, and gets None for calls cut short
        self.cut_short: str | None = None  # why, in the words of a result's `stop`
        self.fault: ModelError | None = None  # what cut it short, such as a lost cluster
        self.may_give_up = False
        self._is_afresh = False

    def settled(self, simulator: Simulator, key: tuple[object, bytes], fresh: Floats) -> Floats:
        shared = fresh if self._is_afresh else simulator.first_arguments.get(key, fresh)
        first = self._first_arguments.get(key, shared)
        settled = np.where(np.isfinite(first), first, fresh)
        self._first_arguments[key] = simulator.first_arguments[key] = settled
        return settled

    def answer(self, simulator: Simulator, requests: Sequence[Arguments]) -> list[Outcome | None]:
        keys = [key_of(arguments) for arguments in requests]
        known = self._known[simulator.name]
        new = {key: each for key, each in zip(keys, requests, strict=True) if key not in known}
        if new:
            self._asked[simulator.name] |= new
            try:
                self._call(simulator, self._still_unknown(simulator, new))
            except (KeyboardInterrupt, ModelError) as error:
                if self.halt is None:
                    raise
                self.halt.requested, self.cut_short = True, "interrupted"
                if isinstance(error, ModelError):
                    self.fault = self.fault or error
        outcomes = [known.get(key) for key in keys]
        if None in outcomes:
            self.cut_short = self.cut_short or "time_limit"
        return outcomes

    def tallies(self) -> list[Tally]:
        return [self._tally(name) for name in self._known]

    def _still_unknown(
        self, simulator: Simulator, new: dict[str, Arguments]
    ) -> dict[str, Arguments]:
        """Takes what it can from the journal and from earlier evaluations."""
        recorded = self.journal.outcomes.get(simulator.name, {}) if self.journal else {}
        self._replayed[simulator.name] += sum(key in recorded for key in new)
        earlier = {} if self._is_afresh else simulator.successes
        for key in new:
            if outcome := recorded.get(key) or earlier.get(key):
                self._learn(simulator, key, outcome)
        return {key: each for key, each in new.items() if key not in self._known[simulator.name]}

    def _learn(self, simulator: Simulator, key: str, outcome: Outcome) -> None:
        self._known[simulator.name][key] = outcome
        if not isinstance(outcome, Failure):
            simulator.successes[key] = outcome

    def _call(self, simulator: Simulator, requests: dict[str, Arguments]) -> None:
        if self.cut_short:
            return
        journal = self.journal

        def keep(key: str, outcome: Outcome) -> None:
            self._learn(simulator, key, outcome)
            if journal:
                journal.record(simulator.name, requests[key], outcome)

        self._give_up_if_broken(simulator)
        calls = dispatch(simulator, requests, self.executor, self.halt or Halt(), keep)
        with closing(calls):
            for _ in calls:
                interrupts.poll()
                self._give_up_if_broken(simulator)

    def _give_up_if_broken(self, simulator: Simulator) -> None:
        name = simulator.name
        first = list(islice(self._asked[name], FAILURES_TO_GIVE_UP)) if self.may_give_up else []
        outcomes = [self._known[name].get(key) for key in first]
        failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
        if len(failures) < FAILURES_TO_GIVE_UP:
            return
        if self.journal:
            self.journal.discard(name)
            self.journal.close()
        raise ModelError(
            f"the first {len(failures)} calls of '{name}' all failed; "
            f"given {first[0][:300]}, it {failures[0]}",
            simulator.where,
            "mend the simulator, or give the variables a start at which it works",
        )

    def _tally(self, name: str) -> Tally:
        known = self._known[name]
        failures = [
            {"arguments": arguments, **vars(outcome)}
            for key, arguments in self._asked[name].items()
            if isinstance(outcome := known.get(key), Failure)
        ]
        return Tally(
            name=name,
            calls=len(known),
            replayed=self._replayed[name],
            failures=len(failures),
            first_failure=failures[0] if failures else None,
        )
