"""Reads a table as people save it: text in any common dialect and encoding, or a workbook."""

import os
from dataclasses import replace
from pathlib import Path

from mdco.errors import Location, ModelError
from mdco.files.code_pages import WESTERN, code_page
from mdco.files.reading import (
    decode,
    marked_encoding,
    read_bytes,
    source_from_text,
    unicode_encoding,
)
from mdco.language.tables.cells import Table
from mdco.language.tables.columns import tabulate
from mdco.language.tables.delimited import read_delimited
from mdco.language.tables.grid import MAX_TABLE_BYTES, Grid, TableError, Unreadable
from mdco.language.tables.workbook import read_workbook

_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"


def read_table(
    path: Path,
    where: Location,
    sheet: str | None = None,
    name: str | None = None,
    encoding: str | None = None,
) -> Table:
    """Errors point at `where`, the call in the model, and name the file, row and column."""
    if os.path.exists(path) and not os.path.isfile(path):
        # Reading a pipe or a device could wait for ever.
        raise ModelError(f"'{path}' is not a regular file", where, "name a .csv or .xlsx file")
    data = read_bytes(path, MAX_TABLE_BYTES, where)
    try:
        if encoding is not None:
            _check_known(encoding)
        if data.startswith(_OLD_OFFICE_SIGNATURE):
            hint = "save it as .xlsx without a password, or as .csv"
            raise TableError("this is an old or encrypted Excel file", hint)
        if data.startswith(_ZIP_SIGNATURE):
            grid = read_workbook(data, sheet)
        elif sheet is not None:
            raise TableError("this is a text file, which has no sheets", "leave out 'sheet'")
        else:
            grid = _read_text(data, str(path), where, encoding)
        return tabulate(grid, str(path), where, name)
    except TableError as error:
        raise error.located(str(path), where) from None


def _check_known(encoding: str) -> None:
    try:
        b"name".decode(encoding, "replace")
    except (LookupError, ValueError):
        hint = 'name a code page, such as "cp1250", "cp1251" or "shift_jis"'
        raise TableError(f"'{encoding}' is not a known encoding", hint) from None


def _read_text(data: bytes, file: str, where: Location, given: str | None) -> Grid:
    if given and not marked_encoding(data):
        _refuse_utf8(data, given)
        return read_delimited(decode(data, file, where, given).text)
    if encoding := unicode_encoding(data):
        return read_delimited(decode(data, file, where, encoding).text)
    page = code_page(data, where.source.text)
    if page.is_sure:
        return read_delimited(decode(data, file, where, page.name).text)
    # Digits and delimiters are the same in every code page, so only other text is in doubt.
    doubt = Unreadable(
        "the file's encoding cannot be told, so these letters cannot be read",
        f'name it, as in table(..., encoding = "{page.name}"), or save the file as UTF-8',
    )
    grid = read_delimited(source_from_text(data.decode(WESTERN, "replace"), file).text)
    return replace(grid, beyond_ascii=doubt)


def _refuse_utf8(data: bytes, given: str) -> None:
    """A code page of one byte a letter garbles a file that has since been saved as UTF-8."""
    text = data.decode("utf-8", "replace")
    is_utf8 = "\ufffd" not in text and not text.isascii()
    if is_utf8 and len(data.decode(given, "replace")) == len(data):
        raise TableError(f"the file is in UTF-8, not {given}", "leave out 'encoding'")
