"""Lays a scan over the map's walls, which tells the pose and which returns are news."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tlrrt_ros.execution.control.kinematics import Planar, norms, placed
from tlrrt_ros.world.grid import Grid

if TYPE_CHECKING:
    from scipy.spatial import KDTree

MOST_POINTS, FEWEST_POINTS = 120, 15
NARROW, WIDE = 0.06, 0.35  # metres: the least and the most that a return is looked for off a wall
SHRINK = 0.6  # of that width, in each round
FACING = 0.1  # metres that count as much as a radian between a wall's normal and the way back
GOOD_FIT = 0.4  # the share of the returns that must lie on walls
RIVAL_FIT = 0.1  # the share that may lie on walls only at another pose
# The error of a pose from one scan, in metres, if all of its walls face one way. The map's cells
# set it, so more returns do not lower it.
ERROR = 0.015
BLIND = 0.04  # the share of the returns below which they say nothing of a direction
_AROUND = np.array([(x, y) for x in range(-2, 3) for y in range(-2, 3)])


class Alignment(NamedTuple):
    pose: Planar
    information: np.ndarray  # the inverse of its covariance; singular along a bare corridor
    fit: float  # the share of the returns that lie on walls


class WallIndex:
    """The faces between free and blocked cells. It is built when a scan first needs it."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid

    def align(self, points: np.ndarray, guess: Planar, sigma: float) -> Alignment | None:
        """The pose near `guess` at which `points`, in the body frame, clearly fit best, if any.

        This is point-to-line ICP. Its kernel narrows from what `sigma`, in metres, allows.
        """
        points = points[:: len(points) // MOST_POINTS + 1]
        if len(points) < FEWEST_POINTS or not len(self._faces[0]):
            return None
        width = min(max(4 * sigma, NARROW), WIDE)
        found, left = self._fit(points, guess, width)
        if found.fit < GOOD_FIT and width < WIDE:
            found, left = self._fit(points, guess, WIDE)
        if found.fit < GOOD_FIT:
            return None
        # Unmapped shelves along one wall fit as well as the wall opposite, and no scan tells which.
        enough = RIVAL_FIT * len(points)
        torn = len(left) > enough and self._fit(left, found.pose, WIDE)[0].fit * len(left) > enough
        return None if torn else found

    def explains(self, points: np.ndarray, within: float) -> np.ndarray:
        """Which points lie off the free cells, or `within` that many metres of a wall."""
        grid = self._grid
        x, y = np.floor(grid.to_cells(points)).astype(int).T
        rows, columns = grid.free.shape
        free = (x >= 0) & (x < columns) & (y >= 0) & (y < rows)
        free[free] = grid.free[y[free], x[free]]
        if len(self._faces[0]):
            free[free] = self._trees[1].query(points[free], distance_upper_bound=within)[0] > within
        return ~free

    def _fit(self, points: np.ndarray, guess: Planar, width: float) -> tuple[Alignment, np.ndarray]:
        """With the points that are left off the walls."""
        faces, normals = self._faces
        pose, settled = np.array(guess, float), False
        while True:
            seen = placed((pose[0], pose[1], pose[2]), points)
            rays = seen - pose[:2]
            # A thin wall's far face is often the nearer one, so the faces' directions count too.
            _, nearest = self._trees[0].query(np.c_[seen, -FACING * rays / norms(rays)[:, None]])
            offsets, normal = seen - faces[nearest], normals[nearest]
            misses = (offsets * normal).sum(axis=1)
            near = norms(offsets) < width + self._grid.resolution + FACING / 2
            weights = np.maximum(1 - (misses / width) ** 2, 0.0) ** 2
            weights *= near & ((normal * rays).sum(axis=1) < 0)
            slopes = np.c_[normal, rays[:, 0] * normal[:, 1] - rays[:, 1] * normal[:, 0]]
            weighted = slopes.T * weights / len(points)
            shares, axes = np.linalg.eigh(weighted @ slopes)
            shares, axes = shares[shares > BLIND], axes[:, shares > BLIND]
            pose -= (axes / shares) @ axes.T @ weighted @ misses
            if settled:
                x, y, yaw = pose.tolist()
                information = (axes * shares) @ axes.T / ERROR**2
                fit = float((weights > 0).mean())
                return Alignment((x, y, yaw), information, fit), points[weights == 0]
            width, settled = max(width * SHRINK, NARROW), width == NARROW

    @cached_property
    def _faces(self) -> tuple[np.ndarray, np.ndarray]:
        """The middle of each face, and the normal of the wall there, towards the free side."""
        grid, pad = self._grid, int(_AROUND.max()) + 1
        free = np.pad(grid.free, pad)
        cells, outwards = [], []
        for way in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            edge = np.flatnonzero(free & ~np.roll(free, way[::-1], axis=(0, 1)))
            cells.append(np.column_stack(np.divmod(edge, free.shape[1])[::-1]))
            outwards.append(np.tile(way, (len(edge), 1)))
        cell, outward = np.concatenate(cells), np.concatenate(outwards)
        # A slanted wall is a staircase. Its normal points away from the blocked cells nearby.
        around = cell[:, None] + _AROUND
        away = -(~free[around[..., 1], around[..., 0]]).astype(float) @ _AROUND
        away = np.where(((away * outward).sum(axis=1) > 0)[:, None], away, outward)
        middles = cell - pad + 0.5 - outward / 2
        normals = grid.to_world(middles + away) - grid.to_world(middles)
        return grid.to_world(middles), normals / norms(normals)[:, None]

    @cached_property
    def _trees(self) -> tuple[KDTree, KDTree]:
        """Of the faces with their directions, and without."""
        from scipy.spatial import KDTree  # slow to import, and only a laser needs it

        faces, normals = self._faces
        quick = {"balanced_tree": False, "compact_nodes": False}
        return KDTree(np.c_[faces, FACING * normals], **quick), KDTree(faces, **quick)
