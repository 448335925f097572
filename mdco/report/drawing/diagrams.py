"""Diagrams of moment and shear, between the least and the greatest over some cases."""

import numpy as np

from mdco.arrays import Bools, Floats, Ints
from mdco.report.drawing import symbols
from mdco.report.drawing.canvas import INK, Canvas, around
from mdco.report.drawing.pose import Pose
from mdco.report.drawing.view import View

# The outline and the filling in the strong plane, and in the weak one.
COLOURS = {
    "moment": (("#7446a8", "#e6dcf3"), ("#b5508c", "#f6e0ed")),
    "shear": (("#0f7f8c", "#d5eef1"), ("#8a6a1c", "#f3ead2")),
}
_MOST_PEAKS = 6


def draw_diagram(pose: Pose, view: View, cases: Ints, kind: str) -> tuple[str, Canvas]:
    """With its title. Of a large space frame it shows the plane frame that has the largest."""
    values = (-pose.moments if kind == "moment" else pose.shears)[:, cases]
    names = [f"{kind}_max", f"{kind}_weak_max"][: len(values)]
    peaks = np.array([pose.forces[name][cases].max(axis=0) for name in names])
    view, is_shown, where = _frame_of_the_peak(pose, view, peaks)
    canvas, axes, notes = Canvas(), view.place(pose.axes), []
    if not where:
        symbols.draw_bodies(canvas, pose, view, with_floors=False)
    reach = np.clip(0.3 * view.member_length, 8, 40) / (peaks.max() or 1.0)
    for plane in reversed(range(len(values))):
        colour, fill = COLOURS[kind][plane]
        normals = pose.normals[plane] @ view.basis
        beams = np.flatnonzero(is_shown & (reach * peaks[plane] * np.hypot(*normals.T) > 0.3))
        low, high = values[plane].min(axis=0).clip(max=0), values[plane].max(axis=0).clip(min=0)
        curves = [axes + reach * side[..., None] * normals[:, None] for side in (low, high)]
        outlines = np.concatenate([curves[0], curves[1][:, ::-1], curves[0][:, :1]], axis=1)
        canvas.draw(outlines[beams], colour, 0.7, fill, opacity=0.85)
        for beam in beams[np.argsort(-peaks[plane, beams], kind="stable")[: _MOST_PEAKS * 4]]:
            # Its exact peak, and the largest of the other sign among the points that are drawn.
            sizes = np.array([-low[beam], high[beam]])
            for side, point in enumerate(sizes.argmax(axis=1)):
                is_peak = sizes[side, point] >= sizes.max() * (1 - 1e-9)
                size = peaks[plane, beam] if is_peak else sizes[side, point]
                text = pose.measures.text(size, "moment" if kind == "moment" else "force")
                tip, text = curves[side][beam, point], text if is_peak else f"≈{text}"
                notes.append((size, around(tip, tip - axes[beam, point], text, colour)))
    canvas.draw(view.members[is_shown], INK, float(np.clip(view.member_length / 70, 0.3, 0.9)))
    symbols.draw_supports(canvas, pose, view)
    written: list[float] = []
    for size, places in sorted(notes, key=lambda note: -note[0]):
        is_new = not written or 0.05 * written[0] < size < 0.93 * written[-1]
        if is_new and len(written) < _MOST_PEAKS and canvas.fit(places, over_lines=not written):
            written.append(size)
    usual = "Moment, on the tension side" if kind == "moment" else "Shear"
    return f"{kind.capitalize()}, in the frame at {where}" if where else usual, canvas


def _frame_of_the_peak(pose: Pose, view: View, peaks: Floats) -> tuple[View, Bools, str]:
    """A view, the members in it, and where they stand."""
    plane, member = np.unravel_index(peaks.argmax(), peaks.shape)
    for flat in view.elevations() if pose.is_crowded and peaks.any() else ():
        depth = int(np.abs(flat.basis).sum(axis=1).argmin())
        depths = pose.coordinates[pose.structure.ends, depth]
        is_in = (np.abs(depths - depths[member, 0]) < 1e-6 * pose.lengths.max()).all(axis=1)
        if is_in[member] and abs(pose.normals[plane, member, depth]) < 0.5:
            where = f"{'xyz'[depth]} = {pose.measures.text(depths[member, 0], 'length')}"
            return flat, is_in, where
    return view, np.ones(len(pose.areas), dtype=bool), ""
