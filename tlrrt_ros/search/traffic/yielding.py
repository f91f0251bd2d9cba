"""Kernels that fit one robot's motion in among the robots that were planned before it.

The team's motion is an array (slices + 1, robots, 3). A plan has no clock, so a robot may take
any step within a slice, and may even move while all others wait.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlrrt_ros.jit import B1, F1, F2, F3, I1, I2, entry, inner
from tlrrt_ros.search.problem.circuit import Circuit, Scratch, in_place, kept, scratch_for
from tlrrt_ros.world.pairs import meets_any
from tlrrt_ros.world.roadmap import Roadmap, heap_pop, heap_push
from tlrrt_ros.world.vec import (
    V,
    below,
    direction,
    distance,
    lerp,
    put,
    row,
    shift,
    square,
    uniform,
)
from tlrrt_ros.world.walls import Walls, clear

_LANES = 28  # the wished motion and others beside it, which are far cheaper to try than a detour
_LANE_WIDTH = 2.2  # in radii: a little more than lets two like robots pass
# Lane k lies 0.4 + k^2 / 90 widths aside, and up to one more: most are near, a few skirt a crowd.
_NEAREST_LANE, _LANE_SPREAD = 0.4, 90
_DELAYED_EVERY = 5  # one lane in five runs early or late instead, which suits a crossing
_LANES_A_DELAY = 12  # lanes, after which those are shifted by one more slice
_LINKS = 48  # from a wished point to roadmap nodes; more than a reach usually holds
_ALONE = 1.3  # the price of a metre while all others wait, which lengthens the joint path more
_GREED = 1.6  # the weight of A*'s heuristic: any way soon is worth more than the best
_UNREACHABLE = 1e6  # metres to go from a node with no way, which may still serve to step aside


class Yielder(NamedTuple):
    walls: Walls
    duties: Circuit  # the invariant that the robot must help to keep
    motion: F3  # the robot's own column is its wish
    radii: F1
    planned: B1
    robot: int
    place: I2  # where it must end
    exact: bool  # whether it must end just where it wishes


@inner
def _free(traffic: Yielder, k: int, later: int, a: V, b: V, scratch: Scratch) -> bool:
    """Whether the robot may go from `a` to `b` while the team goes from slice `k` to `later`."""
    starts, ends, robot = traffic.motion[k], traffic.motion[later], traffic.robot
    return (
        not meets_any(robot, a, b, starts, ends, traffic.radii, traffic.planned)
        and clear(traffic.walls, a, b, traffic.radii[robot])
        and kept(traffic.duties, starts, ends, traffic.planned, robot, a, b, scratch)
    )


@entry
def lay(motion: F3, robot: int, way: F2, share: float) -> None:
    """Spread a `share` of the way evenly over the slices, with each corner on a slice's end."""
    total = 0.0
    for c in range(1, len(way)):
        total += distance(row(way, c - 1), row(way, c)) * share
    slices, k, done = len(motion) - 1, 0, 0.0
    for later in range(slices + 1):
        put(motion[later], robot, row(way, 0))
    for c in range(1, len(way)):
        a, b = row(way, c - 1), row(way, c)
        last = c == len(way) - 1 or done + distance(a, b) >= total > 0 and share < 1
        if last and share < 1:
            b = lerp(a, b, min((total - done) / max(distance(a, b), 1e-300), 1.0))
        done += distance(a, b)
        end = int(done / max(total, 1e-300) * slices + 0.5)
        end = slices if last else min(max(end, k + 1), slices - (len(way) - 1 - c))
        for later in range(k + 1, end):
            put(motion[later], robot, lerp(a, b, (later - k) / (end - k)))
        put(motion[end], robot, b)
        k = end
        if last:
            return


@entry
def swerve(traffic: Yielder, rng: I1) -> bool:
    """Keep to the wished motion if it is free, or else to lanes beside, before and behind it."""
    motion, robot, scratch = traffic.motion, traffic.robot, scratch_for(traffic.duties)
    slices = len(motion) - 1
    lanes = np.empty((slices + 1, _LANES, 3))
    for lane in range(_LANES):
        aside = _NEAREST_LANE + lane * lane / _LANE_SPREAD + uniform(rng)
        width = _LANE_WIDTH * traffic.radii[robot] * aside if lane else 0.0
        side = direction(rng, traffic.walls.dimension)
        delayed = lane % _DELAYED_EVERY == _DELAYED_EVERY - 1
        delay = (below(rng, 2) * 2 - 1) * (1 + lane // _LANES_A_DELAY) if delayed else 0
        for k in range(slices + 1):
            wish = row(motion[min(max(k + delay, 0), slices) if k < slices else k], robot)
            put(lanes[k], lane, wish if delay and k < slices else shift(wish, side, width))
    for k in range(slices + 1):
        put(lanes[k], 0, row(motion[k], robot))
    failed, chosen = np.zeros((slices + 1, _LANES), np.bool_), np.zeros(slices + 1, np.int64)
    for lane in range(_LANES):
        misplaced = not in_place(traffic.duties.zones, traffic.place, row(lanes[slices], lane))
        failed[slices, lane] = misplaced or (traffic.exact and lane > 0)
    k, lane = 0, 0
    while 0 <= k < slices:  # depth first, the nearest lanes first
        if lane == _LANES:
            failed[k, chosen[k]] = True
            k, lane = k - 1, chosen[k] + 1
        elif not failed[k + 1, lane] and _free(
            traffic, k, k + 1, row(lanes[k], chosen[k]), row(lanes[k + 1], lane), scratch
        ):
            chosen[k + 1] = lane
            k, lane = k + 1, 0
        else:
            lane += 1
    for later in range(k + 1):
        put(motion[later], robot, row(lanes[later], chosen[later]))
    return k == slices


@entry
def _graph(
    traffic: Yielder, roadmap: Roadmap, far: F1
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The roadmap's nodes, then the wished points; their distances to go; the latter's links."""
    nodes, motion = len(far), traffic.motion
    points, left = np.empty((nodes + len(motion), 3)), np.empty(nodes + len(motion))
    for n in range(nodes):
        put(points, n, row(roadmap.points, n))
        left[n] = far[n]
    count = nodes
    for k in range(len(motion)):
        if k == 0 or row(motion[k], traffic.robot) != row(points, count - 1):
            put(points, count, row(motion[k], traffic.robot))
            count += 1
    links = np.full((count - nodes, _LINKS), -1)
    for n in range(count - 1, nodes - 1, -1):
        left[n] = (
            0.0 if n == count - 1 else left[n + 1] + distance(row(points, n), row(points, n + 1))
        )
        found = 0
        for m in range(nodes):
            if found < _LINKS and square(row(points, n), row(points, m)) < roadmap.reach**2:
                links[n - nodes, found] = m
                found += 1
    return points[:count], left[:count], links


@inner
def _neighbours(roadmap: Roadmap, points: F2, links: I2, n: int, out: I1) -> int:
    nodes, count = len(roadmap.points), 1
    out[0] = n
    if n < nodes:
        for e in range(roadmap.first[n], roadmap.first[n + 1]):
            if roadmap.length[e] < np.inf:
                out[count] = roadmap.target[e]
                count += 1
    else:
        for m in links[n - nodes]:
            out[count] = m
            count += m >= 0
    for m in range(nodes, len(points)):
        beside = n >= nodes and abs(m - n) == 1
        if m != n and (beside or square(row(points, n), row(points, m)) < roadmap.reach**2):
            out[count] = m
            count += 1
    return count


@entry
def detour(
    traffic: Yielder, roadmap: Roadmap, far: F1, haste: float, effort: int
) -> tuple[np.ndarray, np.ndarray]:
    """Weighted A* over pairs of a node and a slice. `far` leads to the wished end.

    Returns the slice and the robot's point at each waypoint, or nothing. A slice that repeats is
    a move made while the others wait. `haste` is what a slice left to go counts for, in metres.
    """
    points, left, links = _graph(traffic, roadmap, far)
    scratch, size, slices = scratch_for(traffic.duties), len(points), len(traffic.motion) - 1
    states = size * (slices + 1)
    spent, parent = np.empty(states), np.empty(states, np.int64)
    closed, around = np.zeros(states, np.bool_), np.empty(size + _LINKS + 1, np.int64)
    keys, items = np.empty(effort + 2 * len(around)), np.empty(effort + 2 * len(around), np.int64)
    first, goal = len(far), -1
    spent[first] = 0.0
    queued = heap_push(keys, items, 0, 0.0, first * states + first)
    while queued and effort > 0 and goal < 0:
        before, state = divmod(items[0], states)
        queued = heap_pop(keys, items, queued)
        if closed[state]:
            continue
        k, n = divmod(state, size)
        a, b = row(points, before % size), row(points, n)
        if not _free(traffic, before // size, k, a, b, scratch):  # edges are checked lazily
            continue
        closed[state], parent[state] = True, before
        spent[state] = spent[before] + distance(a, b) * (_ALONE if before // size == k else 1.0)
        if k == slices and (n == size - 1 or not traffic.exact):  # noqa: SIM102
            if in_place(traffic.duties.zones, traffic.place, b):
                goal = state
        for m in around[: _neighbours(roadmap, points, links, n, around)]:
            step, ahead = distance(b, row(points, m)), _GREED * min(left[m], _UNREACHABLE)
            for later in range(k, min(k + 1, slices) + 1):
                if not closed[later * size + m]:
                    key = spent[state] + step * (_ALONE if later == k else 1.0) + ahead
                    key += haste * (slices - later)
                    queued = heap_push(keys, items, queued, key, state * states + later * size + m)
                    effort -= 1

    count, state = int(goal >= 0), goal
    while goal >= 0 and state != first:
        count, state = count + 1, parent[state]
    when, where = np.empty(count, np.int64), np.empty((count, 3))
    for c in range(count - 1, -1, -1):
        when[c] = goal // size
        put(where, c, row(points, goal % size))
        goal = parent[goal]
    last = 0
    for c in range(1, count):  # drop each waypoint that the move after it can do without
        if (
            c == count - 1
            or when[c + 1] - when[last] > 1
            or not _free(
                traffic, when[last], when[c + 1], row(where, last), row(where, c + 1), scratch
            )
        ):
            last += 1
            when[last] = when[c]
            put(where, last, row(where, c))
    return when[: min(last + 1, count)], where[: min(last + 1, count)]
