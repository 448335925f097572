"""Loads as arrows, with their sizes."""

import numpy as np

from mdco.arrays import Floats
from mdco.report.drawing.canvas import Canvas, arc, around, turned, unit
from mdco.report.drawing.pose import Pose
from mdco.report.drawing.view import View

LOAD = "#0b7a4b"

_FEW = 6  # loads, each of which is labelled; of more, each of this many sizes is
_MOST_CROWDED_ARROWS = 60

# A size, a place, the direction to write in from it, and the text.
Note = tuple[float, Floats, Floats, str]


def draw_loads(canvas: Canvas, pose: Pose, view: View, case: int) -> None:
    forces, moments = np.split(pose.node_loads[case], [pose.structure.dimension], axis=1)
    points = pose.structure.record.loads.points
    own = points.cases == case
    t, ends = points.fractions[own, None], view.members[points.members[own]]
    places = np.vstack([view.nodes, (1 - t) * ends[:, 0] + t * ends[:, 1]])
    kinds = [
        _draw_forces(canvas, pose, view, places, np.vstack([forces, pose.point_loads[own]])),
        _draw_moments(canvas, pose, view, moments),
        _draw_line_loads(canvas, pose, view, pose.line_loads[case]) if pose.has_beams else [],
    ]
    for notes in kinds:
        written: list[float] = []
        for size, place, direction, text in notes[:200]:
            is_new = not written or size < 0.95 * written[-1]
            is_wanted = len(notes) <= _FEW or (is_new and len(written) < _FEW)
            if is_wanted and canvas.fit(around(place, direction, text, LOAD)):
                written.append(size)


def _draw_forces(
    canvas: Canvas, pose: Pose, view: View, places: Floats, forces: Floats
) -> list[Note]:
    sizes = np.linalg.norm(forces, axis=1)
    loaded = _largest_first(sizes, places)
    if not len(loaded):
        return []
    crowded = len(loaded) > _MOST_CROWDED_ARROWS
    loaded = _thinned(loaded, places) if crowded else loaded
    directions = unit(forces[loaded] @ view.basis)
    longest = 42 if len(loaded) <= _FEW else np.clip(0.45 * view.member_length, 22, 42)
    lengths = longest * (0.45 + 0.55 * sizes[loaded] / sizes.max())
    # An arrow pulls if pushing would lay it across the structure.
    outward = unit(places[loaded] - view.size / 2)
    pulls = ((directions * outward).sum(axis=1) > 0.05) & (len(loaded) <= _FEW * 2)
    away = np.where(pulls[:, None], directions, -directions)
    near, far = places[loaded] + 3 * away, places[loaded] + lengths[:, None] * away
    tails, tips = np.where(pulls[:, None], [near, far], [far, near])
    _draw_arrows(canvas, tails, tips, 0.9 if crowded else 1.5)
    texts = [pose.measures.text(size, "force") for size in sizes[loaded]]
    return list(zip(sizes[loaded], far, away, texts, strict=True))


def _draw_moments(canvas: Canvas, pose: Pose, view: View, moments: Floats) -> list[Note]:
    """In a plane as a curved arrow, and in space as a vector with two heads."""
    sizes = np.linalg.norm(moments, axis=1)
    notes: list[Note] = []
    for node in _thinned(_largest_first(sizes, view.nodes), view.nodes):
        place, text = view.nodes[node], pose.measures.text(sizes[node], "moment")
        if moments.shape[1] == 1:
            curve = place + 15 * arc(-60, 170)[:: int(np.sign(moments[node, 0]))]
            canvas.draw(curve, LOAD, 1.4)
            _draw_arrows(canvas, curve[-3:-2], curve[-1:], 1.4)
            notes.append((sizes[node], np.add(place, 11), np.ones(2), text))
        else:
            way = unit(moments[node] @ view.basis)
            _draw_arrows(canvas, np.tile(place, (2, 1)), place + np.outer([30, 36], way), 1.4)
            notes.append((sizes[node], place + 36 * way, way, text))
    return notes


def _draw_line_loads(canvas: Canvas, pose: Pose, view: View, loads: Floats) -> list[Note]:
    """`loads` are (members, start and end, axes)."""
    at_ends, middles = np.linalg.norm(loads, axis=2), view.members.mean(axis=1)
    sizes = at_ends.max(axis=1)
    loaded = _largest_first(sizes, middles)
    if len(loaded) > _MOST_CROWDED_ARROWS:
        loaded = loaded[sizes[loaded] > 0.1 * sizes.max()]
    if len(loaded) > _MOST_CROWDED_ARROWS:
        loaded = _thinned(loaded, middles)
    tallest, notes, arrows, caps = np.clip(view.member_length / 4, 9, 24), [], [], []
    for member in loaded:
        start, end = view.members[member]
        count = int(np.clip(np.linalg.norm(end - start) / 14, 3, 16))
        t = np.linspace(0, 1, count + 2)[1:-1, None]
        flat = (loads[member, 0] * (1 - t) + loads[member, 1] * t) / sizes[member] @ view.basis
        direction = unit(flat[np.linalg.norm(flat, axis=1).argmax()])
        across = turned(unit(end - start))
        tips = start + t * (end - start) - 3 * direction
        outward = across if direction @ across <= 0 else -across
        height = tallest * (0.3 + 0.7 * sizes[member] / sizes.max())
        if abs(direction @ across) < 0.2:  # along the member, so drawn beside it
            outward = across if across @ (middles[member] - view.size / 2) >= 0 else -across
            tips, height = tips + 9 * outward, min(height, 10)
        tails = tips - height * flat
        arrows.append([tails, tips])
        caps.append(tails[[0, -1]])
        texts = dict.fromkeys(pose.measures.text(size, "line load") for size in at_ends[member])
        text = " to ".join(texts) + " per length" * (not pose.measures.has_units)
        notes.append((sizes[member], tails.mean(axis=0), outward, text))
    if arrows:
        tails, tips = np.concatenate(arrows, axis=1)
        _draw_arrows(canvas, tails, tips, 0.6)
        canvas.draw(np.array(caps), LOAD, 0.6)
    return notes


def _largest_first(sizes: Floats, places: Floats) -> np.ndarray:
    """Of equal ones, the highest, where a label is most likely to be clear."""
    loaded = np.flatnonzero(sizes > 1e-9 * sizes.max(initial=0))
    shares = (sizes[loaded] / sizes.max(initial=0)).round(6)
    return loaded[np.lexsort([places[loaded, 0], -places[loaded, 1].round(), -shares])]


def _thinned(items: np.ndarray, places: Floats) -> np.ndarray:
    """The first in each cell of a grid, so that the arrows do not hide the members."""
    cells = (places[items] // 30).astype(int)
    return items[np.sort(np.unique(cells, axis=0, return_index=True)[1])]


def _draw_arrows(canvas: Canvas, tails: Floats, tips: Floats, width: float) -> None:
    back = unit(tails - tips) * (1 + 4 * width)
    side = 0.38 * turned(back)
    canvas.draw(np.stack([tails, tips + back], axis=1), LOAD, width)
    heads = np.stack([tips, tips + back + side, tips + back - side, tips], axis=1)
    canvas.draw(heads, LOAD, 0.4, fill=LOAD)
