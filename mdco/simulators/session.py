"""Connects a model's simulators to what runs them, and remembers the calls of a run."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from typing import Any, TypedDict

from mdco.errors import ModelError, did_you_mean
from mdco.formulation import Formulation
from mdco.simulators.dispatch import dispatch
from mdco.simulators.executors import Workforce
from mdco.simulators.function import Function
from mdco.simulators.halting import Halt
from mdco.simulators.journal import Journal
from mdco.simulators.outcome import Arguments, Failure, Outcome, key_of
from mdco.simulators.simulator import Simulator

# Enough that a simulator which fails in half of the space is hardly ever taken for broken.
FAILURES_TO_GIVE_UP = 16


class Tally(TypedDict):
    """One simulator's distinct calls in a run."""

    name: str
    calls: int  # those answered by the journal included
    replayed: int
    failures: int
    first_failure: dict[str, Any] | None  # its `arguments`, `reason` and `error_output`


def connect(
    formulation: Formulation,
    functions: Mapping[str, Callable[..., object]] | None = None,
    allow_commands: bool = False,
) -> dict[str, Function]:
    """Says what may run; a function takes the place of a command. Gives them back picklable."""
    simulators: dict[str, Simulator] = formulation.externals
    given = _checked_functions({} if functions is None else functions, list(simulators))
    if not isinstance(allow_commands, bool):
        raise ModelError(f"allow_commands must be True or False, not {allow_commands!r}")
    session = Session(formulation)
    for name, simulator in simulators.items():
        simulator.program = given.get(name) or (simulator.command if allow_commands else None)
        simulator.variables = formulation.variables
        simulator.answer = session.answer
    return given


@contextmanager
def simulating(
    formulation: Formulation,
    workforce: Workforce | None = None,
    journal: str | os.PathLike[str] | None = None,
) -> Iterator["Session"]:
    """Counts the calls of one evaluation or, given a workforce, of one search.

    A search forgets earlier calls, so that it depends on none. An evaluation forgets the failed.
    """
    simulators: dict[str, Simulator] = formulation.externals
    for simulator in simulators.values():
        simulator.permitted_program()
    session = Session(formulation)
    with ExitStack() as stack:
        if journal is not None:
            identities = {name: simulator.identity() for name, simulator in simulators.items()}
            session.journal = stack.enter_context(closing(Journal(journal, identities)))
        if workforce and simulators:
            session.executor = stack.enter_context(workforce.hired())
        for simulator in simulators.values():
            simulator.answer = session.answer
            if workforce:
                simulator.forget()
        try:
            yield session
        finally:
            session.detach()


class Session:
    """Calls each simulator once for each distinct set of arguments."""

    def __init__(self, formulation: Formulation):
        # In the order asked, not of finishing, so that nothing depends on the workers.
        self._asked: dict[str, dict[str, Arguments]] = {name: {} for name in formulation.externals}
        self._known: dict[str, dict[str, Outcome]] = {name: {} for name in formulation.externals}
        self._replayed = dict.fromkeys(formulation.externals, 0)
        self.detach()

    def detach(self) -> None:
        """Leaves only the memory of calls: from now on they are made one by one, here."""
        self.journal: Journal | None = None
        self.executor: Executor | None = None
        self.halt: Halt | None = None  # a search sets one, and gets None for calls cut short
        self.cut_short: str | None = None  # why, in the words of a result's `stop`
        self.may_give_up = False

    def answer(self, simulator: Simulator, requests: Sequence[Arguments]) -> list[Outcome | None]:
        keys = [key_of(arguments) for arguments in requests]
        known = self._known[simulator.name]
        new = {key: each for key, each in zip(keys, requests, strict=True) if key not in known}
        if new:
            self._asked[simulator.name] |= new
            try:
                self._call(simulator, self._still_unknown(simulator, new))
            except KeyboardInterrupt:
                if self.halt is None:
                    raise
                self.halt.requested, self.cut_short = True, "interrupted"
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
        for key in new:
            if outcome := recorded.get(key) or simulator.successes.get(key):
                self._learn(simulator, key, outcome)
        return {key: each for key, each in new.items() if key not in self._known[simulator.name]}

    def _learn(self, simulator: Simulator, key: str, outcome: Outcome) -> None:
        self._known[simulator.name][key] = outcome
        if not isinstance(outcome, Failure):
            simulator.successes[key] = outcome

    def _call(self, simulator: Simulator, requests: dict[str, Arguments]) -> None:
        journal = self.journal

        def keep(key: str, outcome: Outcome) -> None:
            if journal:
                journal.record(simulator.name, requests[key], outcome)
            self._learn(simulator, key, outcome)

        self._give_up_if_broken(simulator)
        calls = dispatch(simulator, requests, self.executor, self.halt or Halt(), keep)
        with closing(calls):
            for _ in calls:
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


def _checked_functions(functions: object, externals: list[str]) -> dict[str, Function]:
    if not isinstance(functions, Mapping):
        raise ModelError("functions must be a dict", hint='write functions={"name": f}')
    for name, function in functions.items():
        if name not in externals:
            listed = f"its externals are {', '.join(externals)}" if externals else "it has none"
            hint = did_you_mean(str(name), externals) or listed
            raise ModelError(f"the model has no external '{name}'", hint=hint)
        if not callable(function):
            raise ModelError(f"the function for '{name}' is {function!r}, which cannot be called")
    return {name: f if isinstance(f, Function) else Function(f) for name, f in functions.items()}
