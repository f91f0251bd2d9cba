"""Points and shapes from a mission file, each in one form however it was written."""

from __future__ import annotations

import re
from collections.abc import Collection

import shapely

from tlrrt_ros import limits
from tlrrt_ros.files.value import Value
from tlrrt_ros.world.shapes import Ball, Box, Point, Polygon, Ring, Shape

_FORMS = "A shape is {box: [corner, corner]}, {center: point, radius: r} or {polygon: [corners]}."
_KINDS = {"box": "box", "center": "ball", "radius": "ball", "polygon": "ring", "holes": "ring"}
_HINTS = dict.fromkeys(("circle", "disc", "ball", "sphere", "rectangle", "rect", "type"), _FORMS)


class ShapeReader:
    """Reads points, and holds them all to the dimension of the first."""

    def __init__(self) -> None:
        self._dimension, self._first = 0, ""

    def expect(self, dimension: int, name: str, value: Value, hint: str = "") -> None:
        """Note that `name`, which `value` gives or has to agree with, has this dimension."""
        if not self._dimension:
            self._dimension, self._first = dimension, name
        if dimension != self._dimension:
            raise value.error(
                f"mixed dimensions: {name} is {dimension}-D, but {self._first} is "
                f"{self._dimension}-D",
                hint or "Give every point two numbers, or every point three.",
            )

    def point(self, value: Value, hint: str = "") -> Point:
        """`hint` is advice for a third number in a 2-D mission."""
        wanted = "a point, [x, y] or [x, y, z]"
        numbers = value.items(wanted)
        if len(numbers) == 1:
            raise value.must_be(wanted, "Put commas between the numbers.")
        if len(numbers) not in (2, 3):
            raise value.must_be(wanted, "Write decimals with a point." if numbers else "")
        point = tuple(number.number() for number in numbers)
        self.expect(len(point), value.path, value, hint if len(point) == 3 else "")
        return point

    def box(self, value: Value) -> Box:
        wanted = "two opposite corners, such as [[0, 0], [4, 3]]"
        corners = value.items(wanted)
        if len(corners) != 2 or not all(isinstance(corner.data, list) for corner in corners):
            raise value.must_be(wanted)
        one, other = map(self.point, corners)
        return Box(tuple(map(min, one, other)), tuple(map(max, one, other)))

    def shape(self, value: Value, more: Collection[str] = ()) -> Shape:
        """`more` are further keys that it may have."""
        if not isinstance(value.data, dict):
            raise value.must_be("a shape", _FORMS)
        keys = value.fields([*_KINDS, *more], hints=_HINTS)
        kinds = {_KINDS[key] for key in keys if key not in more}
        if len(kinds) != 1:
            raise value.error(f"{value.path} must be exactly one shape", _FORMS)
        if "box" in kinds:
            return self.box(keys["box"])
        if "ball" in kinds:
            value.require(("center", "radius"))
            return Ball(self.point(keys["center"]), keys["radius"].number(0))
        value.require(("polygon",))
        return self._polygon(keys["polygon"], keys.get("holes"))

    def _polygon(self, outline: Value, holes: Value | None) -> Polygon:
        self.expect(2, outline.path, outline, "In 3-D the shapes are boxes and balls.")
        rings = [outline, *(holes.items("a list of polygons") if holes else ())]
        if sum(len(ring.items("a list of corners")) for ring in rings) > limits.MAX_CORNERS:
            raise outline.key_error(
                f"{outline.path} is over the limit of {limits.MAX_CORNERS:,} corners"
            )
        polygon = Polygon(self._ring(outline), tuple(map(self._ring, rings[1:])))
        if holes and not polygon.area.is_valid:
            raise holes.error(
                f"{holes.path} do not fit the polygon{_place(polygon.area)}",
                "Each hole must lie inside the outline, apart from it and from the other holes.",
            )
        return polygon

    def _ring(self, value: Value) -> Ring:
        """Open, anticlockwise and from its least corner, so that every spelling plans alike."""
        points = [self.point(corner) for corner in value.items()]
        ring = [point for k, point in enumerate(points) if point != points[k - 1]]
        if len(set(ring)) < 3:
            raise value.error(f"{value.path} needs at least three different corners")
        area = shapely.Polygon(ring)
        if not area.convex_hull.area:
            raise value.error(f"{value.path} has no area: its corners lie on one line")
        if not area.is_valid:
            raise value.error(
                f"{value.path} crosses itself{_place(area)}",
                "List the corners in their order around the edge.",
            )
        if not area.exterior.is_ccw:
            ring.reverse()
        first = ring.index(min(ring))
        return tuple(ring[first:] + ring[:first])


def _place(area: shapely.Polygon) -> str:
    """Where an invalid polygon is at fault."""
    found = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(area))
    return f" at ({float(found[1]):g}, {float(found[2]):g})" if found else ""
