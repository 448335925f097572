"""Lets a signal end a search, but never the keeping of what the search found.

Within `held`, a signal is only noted, except during the work that is given to `heeding`.
"""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# `timeout` and some launchers deliver one interrupt twice, and the second would spoil the clean-up.
_ECHO_SECONDS = 0.5
# A signal this long after the first is not held, as a write to a full pipe may never end.
_PATIENCE_SECONDS = 30.0


class _State(threading.local):
    """Signals reach the main thread alone, so on the others none ever arrives."""

    is_held = False
    first: float | None = None  # when the first signal arrived
    last_raised = -math.inf


_state = _State()


def handle(number: int, frame: FrameType | None) -> None:
    """The handler for any signal that means what Ctrl-C does."""
    now, is_first = time.monotonic(), _state.first is None
    first = _state.first = now if _state.first is None else _state.first
    if _state.is_held and now < first + _PATIENCE_SECONDS:
        return
    if is_first and _is_importing(frame):  # a half-imported library would fail the report
        _state.last_raised = now
    elif now > _state.last_raised + _ECHO_SECONDS:
        _state.last_raised = now
        raise KeyboardInterrupt


def arrived() -> bool:
    return _state.first is not None


def poll() -> None:
    """Raises for a signal that had to wait, or whose exception a library swallowed."""
    if _state.first is not None and not _state.is_held:
        _state.last_raised = time.monotonic()
        raise KeyboardInterrupt


@contextmanager
def held() -> Iterator[None]:
    """Takes over Ctrl-C meanwhile, unless the program has a handler of its own."""
    is_main = threading.current_thread() is threading.main_thread()
    takes_over = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    before, _state.is_held = _state.is_held, True
    try:
        if takes_over:
            signal.signal(signal.SIGINT, handle)
        yield
    finally:
        _state.is_held = before
        if takes_over:
            _state.first, _state.last_raised = None, -math.inf
            signal.signal(signal.SIGINT, signal.default_int_handler)


def heeding(
    work: Callable[Arguments, Returned], /, *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Returned:
    """Does work that a signal, be it earlier or meanwhile, ends with `KeyboardInterrupt`."""
    before = _state.is_held
    try:
        _state.is_held = False
        poll()
        return work(*args, **kwargs)
    except Exception as error:
        # Ctrl-C inside a compiled library may come out as some other exception.
        if arrived():
            raise KeyboardInterrupt from error
        raise
    finally:
        _state.is_held = before


def _is_importing(frame: FrameType | None) -> bool:
    """Whether the work that was given to `heeding` is in the middle of an import."""
    is_importing = False
    while frame and frame.f_code is not heeding.__code__:
        is_importing |= frame.f_code.co_filename.startswith("<frozen importlib")
        frame = frame.f_back
    return is_importing and frame is not None
