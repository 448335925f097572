"""Members, coloured by what they carry or by their utilisation and sized by area, and the keys."""

from collections.abc import Callable

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.report.drawing.canvas import INK, MUTED, Canvas, Label, turned, unit
from mdco.report.drawing.pose import Pose
from mdco.report.drawing.view import View

# From compression to tension. The middle is grey, since white members would vanish.
SHADES = (
    "#123f8f", "#2160b8", "#4585d1", "#7aa6d9", "#a3b9d3", "#bcbfc4",
    "#d8b0a0", "#e39778", "#de6c4a", "#c93c28", "#9c1618",
)  # fmt: skip
UTILISATIONS = {
    "unchecked": "#9aa3ad",
    "to 25%": "#9cc3e6",
    "to 50%": "#3d8fd1",
    "to 75%": "#2a9d74",
    "to 90%": "#e3b416",
    "to 100%": "#e0701a",
    "violated": "#c4161c",
}
FADED = 0.35
_MUCH_USED = 5  # the band from which a bar is needed, however thin
_BANDS = [0.25, 0.5, 0.75, 0.9]
_MIDDLE = len(SHADES) // 2
_MOST_TOOLTIPS = 400
_MOST_LABELS_TRIED = 250
_VANISHING = 0.005  # of the largest area
_SWATCH = np.array([[-9, -4], [9, -4], [9, 4], [-9, 4], [-9, -4]])


def draw_axial(
    canvas: Canvas, pose: Pose, view: View, values: Floats, members: Ints | None = None
) -> None:
    def tooltip(member: int) -> str:
        value = pose.measures.text(values[member], pose.axial_measure)
        return f"{_facts(pose, member)}, {pose.axial_name} {value}"

    shades = np.rint(_MIDDLE * values / (np.abs(values).max() or 1.0)).astype(int)
    members = np.arange(len(values)) if members is None else members
    order = members[np.argsort(np.abs(values[members]), kind="stable")]
    _draw(canvas, pose, view, order, np.array(SHADES)[_MIDDLE + shades], tooltip)


def draw_utilised(canvas: Canvas, pose: Pose, view: View, members: Ints | None = None) -> None:
    def tooltip(member: int) -> str:
        row = pose.governing_rows[member]
        check = "" if row is None else f", {_percent(pose, member)} of {pose.rows[row]['name']}"
        return _facts(pose, member) + check

    bands = _bands(pose)
    members = np.arange(len(bands)) if members is None else members
    order = members[np.lexsort([pose.utilisations[members], bands[members]])]
    _draw(canvas, pose, view, order, np.array([*UTILISATIONS.values()])[bands], tooltip)


def in_front(pose: Pose, view: View) -> Ints:
    """The most utilised first, and without those that one of them hides."""
    ranks = np.lexsort([np.nan_to_num(pose.utilisations), _bands(pose)])[::-1]
    places = np.sort(view.members[ranks].round() @ [1, 2**20], axis=1)
    kept = np.sort(np.unique(places, axis=0, return_index=True)[1])
    return ranks[kept[places[kept, 0] != places[kept, 1]]]


def name_members(canvas: Canvas, pose: Pose, view: View, in_full: bool = True) -> None:
    """Along each, the most utilised first: its id, section and utilisation, or what fits."""
    widths, ranks = _widths(pose, view), in_front(pose, view)
    for member in ranks[:_MOST_LABELS_TRIED].tolist():
        left, right = sorted(view.members[member], key=lambda end: end.round().tolist())
        if (length := float(np.linalg.norm(right - left))) < 20:
            continue
        name, area = pose.member_name(member), pose.measures.text(pose.areas[member], "area")
        size, ratio = (pose.sections[member] or f"A {area}")[:30], _percent(pose, member)
        texts = [f"{name} · {size} · {ratio}".rstrip(" ·"), f"{name} · {size}"] * in_full
        texts.append(size if in_full and pose.sections[member] else name)
        along = unit(right - left)
        offset, angle = (
            turned(along) * (10 + widths[member] / 2),
            np.degrees(np.arctan2(*along[::-1])),
        )
        for text in texts:
            places = (
                Label(left + share * (right - left) + side * offset, text, "middle", INK, angle)
                for share in (0.5, 0.3, 0.7)
                for side in (1, -1)
                if Label(left, text).width < 2 * min(share, 1 - share) * length
            )
            if canvas.fit(places, over_lines=len(ranks) <= 12):
                break


def draw_axial_key(canvas: Canvas, pose: Pose, values: Floats) -> None:
    """Below all that the canvas holds."""
    low, high = canvas.bounds()
    centre = np.array([(low[0] + high[0]) / 2, low[1] - 12])
    for place, shade in enumerate(SHADES):
        canvas.draw(centre + _SWATCH + [18 * (place - _MIDDLE), 0], shade, 0.3, fill=shade)
    limit = pose.measures.text(np.abs(values).max(), pose.axial_measure)
    side = np.array([9 * len(SHADES) + 8, 0])
    canvas.write(centre - side, f"{limit} compression", "end")
    canvas.write(centre + side, f"{limit} tension", "start")


def draw_utilisation_key(canvas: Canvas, pose: Pose) -> None:
    bands = set(_bands(pose).tolist())
    if bands == {0}:
        return
    shown = [
        each for band, each in enumerate(UTILISATIONS.items()) if band in bands or 0 < band < 6
    ]
    low, high = canvas.bounds()
    widths = [38 + Label(low, words).width for words, _ in shown]
    at = np.array([(low[0] + high[0] - sum(widths)) / 2 + 50, low[1] - 14])
    canvas.write(at - [18, 0], "Utilisation", "end", INK)
    for (words, colour), width in zip(shown, widths, strict=True):
        canvas.draw(at + _SWATCH, colour, 0.3, fill=colour)
        canvas.write(np.add(at, [13, 0]), words, "start", MUTED)
        at = np.add(at, [width, 0])


def _draw(
    canvas: Canvas,
    pose: Pose,
    view: View,
    order: Ints,
    colours: np.ndarray,
    tooltip: Callable[[int], str],
) -> None:
    """The last lie on top. Many members share paths; few have a tooltip each."""
    widths = _widths(pose, view)
    vanishes = pose.areas < _VANISHING * np.nan_to_num(pose.areas).max()
    vanishes &= ~pose.structure.is_beam & (_bands(pose) < _MUCH_USED)
    groups: dict[tuple, list[int]] = {}
    for member in order.tolist():
        own = tooltip(member) if len(widths) <= _MOST_TOOLTIPS else None
        style = str(colours[member]), widths[member], None, own, FADED if vanishes[member] else 1.0
        groups.setdefault(style, []).append(member)
    for style, alike in groups.items():
        canvas.draw(view.members[alike], *style)


def _bands(pose: Pose) -> Ints:
    ratios = pose.utilisations
    bands = np.where(np.isnan(ratios), 0, 1 + np.digitize(ratios, _BANDS, right=True))
    return np.where(pose.fails, len(UTILISATIONS) - 1, bands)


def _percent(pose: Pose, member: int) -> str:
    ratio = pose.utilisations[member]
    return f"{ratio:.0%}" if ratio < 1e3 else "violated" * pose.fails[member]


def _facts(pose: Pose, member: int) -> str:
    size = pose.sections[member] or f"area {pose.measures.text(pose.areas[member], 'area')}"
    return f"member {pose.member_name(member)}: {size}"


def _widths(pose: Pose, view: View) -> Floats:
    """In proportion to the root of the area, as a diameter is, and in 16 steps."""
    roots = np.sqrt(np.nan_to_num(pose.areas, posinf=0.0).clip(0))
    steps = np.ceil(16 * roots / (roots.max() or 1.0)).clip(1) / 16
    boldest = np.clip(view.member_length / 7, 1.6, 8 if len(roots) < 200 else 3.5)
    return np.maximum(0.35 if len(roots) > 200 else 0.9, steps * boldest).round(2)
