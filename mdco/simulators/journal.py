"""The file of finished calls, from which a run resumes: a header, then a JSON line a call."""

import json
import os
import sys
import threading
from collections.abc import Mapping
from typing import Any, BinaryIO
from weakref import WeakSet

from mdco.errors import ModelError
from mdco.simulators.outcome import Arguments, Failure, Outcome, key_of, read_outputs

VERSION = 1

_OPENING = b'{"mdco_journal": '
_ANOTHER = "give another file to start afresh"

_open_files: WeakSet[BinaryIO] = WeakSet()


class Journal:
    """Locked from when it is opened until it is closed, or the process ends."""

    def __init__(self, path: str | os.PathLike[str], simulators: Mapping[str, dict[str, Any]]):
        """`simulators` has the identity of each, by name."""
        self.outcomes: dict[str, dict[str, Outcome]] = {}  # by simulator, then by key
        self._path = path
        self._writing = threading.Lock()
        if not isinstance(path, str | os.PathLike):
            raise ModelError(f"the journal must be a path, not {path!r}")
        if os.path.exists(path) and not os.path.isfile(path):
            raise self._refusal("is not a regular file", _ANOTHER)
        try:
            self._file = open(path, "a+b", buffering=0)  # noqa: SIM115
        except (OSError, ValueError) as error:
            raise self._unwritable(error) from None
        try:
            self._lock()
            self._resume(dict(simulators))
        except BaseException:
            self.close()
            raise

    def record(self, simulator: str, arguments: Arguments, outcome: Outcome) -> None:
        ending = (
            {"failure": vars(outcome)} if isinstance(outcome, Failure) else {"outputs": outcome}
        )
        self._append({"simulator": simulator, "arguments": arguments, **ending})

    def discard(self, simulator: str) -> None:
        """Voids a simulator's failures, so that they are made again once it is mended."""
        self._append({"simulator": simulator, "discard": True})
        for key, outcome in self.outcomes.get(simulator, {}).items():
            if not isinstance(outcome, Failure):  # of earlier runs, which the line voids too
                self.record(simulator, json.loads(key), outcome)

    def close(self) -> None:
        with self._writing:
            self._file.close()

    def _lock(self) -> None:
        try:
            if sys.platform == "win32":
                import msvcrt

                # A locked byte cannot be read, so lock one far beyond the end.
                self._file.seek(2**31 - 2)
                msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            hint = "wait for that run to end, or give each run a journal of its own"
            raise self._refusal("is in use by another run", hint) from None
        except OSError as error:
            hint = "keep it on a file system that has locks, such as a local disk"
            raise self._refusal(f"cannot be locked: {error.strerror}", hint) from None
        _open_files.add(self._file)

    def _resume(self, simulators: dict[str, Any]) -> None:
        self._file.seek(0)
        if not _OPENING.startswith(self._file.read(len(_OPENING))):
            raise ModelError(f"'{self._path}' is not a journal", hint=_ANOTHER)
        self._file.seek(0)
        content = self._file.read()
        *lines, torn = content.split(b"\n")
        recorded = self._read(lines) if lines else {}
        if not any(self.outcomes.values()):
            self._file.truncate(0)
            self._append({"mdco_journal": VERSION, "simulators": simulators})
        elif recorded != simulators:
            fault = f"is of a different simulator: {_difference(recorded, simulators)}"
            raise self._refusal(fault, _ANOTHER)
        elif torn:
            self._file.truncate(len(content) - len(torn))

    def _read(self, lines: list[bytes]) -> dict[str, Any]:
        """Takes in the calls, and gives the identities in the header."""
        number = 1
        try:
            header = json.loads(lines[0])
            if (version := header["mdco_journal"]) != VERSION:
                fault = f"has version {version}, but this mdco reads version {VERSION}"
                raise self._refusal(fault, "upgrade mdco")
            simulators = {name: dict(each) for name, each in header["simulators"].items()}
            for line in lines[1:]:
                number += 1
                if line.strip():
                    self._take(json.loads(line), simulators)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            hint = "delete that line to have its call made again" if number > 1 else _ANOTHER
            raise self._refusal(f"is damaged at line {number}", hint) from None
        return simulators

    def _take(self, entry: dict[str, Any], simulators: dict[str, Any]) -> None:
        names = simulators[entry["simulator"]]["outputs"]
        known = self.outcomes.setdefault(entry["simulator"], {})
        if entry.get("discard"):
            known.clear()
        elif "failure" in entry:
            reason, error_output = entry["failure"]["reason"], entry["failure"]["error_output"]
            known[key_of(entry["arguments"])] = Failure(str(reason), str(error_output))
        elif isinstance(outputs := read_outputs(entry["outputs"], names), Failure):
            raise ValueError(outputs.reason)
        else:
            known[key_of(entry["arguments"])] = outputs

    def _append(self, entry: dict[str, Any]) -> None:
        line = json.dumps(entry).encode() + b"\n"
        with self._writing:
            if self._file.closed:  # a call that outlived its run
                return
            try:
                while line:
                    line = line[self._file.write(line) :]
                os.fsync(self._file.fileno())
            except OSError as error:
                self._file.close()  # so that a torn line stays the last
                raise self._unwritable(error) from None

    def _refusal(self, fault: str, hint: str) -> ModelError:
        return ModelError(f"the journal '{self._path}' {fault}", hint=hint)

    def _unwritable(self, error: Exception) -> ModelError:
        cause = str(getattr(error, "strerror", error)).lower()
        return self._refusal(f"cannot be written: {cause}", "choose another path")


def _difference(recorded: dict[str, Any], present: dict[str, Any]) -> str:
    if recorded.keys() != present.keys():
        return f"it has calls of {', '.join(map(repr, recorded))}"
    name = next(name for name in present if present[name] != recorded[name])
    parts = [part for part, value in present[name].items() if recorded[name].get(part) != value]
    return f"'{name}' differs in its {' and '.join(parts) or 'header'}"


def _close_inherited_files() -> None:
    """A forked worker that outlived its run would otherwise keep the lock."""
    for file in _open_files:
        file.close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_inherited_files)
