"""Writing files so that a crash never leaves half of one."""

import errno
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mdco.errors import ModelError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raises now what `write_atomically` would raise later. Changes nothing."""
    with _explained(path):
        if not _is_stream(Path(path)):
            with _draft_beside(path):
                pass


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replaces the file in one step, keeping its permissions and any link to it."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    with _explained(path):
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
            return
        with _draft_beside(path) as (draft, target):
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)


def write_somewhere(prefix: str, suffix: str, content: str) -> str | None:
    """Writes a new file in the first folder that takes it: this one, the temporary one, or home."""
    for folder in (os.getcwd, tempfile.gettempdir, Path.home):
        with suppress(OSError, RuntimeError, ModelError):
            path = os.path.join(folder(), f"{prefix}{secrets.token_hex(4)}{suffix}")
            write_atomically(path, content)
            return path
    return None


def _is_stream(path: Path) -> bool:
    """Whether it is a pipe or a device, which must be written to and not replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


@contextmanager
def _draft_beside(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise OSError(errno.EISDIR, "it is a folder")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    if not target.parent.is_dir():
        raise OSError(errno.ENOENT, f"there is no folder '{Path(path).parent}'")
    draft = target.with_name(f".mdco-{secrets.token_hex(6)}.tmp")
    draft.touch(exist_ok=False)
    try:
        yield draft, target
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _explained(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        cause = cause[:1].lower() + cause[1:]
        raise ModelError(f"cannot write '{path}': {cause}", hint="choose another path") from None
