"""The free space of a 2-D workspace, as polygons that hold every position a robot can take."""

from __future__ import annotations

import numpy as np
import shapely

from tlrrt_ros.mission.mission import MIN_RADIUS
from tlrrt_ros.search.proof.effort import Effort
from tlrrt_ros.search.proof.regions import corners, inner, shrunk, tolerance
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.mask import borders, halved
from tlrrt_ros.world.shapes import Ball
from tlrrt_ros.world.workspace import Workspace

_MAX_CORNERS = 24_000  # of a map's walls; a map with more is read more coarsely
_MAX_MASK_CORNERS = 8_000  # likewise, of a keepout mask; it must leave effort for the map
_MASK_RIM = 1e-3  # cells, given back to the robots, whose centres may touch the mask's outline
_CHAIN = 24  # pieces of wall that are widened in one go
_LEAST_REACH = 1e-3  # cells; widening a wall by less would only cost time
_DENT_REACH = 50  # cells; from here a cell is within twice the 1% that GEOS fills
_WALL_ARC, _SHAPE_ARC, _BALL_ARC = 8, 16, 64  # chords a quarter turn: fewer where arcs are many
_BATCH = 128  # shapes that are joined between two looks at `stop`


class Floor:
    """Only the parts of a map that hold a start are worked on. `rest` has the other free parts."""

    def __init__(self, workspace: Workspace, starts: np.ndarray, effort: Effort) -> None:
        self._workspace, self._effort = workspace, effort
        extent = workspace.extent
        self.tolerance = tolerance(*extent.low, *extent.high)
        if workspace.grid is None:
            parts = np.array([shapely.box(*extent.low, *extent.high)])
        else:
            parts = _free_polygons(workspace.grid)
        used = self.holding(parts, starts)
        self._mapped, self.rest = shapely.multipolygons(parts[used]), parts[~used]
        self._masked = [] if workspace.keepout is None else _masked_polygons(workspace.keepout)
        # A measure of the work for one radius. An obstacle's corner costs about four of a map's.
        drawn = sum(
            len(corners(shape)) for shape in workspace.obstacles if not isinstance(shape, Ball)
        )
        self.size = int(shapely.get_num_coordinates(self._mapped)) + 4 * (
            drawn + len(workspace.obstacles)
        )
        self.size += int(shapely.get_num_coordinates(self._masked).sum()) if self._masked else 0
        self._eroded: dict[float, np.ndarray] = {}

    def holding(self, parts: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Which of the polygons hold one of the points."""
        tree = shapely.STRtree(shapely.points(points))
        found = tree.query(parts, "dwithin", distance=self.tolerance)[0]
        return np.isin(np.arange(len(parts)), found)

    def free(self, radius: float) -> np.ndarray:
        """Polygons with every free position of the robot's centre strictly inside one of them."""
        if radius not in self._eroded:
            reach = shrunk(radius)
            space, bounds = self._mapped, self._workspace.bounds
            if bounds is not None:
                low, high = np.add(bounds.low, reach), np.subtract(bounds.high, reach)
                space = space.intersection(shapely.box(*low, *np.maximum(low, high)))
            blocked = self._joined(
                [*self._near_walls(reach), *self._near_obstacles(reach), *self._masked]
            )
            parts = shapely.get_parts(_areas(space).difference(blocked))
            self._eroded[radius] = parts[shapely.area(parts) > 0]
        return self._eroded[radius]

    def _near_walls(self, reach: float) -> list[shapely.Geometry]:
        """GEOS rounds corners from the inside, which is safe.

        It also drops small rings and fills dents shallower than 1% of the distance, which is
        not. So it is given open chains, and single segments if a cell could be such a dent.
        """
        grid = self._workspace.grid
        if grid is None or reach < _LEAST_REACH * grid.resolution:
            return []
        longest = _CHAIN if reach < _DENT_REACH * grid.resolution else 1
        chains = []
        for ring in shapely.get_rings(shapely.get_parts(self._mapped)):
            points = shapely.get_coordinates(ring)
            step = min(longest, len(points) // 2)
            chains += [points[i : i + step + 1] for i in range(0, len(points) - 1, step)]
        widened = []
        for first in range(0, len(chains), _BATCH):
            self._effort.poll()
            lines = [shapely.LineString(chain) for chain in chains[first : first + _BATCH]]
            widened += list(shapely.buffer(lines, reach, quad_segs=_WALL_ARC))
        return widened

    def _near_obstacles(self, reach: float) -> list[shapely.Geometry]:
        near = []
        for shape in self._workspace.obstacles:
            self._effort.poll()
            if isinstance(shape, Ball):
                near.append(
                    shapely.Point(shape.center).buffer(shape.radius + reach, quad_segs=_BALL_ARC)
                )
                continue
            body = inner(shape)
            if body.equals(body.convex_hull):
                near.append(body.buffer(reach, quad_segs=_SHAPE_ARC))
                continue
            for ring in shapely.get_rings(body):
                points = shapely.get_coordinates(ring)
                sides = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
                near += list(shapely.buffer(sides, reach, quad_segs=_SHAPE_ARC))
            near.append(body)
        return near

    def _joined(self, shapes: list[shapely.Geometry]) -> shapely.Geometry:
        """The union, in batches of neighbours, with a look at `stop` before each."""
        tree = shapely.STRtree(shapes)
        shapes = [
            shapes[i] for i in tree.query(shapely.envelope(shapely.geometrycollections(shapes)))
        ]
        batches = []
        for first in range(0, len(shapes), _BATCH):
            self._effort.poll()
            batches.append(shapely.union_all(shapes[first : first + _BATCH]))
        return _areas(shapely.union_all(batches))

    def gap(self, radius: float, start: np.ndarray, goal: shapely.Geometry) -> tuple | None:
        """The middle and the width of a gap that keeps the robot from `goal`, if one is plain."""
        parts = self.free(radius)
        here, there = (
            parts[self.holding(parts, start[None])],
            parts[shapely.intersects(parts, goal)],
        )
        if not len(here) or not len(there):
            return None
        shapely.prepare(here[0])
        across = min(shapely.shortest_line(here[0], there), key=lambda line: line.length)
        width = 2 * float(shapely.distance(shapely.boundary(self.free(MIN_RADIUS)), across).min())
        return (across.centroid.coords[0], width) if radius < width < 2 * radius else None


def _areas(geometry: shapely.Geometry) -> shapely.Geometry:
    """Without the lines and points that an overlay may leave."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))


def _free_polygons(grid: Grid) -> np.ndarray:
    """One polygon for each group of free cells that share sides."""
    free, scale = _coarsened(grid.free, _MAX_CORNERS, beyond=False)
    return shapely.transform(_polygons(free), lambda cells: grid.to_world(cells * scale))


def _masked_polygons(mask: Grid) -> list[shapely.Geometry]:
    """Polygons strictly inside the forbidden cells."""
    free, scale = _coarsened(mask.free, _MAX_MASK_CORNERS, beyond=True)
    if free.all():
        return []
    cores = shapely.buffer(_polygons(~free), -_MASK_RIM, join_style="mitre")
    return list(shapely.transform(cores, lambda cells: mask.to_world(cells * scale)))


def _coarsened(free: np.ndarray, most: int, beyond: bool) -> tuple[np.ndarray, int]:
    """Cells with at most `most` corners, free wherever any part is, and their size in old ones."""
    scale = 1
    while np.count_nonzero(np.diff(np.diff(free, axis=0), axis=1)) > most:
        free, scale = halved(free, beyond), 2 * scale
    return free, scale


def _polygons(cells: np.ndarray) -> np.ndarray:
    """The true cells, joined where they share sides, in cell coordinates."""
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(borders(cells))))
    columns, rows = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(int).T
    return faces[cells[rows, columns]]
