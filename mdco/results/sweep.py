"""What a sweep gives back: a result for each set of values of its params."""

import json
import os
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypedDict

from mdco.files.formats import SPREADSHEETS, extension_of
from mdco.files.writing import write_atomically
from mdco.results.result import FORMAT, Result
from mdco.views import view

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SweepRow(TypedDict):
    params: dict[str, Any]
    result: Result


@dataclass(repr=False, kw_only=True)
class Sweep:
    """The finished solves, in the order of the values, with the last param changing fastest."""

    rows: list[SweepRow]
    units: dict[str, str] = field(default_factory=dict)  # of the params
    objective_name: str | None = None
    missing: int = 0  # solves that an interruption left undone
    unfinished: SweepRow | None = None  # the one that it cut short, if that had a design

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[SweepRow]:
        return iter(self.rows)

    def __getitem__(self, place: int) -> SweepRow:
        return self.rows[place]

    @property
    def evaluations(self) -> int:
        rows = [*self.rows, self.unfinished]
        return sum(row["result"].evaluations for row in rows if row)

    def to_json(self) -> str:
        """Strict JSON. The fields after `rows` are left out where they are empty."""
        rows = textwrap.indent(",\n".join(map(_encoded, self.rows)), "    ")
        entries = [f'"format": {FORMAT}', f'"rows": [\n{rows}\n  ]']
        for name in ("objective_name", "units", "missing"):
            if value := getattr(self, name):
                entries.append(f'"{name}": {json.dumps(value)}')
        if self.unfinished:
            entries.append(f'"unfinished": {_encoded(self.unfinished)}')
        return "{\n  " + ",\n  ".join(entries) + "\n}"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the JSON, or an .xlsx or .csv file, which is replaced whole or not at all."""
        if (kind := extension_of(path)) in SPREADSHEETS:
            return write_atomically(path, view("sweep_file")(self, kind))
        write_atomically(path, self.to_json() + "\n")

    def plot(self) -> "Figure":
        """The objective against the first param, with a line for each value of the others."""
        return view("sweep")(self)

    def __repr__(self) -> str:
        names = list(self.rows[0]["params"]) if self.rows else []
        feasible = sum(row["result"].feasible for row in self.rows)
        return f"Sweep(over={names}, rows={len(self)}, feasible={feasible}, missing={self.missing})"

    def _repr_html_(self) -> str:
        return view("sweep_fragment")(self)


def _encoded(row: SweepRow) -> str:
    params = json.dumps(row["params"], allow_nan=False)
    return f'{{"params": {params}, "result": {row["result"].to_json()}}}'
