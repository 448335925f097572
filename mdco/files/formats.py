"""What a file's extension promises."""

import os

from mdco.errors import ModelError

SPREADSHEETS = ("xlsx", "csv")
# These name no format, so any text may stand in them.
_NEUTRAL = {"txt", "text", "out", "log", "dat", "res", "result", "tmp", "temp", "new", "bak"}


def extension_of(path: str | os.PathLike[str]) -> str:
    return os.path.splitext(path)[1][1:].lower()


def check_extension(path: str | None, written: list[str], what: str, remark: str = "") -> None:
    """Refuses the extension of another format. The ends of `run.3` and `a.seed7` are none."""
    own = extension_of(path or "")
    is_format = own.isalpha() and len(own) <= 8 and own not in _NEUTRAL
    if is_format and own not in written:
        *others, last = (f".{each}" for each in written)
        choices = f"{', '.join(others)} or {last}" if others else last
        message = f"cannot write '{path}': mdco does not write {what} as .{own}"
        raise ModelError(message, hint=f"end its name with {choices}{remark}")
