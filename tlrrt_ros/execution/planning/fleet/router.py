"""Other ways for one robot: round those in its way, or to a place where it is in nobody's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from tlrrt_ros.world import roadmap
from tlrrt_ros.world.distance import depth
from tlrrt_ros.world.shapes import Area
from tlrrt_ros.world.space import space_of
from tlrrt_ros.world.vec import lift
from tlrrt_ros.world.walls import are_clear
from tlrrt_ros.world.workspace import Workspace

GRAZE = 0.95  # of the margin; the ends of a plan's legs keep exactly all of it from the walls
FINEST = 0.02  # metres at which a move is checked against discs and regions
FAR = 1.5  # metres of clearance beyond which more makes no difference
CONTESTED = 4.0  # metres of way round that are worth one metre on an oncoming robot's lane
JOINS = 24  # nodes that are tried, to get from a point onto the roadmap


@dataclass(frozen=True, eq=False)
class Fence:
    """Where a centre may be: off some discs, and `band` metres out of or within some regions."""

    discs: Sequence[tuple[np.ndarray, float]] = ()  # centres, and the radius that they share
    outside: Sequence[Area] = ()
    inside: Sequence[Area] = ()
    band: float = 0.0

    @cached_property
    def _trees(self) -> list[tuple[KDTree, float]]:
        return [(KDTree(centres), radius) for centres, radius in self.discs if len(centres)]

    def clearance(self, points: np.ndarray) -> np.ndarray:
        room = np.full(len(points), FAR)
        for tree, radius in self._trees:
            room = np.minimum(
                room, tree.query(points, distance_upper_bound=radius + FAR)[0] - radius
            )
        for sign, shapes in ((-1, self.outside), (1, self.inside)):
            for shape in shapes:
                room = np.minimum(room, sign * depth(shape, points) - self.band)
        return room

    def allows(self, a: np.ndarray, b: np.ndarray, rooms: np.ndarray | None = None) -> np.ndarray:
        """Which straight moves keep to it. `rooms` is the clearance at their two ends, if known."""
        first, last = (self.clearance(a), self.clearance(b)) if rooms is None else rooms
        allowed, moves = np.minimum(first, last) >= 0, np.arange(len(a))
        length = np.linalg.norm(b - a, axis=1)
        while (unsure := allowed[moves] & (first + last < length) & (length > FINEST)).any():
            a, b, first, last, length, moves = (
                x[unsure] for x in (a, b, first, last, length, moves)
            )
            middle = (a + b) / 2
            room = self.clearance(middle)
            allowed[moves[room < 0]] = False
            a, b, first, last = (
                np.r_[a, middle],
                np.r_[middle, b],
                np.r_[first, room],
                np.r_[room, last],
            )
            length, moves = np.tile(length / 2, 2), np.tile(moves, 2)
        return allowed


class Router:
    """For 2-D robots of one radius."""

    def __init__(self, workspace: Workspace, radius: float, margin: float) -> None:
        self._space, self._radius = space_of(workspace, margin), radius + GRAZE * margin
        self._map = roadmap.build(self._space, radius + margin, 0, np.empty((0, 3)))
        self.nodes = np.ascontiguousarray(self._map.points[:, :2])
        self._sources = np.repeat(np.arange(len(self.nodes)), np.diff(self._map.first))
        self._tree = KDTree(self.nodes)

    def reach(self, start: np.ndarray, fence: Fence, rather: Fence | None = None) -> Reach:
        """Ways keep to `fence`, and to the stricter `rather` where that is not too far round."""
        graph, count = self._map, len(self.nodes)
        lengths = np.where(self._allowed(fence), graph.length, np.inf)
        if rather is not None:
            lengths[~self._allowed(rather)] *= CONTESTED
        joins, ways = self.joins(start, fence)
        rows = np.append(graph.first, graph.first[-1] + len(joins))
        edges = np.append(lengths, ways + 1e-9), np.append(graph.target, joins), rows
        found = dijkstra(
            csr_matrix(edges, (count + 1, count + 1)), indices=count, return_predecessors=True
        )
        return Reach(self, start, fence, rather or fence, found[0][:-1], found[1])

    def _allowed(self, fence: Fence) -> np.ndarray:
        """Which of the roadmap's edges keep to it."""
        nodes, graph = self.nodes, self._map
        room, allowed = fence.clearance(nodes), np.ones(len(graph.length), bool)
        ends = np.array([room[self._sources], room[graph.target]])
        near = np.flatnonzero((ends[0] + ends[1] < graph.length) | (np.minimum(*ends) < 0))
        a, b = nodes[self._sources[near]], nodes[graph.target[near]]
        allowed[near] = fence.allows(a, b, ends[:, near])
        return allowed

    def joins(self, point: np.ndarray, fence: Fence) -> tuple[np.ndarray, np.ndarray]:
        """The nodes in sight of a point, and how far each is."""
        if not len(self.nodes):
            return np.empty(0, int), np.empty(0)
        ways, nodes = self._tree.query(point, range(1, min(JOINS, len(self.nodes)) + 1))
        seen = self.sees(point, self.nodes[nodes], fence)
        return nodes[seen], ways[seen]

    def sees(self, point: np.ndarray, others: np.ndarray, fence: Fence) -> np.ndarray:
        starts = np.tile(point, (len(others), 1))
        radii = np.full(len(others), self._radius)
        seen = are_clear(self._space.walls, lift(starts), lift(others), radii)
        seen[seen] = fence.allows(starts[seen], others[seen])
        return seen


@dataclass(frozen=True, eq=False)
class Reach:
    """The shortest ways from one point."""

    router: Router
    start: np.ndarray
    fence: Fence
    rather: Fence
    metres: np.ndarray  # to each node
    _before: np.ndarray

    def way_to(self, goal: np.ndarray) -> np.ndarray | None:
        """A route with few corners, if there is any."""
        router = self.router
        if router.sees(self.start, goal[None], self.rather)[0]:
            return np.array([self.start, goal])
        joins, ways = router.joins(goal, self.fence)
        if not np.isfinite(self.metres[joins]).any():
            return None
        node, way = joins[(self.metres[joins] + ways).argmin()], [goal]
        while node < len(router.nodes):
            way.append(router.nodes[node])
            node = self._before[node]
        rest, route = np.array(way[::-1]), [self.start]
        while len(rest):
            seen = router.sees(route[-1], rest, self.rather)
            if not seen.any():  # straight across the contested stretch, and no further
                beyond = np.flatnonzero(self.rather.clearance(rest) >= 0).min(initial=len(rest))
                seen = router.sees(route[-1], rest[: beyond + 1], self.fence)
            furthest = np.flatnonzero(seen).max(initial=0)
            route.append(rest[furthest])
            rest = rest[furthest + 1 :]
        return np.array(route)
