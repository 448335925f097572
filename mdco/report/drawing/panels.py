"""The drawing of one load case: member forces, bending moments and the deflected shape."""

import math

import numpy as np

from mdco.report.drawing import members, symbols
from mdco.report.drawing.canvas import FAINT, INK, Canvas, rounded
from mdco.report.drawing.pose import Pose
from mdco.report.drawing.view import View

_MOMENT, _MOMENT_FILL = "#7446a8", "#e6dcf3"
_MOST_NAMED = 24
_GAP = 24
# Members that are shorter than this many pixels are also drawn enlarged, if there is room.
_CRAMPED = 14
_ROOM_FOR_STRIPS = 720

Panel = tuple[str, Canvas]


def draw_case(pose: Pose, case: int) -> Canvas:
    view = View(pose, 2 + pose.has_beams)
    loaded = _axial_panel(pose, view, case)
    if not view.is_row:
        members.draw_key(loaded[1], pose, case)
    panels = [loaded, *_enlarged_strips(pose, view, case)]
    panels += [_moment_panel(pose, view, case)] if pose.has_beams else []
    canvas = _arranged([*panels, _deflection_panel(pose, view, case)], view)
    if view.is_row:
        members.draw_key(canvas, pose, case)
    symbols.draw_axes(canvas, view)
    return canvas


def draw_unloaded(pose: Pose) -> Canvas:
    """The geometry alone, for a structure without loads or without a solution."""
    canvas, view = Canvas(), View(pose, 1)
    members.draw_plain(canvas, pose, view)
    _draw_details(canvas, pose, view)
    symbols.draw_axes(canvas, view)
    return canvas


def _axial_panel(pose: Pose, view: View, case: int) -> Panel:
    canvas = Canvas()
    members.draw_coloured(canvas, pose, view, case, np.arange(len(view.members)))
    _draw_details(canvas, pose, view)
    symbols.draw_loads(canvas, pose, view, case)
    return f"{pose.axial_name.capitalize()} and loads", canvas


def _enlarged_strips(pose: Pose, view: View, case: int) -> list[Panel]:
    """A slender tower, cut into lengths that stand side by side."""
    count = min(4, int(math.sqrt(_ROOM_FOR_STRIPS / view.size[0])))
    if not view.is_row or view.member_length > _CRAMPED or count < 2:
        return []
    close = View(pose, 2 + pose.has_beams, zoom=count)
    bands = (close.members[..., 1].mean(axis=1) // view.size[1]).clip(0, count - 1)
    panels = []
    for band in range(count):
        strip, canvas = Canvas(), Canvas()
        members.draw_coloured(strip, pose, close, case, np.flatnonzero(bands == band))
        canvas.paste(strip, np.array([0, -band * view.size[1]]))
        part = "Base" if band == 0 else "Top" if band == count - 1 else f"Part {band + 1}"
        panels += [(f"{part}, ×{count}", canvas)] if canvas.strokes else []
    return panels


def _moment_panel(pose: Pose, view: View, case: int) -> Panel:
    canvas, beams = Canvas(), pose.structure.is_beam
    moments, axes = pose.moments(case)[beams], view.place(pose.axes[beams])
    largest = np.abs(moments).max()
    if largest > 1e-9 * np.abs(pose.forces[case]).max() * view.member_length / view.scale:
        reach = np.clip(0.45 * view.member_length, 8, 45) / largest
        curves = axes - (reach * moments)[..., None] * pose.normals[beams, None]
        outlines = np.concatenate([axes[:, :1], curves, axes[:, -1:]], axis=1)
        canvas.draw(outlines, _MOMENT, 0.8, fill=_MOMENT_FILL)
        beam, point = np.unravel_index(np.abs(moments).argmax(), moments.shape)
        peak, outward = curves[beam, point], curves[beam, point] - axes[beam, point]
        symbols.write_beyond(
            canvas, peak, outward, rounded(pose.largest_moments(case).max()), _MOMENT
        )
    canvas.draw(view.members, INK, 0.9)
    symbols.draw_supports(canvas, pose, view)
    return "Moment, on the tension side", canvas


def _deflection_panel(pose: Pose, view: View, case: int) -> Panel:
    canvas, movements = Canvas(), pose.movements(case)
    largest = np.linalg.norm(movements, axis=-1).max()
    factor = _round_down(0.08 * view.size.max() / view.scale / largest) if largest else 1.0
    width = float(np.clip(view.member_length / 35, 0.25, 1.6))
    canvas.draw(view.members, FAINT, width)
    canvas.draw(view.place(pose.axes + factor * movements), INK, width)
    symbols.draw_supports(canvas, pose, view)
    if len(view.nodes) <= _MOST_NAMED and view.member_length > 50:
        for node, place in enumerate(view.nodes):
            canvas.write(place + np.array([6, 9]), pose.node_name(node), "start")
    return f"Deflected shape, ×{rounded(factor)}", canvas


def _draw_details(canvas: Canvas, pose: Pose, view: View) -> None:
    symbols.draw_supports(canvas, pose, view)
    symbols.draw_hinges(canvas, pose, view)
    if len(view.members) <= _MOST_NAMED and view.member_length > 50:
        symbols.name_members(canvas, pose, view)


def _round_down(number: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(number))
    return power * (5 if number >= 5 * power else 2 if number >= 2 * power else 1)


def _arranged(panels: list[Panel], view: View) -> Canvas:
    canvas, edge = Canvas(), 0.0
    highest = max(panel.bounds()[1][1] for _, panel in panels)
    for title, panel in panels:
        low, high = panel.bounds()
        heading = [(low[0] + high[0]) / 2, highest] if view.is_row else [view.size[0] / 2, high[1]]
        panel.write(np.add(heading, [0, 8]), title, colour=INK)
        low, high = panel.bounds()
        canvas.paste(panel, np.array([edge - low[0], 0] if view.is_row else [0, -edge - high[1]]))
        edge += _GAP + (high - low)[0 if view.is_row else 1]
    return canvas
