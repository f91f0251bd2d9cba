"""The closed sets that regions and obstacles are made of. Lengths are metres."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import shapely

Point = tuple[float, ...]
Ring = tuple[Point, ...]  # open: the first corner is not repeated


@dataclass(frozen=True)
class Polygon:
    """A simple 2-D polygon in either direction, with optional holes."""

    outline: Ring
    holes: tuple[Ring, ...] = ()

    @cached_property
    def area(self) -> shapely.Polygon:
        return shapely.Polygon(self.outline, self.holes)

    @property
    def bounds(self) -> Box:
        corners = self.area.bounds
        return Box(corners[:2], corners[2:])


@dataclass(frozen=True)
class Box:
    """An axis-aligned box in 2-D or 3-D, with `low <= high` on every axis."""

    low: Point
    high: Point

    @property
    def bounds(self) -> Box:
        return self


@dataclass(frozen=True)
class Ball:
    """A disc in 2-D, or a ball in 3-D."""

    center: Point
    radius: float

    @property
    def bounds(self) -> Box:
        return Box(
            tuple(c - self.radius for c in self.center), tuple(c + self.radius for c in self.center)
        )


Shape = Polygon | Box | Ball


def flat_area(shape: Polygon | Box) -> shapely.Polygon:
    return shape.area if isinstance(shape, Polygon) else shapely.box(*shape.low, *shape.high)
