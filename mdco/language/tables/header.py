"""Tells the header from the titles and notes above it."""

from collections import Counter

from mdco.language.tables.grid import Row
from mdco.language.tables.numbers import readings

# How many rows are looked at to learn a table's shape.
SAMPLE_ROWS = 200


def find_header(rows: list[Row]) -> int | None:
    """The header's place among the rows; None if the table begins with numbers alone."""
    sample = rows[:SAMPLE_ROWS]
    extents = Counter(row.extent for row in sample)
    width = max(extents, key=lambda extent: (extents[extent], extent))
    full = [place for place, row in enumerate(sample) if row.extent >= width]
    first_data = next((place for place in full if count_numbers(sample[place])), None)
    if first_data is None:
        return full[0]
    candidates = [
        place
        for place, row in enumerate(sample[:first_data])
        if len(row.filled) >= min(2, width - 1) and count_numbers(row) < len(row.filled)
    ]
    if candidates:
        return max(candidates, key=lambda place: _likeness(sample[place], sample[place + 1]))
    # A title may hold a delimiter and a number, as in `Sections, 2024`.
    below = sample[first_data + 1 : first_data + 3]
    if len(below) == 2 and _is_all_names(below[0], width) and count_numbers(below[1]):
        return first_data + 1
    # Some headers are numbers themselves, as in `name, 2024, 2025`.
    return first_data if count_numbers(sample[first_data]) < width else None


def count_numbers(row: Row) -> int:
    return sum(bool(readings(cell)) for cell in row.cells)


def _is_all_names(row: Row, width: int) -> bool:
    names = [cell for cell in row.filled if isinstance(cell, str) and cell.isidentifier()]
    return len(names) >= width and not count_numbers(row)


def _likeness(row: Row, following: Row) -> tuple[int, int, bool]:
    """A header is wide, is made of names, and has no gap below it."""
    names = sum(isinstance(cell, str) and cell.isidentifier() for cell in row.cells)
    return len(row.filled), names, following.number == row.number + 1
