"""Distances between many points, shapes and straight moves at once."""

from __future__ import annotations

import numpy as np
import shapely

from tlrrt_ros.world.shapes import Area, Ball, Box, Padded


def depth(shape: Area, points: np.ndarray) -> np.ndarray:
    """How far inside the shape each point lies. It is negative outside.

    For a padded shape, the outline may be further away than this says.
    """
    if isinstance(shape, Padded):
        return depth(shape.shape, points) + shape.by
    if isinstance(shape, Ball):
        return shape.radius - np.linalg.norm(points - shape.center, axis=-1)
    if isinstance(shape, Box):
        outside = np.maximum(shape.low - points, points - shape.high)
        return -np.linalg.norm(outside.clip(0), axis=-1) - outside.max(axis=-1).clip(max=0)
    gaps = shapely.distance(shape.area.boundary, shapely.points(points))
    return np.where(shapely.contains_xy(shape.area, points[..., 0], points[..., 1]), gaps, -gaps)


def normal(shape: Area, point: np.ndarray) -> np.ndarray:
    """The unit vector along which the depth grows fastest at a point near the outline."""
    nudges = 1e-5 * np.eye(len(point))
    slope = depth(shape, point + nudges) - depth(shape, point - nudges)
    return slope / max(float(np.linalg.norm(slope)), 1e-300)


def between_moves(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> np.ndarray:
    """The least distance between the segments from `a` to `b` and from `c` to `d`, row by row."""
    u, v, w = b - a, d - c, a - c
    uu, uv, vv, uw, vw = ((x * y).sum(axis=-1) for x, y in ((u, u), (u, v), (v, v), (u, w), (v, w)))
    tiny = 1e-30  # for parallel segments and for points, where any share will do
    s = ((uv * vw - vv * uw) / np.maximum(uu * vv - uv * uv, tiny)).clip(0, 1)
    t = ((uv * s + vw) / np.maximum(vv, tiny)).clip(0, 1)
    s = ((uv * t - uw) / np.maximum(uu, tiny)).clip(0, 1)
    return np.linalg.norm(w + s[..., None] * u - t[..., None] * v, axis=-1)


class Moves:
    """Short straight moves from `start` to `end`, a row each, indexed by their middles."""

    def __init__(self, start: np.ndarray, end: np.ndarray) -> None:
        from scipy.spatial import KDTree  # slow to import, and most checks do without

        self.start, self.end = start, end
        self.halves, self.tree = np.linalg.norm(end - start, axis=1) / 2, KDTree((start + end) / 2)

    def pairs_within(
        self, other: Moves, needed: np.ndarray | float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rows of these and of the `other` moves that come nearer than what the latter need."""
        needed = np.broadcast_to(needed, len(other.halves))
        reach = self.halves.max(initial=0) + (needed + other.halves).max(initial=0)
        near = self.tree.sparse_distance_matrix(other.tree, reach + 1e-9, output_type="ndarray")
        i, j = near["i"], near["j"]
        spare = near["v"] - needed[j]
        meet, k = (
            spare < 0,
            np.flatnonzero((spare >= 0) & (spare < self.halves[i] + other.halves[j])),
        )
        gaps = between_moves(self.start[i[k]], self.end[i[k]], other.start[j[k]], other.end[j[k]])
        meet[k] = gaps < needed[j[k]]
        return i[meet], j[meet]


def lengths_along(path: np.ndarray) -> np.ndarray:
    """The way to each point of `path`, whose first axis is their order and whose last is x, y."""
    moves = np.linalg.norm(np.diff(path, axis=0), axis=-1)
    return np.concatenate([np.zeros((1, *moves.shape[1:])), moves.cumsum(axis=0)])


def divided(path: np.ndarray, longest: float) -> np.ndarray:
    """A joint path (waypoints, robots, dimension) cut into equal moves of at most `longest`.

    Moves in which nobody moves are left out.
    """
    moves = np.diff(path, axis=0)
    counts = np.ceil(np.linalg.norm(moves, axis=2).max(axis=1) / longest - 1e-9).astype(int)
    move = np.repeat(np.arange(len(moves)), counts)
    shares = (np.arange(len(move)) - np.repeat(counts.cumsum() - counts, counts)) / counts[move]
    return np.concatenate([path[move] + shares[:, None, None] * moves[move], path[-1:]])
