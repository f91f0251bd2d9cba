"""A 2-D workspace as one grid, for comparing with what a laser sees."""

from __future__ import annotations

import numpy as np
import shapely

from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.shapes import Ball, Box, Shape, flat_area
from tlrrt_ros.world.workspace import Workspace

FINEST = 0.025  # metres a cell, where there is no map
MOST_CELLS = 2000  # along the longer side, likewise


def raster(workspace: Workspace) -> Grid:
    """Cells whose centres are not free are blocked. A keepout mask is no wall, and is left out."""
    grid, bounds = workspace.grid, workspace.bounds
    if grid is None:
        assert bounds is not None
        size = np.subtract(bounds.high, bounds.low)
        resolution = max(FINEST, float(size.max()) / MOST_CELLS)
        shape = np.maximum(np.round(size / resolution), 1).astype(int)[::-1]
        grid = Grid(np.zeros(shape, np.int8), resolution, (bounds.low[0], bounds.low[1], 0.0))
    elif not workspace.obstacles:
        return grid  # bounds on a map only fence off a part of it
    blocked = ~grid.free
    for obstacle in workspace.obstacles:
        cells = _cells_around(grid, obstacle.bounds)
        columns, rows = cells[_covers(obstacle, grid.to_world(cells + 0.5), grid.resolution)].T
        blocked[rows, columns] = True
    return Grid(blocked.astype(np.int8) * 100, grid.resolution, grid.origin)


def _cells_around(grid: Grid, box: Box) -> np.ndarray:
    corners = grid.to_cells(shapely.get_coordinates(flat_area(box)))
    size = grid.values.shape[::-1]
    low, high = (corners.min(axis=0) - 1).clip(0, size), (corners.max(axis=0) + 2).clip(0, size)
    return np.mgrid[int(low[0]) : int(high[0]), int(low[1]) : int(high[1])].reshape(2, -1).T


def _covers(shape: Shape, points: np.ndarray, cell: float) -> np.ndarray:
    """A shape thinner than a cell is widened, or it could fall between the cells' centres."""
    if isinstance(shape, Ball):
        return np.linalg.norm(points - shape.center, axis=1) <= max(shape.radius, cell)
    area = flat_area(shape)
    if area.area < area.length * cell / 2:
        area = area.envelope.buffer(cell / 2) if not area.is_valid else area.buffer(cell / 2)
    return shapely.intersects_xy(area, *points.T)
