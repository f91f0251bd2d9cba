"""Exact distance questions between a moving disc or ball and the obstacles.

Polygons and maps become their outlines' segments, sorted into square bins. Discs, balls and 3-D
boxes are "solids": a box with a rounding radius. A move that starts in free space and stays
clear of every outline stays in free space, so moves need no test for containment.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tlrrt_ros.jit import F1, F2, I1, entry, inner
from tlrrt_ros.world.vec import V, clamp, distance, foot, lerp, put, row, square, sub

TOUCH = 1e-10  # touching is no overlap, whatever the rounding


class Walls(NamedTuple):
    low: V  # of the bounds; infinite where there are none
    high: V
    corner: V  # of the first bin, and the bins' width
    columns: int
    rows: int
    dimension: int
    first: I1  # bin b holds segments[first[b]:first[b + 1]]
    segments: F2  # x0, y0, x1, y1
    solids: F2  # low corner, high corner, rounding radius


@inner
def _bin(offset: float, width: float, count: int) -> int:
    return int(min(max(offset / width, 0.0), count - 1.0))


@inner
def _segment_near(segments: F2, s: int, a: V, b: V, reach: float) -> bool:
    p, q = (segments[s, 0], segments[s, 1], 0.0), (segments[s, 2], segments[s, 3], 0.0)
    for axis in range(2):
        if min(p[axis], q[axis]) - reach > max(a[axis], b[axis]):
            return False
        if max(p[axis], q[axis]) + reach < min(a[axis], b[axis]):
            return False
    move, wall = sub(b, a), sub(q, p)
    side_p = move[0] * (p[1] - a[1]) - move[1] * (p[0] - a[0])
    side_q = move[0] * (q[1] - a[1]) - move[1] * (q[0] - a[0])
    limit = reach * reach
    if side_p * side_q > 0:
        if min(side_p * side_p, side_q * side_q) > limit * square(a, b):
            return False
    else:
        side_a = wall[0] * (a[1] - p[1]) - wall[1] * (a[0] - p[0])
        side_b = wall[0] * (b[1] - p[1]) - wall[1] * (b[0] - p[0])
        if side_a * side_b < 0:
            return True
    return (
        square(p, foot(p, a, b)) < limit
        or square(q, foot(q, a, b)) < limit
        or square(a, foot(a, p, q)) < limit
        or square(b, foot(b, p, q)) < limit
    )


@inner
def _solid_near(solids: F2, s: int, a: V, b: V, reach: float) -> bool:
    low, high = row(solids, s), (solids[s, 3], solids[s, 4], solids[s, 5])
    reach += solids[s, 6]
    for axis in range(3):
        if low[axis] - reach > max(a[axis], b[axis]) or high[axis] + reach < min(a[axis], b[axis]):
            return False
    if low == high:
        return distance(low, foot(low, a, b)) < reach
    # The distance is convex along the move, so bisect on the sign of its slope.
    step, first, last = sub(b, a), 0.0, 1.0
    for _ in range(48):
        p = lerp(a, b, (first + last) / 2)
        away = sub(p, clamp(p, low, high))
        if away[0] ** 2 + away[1] ** 2 + away[2] ** 2 < reach * reach:
            return True
        if away[0] * step[0] + away[1] * step[1] + away[2] * step[2] > 0:
            last = (first + last) / 2
        else:
            first = (first + last) / 2
    return False


@inner
def clear(walls: Walls, a: V, b: V, radius: float) -> bool:
    """Whether a robot that moves from `a`, in free space, to `b` overlaps no obstacle."""
    reach = radius - TOUCH
    for axis in range(3):
        if min(a[axis], b[axis]) - reach < walls.low[axis]:
            return False
        if max(a[axis], b[axis]) + reach > walls.high[axis]:
            return False
    for s in range(len(walls.solids)):
        if _solid_near(walls.solids, s, a, b, reach):
            return False
    left, bottom, width = walls.corner
    first_row = _bin(min(a[1], b[1]) - reach - bottom, width, walls.rows)
    for r in range(first_row, _bin(max(a[1], b[1]) + reach - bottom, width, walls.rows) + 1):
        x0, x1 = a[0], b[0]
        if abs(b[1] - a[1]) > width:  # keep to the stretch of the move that is near this row
            t0 = (bottom + r * width - reach - a[1]) / (b[1] - a[1])
            t1 = (bottom + (r + 1) * width + reach - a[1]) / (b[1] - a[1])
            x0 = a[0] + min(max(t0, 0.0), 1.0) * (b[0] - a[0])
            x1 = a[0] + min(max(t1, 0.0), 1.0) * (b[0] - a[0])
        begin = r * walls.columns + _bin(min(x0, x1) - reach - left, width, walls.columns)
        end = r * walls.columns + _bin(max(x0, x1) + reach - left, width, walls.columns)
        for s in range(walls.first[begin], walls.first[end + 1]):
            if _segment_near(walls.segments, s, a, b, reach):
                return False
    return True


@inner
def nearest_wall(walls: Walls, p: V, reach: float) -> tuple[float, V]:
    """The distance to the nearest obstacle and its nearest point, or `reach` and `p`."""
    best, found = reach, p
    for axis in range(3):
        for side in (walls.low[axis], walls.high[axis]):
            if abs(side - p[axis]) < best:
                best = abs(side - p[axis])
                found = (
                    side if axis == 0 else p[0],
                    side if axis == 1 else p[1],
                    side if axis == 2 else p[2],
                )
    solids, segments = walls.solids, walls.segments
    for s in range(len(solids)):
        core = clamp(p, row(solids, s), (solids[s, 3], solids[s, 4], solids[s, 5]))
        gap = distance(p, core)
        if gap - solids[s, 6] < best:
            best, found = gap - solids[s, 6], lerp(core, p, solids[s, 6] / max(gap, 1e-300))
    left, bottom, width = walls.corner
    first_row = _bin(p[1] - reach - bottom, width, walls.rows)
    for r in range(first_row, _bin(p[1] + reach - bottom, width, walls.rows) + 1):
        begin = r * walls.columns + _bin(p[0] - reach - left, width, walls.columns)
        end = r * walls.columns + _bin(p[0] + reach - left, width, walls.columns)
        for s in range(walls.first[begin], walls.first[end + 1]):
            q = foot(
                p, (segments[s, 0], segments[s, 1], 0.0), (segments[s, 2], segments[s, 3], 0.0)
            )
            if best > 0 and square(p, q) < best * best:
                best, found = distance(p, q), q
    return best, found


@inner
def off_wall(walls: Walls, p: V, radius: float) -> V:
    """`p`, pushed straight away from the nearest obstacle until that is `radius` away."""
    gap, wall = nearest_wall(walls, p, radius)
    return lerp(wall, p, radius / gap) if 0 < gap < radius else p


@entry
def are_clear(walls: Walls, starts: F2, ends: F2, radii: F1) -> np.ndarray:
    """`clear` for each row."""
    result = np.empty(len(starts), np.bool_)
    for i in range(len(starts)):
        result[i] = clear(walls, row(starts, i), row(ends, i), radii[i])
    return result


@entry
def push_off_walls(walls: Walls, points: F2, radii: F1) -> None:
    for i in range(len(points)):
        put(points, i, off_wall(walls, row(points, i), radii[i]))


@entry
def centre(walls: Walls, points: F2, radius: float, wanted: float) -> np.ndarray:
    """Move each point away from its nearest obstacle, to `wanted` or to the middle of the gap.

    Returns each point's clearance, which is negative where a robot of `radius` does not fit,
    and whether it lies in a passage, between obstacles on opposite sides.
    """
    result = np.zeros((len(points), 2))
    for i in range(len(points)):
        p = row(points, i)
        gap, wall = nearest_wall(walls, p, wanted)
        if 0 < gap < wanted:
            away, room = sub(p, wall), wanted
            for _ in range(6):  # shrink a ball that touches the wall until it is empty
                p = lerp(wall, row(points, i), room / gap)
                other_gap, other = nearest_wall(walls, p, room * (1 - 1e-9))
                if other_gap >= room * (1 - 1e-9):
                    break
                chord = sub(other, wall)
                along = (chord[0] * away[0] + chord[1] * away[1] + chord[2] * away[2]) / gap
                result[i, 1] = along > 0.8 * math.sqrt(square(other, wall))
                room = max(gap, min(room, square(other, wall) / max(2 * along, 1e-300)))
            put(points, i, p)
            gap = nearest_wall(walls, p, wanted)[0]
        result[i, 0] = gap if gap >= radius - TOUCH else -1.0
    return result
