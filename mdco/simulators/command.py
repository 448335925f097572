"""A simulator that is a program: JSON in, JSON out, and no shell."""

import contextlib
import hashlib
import json
import os
import reprlib
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import IO, Any

from mdco.simulators.halting import POLL_SECONDS, Halt
from mdco.simulators.outcome import (
    ERROR_OUTPUT_LIMIT,
    Arguments,
    Failure,
    Outcome,
    overdue,
    read_outputs,
)
from mdco.simulators.processes import kill_tree

SCRATCH_VARIABLE = "MDCO_SCRATCH"

_LAST_LINE_LIMIT = 4_000_000
_SCRIPT_SUFFIXES = {".jar", ".jl", ".js", ".m", ".pl", ".ps1", ".py", ".r", ".rb", ".sh", ".tcl"}


@dataclass(frozen=True)
class Command:
    words: tuple[str, ...]
    folder: Path

    def identity(self) -> dict[str, Any]:
        """The words and the scripts' digests. Other files named, such as logs, may change."""
        program, *rest = self.words
        named = [program] if os.path.dirname(program) and not os.path.isabs(program) else []
        named += [word for word in rest if Path(word).suffix.lower() in _SCRIPT_SUFFIXES]
        scripts = {
            word: hashlib.sha256((self.folder / word).read_bytes()).hexdigest()
            for word in named
            if os.path.isfile(self.folder / word)
        }
        return {"command": list(self.words), "scripts": scripts}

    def run(
        self, arguments: Arguments, outputs: Sequence[str], timeout: float, halt: Halt
    ) -> Outcome | None:
        """None if it is halted. Raises `OSError` if the program cannot be started."""
        # Files, unlike pipes, neither fill up nor stay open in a child that is left behind.
        with (
            TemporaryDirectory(prefix="mdco-", ignore_cleanup_errors=True) as scratch,
            TemporaryFile() as request,
            TemporaryFile() as answer,
            TemporaryFile() as errors,
        ):
            request.write(json.dumps(arguments).encode() + b"\n")
            request.seek(0)
            process = subprocess.Popen(
                self._resolved_words(),
                cwd=self.folder,
                env={**os.environ, SCRATCH_VARIABLE: scratch},
                stdin=request,
                stdout=answer,
                stderr=errors,
                start_new_session=True,
            )
            try:
                status = _wait(process, timeout, halt)
            finally:
                _end_with_children(process)
            error_output = _tail(errors, ERROR_OUTPUT_LIMIT)
            if status is None:
                return None if halt.is_due else overdue(timeout, error_output)
            if status:
                # Many programs report their errors on standard output.
                return Failure(_ending(status), error_output or _tail(answer, ERROR_OUTPUT_LIMIT))
            return _read_answer(_tail(answer, _LAST_LINE_LIMIT), outputs, error_output)

    def _resolved_words(self) -> list[str]:
        # Windows would look for `./solver` in our own folder.
        program, *rest = self.words
        return [str(self.folder / program) if os.path.dirname(program) else program, *rest]


def _wait(process: subprocess.Popen[bytes], timeout: float, halt: Halt) -> int | None:
    """The exit status, or None if the process still runs at the timeout or the halt."""
    deadline = time.monotonic() + timeout
    while not halt.is_due and (left := deadline - time.monotonic()) > 0:
        with contextlib.suppress(subprocess.TimeoutExpired):
            return process.wait(min(left, POLL_SECONDS))
    return process.poll()


def _end_with_children(process: subprocess.Popen[bytes]) -> None:
    """The family tree finds children that left the group, and the group finds orphans."""
    if process.poll() is None:
        kill_tree(process.pid)
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _tail(file: IO[bytes], limit: int) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - limit))
    return file.read(limit).decode("utf-8-sig", errors="replace").rstrip()


def _ending(status: int) -> str:
    if status > 0:
        return f"exited with status {status}"
    return f"was ended by signal {-status} ({signal.strsignal(-status)})"


def _read_answer(printed: str, outputs: Sequence[str], error_output: str) -> Outcome:
    line = printed.replace("\r", "\n").rpartition("\n")[2]
    if not line:
        return Failure("printed nothing", error_output)
    try:
        answer = json.loads(line)
    except (ValueError, RecursionError):
        reason = f"printed {reprlib.repr(line)} as its last line, which is not JSON"
        return Failure(reason, error_output or printed[-ERROR_OUTPUT_LIMIT:])
    return read_outputs(answer, outputs, error_output)
