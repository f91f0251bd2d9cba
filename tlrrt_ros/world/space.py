"""A workspace prepared for planning. The preparation is done once for each workspace."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
import shapely

from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.shapes import Ball, Box, flat_area
from tlrrt_ros.world.vec import as_vector, lift
from tlrrt_ros.world.walls import Walls, are_clear
from tlrrt_ros.world.workspace import Workspace


def outline(area: shapely.Geometry) -> np.ndarray:
    """The segments around an area and its holes, as rows x0, y0, x1, y1."""
    rings = shapely.get_rings(shapely.get_parts(area))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    return np.hstack([corners[:-1], corners[1:]])[ring[:-1] == ring[1:]]


def _grid_outline(grid: Grid) -> np.ndarray:
    """The borders between free and other cells, with straight runs joined."""
    free = np.pad(grid.free, 1)
    runs = []
    for cells, order in ((free, [1, 0]), (np.ascontiguousarray(free.T), [0, 1])):
        border = cells[1:] != cells[:-1]
        ends = np.flatnonzero(border[:, 1:] != border[:, :-1])
        points = np.stack(np.divmod(ends, border.shape[1] - 1), axis=1)[:, order]
        runs.append(grid.to_world(points).reshape(-1, 4))
    return np.concatenate(runs)


def _sort_into_bins(segments: np.ndarray, low: np.ndarray, size: np.ndarray) -> tuple:
    """Bins small enough to hold a few segments each; a segment goes into each bin it meets."""
    width = float(size.max()) / min(max(math.sqrt(len(segments)) * 1.5 - 6, 1.0), 512.0)
    shape = (size // width).astype(int) + 1
    start, step = segments[:, :2], segments[:, 2:] - segments[:, :2]
    # A piece no longer than a bin meets only the bins of its bounding box's corners.
    pieces = np.minimum(np.abs(step).max(axis=1) // width + 1, 1e5).astype(int)
    owner = np.repeat(np.arange(len(segments)), pieces)
    index = np.arange(len(owner)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    ends = [start[owner] + step[owner] * ((index + k) / pieces[owner])[:, None] for k in (0, 1)]
    cells = [((end - low) // width).clip(0, shape - 1).astype(int) for end in ends]
    keys = [(y[:, 1] * shape[0] + x[:, 0]) * len(segments) + owner for x in cells for y in cells]
    bins, members = np.divmod(np.unique(np.concatenate(keys)), max(len(segments), 1))
    first = np.searchsorted(bins, np.arange(shape.prod() + 1))
    return width, shape, first, np.ascontiguousarray(segments[members])


class Space:
    """The obstacles of a workspace in the form that kernels use, and its measures."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, extent = workspace, workspace.extent
        self.dimension = len(extent.low)
        self.low, self.high = lift(np.array(extent.low)), lift(np.array(extent.high))
        sides = np.maximum((self.high - self.low)[: self.dimension], 1e-9)
        self.size = float(sides.max())
        self.volume = float(sides.prod())

        solids, self._areas = [], []
        for shape in workspace.obstacles:
            if isinstance(shape, Ball):
                center = lift(np.array(shape.center))
                solids.append([*center, *center, shape.radius])
            elif isinstance(shape, Box) and self.dimension == 3:
                solids.append([*shape.low, *shape.high, 0.0])
            else:
                self._areas.append(flat_area(shape))
        self.shape_segments = outline(np.array(self._areas, object))
        segments = self.shape_segments
        if (grid := workspace.grid) is not None:
            segments = np.concatenate([segments, _grid_outline(grid)])
            self.volume = min(self.volume, max(int(grid.free.sum()), 1) * grid.resolution**2)
        self._index = shapely.STRtree(self._areas)

        low, high = np.full(3, -np.inf), np.full(3, np.inf)
        if workspace.bounds is not None:
            low[: self.dimension], high[: self.dimension] = (
                workspace.bounds.low,
                workspace.bounds.high,
            )
        width, bins, first, binned = _sort_into_bins(segments, self.low[:2], sides[:2])
        self.walls = Walls(
            as_vector(low),
            as_vector(high),
            (float(self.low[0]), float(self.low[1]), width),
            int(bins[0]),
            int(bins[1]),
            self.dimension,
            first,
            binned,
            np.array(solids, float).reshape(-1, 7),
        )

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Which points lie in the extent and inside no outline. `fits` minds the solids too."""
        inside = np.asarray(((points >= self.low) & (points <= self.high)).all(axis=1))
        if (grid := self.workspace.grid) is not None:
            cells = np.floor(grid.to_cells(points[:, :2])).astype(int)[:, ::-1]
            inside &= ((cells >= 0) & (cells < grid.free.shape)).all(axis=1)
            inside[inside] = grid.free[tuple(cells[inside].T)]
        if len(self._areas) > 8:
            inside[self._index.query(shapely.points(points[:, :2]), "intersects")[0]] = False
        else:
            for area in self._areas:
                inside &= ~shapely.intersects_xy(area, points[:, 0], points[:, 1])
        return inside

    def fits(self, points: np.ndarray, radius: float) -> np.ndarray:
        """At which points a robot of `radius` overlaps nothing."""
        radii = np.full(len(points), radius)
        return self.contains(points) & are_clear(self.walls, points, points, radii)


@lru_cache(maxsize=3)
def space_of(workspace: Workspace) -> Space:
    return Space(workspace)
