"""A simulator that is a Python function."""

import hashlib
import inspect
import math
import pickle
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from types import CodeType
from typing import Any

from mdco.simulators.halting import POLL_SECONDS, Halt
from mdco.simulators.outcome import (
    ERROR_OUTPUT_LIMIT,
    Arguments,
    Failure,
    Outcome,
    overdue,
    read_outputs,
)


@dataclass(frozen=True)
class Function:
    function: Callable[..., object]

    def __call__(self, /, **arguments: Any) -> object:
        return self.function(**arguments)

    def identity(self) -> dict[str, Any]:
        """A digest of the function's own code; what it reads or calls is not seen."""
        function: Any = inspect.unwrap(self.function)
        while isinstance(function, partial):
            function = function.func
        code = getattr(function, "__code__", getattr(type(function).__call__, "__code__", None))
        return {
            "function": getattr(function, "__name__", type(function).__name__),
            "code": hashlib.sha256(_spelt(code).encode()).hexdigest(),
        }

    def run(
        self, arguments: Arguments, outputs: Sequence[str], timeout: float, halt: Halt
    ) -> Outcome | None:
        """None if it is halted. A thread cannot be killed, so one that is overdue is abandoned."""
        if math.isinf(timeout):
            return self._attempt(arguments, outputs)
        outcomes: list[Outcome] = []
        thread = threading.Thread(
            target=lambda: outcomes.append(self._attempt(arguments, outputs)), daemon=True
        )
        deadline = time.monotonic() + timeout
        thread.start()
        while thread.is_alive() and not halt.is_due and (left := deadline - time.monotonic()) > 0:
            thread.join(min(left, POLL_SECONDS))
        if outcomes:
            return outcomes[0]
        return None if halt.is_due else overdue(timeout)

    def _attempt(self, arguments: Arguments, outputs: Sequence[str]) -> Outcome:
        try:
            return read_outputs(self.function(**deepcopy(arguments)), outputs)
        except (Exception, SystemExit) as error:
            inside = error.__traceback__ and error.__traceback__.tb_next
            trace = "".join(traceback.format_exception(type(error), error, inside)).rstrip()
            return Failure(f"raised {type(error).__name__}", trace[-ERROR_OUTPUT_LIMIT:])

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain pickle refuses lambdas and local functions, and a notebook's fail to load.
        import cloudpickle

        return _unpickled, (cloudpickle.dumps(self.function),)


def _unpickled(data: bytes) -> Function:
    return Function(pickle.loads(data))


def _spelt(part: object) -> str:
    """Code as text that does not depend on its place in a file, nor on the process."""
    if isinstance(part, CodeType):
        return _spelt((part.co_code, part.co_names, part.co_consts))
    if isinstance(part, tuple):
        return repr([_spelt(item) for item in part])
    return repr(sorted(map(_spelt, part)) if isinstance(part, frozenset) else part)
