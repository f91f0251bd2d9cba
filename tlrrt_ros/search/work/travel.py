"""How far it is from anywhere to each action's place, for each robot."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from tlrrt_ros.cores import core_count
from tlrrt_ros.logic.clauses import Place
from tlrrt_ros.logic.formula import TRUE
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.geodesics import FencedRoadmap
from tlrrt_ros.world.roadmap import spread
from tlrrt_ros.world.vec import as_vector
from tlrrt_ros.world.walls import are_clear

_JOINS = 16  # nodes that are tried, to get from a point onto a roadmap


class Travel:
    """A *station* is the middle of the room that a robot has in a region of `actions`.

    Robots are of one kind if they have the same stations, and the same invariants fence them into
    the same piece of the floor.
    """

    def __init__(self, context: SearchContext, actions: Sequence[str]) -> None:
        problem, geodesics = context.problem, context.geodesics
        mission = problem.mission
        named = {mission.actions[action].at: action for action in actions}
        rows = {region: k for k, region in enumerate(named)}
        self.station = {action: rows[mission.actions[action].at] for action in actions}
        sized = any(region in mission.inside for region in named)
        access_to = cache(partial(_Access, context))
        accesses = [access_to(geodesics.fenced_for(i, TRUE)) for i in range(len(problem.names))]
        keys = [
            (access, access.piece_at(start), radius if sized else 0.0)
            for access, start, radius in zip(accesses, context.start, geodesics.radii)
        ]
        firsts = {key: keys.index(key) for key in dict.fromkeys(keys)}
        self.kind = np.array([list(firsts).index(key) for key in keys])
        self._kinds = []
        for (access, _, _), i in firsts.items():
            places = [(problem.acts.station(problem.names[i], x),) for x in named.values()]
            self._kinds.append(_Distances(context, access, i, places))

    def metres(self, starts: np.ndarray) -> np.ndarray:
        """By kind, from each station and then each start, to each station."""
        return np.array(
            [np.vstack([each.between, each.from_points(starts)]) for each in self._kinds]
        )


class _Access:
    """A fenced roadmap, and how to get onto it."""

    def __init__(self, context: SearchContext, fenced: FencedRoadmap) -> None:
        self.fenced, self._walls, self._graph = fenced, context.problem.space.walls, fenced.roadmap
        graph, nodes = fenced.roadmap, len(fenced.roadmap.points)
        self._tree, passable = KDTree(graph.points), np.isfinite(graph.length)
        self._usable = np.zeros(nodes, bool)
        self._usable[graph.target[passable]] = True
        edges = csr_matrix((passable, graph.target, graph.first), (nodes, nodes), copy=True)
        edges.eliminate_zeros()
        self._pieces = connected_components(edges, directed=False)[1]

    def piece_at(self, point: np.ndarray) -> int:
        return int(self._pieces[self.joins(point[None])[0][0]]) if self._tree.n else 0

    def joins(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each point, a node in sight of it, and how far that is."""
        if not (count := min(_JOINS, self._tree.n)):
            return np.zeros(len(points), int), np.zeros(len(points))
        ways, nodes = self._tree.query(points, range(1, count + 1))
        ends = self._graph.points[nodes.ravel()]
        seen = are_clear(self._walls, points.repeat(count, axis=0), ends, np.full(len(ends), 1e-3))
        best = np.arange(len(points)), (seen.reshape(nodes.shape) & self._usable[nodes]).argmax(1)
        return nodes[best], ways[best]


class _Distances:
    def __init__(
        self, context: SearchContext, access: _Access, robot: int, places: Sequence[Place]
    ) -> None:
        self._access, fenced = access, access.fenced
        graph, labels = fenced.roadmap, context.problem.labels
        nodes, self._points = len(graph.points), np.zeros((len(places), 3))
        self._exists = np.zeros(len(places), bool)
        for k, place in enumerate(places):
            context.clock.check()
            spots = fenced.spots(place) if place[0] in labels.zone else np.empty((0, 3))
            if len(spots):
                spots = spots[np.linalg.norm(spots - spots.mean(axis=0), axis=1).argsort()]
                self._points[k], self._exists[k] = spots[0], True
        joins, ways = self._access.joins(self._points)
        self._far = np.full((len(places), nodes), np.inf, np.float32)

        def search(k: int) -> None:
            context.clock.check()
            far = np.full(nodes, np.inf)
            far[joins[k]] = ways[k]
            spread(graph, far, np.empty(nodes, np.int64))
            self._far[k] = far

        with ThreadPoolExecutor(core_count(), "travel") as pool:
            list(pool.map(search, range(len(places) if nodes else 0)))
        self._settle_doubts(context, robot, places)
        self.between = self.from_points(self._points)

    def _settle_doubts(self, context: SearchContext, robot: int, places: Sequence[Place]) -> None:
        """A place's middle may be walled off, while some other part of it can be reached."""
        start = context.start[robot : robot + 1]
        for k in np.flatnonzero(np.isinf(self.from_points(start)[0]) & self._exists).tolist():
            if len(way := context.geodesics.reach(robot, as_vector(start[0]), places[k], TRUE)[1]):
                fenced = context.geodesics.fenced_for(robot, TRUE)
                self._points[k] = way[-1]
                self._far[k] = fenced.to_point(fenced.radius, as_vector(way[-1])).far
            else:
                self._exists[k] = False

    def from_points(self, points: np.ndarray) -> np.ndarray:
        joins, ways = self._access.joins(points)
        metres = self._far[:, joins].T + ways[:, None] if self._far.size else np.inf
        direct = np.linalg.norm(points[:, None] - self._points, axis=2)
        # The roadmap's nodes may lie further off than a station that is next door.
        metres = np.where(
            direct < self._access.fenced.reach / 2, np.minimum(direct, metres), metres
        )
        return np.where(self._exists, metres, np.inf)
