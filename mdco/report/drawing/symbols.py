"""Supports, hinges, loads and axes."""

import numpy as np

from mdco.arrays import Floats
from mdco.report.drawing.canvas import INK, MUTED, Anchor, Canvas, rounded
from mdco.report.drawing.pose import Pose
from mdco.report.drawing.view import View

LOAD = "#0b7a4b"

_DOWN, _LEFT, _RIGHT, _UP = np.array([[0.0, -1.0], [-1.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
# Outlines as (across, away from the node).
_TRIANGLE = np.array([[0, 0], [-0.6, 1], [0.6, 1], [0, 0]])
_BLOCK = np.array([[-0.9, 0], [0.9, 0], [0.9, 0.55], [-0.9, 0.55], [-0.9, 0]])
_TRACK = np.array([[-0.9, 1.35], [0.9, 1.35]])
_MOST_LABELS = 6
_MOST_CROWDED_ARROWS = 60


def draw_supports(canvas: Canvas, pose: Pose, view: View) -> None:
    """A triangle for a pin and a block for a clamp; hollow and on a track if it can slide."""
    structure = pose.structure
    size = np.clip(view.member_length / 4, 5, 12)
    for node in np.flatnonzero(structure.fixed.any(axis=0)).tolist():
        held, clamped = np.split(structure.fixed[:, node], [structure.dimension])
        away = _free_side(pose, view, node) if structure.dimension == 2 else _DOWN
        frame = size * np.array([_turned(away), away])
        outline = _BLOCK if clamped.any() else _TRIANGLE
        canvas.draw(view.nodes[node] + outline @ frame, fill=MUTED if held.all() else "#ffffff")
        if not held.all():
            canvas.draw(view.nodes[node] + _TRACK @ frame, width=1.5)


def draw_hinges(canvas: Canvas, pose: Pose, view: View) -> None:
    inward = _unit(view.members[:, ::-1] - view.members)
    centres = (view.members + 6 * inward)[pose.structure.hinges & pose.structure.is_beam[:, None]]
    canvas.draw(centres[:, None] + 3 * _arc(0, 360), fill="#ffffff")


def name_members(canvas: Canvas, pose: Pose, view: View) -> None:
    """Below or to the right of each, and off the middle, where diagonals cross."""
    for member, ends in enumerate(view.members):
        left, right = sorted(ends, key=lambda end: end.round().tolist())
        below = -_turned(_unit(right - left))
        write_beyond(
            canvas, 0.68 * left + 0.32 * right + 2 * below, below, pose.member_name(member), INK
        )


def draw_loads(canvas: Canvas, pose: Pose, view: View, case: int) -> None:
    forces, moments = np.split(pose.node_loads[case], [pose.structure.dimension], axis=1)
    _draw_spread_loads(canvas, pose.member_loads[case], view)
    _draw_forces(canvas, forces, view)
    loaded = np.flatnonzero(moments)
    for node in loaded:
        arc = view.nodes[node] + 15 * _arc(-60, 170)[:: int(np.sign(moments[node, 0]))]
        canvas.draw(arc, LOAD, 1.4)
        _draw_arrows(canvas, arc[-3:-2], arc[-1:], 1.4)
        if len(loaded) <= _MOST_LABELS:
            at = view.nodes[node] + [14, 20]
            canvas.write(at, rounded(abs(moments[node, 0])), "start", LOAD)


def draw_axes(canvas: Canvas, view: View) -> None:
    """Only in 3D, at the lower left of all that the canvas holds."""
    if len(view.basis) == 2:
        return
    origin = canvas.bounds()[0] + [-24, 20]
    for name, direction in zip("xyz", view.basis, strict=True):
        canvas.draw(origin + np.outer([0, 22], direction), MUTED)
        canvas.write(origin + 22 * direction + 7 * _unit(direction), name)


def _draw_forces(canvas: Canvas, forces: Floats, view: View) -> None:
    sizes = np.linalg.norm(forces, axis=1)
    loaded = np.flatnonzero(sizes)
    if not len(loaded):
        return
    crowded = len(loaded) > _MOST_CROWDED_ARROWS
    if crowded:
        loaded = _thinned(loaded[np.argsort(-sizes[loaded], kind="stable")], view)
    directions = _unit(forces[loaded] @ view.basis)
    few = len(loaded) <= _MOST_LABELS
    longest = 42 if few else np.clip(0.45 * view.member_length, 18, 42)
    lengths = longest * (0.45 + 0.55 * sizes[loaded] / sizes.max())
    # An arrow pulls if pushing would lay it across the structure.
    outward = _unit(view.nodes[loaded] - view.size / 2)
    pulls = ((directions * outward).sum(axis=1) > 0.05) & (len(loaded) <= _MOST_LABELS * 2)
    away = np.where(pulls[:, None], directions, -directions)
    near, far = view.nodes[loaded] + 3 * away, view.nodes[loaded] + lengths[:, None] * away
    tails, tips = np.where(pulls[:, None], [near, far], [far, near])
    _draw_arrows(canvas, tails, tips, 0.9 if crowded else 1.5)
    if few:
        for end, direction, size in zip(far, away, sizes[loaded], strict=True):
            write_beyond(canvas, end, direction, rounded(size))
    else:
        label = np.lexsort((-far[:, 0], far[:, 1], lengths.round(6)))[-1]  # largest, then highest
        varied = np.ptp(sizes[sizes > 0]) > 1e-4 * sizes.max()
        write_beyond(
            canvas, far[label], away[label], "up to " * bool(varied) + rounded(sizes.max())
        )


def _thinned(nodes: np.ndarray, view: View) -> np.ndarray:
    """The first node in each cell of a grid, so that the arrows do not hide the members."""
    cells = (view.nodes[nodes] // 30).astype(int)
    return nodes[np.unique(cells, axis=0, return_index=True)[1]]


def _draw_spread_loads(canvas: Canvas, loads: Floats, view: View) -> None:
    sizes = np.linalg.norm(loads, axis=1)
    loaded = np.flatnonzero(sizes)
    tallest = np.clip(view.member_length / 4, 7, 24)
    for member in loaded:
        start, end = view.members[member]
        count = int(np.clip(np.linalg.norm(end - start) / 14, 3, 16))
        direction, across = _unit(loads[member]), _turned(_unit(end - start))
        tips = np.linspace(start, end, count + 2)[1:-1] - 3 * direction
        outward = across if direction @ across <= 0 else -across
        if abs(direction @ across) < 0.2:  # along the member, so drawn beside it
            outward = across if across[0] < 0 or across[1] > 0.9 else -across
            tips += 9 * outward
        tails = tips - tallest * (0.5 + 0.5 * sizes[member] / sizes.max()) * direction
        _draw_arrows(canvas, tails, tips, 0.6)
        canvas.draw(tails[[0, -1]], LOAD, 0.6)
        if len(loaded) <= _MOST_LABELS:
            text = f"{rounded(sizes[member])} per length"
            write_beyond(canvas, tails.mean(axis=0), outward, text)


def _draw_arrows(canvas: Canvas, tails: Floats, tips: Floats, width: float) -> None:
    back = _unit(tails - tips) * (1 + 4 * width)
    side = 0.38 * _turned(back)
    canvas.draw(np.stack([tails, tips + back], axis=1), LOAD, width)
    heads = np.stack([tips, tips + back + side, tips + back - side, tips], axis=1)
    canvas.draw(heads, LOAD, 0.4, fill=LOAD)


def write_beyond(
    canvas: Canvas, point: Floats, direction: Floats, text: str, colour: str = LOAD
) -> None:
    direction = _unit(direction)
    anchor: Anchor = "start" if direction[0] > 0.2 else "end" if direction[0] < -0.2 else "middle"
    canvas.write(point + direction * [4, 9], text, anchor, colour)


def _free_side(pose: Pose, view: View, node: int) -> Floats:
    """Along a direction that the support holds, and away from the members; below if it can be."""
    holds_x, holds_y = pose.structure.fixed[:2, node]
    held = view.nodes[pose.structure.fixed.any(axis=0)]
    on_a_wall = len(held) > 1 and np.ptp(held[:, 0]) < 1 < np.ptp(held[:, 1])
    cantilever = len(held) == 1
    sides = [_DOWN, _UP] * bool(holds_y or not holds_x) + [_LEFT, _RIGHT] * bool(holds_x)
    ends = pose.structure.ends
    others = ends[:, ::-1][ends == node]
    spokes = _unit(view.nodes[others] - view.nodes[node])

    def crowding(side: Floats) -> float:
        preferred = side[1] == 0 if on_a_wall else side[1] < 0 and not cantilever
        return float((spokes @ side).max()) - (1.2 if preferred else 0)

    return min(sides, key=crowding)


def _arc(first: float, last: float) -> Floats:
    angles = np.radians(np.linspace(first, last, 17))
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _turned(vectors: Floats) -> Floats:
    return vectors[..., ::-1] * [-1, 1]


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
