"""The rows of choice variables. Each field that the model reads becomes a feature."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mdco import graph
from mdco.arrays import Floats
from mdco.errors import ModelError
from mdco.language.values import access
from mdco.language.values.checks import describe
from mdco.language.values.conversions import name_field, spell, to_python
from mdco.language.values.joining import by_kind
from mdco.language.values.kinds import (
    Chosen,
    Condition,
    Label,
    Mixed,
    Record,
    Value,
    filled,
    kind_of,
)
from mdco.variables import Choice

Path = tuple[str | int, ...]


@dataclass(eq=False)
class Rows:
    """The rows that one or more choice variables pick from."""

    records: Value
    count: int
    labels: tuple[str | int, ...] = ()
    columns: dict[Path, Floats] = field(default_factory=dict)

    def __post_init__(self) -> None:
        mixed = isinstance(self.records, Mixed)
        pieces = by_kind(self.records) if mixed else [(np.arange(self.count), self.records)]
        labels: list[Any] = list(range(1, self.count + 1))
        for lanes, piece in pieces:
            if not isinstance(piece, Record):
                raise ModelError(
                    f"a choice picks from a list of records, but an item is {describe(piece)}",
                    hint="for a list of numbers use 'discrete'; a record is {name = \"a\", E = 1}",
                )
            if name := name_field(piece):
                names = to_python(access.read_field(piece, name), len(lanes))
                for lane, label in zip(lanes.tolist(), names, strict=True):
                    labels[lane] = label if isinstance(label, str) else spell(label, quote=False)
        if len(set(labels)) < self.count:
            seen: set[Any] = set()
            repeated = next(label for label in labels if label in seen or seen.add(label))  # type: ignore[func-returns-value]
            raise ModelError(
                f"two rows are named {spell(repeated)}",
                hint="a result names its row, so rename one",
            )
        self.labels = tuple(labels)

    def follow(self, path: Path) -> Value:
        value = self.records
        for step in path:
            value = value[step] if isinstance(step, int) else access.read_field(value, step)
        return value


class ChoiceRegister:
    def __init__(self, code_of: Callable[[Value], Any]):
        self.rows: dict[int, Rows] = {}  # by variable
        self._code_of = code_of
        # Fields stand at the end of the features, since more variables may yet be declared.
        self._columns: dict[int, dict[Path, int]] = {}
        self._count = 0

    def read(self, chosen: Chosen, step: str | int) -> Value:
        """A field of the chosen rows."""
        path = (*chosen.path, step)
        variables, lanes = np.unique(chosen.variables, return_inverse=True)
        distinct = dict.fromkeys(self.rows[variable] for variable in variables.tolist())
        fields = {rows: rows.follow(path) for rows in distinct}
        kinds = {kind_of(value) for value in fields.values()}
        first = next(iter(fields.values()))
        if kinds == {"record"}:
            return Chosen(chosen.variables, path)
        if kinds == {"tuple"} and len({len(value) for value in fields.values()}) == 1:
            return tuple(self.read(Chosen(chosen.variables, path), i) for i in range(len(first)))
        if len(kinds) > 1 or not kinds <= {"number", "truth", "text"}:
            raise ModelError(
                f"the field '{step}' of a choice is {describe(first)}",
                hint="it must be a constant number in every row, or a string in every row",
            )
        for rows, value in fields.items():
            if path not in rows.columns:
                cells = self._code_of(value) if kinds == {"text"} else value
                rows.columns[path] = filled(cells, rows.count).astype(float)
        columns = np.array([self._column(variable, path) for variable in variables.tolist()])
        node = graph.features(columns[lanes.reshape(-1)])
        return Label(node) if kinds == {"text"} else Condition(node) if kinds == {"truth"} else node

    def _column(self, variable: int, path: Path) -> int:
        columns = self._columns.setdefault(variable, {})
        if path not in columns:
            self._count += 1
            columns[path] = -self._count
        return columns[path]

    def choices(self, variable_count: int) -> dict[int, Choice]:
        tables: dict[tuple[Rows, tuple[Path, ...]], Floats] = {}
        choices = {}
        for variable, rows in self.rows.items():
            columns = self._columns.get(variable, {})
            paths = tuple(sorted(columns, key=str))
            if (rows, paths) not in tables:
                cells = np.array([rows.columns[path] for path in paths])
                tables[rows, paths] = cells.reshape(len(paths), rows.count).T
            places = np.array([columns[path] for path in paths], dtype=np.intp)
            choices[variable] = Choice(
                rows.labels,
                tuple(".".join(map(str, path)) for path in paths),
                tables[rows, paths],
                variable_count + self._count + places,
            )
        return choices
