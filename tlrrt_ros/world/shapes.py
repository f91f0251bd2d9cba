"""The closed sets that regions and obstacles are made of. Lengths are metres."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import shapely

_ARC_SIDES, _COARSE_SIDES = 64, 8  # of a quarter circle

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


@dataclass(frozen=True)
class Padded:
    """The points within `by` metres of a shape or, if that is negative, that far inside it."""

    shape: Shape
    by: float

    @property
    def bounds(self) -> Box:
        """A box around it."""
        box, by = self.shape.bounds, max(self.by, 0.0)
        return Box(tuple(x - by for x in box.low), tuple(x + by for x in box.high))

    @cached_property
    def parts(self) -> tuple[Shape, ...] | None:
        """Plain shapes that make it up, with a polygon's new arcs right to a ten-thousandth of
        `by`. None for a grown box.
        """
        shape, by = self.shape, self.by
        if isinstance(shape, Ball):
            return (Ball(shape.center, shape.radius + by),) if shape.radius + by >= 0 else ()
        if isinstance(shape, Polygon):
            return polygons(shape.area.buffer(by, _ARC_SIDES))
        box = Box(tuple(x - by for x in shape.low), tuple(x + by for x in shape.high))
        if by > 0:
            return None
        return (box,) if all(low <= high for low, high in zip(box.low, box.high)) else ()


Area = Shape | Padded  # where a robot's centre is while the robot counts as in a region


def polygons(area: shapely.Geometry) -> tuple[Polygon, ...]:
    return tuple(
        Polygon(
            tuple(part.exterior.coords[:-1]), tuple(tuple(x.coords[:-1]) for x in part.interiors)
        )
        for part in shapely.get_parts(area)
        if not part.is_empty
    )


def buffered(shape: Shape, by: float, *, outer: bool) -> shapely.Geometry:
    """A 2-D shape padded by `by`, as a coarse area that holds the true one or lies within it."""
    if isinstance(shape, Ball):
        area, by = shapely.Point(shape.center), by + shape.radius
    else:
        area = flat_area(shape) if isinstance(shape, Polygon) else _hull(shape)
    # The chords lie inside their arcs. One may span half again the usual angle.
    if outer == (by > 0):
        by /= math.cos(1.5 * math.pi / 4 / _COARSE_SIDES)
    return area.buffer(by, _COARSE_SIDES)


def _hull(box: Box) -> shapely.Geometry:
    """A flat box is a line or a point."""
    return shapely.multipoints(shapely.box(*box.low, *box.high).exterior.coords).convex_hull


def flat_area(shape: Polygon | Box) -> shapely.Polygon:
    return shape.area if isinstance(shape, Polygon) else shapely.box(*shape.low, *shape.high)
