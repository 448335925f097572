"""Runs compiled code on a thread, so that Ctrl-C, progress and limits are heeded meanwhile."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread

_SECONDS_BETWEEN_LOOKS = 0.05


def supervise(
    work: Callable[[], object], cancel: Callable[[], object], look: Callable[[], object]
) -> None:
    """Calls `look` at intervals until `work` ends. An exception cancels the work."""
    # An executor would make the future itself, and lose it to a Ctrl-C while the thread starts.
    running: Future[object] = Future()
    worker = _free_worker()
    try:
        worker.tasks.put((running, work))
        while not wait([running], _SECONDS_BETWEEN_LOOKS).done:
            look()
    finally:
        running.cancel()
        # A solver that is still starting up forgets a request to stop, so it is repeated.
        while not running.done():
            cancel()
            wait([running], _SECONDS_BETWEEN_LOOKS)
        _idle.append(worker)
    running.result()


class _Worker(Thread):
    """Workers are kept, as SCIP numbers every thread that it meets and crashes past 64."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.tasks: SimpleQueue[tuple[Future[object], Callable[[], object]]] = SimpleQueue()
        self.start()

    def run(self) -> None:
        while True:
            self._fulfil(*self.tasks.get())

    def _fulfil(self, future: Future[object], work: Callable[[], object]) -> None:
        if not future.set_running_or_notify_cancel():
            return
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)


_idle: list[_Worker] = []


def _free_worker() -> _Worker:
    with suppress(IndexError):
        while not (worker := _idle.pop()).is_alive():  # a forked process inherits dead ones
            pass
        return worker
    return _Worker()
