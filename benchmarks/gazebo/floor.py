"""A workspace's free floor as one polygon: its outline is both Gazebo's walls and the judge's."""

from __future__ import annotations

import numpy as np
import shapely

from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.shapes import Ball, Shape, flat_area
from tlrrt_ros.world.workspace import Workspace

WALL_HEIGHT = 0.5  # metres, well above the lasers
QUARTER_SIDES = 16  # of a disc, which is then at most 0.12% of its radius too small


def area_of(shape: Shape) -> shapely.Polygon:
    if isinstance(shape, Ball):
        return shapely.Point(shape.center).buffer(shape.radius, QUARTER_SIDES)
    return flat_area(shape)


class FloorPlan:
    """A keepout mask is no wall, so it is no part of this."""

    def __init__(self, workspace: Workspace) -> None:
        area = area_of(workspace.bounds) if workspace.grid is None else _free(workspace.grid)
        if workspace.bounds is not None:
            area &= area_of(workspace.bounds)
        self._area = area - shapely.union_all([area_of(each) for each in workspace.obstacles])
        shapely.prepare(self._area)
        rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(self._area)))
        self.walls = np.concatenate([np.stack([at[:-1], at[1:]], axis=1) for at in rings])
        self._index = shapely.STRtree(shapely.linestrings(self.walls))

    def room(self, points: np.ndarray) -> np.ndarray:
        """Each point's distance from the nearest wall, which is negative off the floor."""
        places = shapely.points(points)
        _, distances = self._index.query_nearest(places, return_distance=True, all_matches=False)
        return np.where(shapely.contains(self._area, places), distances, -distances)

    def mesh(self) -> bytes:
        """The walls as binary STL. Each has two faces, since a laser sees only a face's front."""
        ends = np.concatenate([self.walls, self.walls[:, ::-1]])
        corners = np.zeros((len(ends), 2, 3, 3))
        corners[..., :2] = ends[:, [[0, 1, 1], [0, 1, 0]]]
        corners[..., 2] = WALL_HEIGHT * np.array([[0, 0, 1], [0, 1, 1]])
        corners = corners.reshape(-1, 3, 3)
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        facets = np.zeros(len(corners), [("normal", "<f4", 3), ("at", "<f4", (3, 3)), ("_", "<u2")])
        facets["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        facets["at"] = corners
        return bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes()


def _free(grid: Grid) -> shapely.Geometry:
    """The runs of free cells are joined in whole cells, where no rounding leaves a seam."""
    rows, columns = np.nonzero(np.diff(np.pad(grid.free, ((0, 0), (1, 1))), axis=1))
    runs = shapely.box(columns[::2], rows[::2], columns[1::2], rows[::2] + 1)
    return shapely.transform(shapely.union_all(runs).simplify(0), grid.to_world)
