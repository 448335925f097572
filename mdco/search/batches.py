"""Rows of any record whose fields are arrays with one row a design, such as a `Batch`."""

from typing import Any, TypeVar

import numpy as np

Record = TypeVar("Record")


def taken(record: Record, rows: Any) -> Record:
    """The rows that an index array, a mask or a slice picks."""
    return type(record)(*[column[rows] for column in _columns(record)])


def joined(*records: Record) -> Record:
    parts = zip(*map(_columns, records), strict=True)
    return type(records[0])(*map(np.concatenate, parts))


def overwrite(record: Record, rows: Any, source: Record) -> None:
    """Puts all of `source` in the given rows of `record`."""
    for column, values in zip(_columns(record), _columns(source), strict=True):
        column[rows] = values


def _columns(record: Any) -> list[Any]:
    return [getattr(record, name) for name in record.__dataclass_fields__]
