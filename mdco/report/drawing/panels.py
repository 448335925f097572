"""The drawing of one load case: member forces, bending moments and the deflected shape."""

import math

import numpy as np

from mdco.arrays import Floats
from mdco.report.drawing import symbols
from mdco.report.drawing.canvas import FAINT, INK, MUTED, Canvas, rounded
from mdco.report.drawing.pose import Pose
from mdco.report.drawing.view import View

# From compression to tension. The middle is grey, since white members would vanish.
_SHADES = (
    "#123f8f", "#2160b8", "#4585d1", "#7aa6d9", "#a3b9d3", "#bcbfc4",
    "#d8b0a0", "#e39778", "#de6c4a", "#c93c28", "#9c1618",
)  # fmt: skip
_MOMENT, _MOMENT_FILL = "#7446a8", "#e6dcf3"
_MOST_NAMED = 24
_MOST_TOOLTIPS = 400
_GAP = 24


def draw_case(pose: Pose, case: int) -> Canvas:
    """All cases share their scales of colour and width, so that they can be compared."""
    makers = [_axial_panel, *[_moment_panel] * pose.has_beams, _deflection_panel]
    view = View(pose, len(makers))
    canvas = _arranged([make(pose, view, case) for make in makers], view)
    _draw_key(canvas, pose, view)
    return canvas


def draw_unloaded(pose: Pose) -> Canvas:
    """The geometry alone, for a structure without loads or without a solution."""
    canvas, view = Canvas(), View(pose, 1)
    widths = _widths(pose, view)
    for width in np.unique(widths):
        canvas.draw(view.members[widths == width], MUTED, width)
    _draw_details(canvas, pose, view)
    return canvas


def _axial_panel(pose: Pose, view: View, case: int) -> tuple[str, Canvas]:
    canvas, values, widths = Canvas(), pose.axial[case], _widths(pose, view)
    middle = len(_SHADES) // 2
    shades = np.rint(middle * values / (np.abs(pose.axial).max() or 1.0)).astype(int)
    if len(values) <= _MOST_TOOLTIPS:
        for member in np.argsort(np.abs(values), kind="stable").tolist():
            facts = (
                f"{pose.axial_name} {rounded(values[member])}, area {rounded(pose.areas[member])}"
            )
            tooltip = f"member {pose.member_name(member)}: {facts}"
            colour = _SHADES[middle + shades[member]]
            canvas.draw(view.members[member], colour, widths[member], tooltip=tooltip)
    else:
        styles = set(zip(shades.tolist(), widths.tolist(), strict=True))
        for shade, width in sorted(styles, key=lambda style: (abs(style[0]), style)):
            alike = (shades == shade) & (widths == width)
            canvas.draw(view.members[alike], _SHADES[middle + shade], width)
    _draw_details(canvas, pose, view)
    symbols.draw_loads(canvas, pose, view, case)
    return f"{pose.axial_name.capitalize()} and loads", canvas


def _moment_panel(pose: Pose, view: View, case: int) -> tuple[str, Canvas]:
    canvas, beams = Canvas(), pose.sketch.is_beam
    moments, axes = pose.moments(case)[beams], view.place(pose.axes[beams])
    largest = np.abs(moments).max()
    if largest > 1e-9 * np.abs(pose.forces[case]).max() * view.member_length / view.scale:
        reach = np.clip(0.45 * view.member_length, 8, 45) / largest
        curves = axes - (reach * moments)[..., None] * pose.normals[beams, None]
        outlines = np.concatenate([axes[:, :1], curves, axes[:, -1:]], axis=1)
        canvas.draw(outlines, _MOMENT, 0.8, fill=_MOMENT_FILL)
    canvas.draw(view.members, INK, 0.9)
    symbols.draw_supports(canvas, pose, view)
    return "Moment, on the tension side", canvas


def _deflection_panel(pose: Pose, view: View, case: int) -> tuple[str, Canvas]:
    canvas, movements = Canvas(), pose.movements(case)
    largest = np.linalg.norm(movements, axis=-1).max()
    factor = _round_down(0.08 * view.size.max() / view.scale / largest) if largest else 1.0
    width = float(np.clip(view.member_length / 35, 0.3, 1.6))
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


def _widths(pose: Pose, view: View) -> Floats:
    """In proportion to the root of the area, as a diameter is, and in 16 steps."""
    roots = np.sqrt(np.nan_to_num(pose.areas, posinf=0.0).clip(0))
    steps = np.ceil(16 * roots / (roots.max() or 1.0)).clip(1) / 16
    return np.maximum(0.35, steps * np.clip(view.member_length / 7, 2.4, 8)).round(2)


def _round_down(number: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(number))
    return power * (5 if number >= 5 * power else 2 if number >= 2 * power else 1)


def _arranged(panels: list[tuple[str, Canvas]], view: View) -> Canvas:
    canvas, edge = Canvas(), 0.0
    highest = max(panel.bounds()[1][1] for _, panel in panels)
    for title, panel in panels:
        top = highest if view.is_row else panel.bounds()[1][1]
        panel.write(np.array([view.size[0] / 2, top + 8]), title, colour=INK)
        low, high = panel.bounds()
        canvas.paste(panel, np.array([edge - low[0], 0] if view.is_row else [0, -edge - high[1]]))
        edge += _GAP + (high - low)[0 if view.is_row else 1]
    return canvas


def _draw_key(canvas: Canvas, pose: Pose, view: View) -> None:
    low, high = canvas.bounds()
    centre = np.array([(low[0] + high[0]) / 2, low[1] - 14])
    swatch = np.array([[-9, -4], [9, -4], [9, 4], [-9, 4], [-9, -4]])
    for place, shade in enumerate(_SHADES):
        offset = [18 * (place - len(_SHADES) // 2), 0]
        canvas.draw(centre + offset + swatch, shade, 0.3, fill=shade)
    limit, side = np.abs(pose.axial).max(), np.array([9 * len(_SHADES) + 8, 0])
    canvas.write(centre - side, f"{rounded(limit)} compression", "end")
    canvas.write(centre + side, f"{rounded(limit)} tension", "start")
    if pose.sketch.dimension == 3:
        symbols.draw_axes(canvas, view, np.array([low[0] - 24, low[1] + 12]))
