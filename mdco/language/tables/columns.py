"""Turns the rows below the header into columns of numbers, text and bad cells."""

import math
import re
import unicodedata
from collections.abc import Iterator
from typing import TypeAlias

from mdco.errors import Location, did_you_mean
from mdco.language.tables.cells import BadCell, Cell, Column, Measured, StrayText, Sum, Table
from mdco.language.tables.grid import EMPTY, Grid, RawCell, Row, TableError, Unreadable, check_cells
from mdco.language.tables.header import find_header
from mdco.language.tables.ids import is_id_header, kept_apart, with_spelling
from mdco.language.tables.numbers import marks_shown, readings, settle
from mdco.language.tables.totals import Total, find_totals, is_plainly_total
from mdco.language.tables.units import is_header_above, row_of_units, units_in_headers

# For each distinct cell of a column, its value under each decimal mark.
Readings: TypeAlias = dict[RawCell, dict[str, float]]

_TOO_LARGE = Unreadable("the number is too large", "write inf for no limit")
_REPEATED = Unreadable("two columns have this header", "rename one")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")
_MOST_WARNINGS = 5


def tabulate(grid: Grid, file: str, where: Location, name: str | None = None) -> Table:
    """`name` is the header of the column that names the rows."""
    header, rows = _split(grid)
    places = _places_by_name(header)
    check_cells(len(places) * len(rows))
    below = row_of_units(rows[0], rows[1:]) if rows else None
    rows = rows if below is None else rows[1:]
    naming = None if name is None else _find_header(name, list(places))
    ids = {each for each in places if each == naming or is_id_header(each)}
    read = _meanings(grid, rows, places)
    for place, each in enumerate(read):
        read[each] = kept_apart(read[each], each in ids, is_first=not place)
    _refuse_last_total(rows)
    amounts = [place for place, each in enumerate(read) if each not in ids]
    summing = [place for place, row in enumerate(rows) if row.number in grid.summing]
    totals = find_totals(list(zip(*read.values(), strict=True)), amounts, summing)
    columns = {}
    for each, cells in read.items():
        column = Column(file, where, each)
        columns[each] = list(_placed(cells, rows, column, [] if each in ids else totals))
    units = _units(columns, {each: (below or {}).get(at[0]) for each, at in places.items()})
    if naming is not None:
        columns["name"] = columns[naming]
    doubts = [_doubt(total, rows, file) for total in totals if not total.is_sure]
    return Table(columns, len(rows), units, doubts[:_MOST_WARNINGS])


def _split(grid: Grid) -> tuple[Row, list[Row]]:
    if not grid.rows:
        raise TableError("the table is empty", "it needs a header row, and a row for each record")
    place = find_header(grid.rows)
    if place is None or not _has_letters(grid.rows[place]):
        hint = "name the columns in a row above the numbers"
        raise TableError("the table has no header", hint, grid.rows[0].number)
    if place and is_header_above(grid.rows[place - 1], grid.rows[place], grid.rows[place + 1 :]):
        place -= 1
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


def _find_header(name: str, headers: list[str]) -> str:
    alike = [header for header in headers if header.casefold() == name.casefold()]
    if name not in alike and len(alike) != 1:
        hint = did_you_mean(name, headers) or f"the columns are {', '.join(headers[:30])}"
        raise TableError(f"there is no column '{name}'", hint)
    return name if name in alike else alike[0]


def _meanings(
    grid: Grid, rows: list[Row], places: dict[str, list[int]]
) -> dict[str, list[RawCell]]:
    raw = {name: [row.at(each[0]) for row in rows] for name, each in places.items()}
    values = {name: _readings(cells) for name, cells in raw.items()}
    shown = {name: marks_shown(column.values()) for name, column in values.items()}
    shown_anywhere = set().union(*shown.values())
    columns = {}
    for name, cells in raw.items():
        marks = shown[name] or shown_anywhere
        meanings = {cell: _meaning(cell, each, marks, grid) for cell, each in values[name].items()}
        columns[name] = [meanings[cell] if len(places[name]) == 1 else _REPEATED for cell in cells]
    return columns


def _readings(cells: list[RawCell]) -> Readings:
    return {cell: readings(cell) for cell in dict.fromkeys(cells)}


def _meaning(cell: RawCell, candidates: dict[str, float], shown: set[str], grid: Grid) -> RawCell:
    if not isinstance(cell, str):
        return cell
    numbers = set(candidates.values())
    if not numbers:
        return grid.beyond_ascii if grid.beyond_ascii and not cell.isascii() else _text(cell)
    number = numbers.pop() if len(numbers) == 1 else settle(cell, candidates, shown, grid.delimiter)
    if isinstance(number, Unreadable):
        return number
    return _TOO_LARGE if math.isinf(number) and cell[-1].isdigit() else with_spelling(number, cell)


def _text(cell: str) -> str | Unreadable:
    if _SPREADSHEET_ERROR.fullmatch(cell):
        return Unreadable(f"the cell holds the error {cell}", "repair it in the spreadsheet")
    return unicodedata.normalize("NFC", cell) or EMPTY


def _placed(
    cells: list[RawCell], rows: list[Row], column: Column, totals: list[Total]
) -> Iterator[Cell]:
    """The cells, of which those that may be in error know their place."""
    has_numbers = any(isinstance(cell, float) for cell in cells)
    labels = {total.place: total.label for total in totals if total.is_sure}
    for place, (cell, row) in enumerate(zip(cells, rows, strict=True)):
        if isinstance(cell, Unreadable):
            yield BadCell(column, row.number, cell)
        elif isinstance(cell, str) and (has_numbers or not cell[0].isalpha()):
            stray = StrayText(cell)
            stray.column, stray.row = column, row.number
            yield stray
        elif isinstance(cell, float) and place in labels:
            total = Sum(cell)
            total.column, total.row, total.label = column, row.number, labels[place]
            yield total
        else:
            yield cell


def _units(columns: dict[str, list[Cell]], below: dict[str, str | None]) -> dict[str, Measured]:
    """By field, for the columns that hold numbers."""
    numeric = [name for name, cells in columns.items() if any(isinstance(c, float) for c in cells)]
    in_headers = units_in_headers(list(columns))
    units = {field: each for field, each in in_headers.items() if each.header in numeric}
    bracketed = {each.header for each in units.values()}
    for name in numeric:
        if (unit := below[name]) and name not in bracketed:
            units[name] = Measured(name, unit)
    return units


def _refuse_last_total(rows: list[Row]) -> None:
    if len(rows) > 1 and is_plainly_total(label := rows[-1].filled[0]):
        cause = f"the last row, '{label}', looks like a total rather than a record"
        raise TableError(cause, "delete it, or give it another name", rows[-1].number)


def _doubt(total: Total, rows: list[Row], file: str) -> str:
    sign = f"is named '{total.label[:40]}'" if total.label else "is the sum of the rows above it"
    return f"row {rows[total.place].number} of {file} {sign}, but counts as a record"
