"""Members coloured by what they carry and sized by their area, and the key to the colours."""

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.report.drawing.canvas import MUTED, Canvas, rounded
from mdco.report.drawing.pose import Pose
from mdco.report.drawing.view import View

# From compression to tension. The middle is grey, since white members would vanish.
SHADES = (
    "#123f8f", "#2160b8", "#4585d1", "#7aa6d9", "#a3b9d3", "#bcbfc4",
    "#d8b0a0", "#e39778", "#de6c4a", "#c93c28", "#9c1618",
)  # fmt: skip
_MIDDLE = len(SHADES) // 2
_MOST_TOOLTIPS = 400


def draw_plain(canvas: Canvas, pose: Pose, view: View) -> None:
    widths = _widths(pose, view)
    for width in np.unique(widths):
        canvas.draw(view.members[widths == width], MUTED, width)


def draw_coloured(canvas: Canvas, pose: Pose, view: View, case: int, members: Ints) -> None:
    """The most loaded lie on top. Many members share paths; few have a tooltip each."""
    values, widths = pose.axial[case], _widths(pose, view)
    shades = np.rint(_MIDDLE * values / (np.abs(values).max() or 1.0)).astype(int)
    if len(values) <= _MOST_TOOLTIPS:
        for member in members[np.argsort(np.abs(values[members]), kind="stable")]:
            colour, tooltip = SHADES[_MIDDLE + shades[member]], _tooltip(pose, case, member)
            canvas.draw(view.members[member], colour, widths[member], tooltip=tooltip)
        return
    shades, widths = shades[members], widths[members]
    styles = set(zip(shades.tolist(), widths.tolist(), strict=True))
    for shade, width in sorted(styles, key=lambda style: (abs(style[0]), style)):
        alike = members[(shades == shade) & (widths == width)]
        canvas.draw(view.members[alike], SHADES[_MIDDLE + shade], width)


def draw_key(canvas: Canvas, pose: Pose, case: int) -> None:
    """Below all that the canvas holds."""
    low, high = canvas.bounds()
    centre = np.array([(low[0] + high[0]) / 2, low[1] - 12])
    swatch = np.array([[-9, -4], [9, -4], [9, 4], [-9, 4], [-9, -4]])
    for place, shade in enumerate(SHADES):
        canvas.draw(centre + swatch + [18 * (place - _MIDDLE), 0], shade, 0.3, fill=shade)
    limit, side = rounded(np.abs(pose.axial[case]).max()), np.array([9 * len(SHADES) + 8, 0])
    canvas.write(centre - side, f"{limit} compression", "end")
    canvas.write(centre + side, f"{limit} tension", "start")


def _tooltip(pose: Pose, case: int, member: int) -> str:
    value, area = rounded(pose.axial[case, member]), rounded(pose.areas[member])
    return f"member {pose.member_name(member)}: {pose.axial_name} {value}, area {area}"


def _widths(pose: Pose, view: View) -> Floats:
    """In proportion to the root of the area, as a diameter is, and in 16 steps."""
    roots = np.sqrt(np.nan_to_num(pose.areas, posinf=0.0).clip(0))
    steps = np.ceil(16 * roots / (roots.max() or 1.0)).clip(1) / 16
    return np.maximum(0.35, steps * np.clip(view.member_length / 7, 1.6, 8)).round(2)
