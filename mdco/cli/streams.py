"""Standard output holds the answer alone; everything else goes to standard error."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from io import TextIOWrapper
from typing import TextIO

from mdco.errors import ModelError
from mdco.report.text import harmless


def reopen_closed_streams() -> None:
    """Python has None for a stream that was closed before it began, as by `2>&-`."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115


def emit(text: str) -> None:
    """Prints the answer. A reader that has gone away, as `head` does, is no error."""
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise ModelError(f"cannot write to standard output: {error.strerror}") from None


def emit_utf8(text: str) -> None:
    """Prints what must survive being saved to a file, whatever the locale's encoding."""
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    emit(text)


def tell(text: str) -> None:
    """Prints an error, a warning or a note."""
    with suppress(OSError):
        _write(sys.stderr, "\n".join(map(harmless, text.split("\n"))))


@contextmanager
def chatter_diverted() -> Iterator[None]:
    """Sends to standard error whatever is printed meanwhile, be it from Python or from C."""
    sys.stdout.flush()
    original = os.dup(1)
    try:
        os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _flush_c_streams()
        os.dup2(original, 1)
        os.close(original)


def _write(stream: TextIO, text: str) -> None:
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding) + "\n")
        stream.flush()
    except OSError:
        # Otherwise Python tries again as it exits, and complains.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise


def _flush_c_streams() -> None:
    import ctypes

    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
