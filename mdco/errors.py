"""The one exception for bad input, and where in a file it points."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import SequenceMatcher, get_close_matches


@dataclass(frozen=True, slots=True)
class Source:
    """A file's name as the user gave it, and its text."""

    name: str
    text: str = field(default="", repr=False)


@dataclass(frozen=True, slots=True)
class Location:
    """A place in a source. Lines and columns count from 1; `start:end` slices its text."""

    source: Source
    line: int
    column: int
    start: int = 0
    end: int = 0

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"

    def in_lane(self, lane: int) -> "Location":
        """Like statements that are evaluated together have a place for each lane."""
        return self

    @property
    def excerpt(self) -> str:
        """The text at this place, on one line."""
        return " ".join(self.source.text[self.start : self.end].split())


class ModelError(Exception):
    """Bad input: `message` is the cause and `hint` the remedy.

    `line` and `column` are None where the fault is not in a file, such as a misspelt option.
    """

    # The calls and imports that led to the place, innermost first.
    trail: tuple[tuple[str, Location], ...] = ()

    def __init__(self, message: str, where: Location | None = None, hint: str | None = None):
        where = where and where.in_lane(0)
        super().__init__(message, where, hint)
        self.message = message
        self.where = where
        self.hint = hint
        self.line = where.line if where else None
        self.column = where.column if where else None

    def reached_by(self, verb: str, where: Location) -> "ModelError":
        """Notes that the faulty place was "called" or "imported" from `where`."""
        self.trail = (*self.trail, (verb, where.in_lane(0)))
        return self

    def __str__(self) -> str:
        lines = [f"{self.where or 'mdco'}: error: {self.message}"]
        if self.where:
            lines += _underlined(self.where)
        for verb, where in self.trail[:-1][:4] + self.trail[-1:]:
            lines += [f"{where}: note: {verb} from here", *_underlined(where)]
        if self.hint:
            lines.append(f"hint: {self.hint}")
        return "\n".join(lines)


def did_you_mean(name: str, known: Iterable[str]) -> str | None:
    """A hint that gives the known name nearest to a misspelt one, if any is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    folded = name.casefold()[:100]
    near = [each for each in get_close_matches(folded, by_folded, n=10) if _is_near(folded, each)]
    return f"did you mean '{by_folded[near[0]]}'?" if near else None


def _is_near(typed: str, known: str) -> bool:
    """Whether a slip or two explains the words in which they differ: `SHS` is no slip for `HEM`."""
    ours, theirs = re.split(r"[/._\- ]", typed), re.split(r"[/._\- ]", known)
    a = "".join(word for word in ours if word not in theirs)
    b = "".join(word for word in theirs if word not in ours)
    shorter, longer = sorted((a, b), key=len)
    if sorted(a) == sorted(b) or (longer.startswith(shorter) and len(shorter) not in (1, 2, 3)):
        return True  # swapped letters, or a name cut short or run on
    changes = SequenceMatcher(None, a, b).get_opcodes()
    slips = sum(max(i - h, k - j) for tag, h, i, j, k in changes if tag != "equal")
    if len(a) == len(b) <= 3 and (len(a) < 3 or a[0] != b[0]):  # `UPE` is no slip for `IPE`
        return False
    return slips <= max(1, min(3, len(longer) // 3))


def _underlined(where: Location, width: int = 120) -> list[str]:
    lines = where.source.text.split("\n")
    if not where.source.text or not 1 <= where.line <= len(lines):
        return []
    first = max(0, where.column - 1 - width // 2) if where.column > width else 0
    shown = lines[where.line - 1][first : first + width]
    shown = "".join(letter if letter.isprintable() else " " for letter in shown)
    indent = where.column - 1 - first
    length = max(1, min(where.end - where.start, len(shown) - indent))
    return [f"    {shown}", f"    {' ' * indent}{'^' * length}"]
