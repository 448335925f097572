"""Reads a table as people save it: delimited text in any common dialect, or a workbook."""

import os
from pathlib import Path

from mdco.errors import Location, ModelError
from mdco.files.reading import decode, read_bytes
from mdco.language.tables.cells import Table
from mdco.language.tables.columns import tabulate
from mdco.language.tables.delimited import read_delimited
from mdco.language.tables.grid import MAX_TABLE_BYTES, TableError
from mdco.language.tables.workbook import read_workbook

_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"


def read_table(path: Path, where: Location) -> Table:
    """Errors point at `where`, the call in the model, and name the file, row and column."""
    if os.path.exists(path) and not os.path.isfile(path):
        # Reading a pipe or a device could wait for ever.
        raise ModelError(f"'{path}' is not a regular file", where, "name a .csv or .xlsx file")
    data = read_bytes(path, MAX_TABLE_BYTES, where)
    try:
        if data.startswith(_OLD_OFFICE_SIGNATURE):
            hint = "save it as .xlsx without a password, or as .csv"
            raise TableError("this is an old or encrypted Excel file", hint)
        if data.startswith(_ZIP_SIGNATURE):
            grid = read_workbook(data)
        else:
            grid = read_delimited(decode(data, str(path), where).text)
        return tabulate(grid, str(path), where)
    except TableError as error:
        raise error.located(str(path), where) from None
