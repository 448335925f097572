"""A table of constants, as read from a file or a catalogue."""

from dataclasses import dataclass
from typing import TypeAlias

from mdco.errors import Location, ModelError
from mdco.language.tables.grid import TableError, Unreadable


@dataclass(frozen=True, slots=True)
class Column:
    """Where a column comes from; `where` is the call in the model."""

    file: str
    where: Location
    header: str

    def error(self, row: int, cause: str, hint: str) -> ModelError:
        return TableError(cause, hint, row, f"'{self.header}'").located(self.file, self.where)


@dataclass(eq=False, slots=True)
class BadCell:
    """An empty or ambiguous cell. Its error is made only if the model uses it."""

    column: Column
    row: int
    fault: Unreadable

    @property
    def error(self) -> ModelError:
        return self.column.error(self.row, self.fault.cause, self.fault.hint)


class StrayText(str):
    """Text such as `n/a` or `12 mm`. It serves as a string, and raises its error as a number."""

    __slots__ = ("column", "row")
    column: Column
    row: int

    @property
    def error(self) -> ModelError:
        cause = f"'{self[:40]}' is not a number"
        return self.column.error(self.row, cause, "write it in digits, without a unit")


Cell: TypeAlias = float | str | BadCell


@dataclass(frozen=True, slots=True)
class Table:
    """Columns of equal length by their headers, which keep the letter case of the file."""

    columns: dict[str, list[Cell]]
    row_count: int
