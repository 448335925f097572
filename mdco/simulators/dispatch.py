"""Makes a batch of calls, in this thread or through an executor."""

import pickle
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Executor, Future, wait
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue

from mdco.errors import ModelError
from mdco.simulators.command import Command
from mdco.simulators.executors import submitted, workers_lost
from mdco.simulators.function import Function
from mdco.simulators.halting import POLL_SECONDS, Halt
from mdco.simulators.outcome import Arguments, Failure, Outcome
from mdco.simulators.simulator import Simulator

# How long halted commands are given to be killed and cleared away.
_WIND_DOWN_SECONDS = 2.0
_KILLED = "brought down each worker that ran it"

Keep = Callable[[str, Outcome], None]


def dispatch(
    simulator: Simulator,
    requests: Mapping[str, Arguments],
    executor: Executor | None,
    halt: Halt,
    keep: Keep,
) -> Generator[None, None, None]:
    """Yields after each call, until all are made or the halt is due.

    `keep` gets each outcome by its key the moment that it is known, perhaps on another thread.
    """
    program = simulator.permitted_program()
    task = partial(_perform, program, simulator.outputs, simulator.timeout, halt)
    try:
        if executor is not None:
            _check_portable(simulator, executor)
            yield from _in_parallel(task, requests, executor, halt, keep)
            return
        for key, arguments in requests.items():
            if (outcome := task(arguments)) is None:
                return
            keep(key, outcome)
            yield
    except _CannotStart as error:
        hint = "it is looked for on PATH; write ./name for a program in the model's folder"
        message = f"the command of '{simulator.name}' cannot be started: {error}"
        raise ModelError(message, simulator.where, hint) from None


class _CannotStart(Exception):
    """A fault of the machine or the command, which says nothing of the design."""


def _perform(
    program: Command | Function,
    outputs: tuple[str, ...],
    timeout: float,
    halt: Halt,
    arguments: Arguments,
) -> Outcome | None:
    try:
        return None if halt.is_due else program.run(arguments, outputs, timeout, halt)
    except OSError as error:
        raise _CannotStart(f"{error.strerror}: '{error.filename}'") from None


def _check_portable(simulator: Simulator, executor: Executor) -> None:
    if type(executor).__name__ not in ("ProcessPoolExecutor", "ClientExecutor"):
        return
    try:
        pickle.dumps(simulator.program)
    except Exception as error:
        raise ModelError(
            f"the function for '{simulator.name}' cannot be sent to another process: {error}",
            simulator.where,
            "use workers=N, whose threads take any function",
        ) from None


def _in_parallel(
    task: Callable[[Arguments], Outcome | None],
    requests: Mapping[str, Arguments],
    executor: Executor,
    halt: Halt,
    keep: Keep,
) -> Iterator[None]:
    """Dask blames a worker's death on every call that it had, so each suspect runs again alone."""
    suspects: set[str] = set()

    def keep_unless_suspect(key: str, outcome: Outcome) -> None:
        if isinstance(outcome, Failure) and outcome.reason == _KILLED and len(requests) > 1:
            suspects.add(key)
        else:
            keep(key, outcome)

    yield from _together(task, requests, executor, halt, keep_unless_suspect)
    for key, arguments in requests.items():
        if key in suspects and not halt.is_due:
            yield from _together(task, {key: arguments}, executor, halt, keep)


def _together(
    task: Callable[[Arguments], Outcome | None],
    requests: Mapping[str, Arguments],
    executor: Executor,
    halt: Halt,
    keep: Keep,
) -> Iterator[None]:
    finished: SimpleQueue[BaseException | None] = SimpleQueue()

    def on_done(key: str, future: Future[Outcome | None]) -> None:
        try:
            if (outcome := _outcome_of(future)) is not None:
                keep(key, outcome)
            finished.put(None)
        except BaseException as error:
            finished.put(error)

    futures = []
    try:
        for key, arguments in requests.items():
            futures.append(submitted(executor, task, arguments))
            futures[-1].add_done_callback(partial(on_done, key))
        left = len(futures)
        while left and not halt.is_due:
            with suppress(Empty):
                if error := finished.get(timeout=POLL_SECONDS):
                    raise error
                left -= 1
                yield
    finally:
        if running := [future for future in futures if not (future.cancel() or future.done())]:
            halt.requested = True
            wait(running, _WIND_DOWN_SECONDS)


def _outcome_of(future: Future[Outcome | None]) -> Outcome | None:
    try:
        return future.result()
    except _CannotStart:
        raise
    except Exception as error:
        if type(error).__name__ == "KilledWorker":  # Dask has tried it on several workers
            return Failure(_KILLED, str(error))
        raise workers_lost(error) from error
