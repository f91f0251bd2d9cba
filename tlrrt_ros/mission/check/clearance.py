"""Exact clearance of straight moves, many at a time.

`a` and `b` are the moves' ends, of shape (moves, dimension), and `radius` has shape (moves,).
Touching is allowed, and so is an overlap of `TOLERANCE`, which rounding may cause.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import shapely

from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.shapes import Ball, Box, Polygon, Shape
from tlrrt_ros.world.workspace import Workspace

TOLERANCE = 1e-9  # metres
_BATCH = 2_000_000  # pairs compared at once, which bounds the memory


def batches(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` rows, each of which is compared with `width` things."""
    step = max(1, _BATCH // max(width, 1))
    return (slice(at, at + step) for at in range(0, count, step))


def dot(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i->...", u, v)


def leaves(bounds: Box | None, a: np.ndarray, b: np.ndarray, radius: np.ndarray) -> np.ndarray:
    if bounds is None:
        return np.zeros(len(a), bool)
    room = np.minimum(np.minimum(a, b) - bounds.low, bounds.high - np.maximum(a, b))
    return room.min(axis=1) < radius - TOLERANCE


def hits(workspace: Workspace, a: np.ndarray, b: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """Which moves overlap an obstacle, a cell that is not free, or the outside of the map."""
    hit, reach = np.zeros(len(a), bool), radius - TOLERANCE
    if workspace.obstacles:
        hit |= _obstacles(tuple(workspace.obstacles)).within(a, b, reach)
    if (grid := workspace.grid) is not None:
        a, b = grid.to_cells(a[:, :2]), grid.to_cells(b[:, :2])
        # A move that begins in a free cell can only leave the free cells across a wall.
        on_map = np.asarray(((a >= 0) & (a < grid.free.shape[::-1])).all(axis=1))
        columns, rows = np.where(on_map[:, None], a, 0).astype(int).T
        hit |= ~(on_map & grid.free[rows, columns])
        hit |= outline_of(grid, outside_is_free=False).within(a, b, reach / grid.resolution)
    return hit


def collisions(path: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Rows (move, robot, other robot) for each pair that overlaps during a move."""
    from scipy.spatial import cKDTree  # slow to import, and bad input never gets this far

    count, found = len(radii), [np.empty((0, 3), int)]
    for batch in batches(len(path) - 1 if count > 1 else 0, count * count // 2):
        a, b = path[:-1][batch], path[1:][batch]
        # Robots that meet have the middles of their moves within `reach`. With that as each
        # move's unit of length, and the moves set apart on an axis of their own, one search does.
        steps, middles = (np.nan_to_num(x, posinf=0, neginf=0) for x in (b - a, (a + b) / 2))
        reach = 2 * radii.max() + np.sqrt(dot(steps, steps).max(axis=1)) + TOLERANCE
        middles = (middles - middles[:, :1]) / reach[:, None, None]
        apart = 2 + 2 * np.abs(middles).max()  # so far that the tree sorts by move first
        layers = np.broadcast_to(apart * np.arange(len(a))[:, None, None], (len(a), count, 1))
        points = np.concatenate([middles, layers], axis=2).reshape(len(a) * count, -1)
        tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
        near = tree.query_pairs(1.001, output_type="ndarray")
        a, b, (one, other) = a.reshape(len(points), -1), b.reshape(len(points), -1), near.T
        gap = _origin_gap(a[one] - a[other], b[one] - b[other])
        one, other = near[gap < radii[one % count] + radii[other % count] - TOLERANCE].T
        rows = np.stack([one // count + batch.start, one % count, other % count], axis=1)
        found.append(rows[np.lexsort(rows.T[::-1])])
    return np.concatenate(found)


def _origin_gap(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """How near each move comes to the origin."""
    step = b - a
    time = (-dot(a, step) / np.maximum(dot(step, step), 1e-300)).clip(0, 1)
    nearest = a + time[..., None] * step
    return np.sqrt(dot(nearest, nearest))


def _box_gap(a: np.ndarray, b: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """How near each move comes to its box.

    The planes of the box's faces cut the move into pieces. On each piece the offset from the
    box's nearest point changes linearly, so it is a straight move past the origin.
    """
    step = b - a
    rate = np.where(np.abs(step) < 1e-200, np.inf, step)
    ends = np.broadcast_to([0.0, 1.0], (len(a), 2))
    times = np.sort(np.hstack([ends, (low - a) / rate, (high - a) / rate]).clip(0, 1), axis=1)
    points = a[:, None] + times[..., None] * step[:, None]
    offsets = points - points.clip(low[:, None], high[:, None])
    return _origin_gap(offsets[:, :-1], offsets[:, 1:]).min(axis=1)


class _Boxes:
    """Axis-aligned boxes, which may be flat, indexed by their outline from above."""

    def __init__(self, low: np.ndarray, high: np.ndarray) -> None:
        self.low, self.high = low, high
        self._middle = ((low + high) / 2)[:, :2].T.copy()
        self._half = ((high - low) / 2)[:, :2].T.copy()
        self._tree = shapely.STRtree(_diagonals(low, high))

    def near(
        self, a: np.ndarray, b: np.ndarray, reach: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Batches of (moves, boxes) that hold every pair within reach, and some others."""
        room = reach + TOLERANCE
        swept = _diagonals(np.minimum(a, b) - room[:, None], np.maximum(a, b) + room[:, None])
        (x, y), (dx, dy) = a.T[:2], (b - a).T[:2]
        room = room * np.hypot(dx, dy)
        for batch in batches(len(a), len(self.low) // 8):
            move, box = self._tree.query(swept[batch])
            move += batch.start
            # A long diagonal move's outline is mostly empty: keep what is near its line.
            u, v = dx[move], dy[move]
            aside = u * (self._middle[1][box] - y[move]) - v * (self._middle[0][box] - x[move])
            width = np.abs(u) * self._half[1][box] + np.abs(v) * self._half[0][box]
            keep = np.abs(aside) <= width + room[move]
            if keep.any():
                yield move[keep], box[keep]

    def within(self, a: np.ndarray, b: np.ndarray, reach: np.ndarray) -> np.ndarray:
        hit = np.zeros(len(a), bool)
        for move, box in self.near(a, b, reach):
            hit[move[self._gap(a[move], b[move], box) < reach[move]]] = True
        return hit

    def _gap(self, a: np.ndarray, b: np.ndarray, box: np.ndarray) -> np.ndarray:
        return _box_gap(a, b, self.low[box], self.high[box])


class _Shapes(_Boxes):
    """Shapes of any kind, indexed by their bounds."""

    def __init__(self, shapes: tuple[Shape, ...]) -> None:
        corners = np.array([(shape.bounds.low, shape.bounds.high) for shape in shapes], float)
        super().__init__(corners[:, 0], corners[:, 1])
        self._round = np.array([isinstance(shape, Ball) for shape in shapes])
        self._areas = np.array([s.area if isinstance(s, Polygon) else None for s in shapes])

    def _gap(self, a: np.ndarray, b: np.ndarray, box: np.ndarray) -> np.ndarray:
        gap = super()._gap(a, b, box)
        if len(k := np.flatnonzero(self._round[box])):
            low, high = self.low[box[k]], self.high[box[k]]
            center = (low + high) / 2
            gap[k] = _origin_gap(a[k] - center, b[k] - center) - (high - low)[:, 0] / 2
        if len(k := np.flatnonzero(shapely.is_geometry(self._areas[box]))):
            still = (a[k] == b[k]).all(axis=1)
            traces = np.where(still, shapely.points(a[k]), _diagonals(a[k], b[k]))
            gap[k] = shapely.distance(traces, self._areas[box[k]])
        return gap


_obstacles = lru_cache(maxsize=4)(_Shapes)


def _diagonals(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return shapely.linestrings(np.stack([a[:, :2], b[:, :2]], axis=1))


@lru_cache(maxsize=4)  # a map and a mask, each old and new
def outline_of(grid: Grid, *, outside_is_free: bool) -> _Boxes:
    """The straight runs of the border between free cells and the rest, in cell coordinates."""
    free = np.pad(grid.free, 1, constant_values=outside_is_free)
    along_x = _runs(free[1:] != free[:-1])
    along_y = _runs((free[:, 1:] != free[:, :-1]).T)[..., ::-1]
    ends = np.concatenate([along_x, along_y]).astype(float)
    return _Boxes(ends[:, 0], ends[:, 1])


def _runs(border: np.ndarray) -> np.ndarray:
    """The two ends (column, row) of each run along a row. The outer columns are padding."""
    rows, columns = np.divmod(np.flatnonzero(border[:, 1:] != border[:, :-1]), border.shape[1] - 1)
    return np.stack([columns, rows], axis=1).reshape(-1, 2, 2)
