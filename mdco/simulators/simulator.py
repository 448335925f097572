"""An `external` statement: its signature, and what answers its calls."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Protocol

from mdco.arrays import Floats
from mdco.errors import Location, ModelError
from mdco.simulators.command import Command
from mdco.simulators.function import Function
from mdco.simulators.outcome import Arguments, Outcome
from mdco.variables import Variables


class Answerer(Protocol):
    """A `Session`, as a call in the graph sees it."""

    def settled(self, simulator: "Simulator", key: tuple[object, bytes], fresh: Floats) -> Floats:
        """A design's arguments as first computed: other code may round them differently."""

    def answer(self, simulator: "Simulator", requests: Sequence[Arguments]) -> list[Outcome | None]:
        """Each call's outcome, or None for a call that the end of the run cut short."""


# Each thread has its own, so runs of one model side by side do not mix.
_SESSIONS: ContextVar[Mapping["Simulator", Answerer]] = ContextVar("sessions")


@contextmanager
def answered_by(sessions: Mapping["Simulator", Answerer]) -> Iterator[None]:
    token = _SESSIONS.set(sessions)
    try:
        yield
    finally:
        _SESSIONS.reset(token)


@dataclass(eq=False)
class Simulator:
    name: str
    where: Location
    parameters: tuple[str, ...]
    outputs: tuple[str, ...]
    command: Command | None
    timeout: float
    successes: dict[str, Outcome] = field(default_factory=dict, repr=False)  # by `key_of`
    # By the place of the call and the features that it reads.
    first_arguments: dict[tuple[object, bytes], Floats] = field(default_factory=dict, repr=False)
    # The rest is set by `connection.connect`, once the whole model is known.
    program: Command | Function | None = None  # None while there is nothing that may run
    variables: Variables = field(init=False, repr=False)
    idle_session: Answerer = field(init=False, repr=False)  # for calls outside any run

    @property
    def session(self) -> Answerer:
        return _SESSIONS.get({}).get(self, self.idle_session)

    def forget(self) -> None:
        self.successes.clear()
        self.first_arguments.clear()

    def permitted_program(self) -> Command | Function:
        if self.program:
            return self.program
        if self.command:
            raise ModelError(
                f"'{self.name}' runs the command {list(self.command.words)!r}, "
                "and commands are not allowed",
                self.where,
                "if you trust it, pass --allow-commands (in Python, allow_commands=True)",
            )
        raise ModelError(
            f"'{self.name}' has neither a command nor a Python function",
            self.where,
            f'add command ["program", ...], or use mdco.load(path, functions={{"{self.name}": f}})',
        )

    def identity(self) -> dict[str, Any]:
        """What a journal must agree with. The timeout is not part of it."""
        signature = {"parameters": list(self.parameters), "outputs": list(self.outputs)}
        return signature | self.permitted_program().identity()
