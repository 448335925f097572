"""Where work runs: here, on local threads or processes, or on a Dask cluster."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import TypeVar

from mdco.errors import ModelError
from mdco.interrupts import heeding
from mdco.simulators.halting import POLL_SECONDS
from mdco.simulators.processes import ProcessPool

Returned = TypeVar("Returned")

_MOST_WORKERS = 1024
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workforce:
    """The user's choice among `workers`, `scheduler` and `executor`."""

    workers: int = 1
    scheduler: str | None = None
    executor: Executor | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.workers, Integral) or not 1 <= self.workers <= _MOST_WORKERS:
            raise ModelError(
                f"the number of workers must be a whole number from 1 to {_MOST_WORKERS}, "
                f"not {self.workers!r}"
            )
        if self.executor is not None and not isinstance(self.executor, Executor):
            raise ModelError(
                f"an executor is a concurrent.futures.Executor, not {self.executor!r}",
                hint="for a Dask client, pass client.get_executor()",
            )
        if (self.workers > 1) + (self.scheduler is not None) + (self.executor is not None) > 1:
            raise ModelError(
                "only one of workers, scheduler and executor can be given",
                hint="a cluster or an executor has its own number of workers",
            )

    @contextmanager
    def hired(self, *, processes: bool = False) -> Iterator[Executor | None]:
        """The executor, or None to work in this thread. A user's own executor is left open.

        Threads suit work that waits for other programs, and processes work that computes here.
        """
        if self.scheduler is not None:
            with _cluster(self.scheduler) as executor:
                yield executor
        elif self.workers == 1:
            yield self.executor
        elif processes:
            with ProcessPool(self.workers) as pool:
                yield pool
        else:
            threads = ThreadPoolExecutor(self.workers, "mdco")
            try:
                yield threads
            finally:
                threads.shutdown(wait=False, cancel_futures=True)


def as_they_finish(
    executor: Executor,
    tasks: Sequence[Callable[[], Returned]],
    keep: Callable[[int, Returned], object],
    look: Callable[[], object],
) -> None:
    """Gives `keep` each task's place and result, and calls `look` meanwhile.

    `keep` may add to the tasks. Only the waiting heeds signals, so that within `interrupts.held`
    no finished result is lost.
    """
    places: dict[Future[Returned], int] = {}
    sent = 0
    try:
        while places or sent < len(tasks):
            for place in range(sent, sent := len(tasks)):
                places[submitted(executor, tasks[place])] = place
            for future in heeding(wait, places, POLL_SECONDS, FIRST_COMPLETED).done:
                keep(places.pop(future), _result_of(future))
            heeding(look)
    finally:
        for future, place in places.items():
            if future.done() and not future.cancelled() and not future.exception():
                keep(place, future.result())
            future.cancel()


def width_of(executor: Executor) -> int:
    """How many tasks it runs at once, which no executor says in public."""
    if client := getattr(executor, "_client", None):
        return max(1, sum(client.nthreads().values()))
    return getattr(executor, "_max_workers", None) or os.cpu_count() or 1


def submitted(
    executor: Executor, task: Callable[..., Returned], *given: object
) -> Future[Returned]:
    try:
        return executor.submit(task, *given)
    except Exception as error:
        raise workers_lost(error) from error


def _result_of(future: Future[Returned]) -> Returned:
    try:
        return future.result()
    except ModelError:
        raise
    except Exception as error:
        raise workers_lost(error) from error


def portable(thing: object) -> bytes:
    """Pickled so that a lambda or a notebook's solver can go to another process too."""
    import cloudpickle

    try:
        return cloudpickle.dumps(thing)
    except Exception as error:
        message = f"the model or its solver cannot be sent to another process: {error}"
        raise ModelError(message, hint="solve it without workers") from None


def workers_lost(error: Exception) -> ModelError:
    """What to tell a user when an executor fails."""
    return ModelError(
        f"the workers cannot go on: {str(error) or 'their calls were cancelled'}",
        hint="check that they and any scheduler are running, and have enough memory",
    )


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        hint = 'in the mdco folder, run: pip install ".[cluster]"'
        raise ModelError("a scheduler needs Dask, which is not installed", hint=hint) from None
    hint = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
    if not isinstance(address, str) or not address.strip():
        raise ModelError(f"{address!r} is not the address of a scheduler", hint=hint)
    try:
        client = heeding(Client, address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot reach a scheduler at '{address}': {error}", hint=hint) from None
    log = logging.getLogger("distributed.client")
    log.addFilter(_has_no_traceback)
    try:
        yield client.get_executor(pure=False)
    finally:
        client.close()
        log.removeFilter(_has_no_traceback)


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """Dask logs a long one when it loses its scheduler, which we report in a line."""
    return not record.exc_info
