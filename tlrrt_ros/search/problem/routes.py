"""Kernels for one robot's shortest way over a roadmap, within what an invariant allows it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlrrt_ros.jit import B1, F1, F2, I1, I2, entry, inner
from tlrrt_ros.search.problem.circuit import ZONE, Circuit, Scratch, in_place, kept, scratch_for
from tlrrt_ros.world.roadmap import Roadmap, spread
from tlrrt_ros.world.vec import V, clamp, distance, put, row, square
from tlrrt_ros.world.walls import Walls, clear, off_wall
from tlrrt_ros.world.zones import Zones, misses, project

# In a roadmap's reaches: how far to look for a node in sight, from a nook that has none nearby.
_FARTHER, _FARTHEST = 3, 12
_PULLS = 12  # alternating projections; a point that has not settled by then seldom does


class Ground(NamedTuple):
    """Where one robot may go."""

    walls: Walls
    fence: Circuit  # one guard, over robot 0
    radius: float
    nobody: B1  # a team of one, inactive: `kept` then reads the move from its arguments alone


class Field(NamedTuple):
    """The way from every node to the nearest of some goals."""

    far: F1
    toward: I1  # the next node, or -1 - g for goal g
    goals: F2


@inner
def _fenced(ground: Ground, a: V, b: V, scratch: Scratch) -> bool:
    unused = ground.walls.solids
    return kept(ground.fence, unused, unused, ground.nobody, 0, a, b, scratch)


@inner
def _passable(ground: Ground, a: V, b: V, scratch: Scratch) -> bool:
    return clear(ground.walls, a, b, ground.radius) and _fenced(ground, a, b, scratch)


@inner
def _nearest(points: F2, p: V) -> int:
    nearest, least = -1, np.inf
    for k in range(len(points)):
        if square(p, row(points, k)) < least:
            nearest, least = k, square(p, row(points, k))
    return nearest


@entry
def are_passable(ground: Ground, starts: F2, ends: F2) -> np.ndarray:
    result, scratch = np.empty(len(starts), np.bool_), scratch_for(ground.fence)
    for k in range(len(starts)):
        result[k] = _passable(ground, row(starts, k), row(ends, k), scratch)
    return result


@entry
def are_in_place(zones: Zones, place: I2, points: F2) -> np.ndarray:
    result = np.empty(len(points), np.bool_)
    for k in range(len(points)):
        result[k] = in_place(zones, place, row(points, k))
    return result


@inner
def _near_any(low: F2, high: F2, leaves: I2, a: V, b: V) -> bool:
    for leaf in range(len(leaves)):  # noqa: SIM110 (numba has no generator expressions)
        if not misses(low, high, leaves[leaf, ZONE], a, b):
            return True
    return False


@entry
def fenced_lengths(ground: Ground, roadmap: Roadmap) -> np.ndarray:
    """The edges' lengths, infinite for those that cross the fence."""
    lengths, scratch = roadmap.length.copy(), scratch_for(ground.fence)
    leaves, faraway = ground.fence.leaves, (np.inf, np.inf, np.inf)
    low, high = ground.fence.zones.low, ground.fence.zones.high
    open_elsewhere = _fenced(ground, faraway, faraway, scratch)
    for n in range(len(roadmap.points)):
        for e in range(roadmap.first[n], roadmap.first[n + 1]):
            a, b = row(roadmap.points, n), row(roadmap.points, roadmap.target[e])
            near = _near_any(low, high, leaves, a, b)
            if not (_fenced(ground, a, b, scratch) if near else open_elsewhere):
                lengths[e] = np.inf
    return lengths


@entry
def field_to(ground: Ground, roadmap: Roadmap, goals: F2) -> Field:
    points, scratch = roadmap.points, scratch_for(ground.fence)
    far, toward = np.full(len(points), np.inf), np.zeros(len(points), np.int64)
    allowed = 0
    goals = goals.copy()
    for g in range(len(goals)):
        if _fenced(ground, row(goals, g), row(goals, g), scratch):
            put(goals, allowed, row(goals, g))
            allowed += 1
    goals = goals[:allowed]
    low, high = (np.inf, np.inf, np.inf), (-np.inf, -np.inf, -np.inf)
    for g in range(len(goals)):
        x, y, z = row(goals, g)
        low = min(low[0], x), min(low[1], y), min(low[2], z)
        high = max(high[0], x), max(high[1], y), max(high[2], z)
    linked = len(goals) == 0
    for reach in (roadmap.reach, _FARTHER * roadmap.reach, np.inf):
        for n in range(0 if linked else len(points)):
            p = row(points, n)
            if distance(p, clamp(p, low, high)) > reach:
                continue
            nearest = _nearest(goals, p)
            # The nearest goal first, which spares the rest if it is in sight.
            for k in range(len(goals) if reach == roadmap.reach else 1):
                g = (nearest + k) % len(goals)
                gap = square(p, row(goals, g))
                if gap < min(reach, far[n]) ** 2 and _passable(ground, p, row(goals, g), scratch):
                    far[n], toward[n], linked = np.sqrt(gap), -1 - g, True
                    if k == 0:
                        break
    spread(roadmap, far, toward)
    return Field(far, toward, goals)


@inner
def _way_on(
    ground: Ground, roadmap: Roadmap, field: Field, p: V, scratch: Scratch
) -> tuple[float, int]:
    """The distance from `p` to the goals, and the first hop in the form of `Field.toward`."""
    nearest = _nearest(field.goals, p)
    if nearest >= 0 and _passable(ground, p, row(field.goals, nearest), scratch):
        return distance(p, row(field.goals, nearest)), -1 - nearest
    best, hop = np.inf, 0
    for reach in (roadmap.reach, _FARTHER * roadmap.reach, _FARTHEST * roadmap.reach):
        for n in range(len(roadmap.points)):
            q = row(roadmap.points, n)
            if square(p, q) < reach * reach:
                total = distance(p, q) + field.far[n]
                if total < best and _passable(ground, p, q, scratch):
                    best, hop = total, n
        if best < np.inf:
            break
    return best, hop


@entry
def distances(ground: Ground, roadmap: Roadmap, field: Field, points: F2) -> np.ndarray:
    result, scratch = np.empty(len(points)), scratch_for(ground.fence)
    for i in range(len(points)):
        result[i] = _way_on(ground, roadmap, field, row(points, i), scratch)[0]
    return result


@entry
def shortest(ground: Ground, roadmap: Roadmap, field: Field, p: V) -> np.ndarray:
    """The corners of a taut way from `p` to a goal, both included; none if there is no way."""
    scratch = scratch_for(ground.fence)
    total, hop = _way_on(ground, roadmap, field, p, scratch)
    if total == np.inf:
        return np.empty((0, 3))
    size, n = 2, hop
    while n >= 0:
        size, n = size + 1, field.toward[n]
    way = np.empty((size, 3))
    put(way, 0, p)
    for k in range(1, size - 1):
        put(way, k, row(roadmap.points, hop))
        hop = field.toward[hop]
    put(way, size - 1, row(field.goals, -1 - hop))
    kept_count = 1
    for k in range(1, size):
        if k == size - 1 or not _passable(
            ground, row(way, kept_count - 1), row(way, k + 1), scratch
        ):
            put(way, kept_count, row(way, k))
            kept_count += 1
    return way[:kept_count].copy()


@entry
def settle(
    walls: Walls, zones: Zones, place: I2, points: F2, radius: float, inset: float
) -> np.ndarray:
    """Pull each point into `place` and off the walls, by turns. Says where the first worked."""
    result = np.zeros(len(points), np.bool_)
    for i in range(len(points)):
        p = row(points, i)
        for _ in range(_PULLS):
            before = p
            for k in range(len(place)):
                p = project(zones, place[k, 0], p, place[k, 1] == 1, inset)
            p = off_wall(walls, p, radius + inset)
            if square(p, before) < inset * inset / 4:
                break
        put(points, i, p)
        result[i] = in_place(zones, place, p)
    return result
