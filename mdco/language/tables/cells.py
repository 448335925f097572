"""A table of constants, as read from a file or a catalogue."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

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


class Numeral(float):
    """A number that is also an id with a spelling of its own, such as `007`, `1.10` or `1E5`."""

    __slots__ = ("text",)
    text: str


class Sum(float):
    """A number in a row of totals. It raises its error if it is read along with records."""

    __slots__ = ("column", "label", "row")
    column: Column
    label: str | None
    row: int

    @property
    def error(self) -> ModelError:
        subject = f"the row '{self.label[:40]}'" if self.label else "this row"
        cause = f"{subject} is a total of other rows, and would count as one more record"
        return self.column.error(self.row, cause, "delete it, or leave it out with a filter")


Cell: TypeAlias = float | str | BadCell


@dataclass(frozen=True, slots=True)
class Measured:
    """The column that a field reads, and its unit; "" for none."""

    header: str
    unit: str


@dataclass(frozen=True)
class Table:
    """Columns of equal length by their headers, which keep the letter case of the file."""

    columns: dict[str, list[Cell]]
    row_count: int
    units: dict[str, Measured] = field(default_factory=dict)  # by field
    warnings: list[str] = field(default_factory=list)

    def __setstate__(self, state: Any) -> None:
        # Version 0.1.0 pickled a list of the columns and their length.
        vars(self).update(vars(Table(*state)) if isinstance(state, list) else state)
