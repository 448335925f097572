"""A table of constants, as read from a file or a catalogue."""

from dataclasses import dataclass
from typing import TypeAlias

from mdco.errors import ModelError


@dataclass(frozen=True, slots=True)
class BadCell:
    """An empty or ambiguous cell. Its error is raised only if the model uses it."""

    error: ModelError


class StrayText(str):
    """Text such as `n/a` or `12 mm`. It serves as a string, and raises its error as a number."""

    error: ModelError


Cell: TypeAlias = float | str | BadCell


@dataclass(frozen=True, slots=True)
class Table:
    """Columns of equal length by their headers, which keep the letter case of the file."""

    columns: dict[str, list[Cell]]
    row_count: int
