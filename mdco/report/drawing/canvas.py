"""A picture as plain lines and labels, in pixels with y upwards."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from mdco.arrays import Floats

INK = "#1d2733"
MUTED = "#5d6975"
FAINT = "#c9cfd6"
FONT_SIZE = 11

_LETTER_WIDTH = 0.62 * FONT_SIZE
_MARGIN = 8
_CELL = 3  # of the grid on which labels are kept apart

Anchor = Literal["start", "middle", "end"]


@dataclass(frozen=True)
class Stroke:
    lines: Floats  # (lines, points, 2)
    colour: str = INK
    width: float = 1.0
    fill: str | None = None
    tooltip: str | None = None
    opacity: float = 1.0


@dataclass(frozen=True)
class Label:
    at: Floats  # the middle of the text's height, at its anchor
    text: str
    anchor: Anchor = "middle"
    colour: str = MUTED
    angle: float = 0.0  # in degrees, counter-clockwise

    @property
    def width(self) -> float:
        return _LETTER_WIDTH * len(self.text)

    @property
    def points(self) -> Floats:
        """A fine grid over its box."""
        left = -self.width * {"start": 0.0, "middle": 0.5, "end": 1.0}[self.anchor]
        along = left + np.linspace(-1, self.width + 1, int(self.width / 2) + 3)
        grid = (along[:, None] + 1j * np.linspace(-0.55, 0.55, 7) * FONT_SIZE).ravel()
        grid *= np.exp(1j * np.radians(self.angle))
        return self.at + np.column_stack([grid.real, grid.imag])


@dataclass
class Canvas:
    """Later strokes lie over earlier ones, and labels over all."""

    strokes: list[Stroke] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    _written: set[int] = field(default_factory=set)
    _inked: set[int] = field(default_factory=set)
    _inked_strokes: int = 0

    def draw(
        self,
        lines: Floats,
        colour: str = INK,
        width: float = 1.0,
        fill: str | None = None,
        tooltip: str | None = None,
        opacity: float = 1.0,
    ) -> None:
        """One line of shape (points, 2), or several."""
        if lines.size:
            lines = lines.reshape(-1, *lines.shape[-2:])
            self.strokes.append(Stroke(lines, colour, width, fill, tooltip, opacity))

    def write(self, at: Floats, text: str, anchor: Anchor = "middle", colour: str = MUTED) -> None:
        self.labels.append(Label(at, text, anchor, colour))

    def fit(self, choices: Iterable[Label], over_lines: bool = True) -> bool:
        """Writes the first that is clear of all else; failing that, of the other fitted labels."""
        self._note_strokes()
        covering = ((label, _cells(label.points)) for label in choices)
        free = [(label, cells) for label, cells in covering if cells.isdisjoint(self._written)]
        clear = [(label, cells) for label, cells in free if cells.isdisjoint(self._inked)]
        for label, cells in (clear or free * over_lines)[:1]:
            self.labels.append(label)
            self._written |= cells
            return True
        return False

    def paste(self, other: "Canvas", offset: Floats) -> None:
        self.strokes += [replace(each, lines=each.lines + offset) for each in other.strokes]
        self.labels += [replace(each, at=each.at + offset) for each in other.labels]

    def bounds(self) -> tuple[Floats, Floats]:
        """The lower left and upper right corners, with a margin."""
        points = np.concatenate(
            [stroke.lines.reshape(-1, 2) for stroke in self.strokes]
            + [label.points for label in self.labels]
        )
        return points.min(axis=0) - _MARGIN, points.max(axis=0) + _MARGIN

    def _note_strokes(self) -> None:
        for stroke in self.strokes[self._inked_strokes :]:
            starts, spans = stroke.lines[:, :-1].reshape(-1, 2), np.diff(stroke.lines, axis=1)
            steps = int(np.abs(spans).max(initial=0) / _CELL) + 2
            shares = np.linspace(0, 1, min(steps, 400))[:, None, None]
            self._inked |= _cells((starts + shares * spans.reshape(-1, 2)).reshape(-1, 2))
        self._inked_strokes = len(self.strokes)


def _cells(points: Floats) -> set[int]:
    return set(np.unique((points // _CELL).astype(np.int64) @ [1, 2**20]).tolist())


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def turned(vectors: Floats) -> Floats:
    """By a quarter, counter-clockwise."""
    return vectors[..., ::-1] * [-1, 1]


def arc(first: float, last: float) -> Floats:
    angles = np.radians(np.linspace(first, last, 17))
    return np.column_stack([np.cos(angles), np.sin(angles)])


def around(point: Floats, direction: Floats, text: str, colour: str) -> list[Label]:
    """Places for a label beside a point: beyond it in the direction, and then to the sides."""
    ahead = unit(direction) if direction.any() else np.array([0.0, 1.0])
    sides = [turned(ahead), -turned(ahead)]
    labels = []
    for reach in (1, 2.4):
        for way in unit(np.array([ahead, *(ahead + sides), *sides])):
            anchor: Anchor = "start" if way[0] > 0.2 else "end" if way[0] < -0.2 else "middle"
            labels.append(Label(point + reach * way * [7, 12], text, anchor, colour))
    return labels
