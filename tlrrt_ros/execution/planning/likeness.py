"""Takes the team's own robots off the map, onto which SLAM draws any that stands still."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from tlrrt_ros.execution.planning.whereabouts import Positions
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.world.grid import Grid

DRIFT = 0.05  # metres that the estimate of a standing robot may wander
SITTING = 1.0  # seconds for which a robot must stand to be drawn after it has left
MEMORY = 15.0  # seconds that a map may lag: three of slam_toolbox's default updates
CORE = 0.5  # of its radius; an outline that curves this near round a robot's centre is its own

_NEIGHBOURS = np.ones((3, 3), bool)
_CORNERS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])


class Spot(NamedTuple):
    robot: str
    point: tuple[float, ...]


class Likenesses:
    """A likeness is a patch of cells that has appeared on a robot and reaches hardly beyond it.

    It stays off the map for as long as maps show it, even once the robot has gone.
    """

    def __init__(self) -> None:
        self._standing: dict[str, tuple[Spot, float]] = {}  # with the time since when
        self._left: dict[Spot, float] = {}  # with the time until when
        self._drawn: set[Spot] = set()
        self._given: Grid | None = None
        self._located: set[str] = set()  # the robots that `_given` was searched for
        self._clean: Grid | None = None
        self._earlier: Grid | None = None  # the clean map before that

    def note(self, positions: Positions, now: float) -> None:
        for name, position in positions.items():
            here = Spot(name, tuple(position[:2]))
            spot, since = self._standing.setdefault(name, (here, now))
            if math.dist(spot.point, here.point) > DRIFT:
                self._standing[name] = here, now
                if now - since >= SITTING:
                    self._left[spot] = now
        self._left = {spot: at for spot, at in self._left.items() if now - at < MEMORY}

    def without(self, mission: Mission) -> Grid | None:
        """The mission's map without its robots. The work is done once for each map."""
        grid, located = mission.workspace.grid, self._standing.keys() & set(mission.names)
        if grid is None:
            return None
        if grid != self._given:
            self._earlier = self._clean
        elif located <= self._located:
            return self._clean
        self._given, self._located = grid, located
        standing = [spot for spot, _ in self._standing.values()]
        self._clean = self._erase(grid, mission, {*standing, *self._left, *self._drawn})
        return self._clean

    def _erase(self, grid: Grid, mission: Mission, spots: Iterable[Spot]) -> Grid:
        radii, values = dict(zip(mission.names, mission.radii)), grid.values
        self._drawn = set()
        for spot in (spot for spot in spots if spot.robot in radii):
            cells = _likeness(grid, self._earlier, spot, radii[spot.robot], mission.margin)
            if cells is not None and values[cells[:, 1], cells[:, 0]].any():
                values = values.copy() if values is grid.values else values
                values[cells[:, 1], cells[:, 0]] = 0
                self._drawn.add(spot)
        return grid if values is grid.values else replace(grid, values=values)


def _likeness(
    grid: Grid, earlier: Grid | None, spot: Spot, radius: float, margin: float
) -> np.ndarray | None:
    """The cells, as rows of column and row, that draw a robot at `spot`, if any do."""
    centre, size = grid.to_cells(np.array(spot.point)), np.array(grid.free.shape[::-1])
    body, reach = radius / grid.resolution, (radius + max(margin, DRIFT)) / grid.resolution + 1
    if not ((centre >= 0) & (centre < size)).all():
        return None
    # The window has a rim beyond the reach, into which anything larger than the robot runs.
    low = np.maximum(centre - reach - 2, 0).astype(int)
    high = np.minimum(centre + reach + 3, size).astype(int)
    taken = ~grid.free[low[1] : high[1], low[0] : high[0]]
    cells = np.moveaxis(np.indices(taken.shape)[::-1], 0, -1) + low
    distances = np.linalg.norm(cells + 0.5 - centre, axis=2)
    old = np.zeros_like(taken)
    if earlier is not None:
        old[taken] = ~_free_at(earlier, grid.to_world(cells[taken] + 0.5))
    labels, count = ndimage.label(taken & ~old, _NEIGHBOURS)
    patches = [labels == label for label in range(1, count + 1)]
    patches = [patch for patch in patches if distances[patch].max() <= reach]
    if not patches:
        return None
    # A laser may draw an outline in pieces, so they are judged together.
    drawn = np.logical_or.reduce(patches)
    hull = shapely.multipoints((cells[drawn][:, None] + _CORNERS).reshape(-1, 2)).convex_hull
    gap = hull.distance(shapely.Point(centre))
    if (ndimage.binary_dilation(drawn, _NEIGHBOURS) & old).any():
        # It may be a wall that has grown, or the two jambs of a door, unless it is all one.
        return cells[drawn] if len(patches) == 1 and gap == 0 else None
    # Without an earlier map, it may be a post that has always been there.
    most = CORE * body if earlier is None else body
    touches = distances[drawn].min() <= body + 0.5
    return cells[drawn] if touches and gap <= most else None


def _free_at(grid: Grid, points: np.ndarray) -> np.ndarray:
    cells = np.floor(grid.to_cells(points)).astype(int)[:, ::-1]
    free = np.asarray(((cells >= 0) & (cells < grid.free.shape)).all(axis=1))
    free[free] = grid.free[tuple(cells[free].T)]
    return free
