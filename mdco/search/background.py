"""Runs compiled code on a thread, so that Ctrl-C, progress and limits are heeded meanwhile."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

_SECONDS_BETWEEN_LOOKS = 0.05


def supervise(
    work: Callable[[], object], cancel: Callable[[], object], look: Callable[[], object]
) -> None:
    """Calls `look` at intervals until `work` ends. An exception cancels the work."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work)
        try:
            while not wait([running], _SECONDS_BETWEEN_LOOKS).done:
                look()
        finally:
            # A solver that is still starting up forgets a request to stop, so it is repeated.
            while not running.done():
                cancel()
                wait([running], _SECONDS_BETWEEN_LOOKS)
        running.result()
