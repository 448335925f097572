"""Whole drawings: the structure by utilisation, a load case, the envelopes, and a mode."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.report.drawing import members, symbols
from mdco.report.drawing.canvas import FAINT, INK, Canvas, around
from mdco.report.drawing.diagrams import draw_diagram
from mdco.report.drawing.loads import draw_loads
from mdco.report.drawing.pose import Pose
from mdco.report.drawing.view import View
from mdco.report.measures import rounded

_MOST_NAMED = 24
_GAP = 14
_ELEVATION_WIDTH, _ELEVATION_HEIGHT = 760, 640
# Members that are shorter than this many pixels are also drawn enlarged, if there is room.
_CRAMPED = 14
_ROOM_FOR_STRIPS = 720

Panel = tuple[str, Canvas]


def draw_structure(pose: Pose) -> Canvas:
    """Coloured by utilisation, and labelled."""
    canvas, view = Canvas(), View(pose, 1)
    symbols.draw_bodies(canvas, pose, view)
    members.draw_utilised(canvas, pose, view)
    _draw_details(canvas, pose, view, in_full=True)
    if len(view.nodes) <= _MOST_NAMED // 2:
        symbols.name_nodes(canvas, pose, view, np.arange(len(view.nodes)))
    if strips := _enlarged_strips(pose, view, 1, partial(members.draw_utilised, pose=pose)):
        canvas = _arranged([("Whole", canvas), *strips], len(strips) + 1)
    symbols.draw_axes(canvas, view)
    members.draw_utilisation_key(canvas, pose)
    return canvas


def draw_elevations(pose: Pose) -> Canvas:
    """Of the members that lie behind each other, each shows the most utilised."""
    panels = []
    for view in View(pose, 1).elevations(room=(_ELEVATION_WIDTH, _ELEVATION_HEIGHT)):
        canvas = Canvas()
        members.draw_utilised(canvas, pose, view, members.in_front(pose, view))
        symbols.draw_supports(canvas, pose, view)
        members.name_members(canvas, pose, view)
        across, up = ("xyz"[np.abs(axis).argmax()] for axis in view.basis.T)
        panels.append((f"Elevation {across}–{up}: the most utilised of each row", canvas))
    return _arranged(panels, 1)


def draw_case(pose: Pose, case: int) -> Canvas:
    count = 2 + 2 * pose.has_beams
    canvas, view, values = Canvas(), View(pose, count), pose.axial[case]
    symbols.draw_bodies(canvas, pose, view)
    members.draw_axial(canvas, pose, view, values)
    draw_loads(canvas, pose, view, case)
    _draw_details(canvas, pose, view, in_full=False)
    panels = [(f"{pose.axial_name.capitalize()} and loads", canvas)]
    panels += _enlarged_strips(
        pose, view, count, partial(members.draw_axial, pose=pose, values=values)
    )
    panels += _diagrams(pose, view, np.array([case]))
    deflected, factor = _displaced(pose, view, pose.movements[case])
    panels.append((f"Deflected shape, ×{rounded(factor)}", deflected))
    return _with_keys(panels, pose, view, values)


def draw_envelopes(pose: Pose, cases: Ints) -> Canvas:
    count = 1 + 2 * pose.has_beams
    canvas, view = Canvas(), View(pose, count)
    values = pose.axial[cases[np.abs(pose.axial[cases]).argmax(axis=0)], np.arange(len(pose.areas))]
    symbols.draw_bodies(canvas, pose, view, with_floors=False)
    members.draw_axial(canvas, pose, view, values)
    symbols.draw_supports(canvas, pose, view)
    panels = [(f"Largest {pose.axial_name}", canvas)]
    panels += _enlarged_strips(
        pose, view, count, partial(members.draw_axial, pose=pose, values=values)
    )
    panels += _diagrams(pose, view, cases)
    return _with_keys(panels, pose, view, values)


def draw_shapes(pose: Pose, shapes: list[tuple[str, Floats]]) -> Canvas:
    """Modes of vibration or of buckling under their titles, to no scale."""
    view = View(pose, max(2, len(shapes)))
    panels = [(title, _displaced(pose, view, shape, to_scale=False)[0]) for title, shape in shapes]
    canvas = _arranged(panels, view.columns)
    symbols.draw_axes(canvas, view)
    return canvas


def _with_keys(panels: list[Panel], pose: Pose, view: View, values: Floats) -> Canvas:
    if not view.is_row and view.columns == 1:
        members.draw_axial_key(panels[0][1], pose, values)
    canvas = _arranged(panels, len(panels) if view.is_row else view.columns)
    symbols.draw_axes(canvas, view)
    if view.is_row or view.columns > 1:
        members.draw_axial_key(canvas, pose, values)
    return canvas


def _enlarged_strips(pose: Pose, view: View, panels: int, draw: Callable[..., None]) -> list[Panel]:
    """A slender tower, cut into lengths that stand side by side."""
    count = min(4, int(math.sqrt(_ROOM_FOR_STRIPS / view.size[0])))
    if view.size[1] < 3 * view.size[0] or view.member_length > _CRAMPED or count < 2:
        return []
    close = View(pose, panels, zoom=count)
    bands = (close.members[..., 1].mean(axis=1) // view.size[1]).clip(0, count - 1)
    found = []
    for band in range(count):
        strip, canvas = Canvas(), Canvas()
        draw(strip, view=close, members=np.flatnonzero(bands == band))
        canvas.paste(strip, np.array([0, -band * view.size[1]]))
        part = "Base" if band == 0 else "Top" if band == count - 1 else f"Part {band + 1}"
        found += [(f"{part}, ×{count}", canvas)] if canvas.strokes else []
    return found


def _diagrams(pose: Pose, view: View, cases: Ints) -> list[Panel]:
    return [draw_diagram(pose, view, cases, kind) for kind in ("moment", "shear") if pose.has_beams]


def _displaced(
    pose: Pose, view: View, moves: Floats, to_scale: bool = True
) -> tuple[Canvas, float]:
    canvas, sizes = Canvas(), np.linalg.norm(moves, axis=-1)
    factor = 0.08 * view.size.max() / view.scale / sizes.max() if sizes.any() else 1.0
    factor = _round_down(factor) if to_scale else factor
    width, curves = (
        float(np.clip(view.member_length / 35, 0.25, 1.6)),
        view.place(pose.axes + factor * moves),
    )
    width *= 0.5 if len(sizes) > 200 and width > 0.6 else 1
    symbols.draw_bodies(canvas, pose, view, with_floors=False)
    canvas.draw(view.members, FAINT, width)
    canvas.draw(curves, INK, width)
    symbols.draw_supports(canvas, pose, view)
    if to_scale and sizes.any():
        peak = np.unravel_index(sizes.argmax(), sizes.shape)
        text = pose.measures.text(sizes.max(), "movement")
        canvas.fit(around(curves[peak], moves[peak] @ view.basis, text, INK))
    return canvas, factor


def _draw_details(canvas: Canvas, pose: Pose, view: View, in_full: bool) -> None:
    symbols.draw_supports(canvas, pose, view)
    symbols.draw_hinges(canvas, pose, view)
    if in_full or len(view.members) <= _MOST_NAMED:
        members.name_members(canvas, pose, view, in_full)


def _round_down(number: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(number))
    return power * (5 if number >= 5 * power else 2 if number >= 2 * power else 1)


def _arranged(panels: list[Panel], columns: int) -> Canvas:
    """Under their titles, in a grid: those of a row or of a column share their origin."""
    for first in range(0, len(panels), columns):
        highest = max(panel.bounds()[1][1] for _, panel in panels[first : first + columns])
        for title, panel in panels[first : first + columns]:
            across = np.concatenate([each.lines[..., 0].ravel() for each in panel.strokes])
            panel.write(
                np.array([(across.min() + across.max()) / 2, highest + 8]), title, colour=INK
            )
    canvas, bounds = Canvas(), np.array([panel.bounds() for _, panel in panels])
    rows, places = np.divmod(np.arange(len(panels)), columns)
    offsets, edge, top = np.zeros((len(panels), 2)), 0.0, 0.0
    for column in np.unique(places):
        own = bounds[places == column, :, 0]
        offsets[places == column, 0], edge = edge - own.min(), edge + np.ptp(own) + _GAP
    for row in np.unique(rows):
        own = bounds[rows == row, :, 1]
        offsets[rows == row, 1], top = top - own.max(), top - np.ptp(own) - _GAP
    for (_, panel), offset in zip(panels, offsets, strict=True):
        canvas.paste(panel, offset)
    return canvas
