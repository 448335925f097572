"""Splits text into cells at commas, semicolons, tabs or spaces, whichever the file uses."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from mdco.language.tables.aligned import realign_tabs, split_at_spaces
from mdco.language.tables.grid import Grid, Row, TableError, check_cells, trimmed
from mdco.language.tables.header import SAMPLE_ROWS, count_numbers, find_header

# In a tie the first wins: commas turn up inside cells more often than the others do.
_DELIMITERS = "\t;,"
_DECLARED_DELIMITER = re.compile(r'"?sep=([,;\t|])"?[,;\t]*', re.IGNORECASE)
_CLOSE_THE_QUOTE = 'close it, or write a cell that begins with a quote as """like this"'


def read_delimited(text: str) -> Grid:
    check_cells(text.count("\n") + max(map(text.count, _DELIMITERS)))
    lines = [f"{line}\n" for line in text.split("\n")]
    if declared := _DECLARED_DELIMITER.fullmatch(lines[0].strip(" \n")):
        delimiter, lines[0] = declared[1], "\n"
    else:
        fits = {candidate: _fit(lines, candidate) for candidate in _DELIMITERS}
        delimiter = max(fits, key=fits.__getitem__)
        has_delimiter = any(fits[delimiter])
        may_be_spaced = not has_delimiter or delimiter == ","
        if may_be_spaced and (spaced := split_at_spaces(lines, has_delimiter)):
            return Grid(spaced, None)
    rows = list(_rows(lines, delimiter))
    if delimiter == "\t":
        rows = realign_tabs(lines, rows)
    return Grid(rows, delimiter if delimiter in text else None)


def _fit(lines: list[str], delimiter: str) -> tuple[float, int]:
    """How well a delimiter keeps rows in step with the header, and the numbers that it finds."""
    rows: list[Row] = []
    with suppress(TableError):  # it comes up again if this delimiter wins
        rows.extend(islice(_rows(lines, delimiter), SAMPLE_ROWS))
    header = find_header(rows) if rows else None
    if header is None or len(rows[header].cells) < 2:
        return 0, 0
    width = len(rows[header].cells)
    in_step = [row for row in rows[header:] if len(row.cells) > 1 and row.extent <= width]
    if len(in_step) < 2 and header > 0:
        return 0, 0
    strays = len(rows) - header - len(in_step)
    return len(in_step) / (1 + strays), sum(map(count_numbers, in_step))


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    # Only a quote that is never closed can take the extra last line into a cell.
    reader = csv.reader([*lines, "\n"], delimiter=delimiter, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            last = reader.line_num
            if last > first and (
                last > len(lines) or _are_rows(lines[first - 1 : last], delimiter)
            ):
                raise TableError("a quote is not closed", _CLOSE_THE_QUOTE, first)
            if any(row := [trimmed(cell) for cell in cells]):
                yield Row(first, row)
            first = last + 1
    except csv.Error:
        cause = f"a cell is longer than {csv.field_size_limit():,} characters"
        raise TableError(cause, "look for a quote that is not closed", first) from None


def _are_rows(lines: list[str], delimiter: str) -> bool:
    """Whether lines that two quotes join into one row are whole rows, with two stray quotes."""
    counts = {line.count(delimiter) for line in lines}
    return len(counts) == 1 and counts.pop() > 1
