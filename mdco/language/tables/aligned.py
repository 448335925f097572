"""Splits text whose columns are lined up for the eye, with spaces or with runs of tabs."""

import re
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from mdco.language.tables.grid import RawCell, Row, TableError, check_cells, trimmed
from mdco.language.tables.header import SAMPLE_ROWS, count_numbers, find_header
from mdco.language.tables.numbers import readings

_QUOTED = r'"[^"\t]*"(?!\S)'
_BETWEEN_TABS = re.compile(r"[^\t\s][^\t]*")
_PHRASE = re.compile(rf"{_QUOTED}|\S+(?: \S+)*")
# A unit in brackets belongs to the word before it.
_WORD = re.compile(rf"{_QUOTED}|[^\W\d]\S* [(\[][^\s()\[\]]+[)\]](?!\S)|\S+")
_RULE = re.compile(r"[\s+|]*[-=_]{3}[-=_\s+|]*")
_DELIMITER = re.compile(r";|(?<!\d),|,(?!\d)")
_TAB_WIDTHS = (8, 4)
_USE_A_DELIMITER = "put one comma, semicolon or tab between the cells of every row"


@dataclass(frozen=True)
class _Line:
    number: int
    text: str
    pieces: list[re.Match[str]]

    @property
    def row(self) -> Row:
        return Row(self.number, [_unquoted(piece[0]) for piece in self.pieces])

    def spans(self, tab_width: int) -> list[tuple[int, int]]:
        """Where an editor shows each piece."""
        spans, shown, done = [], 0, 0
        for piece in self.pieces:
            for letter in self.text[done : piece.start()]:
                shown += tab_width - shown % tab_width if letter == "\t" else 1
            spans.append((shown, shown := shown + len(piece[0])))
            done = piece.end()
        return spans


def realign_tabs(lines: list[str], rows: list[Row]) -> list[Row]:
    """`rows` as split at every tab, unless runs of tabs have put cells out of their columns."""
    if not any("" in row.cells[: row.extent] for row in rows):
        return rows
    numbers = {row.number for row in rows}
    table = _table([line for line in _lines(lines, _BETWEEN_TABS) if line.number in numbers])
    below = [row for row in rows if table and row.number >= table[0].number]
    stray = next((row for row in below if _is_shifted(row, below[0])), None)
    if stray is None or len(table[0].pieces) < 2:
        return rows
    by_eye = next(filter(None, (_at_tab_stops(table, width) for width in _TAB_WIDTHS)), None)
    is_whole = _is_full(table, alike=True) and len({_indent(line) for line in table}) == 1
    if _is_from_spreadsheet(below):
        ends_in_tab = any(row.cells[-1] == "" for row in below)
        return by_eye if by_eye and is_whole and not ends_in_tab else rows
    if by_eye or is_whole:
        return by_eye or [line.row for line in table]
    cause = "the row has a gap under one header, and a cell under none"
    raise TableError(cause, _USE_A_DELIMITER, stray.number)


def _is_from_spreadsheet(rows: list[Row]) -> bool:
    """Whether each row has every tab of the header, and beyond that only remarks."""
    width = len(rows[0].cells)
    return all(
        len(row.cells) >= width and not any(map(readings, row.cells[width:])) for row in rows
    )


def _indent(line: _Line) -> int:
    return line.pieces[0].start()


def _at_tab_stops(table: list[_Line], tab_width: int) -> list[Row] | None:
    starts = {start: place for place, (start, _) in enumerate(table[0].spans(tab_width))}
    return _placed(table, tab_width, lambda span: starts.get(span[0]))


def _is_shifted(row: Row, header: Row) -> bool:
    filled, named = ({i for i, cell in enumerate(r.cells) if cell != ""} for r in (row, header))
    gaps, strays = named - filled, filled - named
    return bool(gaps and strays)


def split_at_spaces(lines: list[str], has_delimiter: bool) -> list[Row] | None:
    """The header and the rows below it; None if the text has no columns made by spaces."""
    if has_delimiter and _is_delimited(_lines(lines[:SAMPLE_ROWS], _PHRASE)[-1:]):
        return None
    phrases, words = _table(_lines(lines, _PHRASE)), _table(_lines(lines, _WORD))
    if has_delimiter:
        # Only commas that may be decimal marks, and delimiters in titles, leave any doubt.
        phrases, words = ([] if _is_delimited(table) else table for table in (phrases, words))
    is_lined_up = any(len(line.pieces) > 1 for line in phrases[1:]) and len(phrases[0].pieces) > 1
    if is_lined_up and _is_full(phrases):
        return [line.row for line in phrases]
    if is_lined_up and (placed := _under_headers(phrases)):
        return placed
    if len(words) > 1 and len(words[0].pieces) > 1 and _is_full(words, alike=is_lined_up):
        return _with_whole_lines(words)
    if is_lined_up and not has_delimiter:
        uneven = next(line for line in phrases if len(line.pieces) != len(phrases[0].pieces))
        cause = "the row's cells are not lined up under the headers"
        raise TableError(cause, _USE_A_DELIMITER, uneven.number)
    return None


def _is_delimited(table: list[_Line]) -> bool:
    return any(_DELIMITER.search(line.text) for line in table)


def _with_whole_lines(table: list[_Line]) -> list[Row] | None:
    """Under `Section name`, `IPE 80` may be two cells or one, so it can be read in both ways."""
    if any(len(_PHRASE.findall(line.text)) > 1 for line in table):
        return [line.row for line in table]
    if not any(count_numbers(line.row) for line in table[1:]):
        return None
    return [Row(line.number, [*line.row.cells, trimmed(line.text)]) for line in table]


def _under_headers(table: list[_Line]) -> list[Row] | None:
    """Gives each piece to the one header that it stands under, however it is justified."""
    heads = table[0].spans(_TAB_WIDTHS[0])
    starts, ends = zip(*heads, strict=True)

    def column(span: tuple[int, int]) -> int | None:
        first, last = bisect_right(ends, span[0]), bisect_right(starts, span[1] - 1) - 1
        return first if first == last else None

    return _placed(table, _TAB_WIDTHS[0], column)


def _placed(
    table: list[_Line], tab_width: int, column: Callable[[tuple[int, int]], int | None]
) -> list[Row] | None:
    """The rows, with each piece in its column; None if a piece has none to itself."""
    width = len(table[0].pieces)
    check_cells(width * len(table))
    rows = []
    for line in table:
        places = [place for span in line.spans(tab_width) if (place := column(span)) is not None]
        if len(places) < len(line.pieces) or any(a == b for a, b in pairwise(places)):
            return None
        cells = dict(zip(places, line.row.cells, strict=True))
        rows.append(Row(line.number, [cells.get(place, "") for place in range(width)]))
    return rows


def _is_full(table: list[_Line], alike: bool = False) -> bool:
    """Whether every row has a piece for each header; with `alike`, numbers in the same places."""
    if any(len(line.pieces) != len(table[0].pieces) for line in table):
        return False
    kinds = ([bool(readings(cell)) for cell in line.row.cells[1:]] for line in table[1:])
    return not alike or len({tuple(kind) for kind in kinds if any(kind)}) <= 1


def _lines(lines: list[str], piece: re.Pattern[str]) -> list[_Line]:
    found, count = [], 0
    for number, text in enumerate(lines, 1):
        if text.replace('"', "").strip() and not _RULE.fullmatch(text):
            found.append(_Line(number, text, list(piece.finditer(text.rstrip()))))
            check_cells(count := count + len(found[-1].pieces))
    return found


def _table(lines: list[_Line]) -> list[_Line]:
    """The lines from the header on."""
    sample = [row for line in lines[:SAMPLE_ROWS] if (row := line.row).filled]
    place = find_header(sample) if sample else None
    return [] if place is None else [line for line in lines if line.number >= sample[place].number]


def _unquoted(text: str) -> RawCell:
    text = text.strip()
    return trimmed(text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text)
