"""Turns the rows below the header into columns of numbers, text and bad cells."""

import math
import re
import unicodedata
from collections.abc import Iterator
from typing import TypeAlias

from mdco.errors import Location
from mdco.language.tables.cells import BadCell, Cell, Column, StrayText, Table
from mdco.language.tables.grid import Grid, RawCell, Row, TableError, Unreadable, check_cells
from mdco.language.tables.header import find_header
from mdco.language.tables.numbers import marks_shown, readings, settle

# For each distinct cell of a column, its value under each decimal mark.
Readings: TypeAlias = dict[RawCell, dict[str, float]]

_EMPTY = Unreadable("the cell is empty", "fill it in; if it is a formula, save the workbook again")
_TOO_LARGE = Unreadable("the number is too large", "write inf for no limit")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")
_TOTAL = re.compile(r"((grand |sub-?)?totals?|sum|summe|gesamt):?", re.IGNORECASE)


def tabulate(grid: Grid, file: str, where: Location) -> Table:
    header, rows = _split(grid)
    places = _places_by_name(header)
    check_cells(len(places) * len(rows))
    raw = {name: [_at(row, each[0]) for row in rows] for name, each in places.items()}
    values = {name: _readings(cells) for name, cells in raw.items()}
    shown = {name: marks_shown(column.values()) for name, column in values.items()}
    shown_anywhere = set().union(*shown.values())
    columns = {}
    for name, cells in raw.items():
        read = _read(cells, values[name], shown[name] or shown_anywhere, grid.delimiter)
        if len(places[name]) > 1:
            read = [Unreadable("two columns have this header", "rename one")] * len(rows)
        columns[name] = list(_placed(read, rows, Column(file, where, name)))
    _refuse_total(rows)
    return Table(columns, len(rows))


def _split(grid: Grid) -> tuple[Row, list[Row]]:
    if not grid.rows:
        raise TableError("the table is empty", "it needs a header row, and a row for each record")
    place = find_header(grid.rows)
    if place is None or not _has_letters(grid.rows[place]):
        hint = "name the columns in a row above the numbers"
        raise TableError("the table has no header", hint, grid.rows[0].number)
    header, *rows = grid.rows[place:]
    # Elsewhere a cell with no header is a remark, but here it may be half of a number.
    if grid.delimiter == ",":
        for row in rows:
            if len(row.cells) > len(header.cells) and row.extent > len(header.cells):
                cause = f"the row has {row.extent} cells, and the header {len(header.cells)}"
                hint = 'put quotes around a cell that holds a comma, as in "1,5"'
                raise TableError(cause, hint, row.number)
    return header, rows


def _has_letters(row: Row) -> bool:
    return any(isinstance(cell, str) and re.search(r"[^\W\d]", cell) for cell in row.cells)


def _places_by_name(header: Row) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for place, cell in enumerate(header.cells):
        name = f"{cell:g}" if isinstance(cell, float) else cell
        if name and isinstance(name, str):
            places.setdefault(unicodedata.normalize("NFC", name), []).append(place)
    return places


def _at(row: Row, place: int) -> RawCell:
    return row.cells[place] if place < len(row.cells) else ""


def _readings(cells: list[RawCell]) -> Readings:
    return {cell: readings(cell) for cell in dict.fromkeys(cells)}


def _read(
    cells: list[RawCell], values: Readings, shown: set[str], delimiter: str | None
) -> list[RawCell]:
    meanings = {cell: _meaning(cell, each, shown, delimiter) for cell, each in values.items()}
    return [meanings[cell] for cell in cells]


def _meaning(
    cell: RawCell, candidates: dict[str, float], shown: set[str], delimiter: str | None
) -> RawCell:
    if not isinstance(cell, str):
        return cell
    numbers = set(candidates.values())
    if not numbers:
        return _text(cell)
    if len(numbers) > 1:
        return settle(cell, candidates, shown, delimiter)
    number = numbers.pop()
    return _TOO_LARGE if math.isinf(number) and cell[-1].isdigit() else number


def _text(cell: str) -> str | Unreadable:
    if _SPREADSHEET_ERROR.fullmatch(cell):
        return Unreadable(f"the cell holds the error {cell}", "repair it in the spreadsheet")
    return unicodedata.normalize("NFC", cell) or _EMPTY


def _placed(cells: list[RawCell], rows: list[Row], column: Column) -> Iterator[Cell]:
    """The cells, of which those that may be in error know their place."""
    has_numbers = any(isinstance(cell, float) for cell in cells)
    for cell, row in zip(cells, rows, strict=True):
        if isinstance(cell, Unreadable):
            yield BadCell(column, row.number, cell)
        elif isinstance(cell, str) and (has_numbers or not cell[0].isalpha()):
            stray = StrayText(cell)
            stray.column, stray.row = column, row.number
            yield stray
        else:
            yield cell


def _refuse_total(rows: list[Row]) -> None:
    """A last row of totals would pass for one more record."""
    label = rows[-1].filled[0] if len(rows) > 1 else None
    if isinstance(label, str) and _TOTAL.fullmatch(label):
        cause = f"the last row, '{label}', looks like a total rather than a record"
        raise TableError(cause, "delete it, or give it another name", rows[-1].number)
