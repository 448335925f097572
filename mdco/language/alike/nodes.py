"""The syntax of a merged tree, for the places where its members differ."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mdco.arrays import Bools, Ints
from mdco.errors import Location
from mdco.language.syntax import Expression, Name, Syntax

# The hidden name that holds each lane's member, counted among those of the node that reads it.
MEMBER = "#"


@dataclass(frozen=True, slots=True)
class Places(Location):
    """The place of a merged node: that of its first member, but any lane's can be asked for."""

    members: Sequence[Any] = field(default=(), compare=False, repr=False)
    numbers: Ints | None = field(default=None, compare=False, repr=False)  # each lane's member

    @classmethod
    def of(cls, members: Sequence[Syntax]) -> Places:
        first = members[0].where
        return cls(first.source, first.line, first.column, first.start, first.end, members)

    def over(self, numbers: Ints) -> Places:
        return replace(self, numbers=numbers)

    def in_lane(self, lane: int) -> Location:
        return self.members[
            0 if self.numbers is None else self.numbers[lane % len(self.numbers)]
        ].where


@dataclass(slots=True)
class Merged(Syntax):
    member: Name  # always `MEMBER`, so that it counts among the names that the node reads


@dataclass(slots=True)
class Column(Merged):
    """Literals of one type, or numbers with one unit."""

    values: Any
    unit: str | None


@dataclass(slots=True)
class Names(Merged):
    distinct: list[Name]
    which: Ints


@dataclass(slots=True)
class Varied(Merged):
    """Member i is member `places[i]` of `parts[part_of[i]]`."""

    parts: list[Expression]
    part_of: Ints
    places: Ints


@dataclass(slots=True)
class Series(Merged):
    """Sums or lists of any lengths. The members of `items` are all their terms or items."""

    items: Expression
    counts: Ints
    is_subtracted: Bools | None  # of each term; None for lists
