"""Where robots may be: inside the bounds and the map's free cells, outside the obstacles."""

from __future__ import annotations

from dataclasses import dataclass

from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.shapes import Box, Shape


@dataclass(frozen=True)
class Workspace:
    """A workspace with neither `bounds` nor `grid` still waits for its map."""

    bounds: Box | None = None
    obstacles: tuple[Shape, ...] = ()
    grid: Grid | None = None
    keepout: Grid | None = None  # a mask, whose occupied cells no robot's centre may enter

    def __post_init__(self) -> None:
        if self.keepout is not None:
            object.__setattr__(self, "keepout", self.keepout.as_mask)

    @property
    def known(self) -> bool:
        return self.bounds is not None or self.grid is not None

    @property
    def extent(self) -> Box:
        """A box around all of the free space."""
        boxes = [box for box in (self.bounds, self.grid and self.grid.bounds) if box]
        low = tuple(max(axis) for axis in zip(*(box.low for box in boxes)))
        high = tuple(min(axis) for axis in zip(*(box.high for box in boxes)))
        return Box(low, tuple(map(max, low, high)))
