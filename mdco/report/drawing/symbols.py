"""Supports, springs, rigid bodies, hinges, nodes' names and axes."""

import numpy as np

from mdco.arrays import Floats, Ints
from mdco.report.drawing.canvas import MUTED, Canvas, arc, around, turned, unit
from mdco.report.drawing.pose import Pose
from mdco.report.drawing.view import View

BODY, DIAPHRAGM, SPRING = "#8b939c", "#a9c4de", "#44505c"

_DOWN, _LEFT, _RIGHT, _UP = np.array([[0.0, -1.0], [-1.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
# Outlines as (across, away from the node).
_TRIANGLE = np.array([[0, 0], [-0.6, 1], [0.6, 1], [0, 0]])
_BLOCK = np.array([[-0.9, 0], [0.9, 0], [0.9, 0.55], [-0.9, 0.55], [-0.9, 0]])
_TRACK = np.array([[-0.9, 1.35], [0.9, 1.35]])
_COIL = np.column_stack(
    [[0, 0, 0.4, -0.4, 0.4, -0.4, 0, 0, -0.7, 0.7], [0, 0.6, 0.8, 1.2, 1.6, 2, 2.2, 2.6, 2.6, 2.6]]
)


def draw_supports(canvas: Canvas, pose: Pose, view: View) -> None:
    """A triangle for a pin and a block for a clamp; hollow and on a track if it can slide."""
    structure, supports = pose.structure, pose.structure.record.supports
    size = np.clip(view.member_length / 4, 5, 12)

    def placed(outline: Floats, node: int, away: Floats) -> Floats:
        return view.nodes[node] + outline @ (size * np.array([turned(away), away]))

    for node in np.flatnonzero(structure.fixed.any(axis=0)).tolist():
        held, clamped = np.split(structure.fixed[:, node], [structure.dimension])
        away = _free_side(pose, view, node) if structure.dimension == 2 else _DOWN
        outline = _BLOCK if clamped.any() else _TRIANGLE
        canvas.draw(placed(outline, node, away), fill=MUTED if held.all() else "#ffffff")
        if not held.all():
            canvas.draw(placed(_TRACK, node, away), width=1.5)
    for node, normal in zip(supports.rollers.tolist(), supports.normals, strict=True):
        away = _outward(view, node, normal @ view.basis)
        canvas.draw(placed(_TRIANGLE, node, away), fill="#ffffff")
        canvas.draw(placed(_TRACK, node, away), width=1.5)
    for direction, node in zip(*np.divmod(supports.sprung, len(view.nodes)), strict=True):
        if direction < structure.dimension:
            canvas.draw(placed(_COIL, node, _outward(view, node, view.basis[direction])), SPRING)
        else:
            turns = np.vstack([arc(0, 300), arc(300, 600)])
            canvas.draw(
                view.nodes[node] + size * np.linspace(0, 1.1, len(turns))[:, None] * turns, SPRING
            )


def draw_bodies(canvas: Canvas, pose: Pose, view: View, with_floors: bool = True) -> None:
    """Each as the shaded outline of its nodes, under the members."""
    record = pose.structure.record
    floors = [(record.diaphragms, DIAPHRAGM, 1, 0.22)] * with_floors
    for groups, colour, width, opacity in [*floors, (record.bodies, BODY, 9, 0.5)]:
        for group in np.unique(groups[groups >= 0]):
            outline = _outline(view.nodes[groups == group])
            canvas.draw(outline, colour, width, colour, opacity=opacity)


def draw_hinges(canvas: Canvas, pose: Pose, view: View) -> None:
    if view.member_length > 45:
        inward = unit(view.members[:, ::-1] - view.members)
        is_hinged = pose.structure.hinges & pose.structure.is_beam[:, None]
        radius = 3 if len(view.members) < 200 else 1.5
        centres = (view.members + 2.5 * radius * inward)[is_hinged]
        canvas.draw(centres[:, None] + radius * arc(0, 360)[::2], width=radius / 3, fill="#ffffff")


def name_nodes(canvas: Canvas, pose: Pose, view: View, nodes: Ints) -> None:
    for node in nodes:
        place = view.nodes[node]
        outward = unit(place - view.size / 2)
        canvas.fit(
            around(place + 5 * outward, outward, pose.node_name(node), MUTED), over_lines=False
        )


def draw_axes(canvas: Canvas, view: View) -> None:
    """Only in 3D, at the lower left of all that the canvas holds."""
    if len(view.basis) == 2:
        return
    origin = canvas.bounds()[0] + [-36, 20]
    for name, direction in zip("xyz", view.basis, strict=True):
        canvas.draw(origin + np.outer([0, 22], direction), MUTED)
        canvas.write(origin + 22 * direction + 7 * unit(direction), name)


def _outline(points: Floats) -> Floats:
    """The convex hull, near enough: the farthest point in each of many directions."""
    angles = np.linspace(0, 2 * np.pi, 361)
    corners = (points @ [np.cos(angles), np.sin(angles)]).argmax(axis=0)
    kept = corners[np.append(True, np.diff(corners) != 0)]
    return points[np.append(kept, kept[0])]


def _outward(view: View, node: int, line: Floats) -> Floats:
    """Along the line, and away from the structure; downwards if either will do."""
    way = unit(line) if line.any() else _DOWN
    return way if way @ (view.nodes[node] - view.size / 2 - [0.5, 1]) >= 0 else -way


def _free_side(pose: Pose, view: View, node: int) -> Floats:
    """Along a direction that the support holds, and away from the members; below if it can be."""
    holds_x, holds_y = pose.structure.fixed[:2, node]
    held = view.nodes[pose.structure.fixed.any(axis=0)]
    on_a_wall = len(held) > 1 and np.ptp(held[:, 0]) < 1 < np.ptp(held[:, 1])
    cantilever = len(held) == 1
    sides = [_DOWN, _UP] * bool(holds_y or not holds_x) + [_LEFT, _RIGHT] * bool(holds_x)
    ends = pose.structure.ends
    others = ends[:, ::-1][ends == node]
    spokes = unit(view.nodes[others] - view.nodes[node])

    def crowding(side: Floats) -> float:
        preferred = side[1] == 0 if on_a_wall else side[1] < 0 and not cantilever
        return float((spokes @ side).max(initial=-1)) - (1.2 if preferred else 0)

    return min(sides, key=crowding)
