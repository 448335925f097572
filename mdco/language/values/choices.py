"""The rows of choice variables. Each field that the model reads becomes a feature."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Ints, offsets_of, segment_lanes
from mdco.errors import ModelError
from mdco.graph import Node, Term
from mdco.language.tables.cells import StrayText
from mdco.language.tables.ids import is_id_header
from mdco.language.values import access, lists
from mdco.language.values.checks import LaneError, describe
from mdco.language.values.conversions import as_text, find_field, name_field, spell, to_python
from mdco.language.values.joining import by_kind
from mdco.language.values.kinds import (
    Chosen,
    Condition,
    Label,
    Listing,
    Ragged,
    Record,
    Value,
    filled,
    kinds_of,
    take,
)
from mdco.language.values.quantities import agreed, as_quantity, like
from mdco.variables import Choice

Path = tuple[str | int, ...]

_MOST_FIELDS = 5_000


@dataclass(eq=False)
class Rows:
    """The rows that one or more choice variables pick from."""

    records: Value
    count: int
    labels: tuple[str | int, ...] = ()
    columns: dict[Path, Floats] = field(default_factory=dict)
    are_strings: bool = False  # each stands as a record with that name, and nothing else

    def __post_init__(self) -> None:
        if kinds_of(self.records) in ({"text"}, {"text", "number"}):
            self.records = Record({"name": as_text(self.records, self.count)})
            self.are_strings = True
        labels: list[Any] = list(range(1, self.count + 1))
        for lanes, piece in by_kind(self.records, self.count):
            if not isinstance(piece, Record):
                raise ModelError(
                    f"a choice picks from records or strings, but an item is {describe(piece)}",
                    hint="for a list of numbers use 'discrete'; a record is {name = \"a\", E = 1}",
                )
            if name := name_field(piece):
                names = to_python(as_text(access.read_field(piece, name), len(lanes)), len(lanes))
                for lane, label in zip(lanes.tolist(), names, strict=True):
                    labels[lane] = label if isinstance(label, str) else spell(label, quote=False)
        repeated, times = Counter(labels).most_common(1)[0]
        if times > 1:
            hint = "a result names its row, so rename one"
            raise ModelError(f"two rows are named {spell(repeated)}", hint=hint)
        self.labels = tuple(labels)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """For work with a lane for each row: an error in one lane names its row."""
        try:
            yield
        except LaneError as error:
            message = f"in the row {spell(self.labels[error.lane])}, {error.message}"
            raise ModelError(message, hint=error.hint) from None

    def follow(self, path: Path) -> Value:
        """What a path leads to in each row. Among names such as S355, 304 is a string too."""
        value = self.records
        for step in path:
            key = step if isinstance(step, str) else float(step)
            with self.blamed():
                value = access.read_items(value, [key], self.count, "the field")
        if kinds_of(value) == {"number", "text"} and is_id_header(str(path[-1])):
            return as_text(value, self.count)
        return value


class ChoiceRegister:
    """Reads the fields of chosen rows, and gives codes to the strings that depend on variables."""

    def __init__(self) -> None:
        self.rows: dict[int, Rows] = {}  # by variable
        self.codes: dict[str, float] = {}
        # Fields stand at the end of the features, since more variables may yet be declared.
        self._columns: dict[int, dict[Path, int]] = {}
        self._count = 0

    def code_of(self, text: Value) -> Any:
        """A number for each distinct string."""
        if isinstance(text, str):
            return self.codes.setdefault(text, float(len(self.codes)))
        return np.array([self.code_of(item) for item in text.tolist()])

    def lacking_option(self, label: Value, text: Value, size: int) -> Bools:
        """The lanes in which the first is a choice among strings, and the second none of those."""
        if not (isinstance(label, Label) and label.node.op == "features"):
            return np.zeros(size, dtype=bool)
        options = {
            own.get(("name",)): self.rows[variable].labels
            for variable, own in self._columns.items()
            if self.rows[variable].are_strings
        }
        columns = np.broadcast_to(label.node.data, size).tolist()
        pairs = zip(columns, filled(text, size), strict=True)
        return np.array([at in options and each not in options[at] for at, each in pairs])

    def read_field(self, value: Value, name: str) -> Value:
        """A field of a record or of a chosen row."""
        return access.read_field(value, name, self.read)

    def spellings(self, value: Value, name: str) -> set[str]:
        """How records or chosen rows spell a field that a model reads as `name`."""
        parts = [part for _, part in by_kind(value)]
        for chosen in [part for part in parts if isinstance(part, Chosen)]:
            for rows in {self.rows[each] for each in np.unique(chosen.variables).tolist()}:
                parts += [part for _, part in by_kind(rows.follow(chosen.path))]
        return {find_field(part, name) or name for part in parts if isinstance(part, Record)}

    def field_names(self, value: Value) -> list[str]:
        """Of a record or a chosen row."""
        if isinstance(value, Chosen):
            value = take(self.rows[take(value.variables, 0)].follow(value.path), 0)
        return list(value.fields)

    def read(self, chosen: Chosen, step: str | int) -> Value:
        """A field of the chosen rows, or an item of such a field."""
        inner = Chosen(chosen.variables, (*chosen.path, step))
        distinct = dict.fromkeys(self.rows[each] for each in np.unique(chosen.variables).tolist())
        fields = {rows: rows.follow(inner.path) for rows in distinct}
        kinds = set().union(*map(kinds_of, fields.values()))
        if kinds == {"record"}:
            return inner
        if kinds and kinds <= {"number", "quantity"}:
            return self._quantities(inner, fields)
        if kinds == {"truth"}:
            return Condition(self._feature(inner, fields))
        if kinds == {"text"} and (texts := self._shared_texts(chosen, fields)) is not None:
            return texts
        if kinds == {"text"}:
            return Label(self._feature(inner, {r: self.code_of(v) for r, v in fields.items()}))
        if kinds in ({"tuple"}, {"list"}) and (length := _common_length(fields.values())):
            parts = tuple(self.read(inner, place + 1) for place in range(length))
            if kinds == {"tuple"}:
                return parts
            if not any(isinstance(part, Ragged) for part in parts):
                return lists.tuple_as_list(parts, np.size(chosen.variables))
        if all(isinstance(each, Listing) and each.store.keys is None for each in fields.values()):
            return Ragged(inner.variables, inner.path)
        raise _unfit_field(inner.path, fields)

    def _shared_texts(self, chosen: Chosen, fields: dict[Rows, Value]) -> Value | None:
        """A string that is the same in all rows, such as a catalogue's `shape`, is a constant."""
        texts = {rows: set(filled(value, 1)) for rows, value in fields.items()}
        if any(len(each) > 1 for each in texts.values()):
            return None
        variables = np.atleast_1d(chosen.variables).tolist()
        shared = np.array([min(texts[self.rows[each]]) for each in variables], dtype=object)
        return shared[0] if isinstance(chosen.variables, int) else shared

    def summary(self, ragged: Ragged, name: str, of_lists: Callable[[Value, int], Any]) -> Value:
        """A number for the chosen list, such as its length, from that of each row's list."""
        fields = {}
        for rows in dict.fromkeys(self.rows[each] for each in np.unique(ragged.variables).tolist()):
            with rows.blamed():
                fields[rows] = of_lists(rows.follow(ragged.path), rows.count)
        return self._quantities(Chosen(ragged.variables, (*ragged.path, name)), fields)

    def picks(self, variables: Ints) -> Term:
        """For each variable in turn, a lane for each row: 1 if it is picked, and else 0.

        A negative number stands for no variable, and has one lane.
        """
        distinct, places = np.unique(variables, return_inverse=True)
        parts = [self._picks(each) if each >= 0 else np.ones(1) for each in distinct.tolist()]
        counts = np.array([graph.size_of(part) for part in parts])
        lanes, rows = segment_lanes(counts[places])
        return graph.gather(graph.concat(parts), offsets_of(counts)[places[lanes]] + rows)

    def fields_by_column(self) -> dict[int, tuple[int, Floats]]:
        """For each feature read so far: its variable, and its value in each row."""
        return {
            column: (variable, self.rows[variable].columns[path])
            for variable, columns in self._columns.items()
            for path, column in columns.items()
        }

    def _picks(self, variable: int) -> Term:
        rows = self.rows[variable]
        paths = [("is row", row + 1) for row in range(rows.count)]
        if paths[0] not in rows.columns:
            _check_fields(len(rows.columns) + rows.count)
            rows.columns.update(zip(paths, np.eye(rows.count), strict=True))
        return graph.features(np.array([self._column(variable, path) for path in paths]))

    def _quantities(self, chosen: Chosen, fields: dict[Rows, Value]) -> Value:
        quantities = {rows: as_quantity(cells) for rows, cells in fields.items()}
        common = agreed(list(quantities.values()), f"the rows' values of '{chosen.path[-1]}'")
        number = self._numbers(chosen, {rows: each.number for rows, each in quantities.items()})
        return like(common, number)

    def _numbers(self, chosen: Chosen, fields: dict[Rows, Value]) -> Term:
        """Solvers blend rows, so the features stay finite, and a second one marks each `inf`."""
        finite = {rows: np.where(np.isinf(cells), 0.0, cells) for rows, cells in fields.items()}
        number: Term = self._feature(chosen, finite)
        for end in (np.inf, -np.inf):
            if any(np.any(cells == end) for cells in fields.values()):
                marks = {rows: cells == end for rows, cells in fields.items()}
                mark = self._feature(Chosen(chosen.variables, (*chosen.path, str(end))), marks)
                number = graph.apply("where", graph.apply("lt", 0.5, mark), end, number)
        return number

    def _feature(self, chosen: Chosen, fields: dict[Rows, Any]) -> Node:
        for rows, cells in fields.items():
            _check_fields(len(rows.columns))
            rows.columns[chosen.path] = np.broadcast_to(cells, rows.count).astype(float)
        variables, lanes = np.unique(chosen.variables, return_inverse=True)
        columns = np.array([self._column(each, chosen.path) for each in variables.tolist()])
        return graph.features(columns[lanes.reshape(-1)])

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


def _check_fields(count: int) -> None:
    if count > _MOST_FIELDS:
        message = f"a chosen row is read past the limit of {_MOST_FIELDS:,} values"
        raise ModelError(message, hint="keep shorter lists in a choice's rows, or fewer rows")


def _common_length(fields: Iterable[Value]) -> int | None:
    """The length of tuples, or of lists that count from 1, if all have the same."""
    lengths: set[int] = set()
    for value in fields:
        if isinstance(value, tuple):
            lengths.add(len(value))
        elif isinstance(value, Listing) and value.store.keys is None:
            lengths.update(np.unique(lists.lengths(value)).tolist())
        else:
            return None
    return lengths.pop() if len(lengths) == 1 else None


def _unfit_field(path: Path, fields: dict[Rows, Value]) -> ModelError:
    for rows, value in fields.items():
        for _, piece in by_kind(value, rows.count):
            if isinstance(stray := take(piece, 0), StrayText):
                return stray.error
    return ModelError(
        f"the field '{path[-1]}' of a choice is {describe(next(iter(fields.values())))}",
        hint="in every row it must be a constant of one kind",
    )
