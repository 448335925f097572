"""The variables' domains, and moving designs into them.

A design is a vector with one number a variable; a choice is its row number, from 1. Methods
that take designs take one, of shape (n,), or a batch, of shape (k, n).
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from mdco.arrays import Bools, Floats, Ints


class Kind(IntEnum):
    REAL = 0
    INTEGER = 1  # binaries too; the bounds may be infinite
    DISCRETE = 2
    CHOICE = 3


@dataclass(frozen=True, eq=False)
class Choice:
    """The rows of one choice variable, with only the fields that the model reads."""

    labels: tuple[str | int, ...]  # each row's name, else its number
    fields: tuple[str, ...]
    table: Floats  # (rows, fields); a text field holds a code for each distinct text
    columns: Ints  # where each field stands among the features


def row_spelling(name: str, labels: Iterable[str | int]) -> str:
    """The one label that is the same number as the name, as `007` is 7; otherwise the name."""

    def number(text: str) -> float:
        try:
            return float(text.replace(",", "."))
        except ValueError:
            return math.nan

    alike = [each for each in labels if isinstance(each, str) and number(each) == number(name)]
    return alike[0] if len(alike) == 1 else name


@dataclass(frozen=True, eq=False)
class Variables:
    """All the scalar variables, in the order declared."""

    kinds: Ints
    lower: Floats
    upper: Floats
    start: Floats  # NaN where the model gives no first guess
    levels: dict[int, Floats]  # the sorted values of each DISCRETE variable
    choices: dict[int, Choice]
    make_names: Callable[[], list[str]]

    def __len__(self) -> int:
        return len(self.kinds)

    @cached_property
    def names(self) -> list[str]:
        return self.make_names()

    @cached_property
    def is_real(self) -> Bools:
        return self.kinds == Kind.REAL

    @cached_property
    def feature_count(self) -> int:
        return len(self) + sum(len(choice.fields) for choice in self.choices.values())

    @cached_property
    def owners(self) -> Ints:
        """The variable that each feature belongs to."""
        fields = self._field_lookup[0] if self.choices else np.empty(0, dtype=np.intp)
        return np.concatenate([np.arange(len(self)), fields])

    def features(self, designs: Floats) -> Floats:
        """What the formulas read: the design, then the fields of each chosen row.

        Derivatives are with respect to features, and a relaxed point may blend rows' fields.
        """
        if self.feature_count == len(self):
            return designs
        return self.with_fields(
            designs, np.rint(np.minimum(np.maximum(designs, self.lower), self.upper))
        )

    def with_fields(self, designs: Floats, rows: Floats) -> Floats:
        """`features`, where `rows` are the designs with a row number for each choice."""
        owners, bases, cells = self._field_lookup
        places = bases + rows.take(owners, -1).astype(np.intp)
        return np.concatenate([designs, cells.take(places)], axis=-1)

    @cached_property
    def feature_bounds(self) -> tuple[Floats, Floats]:
        lower, upper = (np.resize(ends, self.feature_count) for ends in (self.lower, self.upper))
        for choice in self.choices.values():
            lower[choice.columns] = choice.table.min(axis=0)
            upper[choice.columns] = choice.table.max(axis=0)
        return lower, upper

    def snap(self, designs: Floats) -> Floats:
        """The nearest allowed designs."""
        snapped = np.minimum(np.maximum(designs, self.lower), self.upper)
        if len(self._whole):
            snapped[..., self._whole] = np.rint(snapped[..., self._whole])
        for columns, values, midpoints in self._level_groups:
            snapped[..., columns] = values[midpoints.searchsorted(snapped[..., columns])]
        return snapped + 0.0  # turns -0.0 into 0.0, so that equal designs have equal bytes

    @cached_property
    def level_counts(self) -> Floats:
        """How many values each variable allows: `inf` for a real one that is not fixed."""
        counts = np.where(self.is_real, np.inf, self.upper - self.lower + 1)
        counts[self.upper == self.lower] = 1
        for columns, values, _ in self._level_groups:
            counts[columns] = len(values)
        return counts

    def to_ranks(self, designs: Floats) -> Floats:
        """Replaces each listed value by its place in its list, from 0; the rest stay as they are.

        In ranks, every variable that is not real moves in steps of 1.
        """
        ranks = np.array(designs, dtype=float)
        for columns, values, _ in self._level_groups:
            ranks[..., columns] = np.interp(ranks[..., columns], values, np.arange(len(values)))
        return ranks

    def from_ranks(self, ranks: Floats) -> Floats:
        """The allowed designs nearest to the given ranks."""
        designs = np.array(ranks, dtype=float)
        for columns, values, _ in self._level_groups:
            places = np.clip(np.rint(designs[..., columns]), 0, len(values) - 1)
            designs[..., columns] = values[places.astype(np.intp)]
        return self.snap(designs)

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        """Uniformly random allowed designs. The bounds must be finite."""
        margin = np.where(self.is_real, 0.0, 0.5)
        lower, upper = self.to_ranks(self.lower) - margin, self.to_ranks(self.upper) + margin
        return self.from_ranks(random.uniform(lower, upper, (count, len(self))))

    @cached_property
    def _whole(self) -> Ints:
        return np.flatnonzero((self.kinds == Kind.INTEGER) | (self.kinds == Kind.CHOICE))

    @cached_property
    def _level_groups(self) -> list[tuple[Ints, Floats, Floats]]:
        """The discrete variables that share a list, with the list and its midpoints."""
        shared: dict[int, list[int]] = {}
        for column, values in self.levels.items():
            shared.setdefault(id(values), []).append(column)
        groups = [(np.array(columns), self.levels[columns[0]]) for columns in shared.values()]
        return [(columns, values, values[:-1] / 2 + values[1:] / 2) for columns, values in groups]

    @cached_property
    def _field_lookup(self) -> tuple[Ints, Ints, Floats]:
        """For each field feature, its variable and where a row 0 would be in one flat table."""
        owners = np.empty(self.feature_count - len(self), dtype=np.intp)
        bases = np.empty_like(owners)
        starts: dict[int, int] = {}
        cells, used = [], 0
        for variable, choice in self.choices.items():
            if id(choice.table) not in starts:
                starts[id(choice.table)] = used
                cells.append(choice.table.T.ravel())
                used += choice.table.size
            places = choice.columns - len(self)
            owners[places] = variable
            bases[places] = starts[id(choice.table)] + len(choice.table) * np.arange(len(places))
        return owners, bases - 1, np.concatenate(cells)
