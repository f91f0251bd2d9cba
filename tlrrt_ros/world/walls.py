"""Exact distance questions between a moving disc or ball and the obstacles.

Polygons and maps become their outlines' segments, sorted into square bins. Discs, balls and 3-D
boxes are "solids": a box with a rounding radius. A move that starts in free space and stays
clear of every outline stays in free space, so moves need no test for containment.

A keepout mask's outline has a second layer of bins. Whatever a robot's radius, its centre keeps
`mask_gap` from that.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tlrrt_ros.jit import F1, F2, I1, entry, inlined, inner
from tlrrt_ros.world.vec import V, clamp, distance, foot, lerp, put, row, shift, square, sub

TOUCH = 1e-10  # touching is no overlap, whatever the rounding
LEAST_MASK_GAP = 1e-8  # metres, so that no centre slips between cells that meet at a corner
_MASK_INSET = 1e-6  # metres that a push off the mask overshoots, or rounding would decide
_WALLS, _MASK = 0, 1  # the layers of bins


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
    mask_gap: float  # 0 if there is no mask, whose segments have it on their left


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


@inlined
def _passes(walls: Walls, layer: int, a: V, b: V, reach: float) -> bool:
    """Whether a move stays `reach` away from the layer's segments."""
    left, bottom, width = walls.corner
    first_row = _bin(min(a[1], b[1]) - reach - bottom, width, walls.rows)
    for r in range(first_row, _bin(max(a[1], b[1]) + reach - bottom, width, walls.rows) + 1):
        x0, x1 = a[0], b[0]
        if abs(b[1] - a[1]) > width:  # keep to the stretch of the move that is near this row
            t0 = (bottom + r * width - reach - a[1]) / (b[1] - a[1])
            t1 = (bottom + (r + 1) * width + reach - a[1]) / (b[1] - a[1])
            x0 = a[0] + min(max(t0, 0.0), 1.0) * (b[0] - a[0])
            x1 = a[0] + min(max(t1, 0.0), 1.0) * (b[0] - a[0])
        first = (layer * walls.rows + r) * walls.columns
        begin = first + _bin(min(x0, x1) - reach - left, width, walls.columns)
        end = first + _bin(max(x0, x1) + reach - left, width, walls.columns)
        for s in range(walls.first[begin], walls.first[end + 1]):
            if _segment_near(walls.segments, s, a, b, reach):
                return False
    return True


@inner
def _ends(segments: F2, s: int) -> tuple[V, V]:
    return (segments[s, 0], segments[s, 1], 0.0), (segments[s, 2], segments[s, 3], 0.0)


@inlined
def _nearest_segment(walls: Walls, layer: int, p: V, reach: float, best: float) -> tuple[int, V]:
    """The layer's nearest segment and its nearest point, or -1 if none is nearer than `best`."""
    nearest, found = -1, p
    left, bottom, width = walls.corner
    first_row = _bin(p[1] - reach - bottom, width, walls.rows)
    for r in range(first_row, _bin(p[1] + reach - bottom, width, walls.rows) + 1):
        first = (layer * walls.rows + r) * walls.columns
        begin = first + _bin(p[0] - reach - left, width, walls.columns)
        end = first + _bin(p[0] + reach - left, width, walls.columns)
        for s in range(walls.first[begin], walls.first[end + 1]):
            one, other = _ends(walls.segments, s)
            q = foot(p, one, other)
            if best > 0 and square(p, q) < best * best:
                best, nearest, found = distance(p, q), s, q
    return nearest, found


@inner
def _from_mask(walls: Walls, p: V, reach: float) -> tuple[float, V]:
    """The distance to the mask's outline, negative inside, and the direction in which it grows.

    Farther than `reach` from the outline, the distance is infinite.
    """
    s, q = _nearest_segment(walls, _MASK, p, reach, reach)
    if s < 0:
        return math.inf, p
    one, other = _ends(walls.segments, s)
    gap, length, offset = distance(p, q), distance(one, other), sub(p, q)
    out = (other[1] - one[1]) / length, (one[0] - other[0]) / length, 0.0
    if gap < TOUCH:
        return 0.0, out
    if offset[0] * out[0] + offset[1] * out[1] < -TOUCH:  # in line with the segment is outside
        gap = -gap
    return gap, (offset[0] / gap, offset[1] / gap, 0.0)


@inner
def _off_mask(walls: Walls, p: V, wanted: float, reach: float) -> V:
    """`p`, pushed until it is `wanted` outside the mask, if the outline is within `reach`."""
    gap, out = _from_mask(walls, p, max(wanted, reach))
    return shift(p, out, wanted - gap) if gap < wanted else p


@inner
def _keeps_out(walls: Walls, a: V, b: V) -> bool:
    """Whether a centre keeps its gap from the mask or, from a start within the gap, regains it."""
    reach = walls.mask_gap - TOUCH
    if _passes(walls, _MASK, a, b, reach):
        return True
    if _passes(walls, _MASK, a, a, reach):
        return False
    if a == b:
        return walls.mask_gap <= LEAST_MASK_GAP  # with no margin, it may wait on the outline
    for _ in range(2):  # a start may be on the outline, and in a corner on two sides of it
        a = _off_mask(walls, a, 2 * LEAST_MASK_GAP, 0.0)
    return _passes(walls, _MASK, b, b, reach) and _passes(walls, _MASK, a, b, LEAST_MASK_GAP)


@inlined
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
    if not _passes(walls, _WALLS, a, b, reach):
        return False
    return walls.mask_gap == 0 or _keeps_out(walls, a, b)


@inlined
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
    solids = walls.solids
    for s in range(len(solids)):
        core = clamp(p, row(solids, s), (solids[s, 3], solids[s, 4], solids[s, 5]))
        gap = distance(p, core)
        if gap - solids[s, 6] < best:
            best, found = gap - solids[s, 6], lerp(core, p, solids[s, 6] / max(gap, 1e-300))
    s, q = _nearest_segment(walls, _WALLS, p, reach, best)
    return (best, found) if s < 0 else (distance(p, q), q)


@inlined
def off_wall(walls: Walls, p: V, radius: float) -> V:
    """`p`, pushed straight away from the nearest obstacle until that is `radius` away, and then
    off the mask."""
    gap, wall = nearest_wall(walls, p, radius)
    if 0 < gap < radius:
        p = lerp(wall, p, radius / gap)
    return p if walls.mask_gap == 0 else _off_mask(walls, p, walls.mask_gap + _MASK_INSET, radius)


@inner
def nearest_limit(walls: Walls, p: V, reach: float, radius: float) -> tuple[float, V]:
    """As `nearest_wall`, with the mask as a wall where the rim of a robot of `radius` must stop."""
    best, found = nearest_wall(walls, p, reach)
    if walls.mask_gap > 0:
        overhang = radius - walls.mask_gap
        gap, out = _from_mask(walls, p, reach - overhang)
        if gap + overhang < best:
            return gap + overhang, shift(p, out, -gap - overhang)
    return best, found


@inner
def crosses_mask(walls: Walls, a: V, b: V) -> bool:
    return walls.mask_gap > 0 and not _passes(walls, _MASK, a, b, LEAST_MASK_GAP)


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
