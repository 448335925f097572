"""Connects a model's simulators to what may run them, and to a session."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager

from mdco.errors import ModelError, did_you_mean
from mdco.simulators.executors import Workforce
from mdco.simulators.function import Function
from mdco.simulators.journal import Journal
from mdco.simulators.session import Session
from mdco.simulators.simulator import Simulator
from mdco.variables import Variables


def connect(
    simulators: Mapping[str, Simulator],
    variables: Variables,
    functions: Mapping[str, Callable[..., object]] | None = None,
    allow_commands: bool = False,
) -> dict[str, Function]:
    """Says what may run; a function takes the place of a command. Gives them back picklable."""
    given = _checked_functions({} if functions is None else functions, list(simulators))
    if not isinstance(allow_commands, bool):
        raise ModelError(f"allow_commands must be True or False, not {allow_commands!r}")
    session = Session(simulators)
    for name, simulator in simulators.items():
        simulator.program = given.get(name) or (simulator.command if allow_commands else None)
        simulator.variables = variables
        simulator.idle_session = session
    return given


@contextmanager
def simulating(
    simulators: Mapping[str, Simulator],
    workforce: Workforce | None = None,
    journal: str | os.PathLike[str] | None = None,
) -> Iterator[Session]:
    """Counts the calls of one evaluation or, given a workforce, of one search.

    A search forgets earlier calls, so that it depends on none. An evaluation forgets the failed.
    """
    for simulator in simulators.values():
        simulator.permitted_program()
    session = Session(simulators, afresh=workforce is not None)
    with ExitStack() as stack:
        if journal is not None:
            identities = {name: simulator.identity() for name, simulator in simulators.items()}
            session.journal = stack.enter_context(closing(Journal(journal, identities)))
        if workforce and simulators:
            session.executor = stack.enter_context(workforce.hired())
        if workforce:
            for simulator in simulators.values():
                simulator.forget()
        try:
            with session.answering():
                yield session
        finally:
            session.detach()
            for simulator in simulators.values():
                simulator.idle_session = session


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
