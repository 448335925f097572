"""A table of numbers and text, and its two file formats. Users' text is never a formula."""

import csv
import io
import math
from dataclasses import dataclass
from itertools import islice
from typing import Any

from mdco.errors import ModelError
from mdco.report.text import harmless

Cell = str | float | bool | None

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT, _LONGEST_NAME = 1_048_576, 16_384, 32_767, 31


@dataclass(frozen=True)
class Sheet:
    name: str
    titles: list[str]
    rows: list[list[Cell]]


def heading(name: str, unit: str) -> str:
    """As `table` reads it back."""
    return f"{name} [{unit}]" if unit else name


def to_csv(sheet: Sheet) -> bytes:
    """In UTF-8, with a byte-order mark where Excel needs one to tell."""
    file = io.StringIO()
    rows: list[list[Cell]] = [[*sheet.titles], *sheet.rows]
    csv.writer(file).writerows(map(_for_csv, row) for row in rows)
    text = file.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def to_workbook(sheets: list[Sheet]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    if any(len(sheet.titles) > _MOST_COLUMNS for sheet in sheets):
        message = f"a workbook cannot hold more than {_MOST_COLUMNS:,} columns"
        raise ModelError(message, hint="write a .csv or .json file")
    book, bold = Workbook(write_only=True), Font(bold=True)

    def cell(page: Any, value: Cell, font: Font | None = None) -> Any:
        if not isinstance(value, str):
            return _finite(value)
        made = WriteOnlyCell(page, harmless(value)[:_LONGEST_TEXT])
        made.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            made.quotePrefix = True  # so that it stays text when it is edited
        if font:
            made.font = font
        return made

    for sheet in sheets:
        for first in range(0, max(1, len(sheet.rows)), _MOST_ROWS - 1):
            page = book.create_sheet(_unused(sheet.name, book.sheetnames))
            page.freeze_panes = "A2"
            sample = zip(sheet.titles, *sheet.rows[:200], strict=True)
            for column, cells in enumerate(sample, start=1):
                width = max(len(each) if isinstance(each, str) else 10 for each in cells)
                page.column_dimensions[get_column_letter(column)].width = min(width + 3, 50)
            page.append([cell(page, title, bold) for title in sheet.titles])
            for row in islice(sheet.rows, first, first + _MOST_ROWS - 1):
                page.append([cell(page, value) for value in row])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _unused(name: str, taken: list[str]) -> str:
    """Sheets' names are short, and must differ by more than their case."""
    own, count = name[:_LONGEST_NAME], 1
    while own.lower() in map(str.lower, taken):
        count += 1
        own = f"{name[: _LONGEST_NAME - 4]} {count}"
    return own


def _for_csv(value: Cell) -> Cell:
    """A CSV file has no types, so an apostrophe is all that keeps a spreadsheet from computing."""
    if not isinstance(value, str):
        return _finite(value)
    text = harmless(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
