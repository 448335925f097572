"""From a structure's coordinates to the pixels of one panel."""

import numpy as np

from mdco.arrays import Floats
from mdco.report.drawing.pose import Pose

# Off the planes of symmetry, so that members seldom hide each other.
_AZIMUTH, _ELEVATION = np.radians([-28.0, 17.0])
_PAGE_WIDTH = 860
_ROOM_FOR_SYMBOLS = 90
_TALLEST = 740
_TALLEST_IN_A_COLUMN = 210


class View:
    """A parallel projection, scaled so that the panels fit the page in a row or in a column."""

    def __init__(self, pose: Pose, panels: int, zoom: int = 1):
        self.basis = np.eye(2) if pose.structure.dimension == 2 else _oblique(_upward_axis(pose))
        flat = pose.coordinates @ self.basis
        size = np.ptp(flat, axis=0)
        size = np.maximum(size, 1e-6 * np.ptp(pose.coordinates, axis=0).max())
        tallest = _TALLEST if len(pose.areas) > 40 else 0.4 * _TALLEST
        in_row = ([_PAGE_WIDTH / panels - _ROOM_FOR_SYMBOLS, tallest] / size).min()
        in_column = ([_PAGE_WIDTH - 2 * _ROOM_FOR_SYMBOLS, _TALLEST_IN_A_COLUMN] / size).min()
        self.is_row = bool(in_row >= 0.55 * in_column)
        self.scale = zoom * float(in_row if self.is_row else in_column)
        self.size = size * self.scale
        self._corner = flat.min(axis=0)
        self.nodes = self.place(pose.coordinates)
        self.members = self.nodes[pose.structure.ends]
        lengths = np.linalg.norm(self.members[:, 1] - self.members[:, 0], axis=1)
        self.member_length = float(np.median(lengths))  # what symbols are sized by

    def place(self, points: Floats) -> Floats:
        return (points @ self.basis - self._corner) * self.scale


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
