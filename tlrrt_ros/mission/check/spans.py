"""When straight moves are inside a closed shape."""

from __future__ import annotations

import numpy as np
import shapely

from tlrrt_ros.mission.check.clearance import batches, dot
from tlrrt_ros.world.distance import depth
from tlrrt_ros.world.shapes import Area, Ball, Box, Padded, Polygon

_THIRDS, _HALVES = 60, 45  # steps of the two searches, which end within 1e-10 and 1e-13 of a move

# The line a + t (b - a) of move `moves[k]` is inside for t from `first[k]` to `last[k]`.
Spans = tuple[np.ndarray, np.ndarray, np.ndarray]


def contains(shape: Area, points: np.ndarray) -> np.ndarray:
    """For points of shape (..., dimension)."""
    if isinstance(shape, Padded):
        if shape.parts is None:
            return depth(shape, points) >= 0
        nowhere = np.zeros(points.shape[:-1], bool)
        return np.any([nowhere, *(contains(part, points) for part in shape.parts)], axis=0)
    if isinstance(shape, Box):
        return np.asarray(((points >= shape.low) & (points <= shape.high)).all(axis=-1))
    if isinstance(shape, Ball):
        offset = points - shape.center
        return dot(offset, offset) <= shape.radius**2
    inside = contains(shape.bounds, points)
    inside[inside] = shapely.intersects_xy(shape.area, *points[inside].T)
    return inside


def spans(shape: Area, a: np.ndarray, b: np.ndarray) -> Spans:
    """(moves, first, last), for moves of non-zero length. Spans may overlap, or be empty."""
    if isinstance(shape, Padded):
        if shape.parts is None:
            return _convex_spans(shape, a, b - a)
        none = np.empty(0, int), np.empty(0), np.empty(0)
        moves, first, last = map(np.concatenate, zip(none, *(spans(x, a, b) for x in shape.parts)))
        return moves, first, last
    if isinstance(shape, Box):
        return _box_spans(shape, a, b - a)
    if isinstance(shape, Ball):
        return _ball_spans(shape, a, b - a)
    return _polygon_spans(shape, a, b - a)


def _convex_spans(shape: Area, a: np.ndarray, step: np.ndarray) -> Spans:
    """Along a line the depth is concave: find its peak, and the outline on either side."""

    def at(t: np.ndarray) -> np.ndarray:
        return depth(shape, a + t[..., None] * step)

    low, high = np.zeros(len(a)), np.ones(len(a))
    for _ in range(_THIRDS):
        thirds = low + (high - low) * [[1 / 3], [2 / 3]]
        rising = np.less(*at(thirds))
        low, high = np.where(rising, thirds[0], low), np.where(rising, high, thirds[1])
    ends = np.repeat([[0.0], [1.0]], len(a), axis=1)
    within, beyond = np.where(at(ends) >= 0, ends, (low + high) / 2), ends
    moves = np.flatnonzero((at(within) >= 0).all(axis=0))
    for _ in range(_HALVES):
        inside = at(middle := (within + beyond) / 2) >= 0
        within, beyond = np.where(inside, middle, within), np.where(inside, beyond, middle)
    return moves, within[0, moves], within[1, moves]


def _box_spans(box: Box, a: np.ndarray, step: np.ndarray) -> Spans:
    level = np.abs(step) < 1e-200
    rate = np.where(level, 1.0, step)
    one, other = (box.low - a) / rate, (box.high - a) / rate
    between = (a >= box.low) & (a <= box.high)
    first = np.where(level, np.where(between, 0.0, 2.0), np.minimum(one, other))
    last = np.where(level, 1.0, np.maximum(one, other))
    return np.arange(len(a)), first.max(axis=1), last.min(axis=1)


def _ball_spans(ball: Ball, a: np.ndarray, step: np.ndarray) -> Spans:
    square = dot(step, step)
    middle = dot(ball.center - a, step) / square
    nearest = a - ball.center + middle[:, None] * step
    room = ball.radius**2 - dot(nearest, nearest)
    moves = np.flatnonzero(room >= 0)
    half = np.sqrt(room[moves] / square[moves])
    return moves, middle[moves] - half, middle[moves] + half


def _polygon_spans(polygon: Polygon, a: np.ndarray, step: np.ndarray) -> Spans:
    """Along a line, crossings of the boundary alternate between entering and leaving.

    A corner on the line is counted once to its left and once to its right. The two results
    together hold the corners that the line touches and the edges that it follows.
    """
    rings = [np.array(ring, float) for ring in (polygon.outline, *polygon.holes)]
    tails = np.concatenate(rings)
    heads = np.concatenate([part for ring in rings for part in (ring[1:], ring[:1])])
    moves, times = [], []
    for batch in batches(len(a), len(tails)):
        origin, along = a[batch], step[batch]
        tail_side = _cross(along[:, None], tails - origin[:, None])
        head_side = _cross(along[:, None], heads - origin[:, None])
        for is_left in (np.greater, np.greater_equal)[: 1 if tail_side.all() else 2]:
            move, edge = np.nonzero(is_left(tail_side, 0) != is_left(head_side, 0))
            start, direction, side = origin[move], along[move], (heads - tails)[edge]
            slant = _cross(direction, side)
            corner = np.where((head_side[move, edge] == 0)[:, None], heads[edge], tails[edge])
            time = dot(corner - start, direction) / dot(direction, direction)
            between = (tail_side[move, edge] != 0) & (head_side[move, edge] != 0) & (slant != 0)
            np.divide(_cross(corner - start, side), slant, out=time, where=between)
            moves.append(move[::2] + batch.start)
            times.append(time[np.lexsort((time, move))])
    crossings = np.concatenate(times)
    return np.concatenate(moves), crossings[::2], crossings[1::2]


def _cross(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]
