"""Finds the units of columns: in brackets after a header, or in a row below the headers."""

import re
from collections import Counter

from mdco.language.tables.cells import Measured

_BRACKETED = re.compile(r"(.*?) ?(?:\[(.*)\]|\((.*)\))")
_NO_UNIT = re.compile(r"[-–—/]*|units?:?|einheit|unité", re.IGNORECASE)
_LONGEST = 200


def units_in_headers(headers: list[str]) -> dict[str, Measured]:
    """`A` for `A [mm2]`. Whether the bracket holds a unit is asked only if the model reads `A`."""
    found = [(*_split(header), header) for header in headers]
    uses = Counter(field for field, _, _ in found)
    return {
        field: Measured(header, unit)
        for field, unit, header in found
        if field and field != header and uses[field] == 1 and field.casefold() != "name"
    }


def _split(text: str) -> tuple[str, str]:
    """The text before a final bracket, and within it."""
    if len(text) > _LONGEST or not (found := _BRACKETED.fullmatch(text)):
        return text, ""
    unit = (found[2] or found[3] or "").strip()
    return found[1], "" if _NO_UNIT.fullmatch(unit) else unit
