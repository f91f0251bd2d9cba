"""Bounds on how many robots can have their centres in one region."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely

from tlrrt_ros.search.proof.regions import shrunk


class Room:
    """The measures of a convex set: the hull of `points`, which a ball of `radius` holds too."""

    def __init__(self, points: np.ndarray, radius: float = math.inf) -> None:
        self._sides = np.ptp(points, axis=0).tolist()
        self._flat = len(self._sides) == 2
        self._radius = min(radius, math.hypot(*self._sides) / 2)
        if self._flat:
            hull = shapely.multipoints(points).convex_hull
            self._area = hull.area
            self._perimeter = hull.length * (1 if hull.area else 2)
            self._radius = min(self._radius, float(shapely.minimum_bounding_radius(hull)))

    def overflows(self, radii: Sequence[float]) -> int:
        """The least k for which the k largest of these robots surely do not fit, or 0."""
        sizes = sorted(map(shrunk, radii), reverse=True)
        for count in range(2, len(sizes) + 1):
            if not self._holds(count, sizes[count - 2] + sizes[count - 1]):
                return count
            if count == 3 and _huddle(*sizes[:3]) > self._radius:
                return count
        return 0

    def _holds(self, count: int, spacing: float) -> bool:
        """False only if `count` points cannot all be `spacing` apart in here."""
        # The best layout in a ball is a regular polygon or simplex, while there is one.
        if self._flat:
            widest = 2 * math.sin(math.pi / min(count, 6))
        else:
            widest = math.sqrt(2 * count / (count - 1))
        if spacing > widest * self._radius:
            return False
        # A cell whose diagonal is shorter than the spacing holds one point at most.
        cell = spacing / math.sqrt(len(self._sides))
        if count > math.prod(side // cell + 1 for side in self._sides):
            return False
        if self._flat:  # Oler's inequality
            inside = 2 / math.sqrt(3) * self._area / spacing**2
            return count <= inside + self._perimeter / (2 * spacing) + 1
        return count * math.pi / 6 <= math.prod(side / spacing + 1 for side in self._sides)


def _huddle(large: float, middle: float, small: float) -> float:
    """The radius of the least ball around the centres of three robots that touch each other."""
    a, b, c = large + middle, large + small, middle + small
    if a**2 >= b**2 + c**2:
        return a / 2
    return a * b * c / (4 * math.sqrt((large + middle + small) * large * middle * small))
