"""Collects markers. Widths and heights are pixels of the first view, and places are metres."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker

from tlrrt_ros.nodes.rviz.framing import Framing, solid
from tlrrt_ros.nodes.rviz.lettering import SPACE
from tlrrt_ros.nodes.rviz.packing import Mark, packed
from tlrrt_ros.palette import rgb
from tlrrt_ros.world.shapes import Ball, Box

LIFETIME = 2  # seconds after which RViz drops a live marker that has not come again
LAYER_GAP = 0.015  # metres; the view from above cannot tell closer heights apart
DOT, MOST_DOTS = 3, 30  # pixels of each dot of a dotted line, and how many one may have


class Layer(IntEnum):
    """What lies over what, in 2-D."""

    FLOOR = 0
    AREA = 1
    OUTLINE = 2
    OBSTACLE = 3
    WALL = 4
    TREE = 5
    ROUTE = 6
    AHEAD = 7
    MARK = 8
    BODY = 9
    HEADING = 10
    TEXT = 11
    CARD = 12
    ON_CARD = 13


class Canvas:
    def __init__(self, framing: Framing, frame: str, *, live: bool = False) -> None:
        self.framing, self.flat, self.pixel = framing, framing.flat, 1 / framing.scale
        self._frame, self._lifetime = frame, LIFETIME if live else 0
        self.marks = [Mark(action=Marker.DELETEALL)]  # so that no marker goes stale

    def copy(self) -> Canvas:
        other = copy.copy(self)
        other.marks = list(self.marks)
        return other

    def packed(self) -> bytes:
        return packed(self.marks, self._frame, self._lifetime)

    def solid(
        self,
        group: str,
        shape: Ball | Box,
        colour: str,
        layer: Layer,
        alpha: float = 1.0,
        heading: float = 0.0,
    ) -> None:
        """In 2-D, a thin slab."""
        if isinstance(shape, Ball):
            kind = Marker.CYLINDER if self.flat else Marker.SPHERE
            centre, size = shape.center, [2 * shape.radius] * len(shape.center)
        else:
            kind, ends = Marker.CUBE, list(zip(shape.low, shape.high))
            centre, size = tuple((a + b) / 2 for a, b in ends), [b - a for a, b in ends]
        size = [*(max(side, self.pixel) for side in size), LAYER_GAP / 10]
        self._add(group, kind, colour, alpha, layer, size[:3], centre, heading=heading)

    def patch(
        self,
        group: str,
        corners: np.ndarray,
        colour: str | Sequence[str],
        layer: Layer,
        alpha: float = 1.0,
    ) -> None:
        """Triangles, of shape (triangles, 3, dimension), in one colour or each in its own."""
        if len(corners):
            colours = [colour] if isinstance(colour, str) else colour
            rows = np.broadcast_to([(*rgb(each), 1.0) for each in colours], (len(corners), 4))
            # With a colour for each triangle, RViz shows them unlit, as they are.
            shape = {"points": _points(corners), "colours": rows}
            self._add(group, Marker.TRIANGLE_LIST, colours[0], alpha, layer, (1, 1, 1), **shape)

    def lines(self, group: str, ends: np.ndarray, colour: str, layer: Layer, width: float) -> None:
        """Of shape (lines, 2, dimension). A LINE_STRIP would collapse where it turns back."""
        if len(ends):
            size = width * self.pixel, 0, 0
            self._add(group, Marker.LINE_LIST, colour, 1.0, layer, size, points=_points(ends))

    def dots(self, group: str, points: np.ndarray, colour: str, layer: Layer, size: float) -> None:
        if len(points):
            sizes = [size * self.pixel] * 3
            self._add(group, Marker.SPHERE_LIST, colour, 1.0, layer, sizes, points=_points(points))

    def ring(
        self, group: str, centre: np.ndarray, radius: float, colour: str, width: float
    ) -> None:
        turns = np.linspace(0, math.tau, 25)
        way = np.column_stack([np.cos(turns), np.sin(turns)]) @ self.framing.axes[:2]
        corners = solid(centre) + radius * self.framing.pixel(centre) * way
        self.lines(group, pieces(corners), colour, Layer.MARK, width)

    def darts(
        self, tips: np.ndarray, directions: np.ndarray, size: float | np.ndarray
    ) -> np.ndarray:
        """Arrowheads for `patch`, which face the camera. `directions` have a length of 1."""
        tips, along = solid(tips), solid(directions) * np.reshape(size, (-1, 1)) * self.pixel
        across = 0.36 * along @ self.framing.axes[:2].T @ (self.framing.axes[1::-1] * [[1], [-1]])
        return np.stack([tips, tips - along + across, tips - along - across], axis=1)

    def arrows(
        self, group: str, ends: np.ndarray, colour: str, width: float, dotted: bool = False
    ) -> None:
        """From the first of each pair of `ends` to the second."""
        ends, head = solid(ends), 4 + 3 * width
        steps = ends[:, 1] - ends[:, 0]
        lengths = np.linalg.norm(steps, axis=1, keepdims=True)
        directions = steps / np.maximum(lengths, 1e-9)
        necks = ends[:, 1] - directions * np.minimum(lengths, 0.8 * head * self.pixel)
        shafts = np.stack([ends[:, 0], necks], axis=1)
        if dotted:
            counts = (lengths[:, 0] / self.pixel / DOT / 2).astype(int).clip(1, MOST_DOTS)
            marks = [np.linspace(a, b, 2 * count) for (a, b), count in zip(shafts, counts)]
            shafts = np.concatenate(marks).reshape(-1, 2, 3)
        self.lines(group, shafts, colour, Layer.MARK, width)
        self.patch(group, self.darts(ends[:, 1], directions, head), colour, Layer.MARK)

    def text(
        self,
        group: str,
        words: str,
        place: np.ndarray,
        colour: str,
        height: float,
        layer: Layer = Layer.TEXT,
    ) -> None:
        """One line of `lettering.plain` words, centred on `place`."""
        tall = height * float(self.framing.pixel(place))
        size = 2 * SPACE * tall, 0, tall  # RViz takes half of x as the width of a space
        if words:
            kind = Marker.TEXT_VIEW_FACING
            self._add(group, kind, colour, 1.0, layer, size, place, text=words)

    def _add(
        self,
        group: str,
        kind: int,
        colour: str,
        alpha: float,
        layer: Layer,
        size: Sequence[float],
        place: Sequence[float] | np.ndarray = (0.0, 0.0, 0.0),
        **more: Any,
    ) -> None:
        x, y, z = (*place[:2], layer * LAYER_GAP) if self.flat else place
        if layer is Layer.AHEAD and not self.flat:  # or it would flicker with the pale route
            x, y, z = self.framing.axes[2] * self.pixel
        self.marks.append(Mark(group, kind, (x, y, z), size, (*rgb(colour), alpha), **more))


def pieces(corners: np.ndarray) -> np.ndarray:
    """The lines between successive corners, for `Canvas.lines`."""
    return np.stack([corners[:-1], corners[1:]], axis=1)


def _points(points: np.ndarray) -> np.ndarray:
    return solid(points).reshape(-1, 3)
