"""A workspace prepared for planning. The preparation is done once for each workspace."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
import shapely

from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.mask import borders, covers
from tlrrt_ros.world.shapes import Ball, Box, flat_area
from tlrrt_ros.world.vec import as_vector, lift
from tlrrt_ros.world.walls import LEAST_MASK_GAP, Walls, are_clear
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


def _mask_outline(mask: Grid | None, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The borders of the forbidden cells that may reach into the box from `low` to `high`."""
    if mask is None:
        return np.empty((0, 4))
    ends = mask.to_world(borders(~mask.free))
    return ends[((ends.max(axis=1) >= low) & (ends.min(axis=1) <= high)).all(axis=1)].reshape(-1, 4)


def _sort_into_bins(
    walls: np.ndarray, mask: np.ndarray, low: np.ndarray, size: np.ndarray
) -> tuple:
    """Bins small enough to hold a few segments each; a segment goes into each bin it meets.

    The mask's segments go into a second layer, whose bins follow the walls'.
    """
    segments = np.concatenate([walls, mask])
    width = float(size.max()) / min(max(math.sqrt(len(segments)) * 1.5 - 6, 1.0), 512.0)
    shape = (size // width).astype(int) + 1
    start, step = segments[:, :2], segments[:, 2:] - segments[:, :2]
    # A piece no longer than a bin meets only the bins of its bounding box's corners.
    pieces = np.minimum(np.abs(step).max(axis=1) // width + 1, 1e5).astype(int)
    owner = np.repeat(np.arange(len(segments)), pieces)
    index = np.arange(len(owner)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    ends = [start[owner] + step[owner] * ((index + k) / pieces[owner])[:, None] for k in (0, 1)]
    cells = [((end - low) // width).clip(0, shape - 1).astype(int) for end in ends]
    layer = (owner >= len(walls)) * shape.prod()
    keys = [
        (layer + y[:, 1] * shape[0] + x[:, 0]) * len(segments) + owner for x in cells for y in cells
    ]
    bins, members = np.divmod(np.unique(np.concatenate(keys)), max(len(segments), 1))
    first = np.searchsorted(bins, np.arange((2 if len(mask) else 1) * shape.prod() + 1))
    return width, shape, first, np.ascontiguousarray(segments[members])


class Space:
    """The obstacles of a workspace in the form that kernels use, and its measures.

    Centres keep `margin` from a keepout mask. From all else, the radius that is asked for counts.
    """

    def __init__(self, workspace: Workspace, margin: float = 0.0) -> None:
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
        gap = max(margin, LEAST_MASK_GAP)
        masked = _mask_outline(workspace.keepout, self.low[:2] - gap, self.high[:2] + gap)
        self.mask_segments = masked  # each has the forbidden cells on its left
        self.has_cells = grid is not None or len(masked) > 0  # which may form any clutter

        low, high = np.full(3, -np.inf), np.full(3, np.inf)
        if workspace.bounds is not None:
            low[: self.dimension], high[: self.dimension] = (
                workspace.bounds.low,
                workspace.bounds.high,
            )
        width, bins, first, binned = _sort_into_bins(segments, masked, self.low[:2], sides[:2])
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
            gap if len(masked) else 0.0,
        )

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Which points lie in the extent and inside no outline. `fits` minds the solids too."""
        inside = np.asarray(((points >= self.low) & (points <= self.high)).all(axis=1))
        if (grid := self.workspace.grid) is not None:
            cells = np.floor(grid.to_cells(points[:, :2])).astype(int)[:, ::-1]
            inside &= ((cells >= 0) & (cells < grid.free.shape)).all(axis=1)
            inside[inside] = grid.free[tuple(cells[inside].T)]
        if (mask := self.workspace.keepout) is not None:
            inside &= ~covers(mask, points)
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


_prepared = lru_cache(maxsize=3)(Space)


def space_of(workspace: Workspace, margin: float = 0.0) -> Space:
    return _prepared(workspace, 0.0 if workspace.keepout is None else margin)
