"""Local processes that end, with all their children, when they are no longer wanted."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import suppress
from types import ModuleType
from typing import Any


def kill_tree(pid: int) -> None:
    import psutil

    with suppress(psutil.Error):
        root = psutil.Process(pid)
        children = root.children(recursive=True)
        # The root goes first, so that it starts no more; but one cannot go on after oneself.
        for process in [*children, root] if pid == os.getpid() else [root, *children]:
            with suppress(psutil.Error):
                process.kill()


class ProcessPool(ProcessPoolExecutor):
    """Its workers leave Ctrl-C to this process, and do not outlive it."""

    def __init__(self, workers: int):
        super().__init__(workers, multiprocessing.get_context("spawn"), _prepare_worker)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        # Workers start here and inherit the mask, which covers them until they are prepared.
        _mask_interrupts(True)
        # They would also run the user's script again, and nothing that we send them needs it.
        script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            return super().submit(fn, *args, **kwargs)
        finally:
            sys.modules["__main__"] = script
            _mask_interrupts(False)

    def __exit__(self, error_type: type[BaseException] | None, *details: Any) -> None:
        if error_type or self._pending_work_items:  # nobody waits for that work any more
            for pid in list(self._processes or ()):
                kill_tree(pid)
        self.shutdown(cancel_futures=True)


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, lambda *_: None)
    _mask_interrupts(False)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        kill_tree(os.getpid())


def _mask_interrupts(masked: bool) -> None:
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK if masked else signal.SIG_UNBLOCK, {signal.SIGINT})
