"""Reads text files in the encodings that editors and spreadsheets save them in."""

from pathlib import Path

from mdco.errors import Location, Source


def read_source(path: str | Path, where: Location | None = None) -> Source:
    return source_from_text(Path(path).read_text(encoding="utf-8-sig"), str(path))


def source_from_text(text: str, name: str) -> Source:
    return Source(name, text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))
