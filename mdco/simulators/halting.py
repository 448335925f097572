"""Telling calls that are under way to end, wherever they run."""

import math
import sys
import time
from typing import Any

# How long a waiting thread goes without looking whether it should stop.
POLL_SECONDS = 0.05


class Halt:
    """Due once it is requested, or after some seconds. A copy in another process keeps the time."""

    def __init__(self, seconds: float = math.inf):
        self.requested = False
        self._deadline = time.monotonic() + seconds

    @property
    def is_due(self) -> bool:
        return self.requested or time.monotonic() >= self._deadline or _dask_task_is_cancelled()

    def __reduce__(self) -> tuple[Any, ...]:
        return Halt, (self._deadline - time.monotonic(),)


def _dask_task_is_cancelled() -> bool:
    """Dask lets a cancelled task run on, so the task has to ask its worker."""
    thread = getattr(sys.modules.get("distributed.worker"), "thread_state", None)
    if thread is None or not hasattr(thread, "execution_state"):
        return False
    task = thread.execution_state["worker"].state.tasks.get(thread.key)
    return task is not None and task.state == "cancelled"
