"""Reads the first visible sheet of an Excel workbook that has anything on it."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from mdco.language.tables.grid import Grid, RawCell, Row, TableError, Unreadable, check_cells

MAX_UNPACKED_BYTES = 50_000_000


def read_workbook(data: bytes) -> Grid:
    import openpyxl

    try:
        _check_unpacked_size(data)
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not needed
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
            return Grid(next(filter(None, (list(_rows(sheet)) for sheet in sheets)), []), None)
    except TableError:
        raise
    except Exception:  # openpyxl has no exception of its own for a damaged file
        cause = "this is not an .xlsx workbook, or it is damaged"
        raise TableError(cause, "save it again as .xlsx or .csv") from None


def _check_unpacked_size(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()))


def _check_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        cause = f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
        raise TableError(cause, "save the one sheet that the model uses as .csv")


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    cell_count = text_size = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        # Gaps and repeated strings take no room in the file, so they are counted here.
        cell_count += max(1, len(values))
        check_cells(cell_count)
        if values:
            text_size += sum(len(value) for value in values if isinstance(value, str))
            _check_size(text_size)
            row = Row(number, [_cell(value) for value in values])
            if row.filled:
                yield row


def _cell(value: object) -> RawCell:
    match value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case int() | float():
            return float(value)
        case str():
            return " ".join(value.split())
    hint = "spreadsheets turn entries such as 1/2 or 1.5 into dates; format the cell and retype it"
    return Unreadable(f"the cell holds a date or a time, {value}", hint)
