"""A canvas as SVG for the page."""

import numpy as np
from markupsafe import Markup

from mdco.arrays import Floats
from mdco.report.drawing.canvas import FONT_SIZE, Canvas, Label, Stroke

# Coordinates are whole numbers of this fraction of a pixel, which keeps a large drawing small.
_UNITS = 5


def to_svg(canvas: Canvas, description: str) -> Markup:
    low, high = canvas.bounds()
    corner, (width, height) = np.array([low[0], high[1]]), high - low
    opening = Markup(
        '<svg class="drawing" role="img" aria-label="{}" width="{:.0f}" viewBox="0 0 {:.0f} {:.0f}"'
        ' fill="none" stroke-linecap="round" stroke-linejoin="round" font-size="{}">'
    ).format(description, width, _UNITS * width, _UNITS * height, _UNITS * FONT_SIZE)
    paths = [_path(stroke, corner) for stroke in canvas.strokes]
    texts = [_text(label, corner) for label in canvas.labels]
    return Markup("\n").join([opening, *paths, *texts, Markup("</svg>")])


def _placed(points: Floats, corner: Floats) -> np.ndarray:
    return np.rint((points - corner) * [_UNITS, -_UNITS]).astype(int)


def _path(stroke: Stroke, corner: Floats) -> Markup:
    points = _placed(stroke.lines, corner)
    steps = np.diff(points, axis=1).reshape(len(points), -1).tolist()
    moves = (points[:, 0] - np.vstack([[0, 0], points[:-1, -1]])).tolist()
    lines = ("m" + " ".join(map(str, move + rest)) for move, rest in zip(moves, steps, strict=True))
    return Markup('<path stroke="{}" stroke-width="{:.3g}"{} d="{}">{}</path>').format(
        stroke.colour,
        _UNITS * stroke.width,
        Markup(' fill="{}"').format(stroke.fill) * bool(stroke.fill)
        + Markup(' opacity="{}"').format(stroke.opacity) * bool(stroke.opacity < 1),
        "".join(lines).replace(" -", "-"),
        Markup("<title>{}</title>").format(stroke.tooltip) if stroke.tooltip else "",
    )


def _text(label: Label, corner: Floats) -> Markup:
    x, y = _placed(label.at, corner).tolist()
    turn = Markup(' transform="rotate({:.1f} {} {})"').format(-label.angle, x, y)
    return Markup('<text x="{}" y="{}" dy=".35em" text-anchor="{}" fill="{}"{}>{}</text>').format(
        x, y, label.anchor, label.colour, turn * bool(label.angle), label.text
    )
