"""Reads one sheet of an Excel workbook: by default the first visible one with anything on it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from mdco.errors import did_you_mean
from mdco.language.tables.grid import (
    Grid,
    RawCell,
    Row,
    TableError,
    Unreadable,
    check_cells,
    trimmed,
)

MAX_UNPACKED_BYTES = 50_000_000

# By row number and place in the row.
Formulas = dict[tuple[int, int], str]

_HAS_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_SUM_OF_A_COLUMN = re.compile(r"=\+?(?:SUM\(|SUBTOTAL\(\d+,)([A-Z]+)(\d+):\1(\d+)\)", re.IGNORECASE)
_NOT_CALCULATED = Unreadable(
    "the cell holds a formula that has never been calculated",
    "open the workbook in a spreadsheet program, recalculate it and save it",
)


def read_workbook(data: bytes, sheet_name: str | None = None) -> Grid:
    try:
        parts = _unpacked(data)
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not needed
            values = _open(data, saved_values=True)
            has_formulas = any(map(_HAS_FORMULA.search, parts))
            written = _open(data, saved_values=False) if has_formulas else None
            awaits_calculation = any(map(_AWAITS_CALCULATION.search, parts))
            for sheet in _candidates(values, sheet_name):
                formulas = _formulas(written[sheet.title]) if written else {}
                if rows := list(_rows(sheet, formulas)):
                    if awaits_calculation:
                        _refuse_placeholders(rows, formulas)
                    return Grid(rows, None, summing=_summing_rows(formulas))
            return Grid([], None)
    except TableError:
        raise
    except Exception:  # openpyxl has no exception of its own for a damaged file
        cause = "this is not an .xlsx workbook, or it is damaged"
        raise TableError(cause, "save it again as .xlsx or .csv") from None


def _unpacked(data: bytes) -> list[bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()))
        return [archive.read(name) for name in archive.namelist() if name.endswith(".xml")]


def _check_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        cause = f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
        raise TableError(cause, "save the one sheet that the model uses as .csv")


def _open(data: bytes, saved_values: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values)


def _candidates(book: Any, name: str | None) -> list[Any]:
    if name is None:
        return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    # Excel itself takes names that differ only in case for the same.
    wanted = name.strip().casefold()
    sheets = [sheet for sheet in book.worksheets if sheet.title.strip().casefold() == wanted]
    if not sheets:
        titles = [sheet.title for sheet in book.worksheets]
        hint = did_you_mean(name, titles) or f"the sheets are {', '.join(titles[:30])}"
        raise TableError(f"there is no sheet '{name}'", hint)
    return sorted(sheets, key=lambda sheet: sheet.title != name)[:1]


def _cells_by_row(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    cell_count = text_size = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        # Gaps and repeated strings take no room in the file, so they are counted here.
        cell_count += max(1, len(cells))
        check_cells(cell_count)
        if cells:
            text_size += sum(len(cell.value) for cell in cells if isinstance(cell.value, str))
            _check_size(text_size)
            yield number, cells


def _formulas(sheet: Any) -> Formulas:
    return {
        (number, place): str(cell.value)
        for number, cells in _cells_by_row(sheet)
        for place, cell in enumerate(cells)
        if cell.data_type == "f"
    }


def _rows(sheet: Any, formulas: Formulas) -> Iterator[Row]:
    for number, cells in _cells_by_row(sheet):
        row = Row(number, [_cell(cell, (number, i) in formulas) for i, cell in enumerate(cells)])
        if row.filled:
            yield row


def _cell(cell: Any, is_formula: bool) -> RawCell:
    match value := cell.value:
        case None:
            # A formula that gave "" is saved as a string.
            return _NOT_CALCULATED if is_formula and cell.data_type == "n" else ""
        case bool():
            return str(value).upper()
        case int() if value >= 0 and re.fullmatch("0{2,30}", cell.number_format or ""):
            return str(value).zfill(len(cell.number_format))  # an id shown as 007
        case int() | float():
            return float(value)
        case str():
            return trimmed(value)
    hint = "spreadsheets turn entries such as 1/2 or 1.5 into dates; format the cell and retype it"
    return Unreadable(f"the cell holds a date or a time, {value}", hint)


def _refuse_placeholders(rows: list[Row], formulas: Formulas) -> None:
    """Some programs save 0 for every formula, and leave the calculation to the next reader."""
    cells = {row.number: row.cells for row in rows}
    places = [(cells[number], place) for number, place in formulas if number in cells]
    if all(row[place] in (0, "", _NOT_CALCULATED) for row, place in places):
        for row, place in places:
            row[place] = _NOT_CALCULATED


def _summing_rows(formulas: Formulas) -> frozenset[int]:
    from openpyxl.utils import get_column_letter

    return frozenset(
        number
        for (number, place), formula in formulas.items()
        if (found := _SUM_OF_A_COLUMN.fullmatch(re.sub("[$ ]", "", formula)))
        and found[1].upper() == get_column_letter(place + 1)
    )
