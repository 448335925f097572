"""Reads files, and decodes text in whatever way an editor or a spreadsheet saved it."""

import codecs
import os
import re
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from mdco.errors import Location, ModelError, Source, did_you_mean
from mdco.files.code_pages import code_page

MAX_FILE_BYTES = 100_000_000
_PIECE = 2**20

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LINE_END = re.compile("\r\r\n|\r\n|[\r\x85\u2028\u2029]")
_COMMENT = re.compile(rb'("[^"\r\n]*")|#[^\r\n]*')
_SAVE_AS_UTF8 = "save it as plain text in UTF-8"


def read_source(path: str | Path, where: Location | None = None) -> Source:
    """The text of a file; `where` is the place that names it, if a model does."""
    return decode(read_bytes(path, MAX_FILE_BYTES, where), str(path), where)


def source_from_text(text: str, name: str) -> Source:
    # DOS programs end a file with Ctrl-Z.
    return Source(name, _LINE_END.sub("\n", text.lstrip("\ufeff").removesuffix("\x1a")))


def read_bytes(path: str | Path, limit: int, where: Location | None) -> bytes:
    try:
        with open(path, "rb") as file:
            # In pieces, as a read sets aside all the memory that it might need.
            data = b"".join(islice(iter(partial(file.read, _PIECE), b""), limit // _PIECE + 1))
    except FileNotFoundError:
        raise ModelError(f"there is no file '{path}'", where, _nearest_file(Path(path))) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "that is not a valid file name"
        hint = "give the path of a file that you may read"
        raise ModelError(f"cannot read '{path}': {reason.lower()}", where, hint) from None
    if len(data) > limit:
        message = f"'{path}' is larger than the limit of {limit // 10**6} MB"
        raise ModelError(message, where, "check that it is the right file")
    return data


def decode(data: bytes, name: str, where: Location | None, encoding: str | None = None) -> Source:
    if not (encoding := encoding or unicode_encoding(data)):
        return _from_code_page(data, name, where)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if b"\0" in data[:1000] and not data.startswith(tuple(_MARKED_ENCODINGS)):
            raise ModelError(f"'{name}' is not a text file", where, _SAVE_AS_UTF8) from None
        place = _place_after(data[: error.start].decode(encoding, "replace"), name)
        message = f"the text is damaged here, or its encoding is not {encoding.upper()}"
        raise ModelError(message, place, _SAVE_AS_UTF8) from None
    if "\0" in text:
        raise ModelError(f"'{name}' is not a text file", where, _SAVE_AS_UTF8)
    return source_from_text(text, name)


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark declares."""
    return next((name for mark, name in _MARKED_ENCODINGS.items() if data.startswith(mark)), None)


def unicode_encoding(data: bytes) -> str | None:
    """The form of Unicode that the text is in; None if it is in a code page."""
    if marked := marked_encoding(data):
        return marked
    # Without a mark, UTF-16 shows in the zero byte of each ASCII character.
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd") - data.count("\ufffd".encode())
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    # Text that is mostly UTF-8 would be garbled in a code page, so its bad bytes are reported.
    return None if broken > sound and b"\0" not in data else "utf-8"


def _from_code_page(data: bytes, name: str, where: Location | None) -> Source:
    page = code_page(data)
    if page.is_sure:
        return decode(data, name, where, page.name)
    # The letters of a comment do not matter.
    code = _COMMENT.sub(rb"\1", data)
    if not code_page(code).is_sure:
        before = re.split(rb"[\x80-\xff]", code, maxsplit=1)[0].decode()
        message = f"the encoding of this text cannot be told; it may be {page.name}"
        raise ModelError(message, _place_after(before, name), _SAVE_AS_UTF8)
    return source_from_text(data.decode(code_page(code).name, "replace"), name)


def _place_after(text: str, name: str) -> Location:
    lines = source_from_text(text, name).text
    return Location(Source(name), lines.count("\n") + 1, len(lines) - lines.rfind("\n"))


def _nearest_file(path: Path) -> str:
    names: list[str] = []
    with suppress(OSError):
        names = os.listdir(path.parent)
    return did_you_mean(path.name, names) or f"check the name, and the folder '{path.parent}'"
