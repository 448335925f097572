"""A file's cells before they have a meaning, and the limits on their number."""

import re
from dataclasses import dataclass
from typing import TypeAlias

from mdco.errors import Location, ModelError

MAX_TABLE_BYTES = 20_000_000
MAX_CELLS = 1_000_000


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A cell that is neither a number nor text, and why."""

    cause: str
    hint: str


RawCell: TypeAlias = str | float | Unreadable

EMPTY = Unreadable("the cell is empty", "fill it in, or leave its row out with a filter")
_NUMBERS_APART = re.compile(r"[-+]?[\d.,]+(\s{2,}[\d.,]+)+")


def trimmed(text: str) -> RawCell:
    """The text with single spaces, which must not join two numbers into `100 200`."""
    if _NUMBERS_APART.fullmatch(text := text.strip()):
        return Unreadable("the cell holds several numbers", "put a delimiter between them")
    return " ".join(text.split())


@dataclass(frozen=True, slots=True)
class Row:
    """A row that is not blank; `number` is the one that an editor or a spreadsheet shows."""

    number: int
    cells: list[RawCell]

    def at(self, place: int) -> RawCell:
        return self.cells[place] if place < len(self.cells) else ""

    @property
    def filled(self) -> list[RawCell]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def extent(self) -> int:
        """The width up to the last cell that is not empty."""
        return max(place for place, cell in enumerate(self.cells, 1) if cell != "")


@dataclass(frozen=True, slots=True)
class Grid:
    rows: list[Row]
    delimiter: str | None
    beyond_ascii: Unreadable | None = None  # what other text is, if its encoding is in doubt
    summing: frozenset[int] = frozenset()  # the rows with a formula that sums its own column


class TableError(Exception):
    """A fault in a table, raised where neither the file's name nor the model is at hand."""

    def __init__(self, cause: str, hint: str, row: int | None = None, column: str | None = None):
        super().__init__(cause)
        self._cause = cause
        self._hint = hint
        self._place = (f", row {row}" if row else "") + (f", column {column}" if column else "")

    def located(self, file: str, where: Location) -> ModelError:
        return ModelError(f"{file}{self._place}: {self._cause}", where, self._hint)


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        cause = f"the table has more cells than the limit of {MAX_CELLS:,}"
        raise TableError(cause, "delete the rows and columns that the model does not use")
