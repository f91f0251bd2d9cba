"""Regions packed for kernels, shrunk or grown by a margin, and when a move lies in them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from tlrrt_ros.jit import F1, F2, I1, entry, inner
from tlrrt_ros.world.shapes import Area, Ball, Box, Padded, Polygon, buffered, flat_area
from tlrrt_ros.world.space import outline
from tlrrt_ros.world.vec import V, clamp, distance, dot, foot, lerp, lift, row, shift, square, sub

BOX, BALL, AREA = 0, 1, 2
_SPARE = 2e-4  # metres off a padded outline, whose arcs a checker may draw as fine polygons
_FIRM = 1e-10
_ON_EDGE = 1e-26  # squared; a point this near an outline is on it


class Zones(NamedTuple):
    """Closed sets. An empty one has its low corner above its high one."""

    kind: I1
    low: F2
    high: F2
    balls: F2  # centre and radius
    first: I1  # zone z is outlined by edges[first[z]:first[z + 1]]
    edges: F2
    dimension: int


def union(shapes: Sequence[Area]) -> shapely.Geometry:
    """The union of 2-D shapes, with polygons inscribed in whatever is round."""

    def area(shape: Area) -> shapely.Geometry:
        if isinstance(shape, Padded):
            return buffered(shape.shape, shape.by - _SPARE, outer=False)
        if isinstance(shape, Ball):
            return shapely.Point(shape.center).buffer(shape.radius, 16)
        return flat_area(shape)

    return shapely.union_all(list(map(area, shapes)))


def _outline_of(
    shapes: Sequence[Area], growth: float, outer: bool
) -> tuple[Box | Ball, float] | shapely.Geometry:
    """A box or a ball with its growth, or else an area."""
    shape = shapes[0]
    if len(shapes) == 1 and isinstance(shape, Padded):
        growth += shape.by
        shape = shape.shape
        flat = len(shape.bounds.low) == 2
        if isinstance(shape, Polygon) or (isinstance(shape, Box) and growth > 0 and flat):
            return buffered(shape, growth + (_SPARE if outer else -_SPARE), outer=outer)
        if isinstance(shape, Box) and growth > 0 and not outer:
            growth /= math.sqrt(3)  # so that its corners stay within the rounded ones
    if len(shapes) == 1 and isinstance(shape, Box | Ball):
        return shape, growth
    area = union(shapes)
    return area.buffer(growth, join_style="mitre", mitre_limit=2.0) if growth else area


def pack(zones: Sequence[tuple[Sequence[Area], float, bool]], dimension: int) -> Zones:
    """Each zone is a union of shapes, how much to grow it, and whether rounding should rather make
    it too large than too small.
    """
    count = len(zones)
    kind, balls = np.zeros(count, np.int64), np.zeros((count, 4))
    low, high = np.zeros((count, 3)), np.zeros((count, 3))
    edges = [np.empty((0, 4))] * count
    for z, zone in enumerate(zones):
        if isinstance(area := _outline_of(*zone), tuple):
            shape, growth = area
            corners = np.array([shape.bounds.low, shape.bounds.high]) + [[-growth], [growth]]
            if isinstance(shape, Ball):
                kind[z], balls[z] = BALL, (*lift(np.array(shape.center)), shape.radius + growth)
                corners += [[-1e-9], [1e-9]]  # rounding must not cut the ball's poles off
        else:
            kind[z], edges[z] = AREA, outline(area)
            corners = np.reshape((1, 1, 0, 0) if area.is_empty else area.bounds, (2, 2))
        low[z], high[z] = lift(corners)
    first = np.cumsum([0, *map(len, edges)])
    return Zones(
        kind, low, high, balls, first, np.concatenate([np.empty((0, 4)), *edges]), dimension
    )


@inner
def _edge(zones: Zones, e: int) -> tuple[V, V]:
    edges = zones.edges
    return (edges[e, 0], edges[e, 1], 0.0), (edges[e, 2], edges[e, 3], 0.0)


@inner
def inside(zones: Zones, z: int, p: V) -> bool:
    for axis in range(3):
        if not zones.low[z, axis] <= p[axis] <= zones.high[z, axis]:
            return False
    if zones.kind[z] == BOX:
        return True
    if zones.kind[z] == BALL:
        return square(p, row(zones.balls, z)) <= zones.balls[z, 3] ** 2
    odd = False
    for e in range(zones.first[z], zones.first[z + 1]):
        a, b = _edge(zones, e)
        side = (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])
        if abs(side) < 1e-9 and square(p, foot(p, a, b)) < _ON_EDGE:
            return True
        if (a[1] > p[1]) != (b[1] > p[1]) and (side > 0) == (b[1] > a[1]):
            odd = not odd
    return odd


@inner
def firmly(zones: Zones, z: int, p: V, into: bool) -> bool:
    """Whether `p` is on the wanted side of the outline, whichever way rounding goes."""
    if zones.kind[z] == BOX:  # comparisons are exact
        return inside(zones, z, p) == into
    for k in range(4):
        nudge = (0.6 if k & 1 else -0.6, 0.8 if k & 2 else -0.8, 0.0)
        if inside(zones, z, shift(p, nudge, _FIRM)) != into:
            return False
    return True


@inner
def _area_spans(zones: Zones, z: int, a: V, b: V, out: F1) -> int:
    # Crossings are sorted into the back half of `out`, then read into spans at its front.
    base = 2 * (zones.first[z + 1] - zones.first[z]) + 4
    move, count = sub(b, a), 0
    for e in range(zones.first[z], zones.first[z + 1]):
        p, q = _edge(zones, e)
        edge, offset = sub(q, p), sub(p, a)
        turn = move[0] * edge[1] - move[1] * edge[0]
        if turn == 0:
            continue
        t = (offset[0] * edge[1] - offset[1] * edge[0]) / turn
        if 0 < t < 1 and -1e-12 <= (offset[0] * move[1] - offset[1] * move[0]) / turn <= 1 + 1e-12:
            k = base + count
            while k > base and out[k - 1] > t:
                out[k] = out[k - 1]
                k -= 1
            out[k] = t
            count += 1
    out[base + count] = 1.0
    size, before = 0, 0.0
    if inside(zones, z, a):
        out[0], out[1], size = 0.0, 0.0, 2
    for k in range(count + 1):
        t = out[base + k]
        stretch = t - before < 1e-13 and k > 0 or inside(zones, z, lerp(a, b, (before + t) / 2))
        if stretch and size > 0 and out[size - 1] == before:
            out[size - 1] = t
        elif stretch or k < count or inside(zones, z, b):
            out[size], out[size + 1] = before if stretch else t, t
            size += 2
        before = t
    return size


@inner
def misses(low: F2, high: F2, z: int, a: V, b: V) -> bool:
    """Whether the boxes around a move and a zone are apart."""
    for axis in range(3):
        if max(a[axis], b[axis]) < low[z, axis] or min(a[axis], b[axis]) > high[z, axis]:
            return True
    return False


@inner
def spans(zones: Zones, z: int, a: V, b: V, out: F1) -> int:
    """Write the closed ranges of t in [0, 1] at which the move is in the zone, end after end.

    Returns how many numbers that is. `out` needs room for 3 an edge, and 8 more.
    """
    if misses(zones.low, zones.high, z, a, b):
        return 0
    move, first, last = sub(b, a), 0.0, 1.0
    if dot(move, move) == 0:
        last = 1.0 if inside(zones, z, a) else -1.0
    elif zones.kind[z] == AREA:
        return _area_spans(zones, z, a, b, out)
    elif zones.kind[z] == BALL:
        center, length = row(zones.balls, z), dot(move, move)
        middle = dot(sub(center, a), move) / length
        room = zones.balls[z, 3] ** 2 - square(shift(a, move, middle), center)
        if room < 0 or zones.balls[z, 3] < 0:
            return 0
        first = 0.0 if inside(zones, z, a) else max(first, middle - math.sqrt(room / length))
        last = 1.0 if inside(zones, z, b) else min(last, middle + math.sqrt(room / length))
    else:
        for axis in range(3):
            near, far = zones.low[z, axis] - a[axis], zones.high[z, axis] - a[axis]
            if near > far:
                return 0
            if move[axis] != 0:
                near, far = near / move[axis], far / move[axis]
                first, last = max(first, min(near, far)), min(last, max(near, far))
    out[0], out[1] = first, last
    return 2 if first <= last else 0


@inner
def project(zones: Zones, z: int, p: V, into: bool, depth: float) -> V:
    """`p` if it is on the wanted side of the zone's outline, else a point `depth` across it."""
    if inside(zones, z, p) == into:
        return p
    low, high, across = row(zones.low, z), row(zones.high, z), p
    if zones.kind[z] == BALL:
        center = row(zones.balls, z)
        reach = zones.balls[z, 3] + (-depth if into else depth)
        return lerp(center, p, max(reach, 0.0) / max(distance(center, p), 1e-300))
    if zones.kind[z] == BOX and into:
        inward = (1.0, 1.0, 1.0 if zones.dimension == 3 else 0.0)
        middle = lerp(low, high, 0.5)
        low, high = clamp(shift(low, inward, depth), low, middle), shift(high, inward, -depth)
        return clamp(p, low, clamp(high, middle, row(zones.high, z)))
    best = math.inf
    if zones.kind[z] == BOX:
        for axis in range(zones.dimension):
            unit = (1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2))
            for way in (low[axis] - depth - p[axis], high[axis] + depth - p[axis]):
                if abs(way) < best:
                    best, across = abs(way), shift(p, unit, way)
    for e in range(zones.first[z], zones.first[z + 1]):
        a, b = _edge(zones, e)
        length = distance(a, b)
        if length > 0:
            trim = min(8 * depth / length, 0.5)  # off the corners, where depth has no room
            q = foot(p, lerp(a, b, trim), lerp(b, a, trim))
            if square(p, q) < best:
                normal = ((a[1] - b[1]) / length, (b[0] - a[0]) / length, 0.0)
                best, across = square(p, q), shift(q, normal, depth)
                if inside(zones, z, across) != into:
                    across = shift(q, normal, -depth)
    return across


@entry
def membership(zones: Zones, points: F2) -> np.ndarray:
    """Whether each point (row) is in each zone (column)."""
    result = np.empty((len(points), len(zones.kind)), np.bool_)
    for i in range(len(points)):
        for z in range(len(zones.kind)):
            result[i, z] = inside(zones, z, row(points, i))
    return result
