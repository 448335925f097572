"""A structure as a matplotlib figure."""

from collections.abc import Sequence

from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from mdco.arrays import Floats
from mdco.errors import ModelError, did_you_mean
from mdco.model import Model
from mdco.report.drawing.canvas import FONT_SIZE, Canvas
from mdco.report.drawing.panels import draw_case, draw_structure
from mdco.report.drawing.pose import Pose
from mdco.report.plots import new_figure, verbatim

_PIXELS_PER_INCH = 96
_POINTS_PER_PIXEL = 72 / _PIXELS_PER_INCH
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}


def structure_figure(
    model: Model, design: Floats, name: str | None = None, case: str | None = None
) -> Figure:
    """One load case of one structure; by default the first of each."""
    structures = model.problem.formulation.structures
    name = _picked("structure", name, list(structures))
    pose = Pose(model, name, design, [])
    cases = pose.structure.cases
    if cases or case is not None:
        case = _picked("case", case, cases)
    if not pose.has_shape:
        raise ModelError(f"the nodes of '{name}' are undefined at this design")
    if case is None or not pose.is_solved[cases.index(case)]:
        return _figure(draw_structure(pose), name)
    return _figure(draw_case(pose, cases.index(case)), f"{name}, case {case}")


def _picked(noun: str, wanted: str | None, known: Sequence[str]) -> str:
    if not known:
        raise ModelError(f"the model has no {noun} to draw")
    if wanted is not None and wanted not in known:
        hint = did_you_mean(str(wanted), known) or f"choose from {', '.join(known[:20])}"
        raise ModelError(f"there is no {noun} '{wanted}'", hint=hint)
    return known[0] if wanted is None else wanted


def _figure(canvas: Canvas, title: str) -> Figure:
    low, high = canvas.bounds()
    high[1] += 2 * FONT_SIZE
    width, height = (high - low) / _PIXELS_PER_INCH
    figure = new_figure(width, height, layout=None)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_aspect("equal")
    axes.set_axis_off()
    for stroke in canvas.strokes:
        kind = PolyCollection if stroke.fill else LineCollection
        collection = kind(list(stroke.lines), linewidths=stroke.width * _POINTS_PER_PIXEL, zorder=1)
        collection.set(edgecolor=stroke.colour, facecolor=stroke.fill or "none", capstyle="round")
        collection.set_alpha(stroke.opacity if stroke.opacity < 1 else None)
        axes.add_collection(collection, autolim=False)
    size = FONT_SIZE * _POINTS_PER_PIXEL
    for label in canvas.labels:
        text = axes.text(label.at[0], label.at[1], label.text, color=label.colour, size=size)
        text.set(
            ha=_ALIGNMENTS[label.anchor], va="center", rotation=label.angle, rotation_mode="anchor"
        )
        verbatim(text).set_path_effects([withStroke(linewidth=2.5, foreground="white")])
    verbatim(figure.suptitle(title, y=1 - 6 / (high - low)[1], size=size + 1, weight="bold"))
    return figure
