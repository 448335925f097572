"""From a structure's coordinates to the pixels of one panel."""

from copy import copy

import numpy as np

from mdco.arrays import Floats
from mdco.report.drawing.pose import Pose

# Off the planes of symmetry, so that members seldom hide each other.
_AZIMUTH, _ELEVATION = np.radians([-28.0, 17.0])
_PAGE_WIDTH = 860
_ROOM_FOR_SYMBOLS = 90
_TALLEST = 740
_TALLEST_IN_A_COLUMN = 210
_WORTH = {1: 1.0, 2: 2.1, 3: 2.7}


class View:
    """A parallel projection, scaled so that the panels fit the page, in `columns`."""

    def __init__(self, pose: Pose, panels: int, zoom: int = 1):
        self._pose = pose
        basis = np.eye(2) if pose.structure.dimension == 2 else _oblique(_upward_axis(pose))
        size = self._extent(basis)
        tallest = _TALLEST * (1.0 if len(pose.areas) > 40 else 0.4 if panels > 1 else 0.5)

        def scale(columns: int) -> float:
            in_grid = 0.65 * tallest if columns > 1 else _TALLEST_IN_A_COLUMN
            width = _PAGE_WIDTH / columns - _ROOM_FOR_SYMBOLS * (1 if columns > 1 else 1.5)
            return float(([width, tallest if columns == panels else in_grid] / size).min())

        # Fewer columns take more of the page, so they must draw it much larger.
        choices = [panels, 2 if panels == 4 else 1, 1]
        self.columns = max(choices, key=lambda each: scale(each) * _WORTH[min(each, 3)])
        self.is_row = self.columns == panels
        self._project(basis, zoom * scale(self.columns))

    def elevations(self, room: tuple[float, float] | None = None) -> list["View"]:
        """A space structure from two sides, at one scale that fits the room, or this view's."""
        up = _upward_axis(self._pose)
        bases = [np.eye(3)[:, [across, up]] for across in (0, 3 - up)]
        scale = min(float(((room or self.size) / self._extent(each)).min()) for each in bases)
        views = [copy(self), copy(self)]
        for view, basis in zip(views, bases, strict=True):
            view._project(basis, scale)
        return views

    def place(self, points: Floats) -> Floats:
        return (points @ self.basis - self._corner) * self.scale

    def _extent(self, basis: Floats) -> Floats:
        points = self._pose.coordinates
        return np.maximum(np.ptp(points @ basis, axis=0), 1e-6 * np.ptp(points, axis=0).max())

    def _project(self, basis: Floats, scale: float) -> None:
        pose = self._pose
        self.basis, self.scale, self.size = basis, scale, self._extent(basis) * scale
        self._corner = (pose.coordinates @ basis).min(axis=0)
        self.nodes = self.place(pose.coordinates)
        self.members = self.nodes[pose.structure.ends]
        lengths = np.linalg.norm(self.members[:, 1] - self.members[:, 0], axis=1)
        lengths = lengths[lengths >= 1e-3 * lengths.max()]  # not those that are seen end on
        self.member_length = float(np.median(lengths))  # what symbols are sized by


def _upward_axis(pose: Pose) -> int:
    """z, unless the supports all lie at the least y and not at the least z."""
    held = pose.structure.fixed.all(axis=0)
    heights = pose.coordinates - pose.coordinates.min(axis=0)
    grounded = heights[held].max(axis=0, initial=0.0) < 1e-9 * np.ptp(heights, axis=0)
    return 1 if grounded[1] and not grounded[2] else 2


def _oblique(up: int) -> Floats:
    sin, cos = np.sin(_AZIMUTH), np.cos(_AZIMUTH)
    rise = np.sin(_ELEVATION)
    z_up = np.array([[cos, sin * rise], [-sin, cos * rise], [0.0, np.cos(_ELEVATION)]])
    return z_up if up == 2 else z_up[[0, 2, 1]] * [[1], [1], [-1]]
