"""Numbers in cells, whose decimal mark may be a point or a comma."""

import re
from collections.abc import Iterable

from mdco.language.tables.grid import RawCell, Unreadable


def _spelling(mark: str, separators: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{separators}])\d{{3}}(?:(?P=gap)\d{{3}})*"
    digits = rf"(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
    return re.compile(rf"[-+−–]?(?:{digits}(?:e[-+−]?\d+)?|inf(?:inity)?)", re.ASCII | re.I)


# For each decimal mark: how a number is spelt, and how to turn it into Python's spelling.
_GAPS = " '’_\u2009"
_NOTATIONS = {
    mark: (_spelling(mark, other + _GAPS), str.maketrans(f"{mark}−–", ".--", other + _GAPS))
    for mark, other in (".,", ",.")
}


def readings(cell: RawCell) -> dict[str, float]:
    """A cell's value under each decimal mark that makes a number of it."""
    if isinstance(cell, str):
        return {
            mark: float(cell.translate(plain))
            for mark, (spelling, plain) in _NOTATIONS.items()
            if spelling.fullmatch(cell)
        }
    return dict.fromkeys(_NOTATIONS, cell) if isinstance(cell, float) else {}


def marks_shown(cells: Iterable[dict[str, float]]) -> set[str]:
    """The decimal marks of those cells that can be read in one way only."""
    return {mark for values in cells if len(values) == 1 for mark in values}


def settle(
    text: str, values: dict[str, float], shown: set[str], delimiter: str | None
) -> float | Unreadable:
    """Reads `1,234` or `1.234`, where the sign may group thousands or be the decimal mark.

    Files with semicolons come from places that use decimal commas, and all others from places that
    use points. The cell is read if the marks `shown` around it and that habit leave no doubt.
    """
    written = "," if "," in text else "."
    usual = "," if delimiter == ";" else "."
    if shown == {written} or shown == {usual}:
        return values[next(iter(shown))]
    if not shown and written == usual:
        return values[usual]
    small, large = sorted(values.values(), key=abs)
    return Unreadable(
        f"'{text}' is ambiguous: it may mean {small:g} or {large:g}",
        f"write {large:g} without a separator, or {text}0 if it has decimals",
    )
