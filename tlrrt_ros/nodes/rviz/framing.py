"""RViz's first view of a mission. The config sets it, and markers are sized in its pixels.

Screen coordinates are pixels from the middle of the view, to the right and up.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.overview import extent_of

WINDOW = 1400, 900  # pixels
VIEW = 920, 800  # what RViz's bars and its Displays panel leave of that
CAPTION_ROWS, ROW = 5, 18  # kept free above the floor, and the pixels of each
BORDER = 26  # pixels around the floor, for the names of what lies at its edge
YAW, PITCH = math.radians(-68), math.radians(30)  # of the camera in 3-D
FIELD = math.radians(45)  # from the bottom of the view to its top, as Ogre has it
UNCHARTED = 10.0  # metres that are shown around the robots of a mission that waits for its map


class Framing:
    """From above in 2-D, and at a slant in 3-D, with the whole floor below the caption.

    `scale` is in pixels per metre at the `focus`, which is `distance` metres from a 3-D camera.
    The rows of `axes` point to the right, up, and towards the camera. The caption begins at the
    `ceiling` of the screen.
    """

    def __init__(self, mission: Mission) -> None:
        self.flat, extent = mission.dimension == 2, extent_of(mission)
        low, high = solid(np.array([extent.low, extent.high]))
        if not mission.workspace.known:
            more = np.maximum(UNCHARTED - (high - low), (high - low) / 5) * (1, 1, not self.flat)
            low, high = low - more / 2, high + more / 2
        self.focus = (low + high) / 2
        self.axes = np.eye(3) if self.flat else _camera_axes()
        corners = (np.array(list(itertools.product(*zip(low, high)))) - self.focus) @ self.axes.T
        room = np.array(VIEW) / 2 - BORDER
        if self.flat:
            room[1] -= CAPTION_ROWS * ROW / 2
            self.distance = math.inf
            self.scale = float((room / np.maximum(corners[-1, :2], 1e-6)).min())
            self.focus[1] += CAPTION_ROWS * ROW / 2 / self.scale
        else:
            focal = VIEW[1] / 2 / math.tan(FIELD / 2)
            rooms = room - np.outer(corners[:, 1] > 0, (0, CAPTION_ROWS * ROW))
            needed = (abs(corners[:, :2]) * focal / rooms).max(axis=1) + corners[:, 2]
            self.distance = max(float(needed.max()), 1e-3)
            self.scale = focal / self.distance
        shown = corners @ self.axes + (low + high) / 2
        if (grid := mission.workspace.grid) is not None:  # with its unknown cells, if there is room
            ends = itertools.product(*((0, size) for size in grid.values.shape[::-1]))
            shown = solid(grid.to_world(np.array(list(ends))))
        highest = VIEW[1] / 2 - CAPTION_ROWS * ROW
        self.ceiling = min(float(self.on_screen(shown)[:, 1].max()) + BORDER, highest)

    def pixel(self, points: np.ndarray) -> np.ndarray:
        """The metres that one pixel covers at each of these points."""
        nearer = (solid(points) - self.focus) @ self.axes[2] / self.distance
        return np.maximum(1 - nearer, 0.1) / self.scale

    def on_screen(self, points: np.ndarray) -> np.ndarray:
        return (solid(points) - self.focus) @ self.axes[:2].T / self.pixel(points)[..., None]

    def beside(self, point: np.ndarray, spot: np.ndarray) -> np.ndarray:
        """What is seen at `spot` on the screen, and is as far from the camera as `point`."""
        return solid(point) + (spot - self.on_screen(point)) * self.pixel(point) @ self.axes[:2]


def solid(points: np.ndarray) -> np.ndarray:
    """With three coordinates each. The floor of a 2-D mission is at z = 0."""
    points = np.asarray(points, float)
    if points.shape[-1] == 3:
        return points
    return np.concatenate([points, np.zeros((*points.shape[:-1], 1))], axis=-1)


def _camera_axes() -> np.ndarray:
    back = np.array([math.cos(YAW), math.sin(YAW), math.tan(PITCH)]) * math.cos(PITCH)
    right = np.array([-math.sin(YAW), math.cos(YAW), 0.0])
    return np.array([right, np.cross(back, right), back])
