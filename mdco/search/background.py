"""Runs compiled code on a thread, so that Ctrl-C, progress and limits are heeded meanwhile."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread

_SECONDS_BETWEEN_LOOKS = 0.05


def supervise(
    work: Callable[[], object], cancel: Callable[[], object], look: Callable[[], object]
) -> None:
    """Calls `look` at intervals until `work` ends. An exception cancels the work."""
    # An executor would make the future itself, and lose it to a Ctrl-C while the thread starts.
    running: Future[object] = Future()
    try:
        Thread(target=_fulfil, args=(running, work), daemon=True).start()
        while not wait([running], _SECONDS_BETWEEN_LOOKS).done:
            look()
    finally:
        running.cancel()
        # A solver that is still starting up forgets a request to stop, so it is repeated.
        while not running.done():
            cancel()
            wait([running], _SECONDS_BETWEEN_LOOKS)
    running.result()


def _fulfil(future: Future[object], work: Callable[[], object]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)
