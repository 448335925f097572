"""An `external` statement: its signature, and what answers its calls."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from mdco.arrays import Floats
from mdco.errors import Location, ModelError
from mdco.simulators.command import Command
from mdco.simulators.function import Function
from mdco.simulators.outcome import Arguments, Outcome
from mdco.variables import Variables

# Gives each call's outcome, or None for a call that the end of the run cut short.
Answerer = Callable[["Simulator", Sequence[Arguments]], list[Outcome | None]]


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
    answer: Answerer = field(init=False, repr=False)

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
