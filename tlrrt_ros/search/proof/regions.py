"""Exact relations between closed shapes, whatever the workspace."""

from __future__ import annotations

import itertools
import math
from fractions import Fraction

import numpy as np
import shapely

from tlrrt_ros.world.shapes import Ball, Box, Point, Polygon, Shape

_SIDES = 64  # of the polygons that stand in for a disc
_SLACK = 1e-6  # metres given away to rounding, always against the proof


def tolerance(*coordinates: float) -> float:
    """The distance under which rounding may make two things at about this place touch."""
    return 1e-9 + 1e-14 * max(map(abs, coordinates))


def shrunk(radius: float) -> float:
    """A radius that is surely too small, so that touching stays allowed despite rounding."""
    return max(radius - _SLACK, radius / 2)


def corners(shape: Shape) -> np.ndarray:
    """Points whose convex hull holds the shape."""
    if isinstance(shape, Polygon):
        return np.array(shape.outline, float)
    if isinstance(shape, Ball) and len(shape.center) == 2:
        return shapely.get_coordinates(outer(shape))
    return np.array(list(itertools.product(*zip(shape.bounds.low, shape.bounds.high))), float)


def inner(shape: Shape) -> shapely.Geometry:
    """A 2-D shape itself, or for a disc a polygon inside it. A flat box is a line or a point."""
    if isinstance(shape, Polygon):
        return shape.area
    if isinstance(shape, Box):
        return shapely.multipoints(corners(shape)).convex_hull
    return _regular(shape.center, shrunk(shape.radius))


def outer(shape: Shape) -> shapely.Geometry:
    """A 2-D shape itself, or for a disc a polygon around it."""
    if isinstance(shape, Ball):
        return _regular(shape.center, (shape.radius + _SLACK) / math.cos(math.pi / _SIDES))
    return inner(shape)


def _regular(center: Point, radius: float) -> shapely.Geometry:
    turns = np.arange(_SIDES) * (2 * math.pi / _SIDES)
    ring = center + radius * np.column_stack([np.cos(turns), np.sin(turns)])
    return shapely.Polygon(ring) if radius > _SLACK / 2 else shapely.Point(center)


def _box_gap(one: Box, other: Box) -> float:
    sides = zip(one.low, one.high, other.low, other.high)
    return math.hypot(*(max(a - d, c - b, 0.0) for a, b, c, d in sides))


def _gap(one: Shape, other: Shape) -> float:
    if isinstance(one, Ball):
        return _gap(other, Box(one.center, one.center)) - one.radius
    if isinstance(other, Ball):
        return _gap(other, one)
    if isinstance(one, Box) and isinstance(other, Box):
        return _box_gap(one, other)
    return inner(one).distance(inner(other))


def apart(one: Shape, other: Shape) -> bool:
    """Whether the shapes share no point, and do not nearly touch."""
    around = one.bounds
    near = tolerance(*around.low, *around.high)
    return _box_gap(around, other.bounds) > near or _gap(one, other) > near


def within(part: Shape, whole: Shape) -> bool:
    """Whether every point of `part` is in `whole`."""
    small, large = part.bounds, whole.bounds
    if any(a < c or b > d for a, b, c, d in zip(small.low, small.high, large.low, large.high)):
        return False
    if isinstance(whole, Box):
        return True
    if isinstance(whole, Ball):
        if isinstance(part, Ball):
            return math.dist(part.center, whole.center) + part.radius <= whole.radius
        return all(contains(whole, tuple(corner)) for corner in corners(part))
    if isinstance(part, Ball):
        room = whole.area.boundary.distance(shapely.Point(part.center))
        return contains(whole, part.center) and room >= part.radius
    return whole.area.covers(inner(part))


def contains(shape: Shape, point: Point) -> bool:
    """Exact, on the boundary too."""
    if isinstance(shape, Polygon):
        return bool(shapely.intersects_xy(shape.area, *point))
    if isinstance(shape, Box):
        return all(low <= x <= high for low, x, high in zip(shape.low, point, shape.high))
    square = sum((Fraction(x) - Fraction(c)) ** 2 for x, c in zip(point, shape.center))
    return square <= Fraction(shape.radius) ** 2
