"""Finds the units of columns: in brackets after a header, or in a row below the headers."""

import re
from collections import Counter

from mdco.language.tables.cells import Measured
from mdco.language.tables.grid import RawCell, Row
from mdco.language.tables.header import count_numbers
from mdco.language.tables.numbers import readings
from mdco.language.units.reading import is_unit

_BRACKETED = re.compile(r"(.*?) ?(?:\[(.*)\]|\((.*)\))")
_NO_UNIT = re.compile(r"[-–—/]*|units?:?|einheit|unité", re.IGNORECASE)
_CURRENCY = re.compile("[A-Z]{3}")  # or a placeholder such as TBD
_LONGEST = 200


def units_in_headers(headers: list[str]) -> dict[str, Measured]:
    """`A` for `A [mm2]`, unless another column would be `A` too."""
    split = [(*_split(header), header) for header in headers]
    found = [(field, unit, header) for field, unit, header in split if not unit or is_unit(unit)]
    uses = Counter(field for field, _, _ in found)
    return {
        field: Measured(header, unit)
        for field, unit, header in found
        if field and field != header and uses[field] == 1 and field.casefold() != "name"
    }


def row_of_units(row: Row, records: list[Row]) -> dict[int, str] | None:
    """The unit by its place in the row; None if the row is a record."""
    if not records or count_numbers(row) or not all(isinstance(c, str) for c in row.cells):
        return None
    texts = {place: _unit_text(cell) for place, cell in enumerate(row.cells)}
    given = {place: text for place, text in texts.items() if text}
    numeric = [place for place in given if any(readings(each.at(place)) for each in records[:20])]
    if not numeric:
        return None
    known = {place: given[place] for place in numeric if is_unit(given[place])}
    is_bracketed = all(_split(str(row.cells[place]))[0] == "" for place in given)
    # Beside a name, one cell such as `m` or `t` is more likely a record's stray text.
    needed = max(len(numeric) / 2, 1 if len(given) == len(numeric) else 2)
    is_likely = len(known) >= needed and not all(map(_CURRENCY.fullmatch, known.values()))
    # A record would have a name, where the rows below have theirs.
    first = records[0].at(0)
    is_nameless = 0 not in given and first != "" and not readings(first) and [*given] == numeric
    is_measured = bool(known) or any(text.startswith(("°", "deg")) for text in given.values())
    return known if is_bracketed or is_likely or (is_nameless and is_measured) else None


def is_header_above(above: Row, row: Row, records: list[Row]) -> bool:
    """Whether a row that passes for the header, such as `kN, mm`, is that of the units."""
    places = [place for place, cell in enumerate(row.cells) if cell != ""]
    is_covered = above.number + 1 == row.number and all(above.at(place) != "" for place in places)
    units = row_of_units(row, records) if is_covered else None
    return any(len(unit) > 1 for unit in (units or {}).values())


def _unit_text(cell: RawCell) -> str:
    before, unit = _split(str(cell))
    text = str(cell) if before else unit
    return "" if _NO_UNIT.fullmatch(text) else text


def _split(text: str) -> tuple[str, str]:
    """The text before a final bracket, and within it."""
    if len(text) > _LONGEST or not (found := _BRACKETED.fullmatch(text)):
        return text, ""
    unit = (found[2] or found[3] or "").strip()
    return found[1], "" if _NO_UNIT.fullmatch(unit) else unit
