"""Numbers that remember the cells of a table, where a cell is more than its number."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mdco.language.tables.cells import Numeral, Sum


class CellArray(np.ndarray):
    """Taking lanes keeps their cells, and arithmetic gives a plain array."""

    cells: Any = None

    def __getitem__(self, lanes: Any) -> Any:
        numbers = np.asarray(self)[lanes]
        if self.cells is None or not isinstance(numbers, np.ndarray):
            return numbers
        return _with_cells(numbers, self.cells[lanes])

    def item(self, *lane: Any) -> Any:
        return (np.asarray(self) if self.cells is None else self.cells).item(*lane)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()] if return_scalar else np.asarray(array)


def remembering(numbers: Any, cells: Sequence[Any]) -> Any:
    """The numbers, with their cells if any is more than a number."""
    if {Numeral, Sum}.isdisjoint(map(type, cells)):
        return numbers
    return _with_cells(numbers, np.array(cells, dtype=object))


def cells_of(value: object, size: int) -> list[Any] | None:
    """Each lane's cell; None if the value is made of plain numbers, or not of numbers."""
    if isinstance(value, Numeral | Sum):
        return [value] * size
    return (
        value.cells.tolist() if isinstance(value, CellArray) and value.cells is not None else None
    )


def _with_cells(numbers: Any, cells: Any) -> CellArray:
    array: CellArray = numbers.view(CellArray)
    array.cells = cells
    return array
