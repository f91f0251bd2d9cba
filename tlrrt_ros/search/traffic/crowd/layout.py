"""Where a crowd may stand: points about a robot apart, and the straight links between them.

A front spreads from the robots' starts and goals, in steps along the walls' main directions. The
roadmap then fills the nooks that it missed, and bridges the doors that it could not thread.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from tlrrt_ros.jit import F2, I1, I2, entry
from tlrrt_ros.search.problem.geodesics import FencedRoadmap
from tlrrt_ros.search.problem.routes import are_passable
from tlrrt_ros.search.traffic.crowd.bins import AROUND, Bins, around, bin_of, bins_over
from tlrrt_ros.world.passages import centre
from tlrrt_ros.world.space import Space
from tlrrt_ros.world.vec import put, row, square
from tlrrt_ros.world.walls import are_clear

# In pitches:
_APART = {2: 0.72, 3: 0.87}  # by dimension: just more than the holes of a full lattice
_ELBOW_ROOM = 0.49  # from a wall, so that a lane beside it is as wide as any other
_LONGEST_LINK = 1.6
_GUIDES = 5  # nearest points, among which a node of the roadmap looks for one in sight
_DETOUR, _SPARE_HOPS = 1.5, 4  # a way round of more hops than this for each pitch wants a bridge


class StandLayout:
    """The first points are `terminals`. `radius` is that of the smallest robot."""

    def __init__(self, space: Space, terminals: np.ndarray, pitch: float, radius: float) -> None:
        self._space, self.pitch, self._radius = space, pitch, radius
        self._apart = _APART[space.dimension] * pitch
        self._steps = pitch * _main_directions(space)
        self._bins = bins_over(space.low, space.high, pitch, 100_000)
        self._head = np.full(self._bins.columns * self._bins.rows, -1)
        self._points, self._next, self._count = np.empty((0, 3)), np.empty(0, np.int64), 0
        self._bridges = [np.empty((0, 2), np.int64)]
        self.add(terminals)

    @property
    def points(self) -> np.ndarray:
        return self._points[: self._count]

    def add(self, points: np.ndarray, apart: float = 0.0) -> np.ndarray:
        """Add each point that is `apart` from all others. Returns the new points' numbers."""
        before, room = self._count, self._count + len(points)
        if room > len(self._points):
            self._points = np.resize(self._points, (2 * room, 3))
            self._next = np.resize(self._next, 2 * room)
        shelf = self._bins, self._head, self._next, self._points
        self._count = _shelve(*shelf, before, np.ascontiguousarray(points), apart)
        return np.arange(before, self._count)

    def spread(self, front: np.ndarray, check: Callable[[], None]) -> None:
        """Fill the floor that can be reached from the points of these numbers."""
        walls, radius = self._space.walls, self._radius
        while len(front):
            check()
            origins = self._points[front].repeat(len(self._steps), axis=0)
            steps = (self._points[front, None] + self._steps).reshape(-1, 3)
            centre(walls, steps, radius, max(_ELBOW_ROOM * self.pitch, radius))
            free = are_clear(walls, origins, steps, np.full(len(steps), radius))
            front = self.add(steps[free], self._apart)

    def fill(self, fenced: FencedRoadmap, check: Callable[[], None]) -> None:
        """Add the roadmap's nodes that are far from every point, and spread from them."""
        self.spread(self.add(_usable(fenced)[1], self._apart), check)

    def links(self) -> np.ndarray:
        """Pairs of points, the lower number first. Not all of them are in sight of each other."""
        near = cKDTree(self.points).query_pairs(_LONGEST_LINK * self.pitch, output_type="ndarray")
        a, b = np.concatenate([near.reshape(-1, 2), np.sort(np.concatenate(self._bridges))]).T
        return np.stack(np.divmod(np.unique(a * self._count + b), self._count), axis=1)

    def bridge(self, fenced: FencedRoadmap) -> None:
        """Add points and links wherever the roadmap has a much shorter way than the links."""
        roadmap, ground = fenced.roadmap, fenced.ground(fenced.radius)

        def passable(a: np.ndarray, b: np.ndarray) -> np.ndarray:
            return are_passable(ground, a, b)

        nodes, places = _usable(fenced)
        guide = np.full(len(roadmap.points), -1)
        nearest = cKDTree(self.points).query(places, [*range(1, min(_GUIDES, self._count) + 1)])[1]
        for column in nearest.T:
            lost = np.flatnonzero(guide[nodes] < 0)
            lost = lost[passable(places[lost], self.points[column[lost]])]
            guide[nodes[lost]] = column[lost]
        hidden = nodes[guide[nodes] < 0]
        guide[hidden] = self.add(roadmap.points[hidden])

        m, n = np.arange(len(guide)).repeat(np.diff(roadmap.first)), roadmap.target
        edges = np.flatnonzero(np.isfinite(roadmap.length) & (guide[m] < guide[n]))
        m, n, points = m[edges], n[edges], self.points
        if not len(ground.fence.leaves):  # the front has filled every way that is this wide
            wide = np.full(len(m), fenced.radius + self.pitch)
            narrow = ~are_clear(self._space.walls, points[guide[m]], points[guide[n]], wide)
            m, n = m[narrow], n[narrow]
        ways = np.stack([points[guide[m]], roadmap.points[m], roadmap.points[n], points[guide[n]]])
        lengths = np.linalg.norm(np.diff(ways, axis=0), axis=2).sum(axis=0)
        order, links = lengths.argsort(kind="stable"), self.links()
        links = links[passable(points[links[:, 0]], points[links[:, 1]])]
        pairs = np.stack([guide[m], guide[n]], axis=1)[order]
        hops = (_DETOUR * lengths[order] / self.pitch + _SPARE_HOPS).astype(np.int64)
        for k in np.flatnonzero(_far_apart(self._count, links, pairs, hops)):
            way = ways[:, order[k]]
            shorter = (way[corners] for corners in ([0, 3], [0, 1, 3], [0, 2, 3]))
            way = next((x for x in shorter if passable(x[:-1], x[1:]).all()), way)
            self._link(pairs[k, 0], pairs[k, 1], way)

    def _link(self, first: int, last: int, way: np.ndarray) -> None:
        """Join two points along a way between them, in steps of about a pitch."""
        steps = [
            np.linspace(a, b, max(round(math.dist(a, b) / self.pitch), 1) + 1)[1:]
            for a, b in zip(way, way[1:])
            if (a != b).any()
        ]
        chain = np.r_[first, self.add(np.concatenate(steps)[:-1]) if steps else [], last]
        self._bridges.append(np.stack([chain[:-1], chain[1:]], axis=1).astype(np.int64))


def _usable(fenced: FencedRoadmap) -> tuple[np.ndarray, np.ndarray]:
    """The numbers and positions of the roadmap's nodes that have an edge within the fence."""
    roadmap = fenced.roadmap
    nodes = np.unique(roadmap.target[np.isfinite(roadmap.length)])
    return nodes, roadmap.points[nodes]


def _main_directions(space: Space) -> np.ndarray:
    """Unit steps along and across most of the walls, both ways, and in 3-D up and down."""
    walls = (space.walls.segments[:, 2:] - space.walls.segments[:, :2]) @ [1, 1j]
    angle = np.angle((abs(walls) * np.exp(4j * np.angle(walls))).sum()) / 4
    cos, sin = math.cos(angle), math.sin(angle)
    axes = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])[: space.dimension]
    return np.concatenate([axes, -axes])


@entry
def _shelve(
    bins: Bins, head: I1, following: I1, points: F2, count: int, offered: F2, apart: float
) -> int:
    """Append the offered points that are `apart` from all others. Returns the new count."""
    for k in range(len(offered)):
        p, crowded = row(offered, k), False
        home = bin_of(bins, p)
        for side in range(AROUND):
            n = head[around(bins, home, side)]
            while n >= 0 and not crowded:
                crowded, n = square(p, row(points, n)) < apart * apart, following[n]
        if not crowded:
            put(points, count, p)
            following[count], head[home] = head[home], count
            count += 1
    return count


@entry
def _far_apart(count: int, links: I2, pairs: I2, hops: I1) -> np.ndarray:
    """Which pairs are more than their `hops` apart. Each such one is a link for those after it."""
    room = 2 * (len(links) + len(pairs))
    ends, following = np.empty(room, np.int64), np.empty(room, np.int64)
    head, seen = np.empty(count, np.int64), np.empty(count, np.int64)
    queue, depth = np.empty(count, np.int64), np.empty(count, np.int64)
    for n in range(count):
        head[n] = seen[n] = -1
    result, size = np.empty(len(pairs), np.bool_), 0
    for k in range(-len(links), len(pairs)):
        a, b = (links[k, 0], links[k, 1]) if k < 0 else (pairs[k, 0], pairs[k, 1])
        if k >= 0:
            queue[0], depth[a], seen[a], done, queued = a, 0, k, 0, 1
            while done < queued and seen[b] != k and depth[queue[done]] < hops[k]:
                e = head[queue[done]]
                while e >= 0:
                    if seen[ends[e]] != k:
                        seen[ends[e]], depth[ends[e]] = k, depth[queue[done]] + 1
                        queue[queued] = ends[e]
                        queued += 1
                    e = following[e]
                done += 1
            result[k] = seen[b] != k
        if k < 0 or result[k]:
            ends[size], following[size], head[a] = b, head[a], size
            ends[size + 1], following[size + 1], head[b] = a, head[b], size + 1
            size += 2
    return result
