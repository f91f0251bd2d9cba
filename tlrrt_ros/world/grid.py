"""An occupancy grid, laid out as in nav_msgs/OccupancyGrid."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tlrrt_ros.world.shapes import Box

UNKNOWN, OCCUPIED = -1, 100
EVEN_ODDS = 50  # in a map of probabilities, a cell below this is more likely free than not


@dataclass(frozen=True, eq=False)
class Grid:
    """Every cell that is not free, and everything outside the grid, is an obstacle.

    Grids are equal when they put the same free cells in the same place.
    """

    values: np.ndarray  # int8 (rows, columns): 0 to 100, or UNKNOWN; row 0 is at the origin
    resolution: float
    origin: tuple[float, float, float]  # x, y and yaw of cell (0, 0)'s outer corner
    occupied_from: int = 1  # the lowest value that is an obstacle
    unknown_is_free: bool = False
    file: str = ""  # the map's YAML, if it came from one

    @cached_property
    def free(self) -> np.ndarray:
        return np.where(self.values < 0, self.unknown_is_free, self.values < self.occupied_from)

    def kinds(self, step: int = 1) -> np.ndarray:
        """For a picture: 0 for free, 1 for unknown and 2 for a wall, by squares of `step` cells.

        The highest counts, so that no wall is lost.
        """
        kinds = np.where(self.values < 0, np.uint8(1), np.uint8(2)) * ~self.free
        for axis in (0, 1) if step > 1 else ():
            kinds = np.maximum.reduceat(kinds, np.arange(0, kinds.shape[axis], step), axis)
        return kinds

    @cached_property
    def blocks_likely_free(self) -> bool:
        """Whether `occupied_from` makes obstacles of cells that are probably free."""
        return bool(((self.values >= self.occupied_from) & (self.values < EVEN_ODDS)).any())

    @property
    def as_mask(self) -> Grid:
        """These cells as Nav2's keepout filter reads them: only OCCUPIED forbids.

        It skips unknown cells, and makes those from 1 to 99 dear but not lethal.
        """
        return (
            self if (self.occupied_from, self.unknown_is_free) == (OCCUPIED, True) else self._mask
        )

    @cached_property
    def _mask(self) -> Grid:
        return replace(self, occupied_from=OCCUPIED, unknown_is_free=True)

    @cached_property
    def _key(self) -> tuple:
        digest = hashlib.sha1(np.packbits(self.free).tobytes(), usedforsecurity=False).digest()
        return digest, self.values.shape, self.resolution, self.origin

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _axes(self) -> np.ndarray:
        cos, sin = np.cos(self.origin[2]), np.sin(self.origin[2])
        return np.array([[cos, sin], [-sin, cos]])

    def to_world(self, cells: np.ndarray) -> np.ndarray:
        """Map (column, row) coordinates, in which cell (0, 0) spans 0 to 1, to metres."""
        return (np.asarray(cells) * self.resolution) @ self._axes + self.origin[:2]

    def to_cells(self, points: np.ndarray) -> np.ndarray:
        return (np.asarray(points) - self.origin[:2]) @ self._axes.T / self.resolution

    @cached_property
    def bounds(self) -> Box:
        """A box around the free cells, or around the whole grid if none is free."""
        free = self.free if self.free.any() else np.ones_like(self.free)
        columns, rows = np.flatnonzero(free.any(axis=0)), np.flatnonzero(free.any(axis=1))
        corners = self.to_world(
            np.array(
                [(x, y) for x in (columns[0], columns[-1] + 1) for y in (rows[0], rows[-1] + 1)]
            )
        )
        return Box(tuple(corners.min(axis=0).tolist()), tuple(corners.max(axis=0).tolist()))
