"""A picture as plain lines and labels, in pixels with y upwards."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from mdco.arrays import Floats

INK = "#1d2733"
MUTED = "#5d6975"
FAINT = "#c9cfd6"
FONT_SIZE = 11

_LETTER_WIDTH = 0.58 * FONT_SIZE
_MARGIN = 8

Anchor = Literal["start", "middle", "end"]


@dataclass(frozen=True)
class Stroke:
    lines: Floats  # (lines, points, 2)
    colour: str = INK
    width: float = 1.0
    fill: str | None = None
    tooltip: str | None = None


@dataclass(frozen=True)
class Label:
    at: Floats  # the middle of the text's height, at its anchor
    text: str
    anchor: Anchor = "middle"
    colour: str = MUTED

    @property
    def corners(self) -> Floats:
        width = _LETTER_WIDTH * len(self.text)
        left = -width * {"start": 0.0, "middle": 0.5, "end": 1.0}[self.anchor]
        return self.at + np.array([[left, -FONT_SIZE / 2], [left + width, FONT_SIZE / 2]])


@dataclass
class Canvas:
    """Later strokes lie over earlier ones, and labels over all."""

    strokes: list[Stroke] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def draw(
        self,
        lines: Floats,
        colour: str = INK,
        width: float = 1.0,
        fill: str | None = None,
        tooltip: str | None = None,
    ) -> None:
        """One line of shape (points, 2), or several."""
        if lines.size:
            lines = lines.reshape(-1, *lines.shape[-2:])
            self.strokes.append(Stroke(lines, colour, width, fill, tooltip))

    def write(self, at: Floats, text: str, anchor: Anchor = "middle", colour: str = MUTED) -> None:
        self.labels.append(Label(at, text, anchor, colour))

    def paste(self, other: "Canvas", offset: Floats) -> None:
        for stroke in other.strokes:
            self.draw(
                stroke.lines + offset, stroke.colour, stroke.width, stroke.fill, stroke.tooltip
            )
        for label in other.labels:
            self.write(label.at + offset, label.text, label.anchor, label.colour)

    def bounds(self) -> tuple[Floats, Floats]:
        """The lower left and upper right corners, with a margin."""
        points = np.concatenate(
            [stroke.lines.reshape(-1, 2) for stroke in self.strokes]
            + [label.corners for label in self.labels]
        )
        return points.min(axis=0) - _MARGIN, points.max(axis=0) + _MARGIN


def rounded(value: float) -> str:
    """Four significant digits, which is as much as a drawing can use."""
    short = float(f"{value:.4g}") + 0.0
    return f"{short:,.0f}" if 1e4 <= abs(short) < 1e7 else f"{short:.4g}"
