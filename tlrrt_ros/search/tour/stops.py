"""One robot's stops: a few points of each, and the geodesic distances between them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from tlrrt_ros.logic.clauses import Place
from tlrrt_ros.logic.formula import TRUE, Formula
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.geodesics import NO_WAY, FencedRoadmap, far_apart, length_of
from tlrrt_ros.search.problem.routes import are_passable, distances
from tlrrt_ros.search.tour.visits import Visit
from tlrrt_ros.world.vec import V, as_vector

_MOST_POINTS = 4000  # of all stops; each has a distance from every stop
_MOST_A_STOP = 12  # points, enough for every side of a place; polishing finds the exact one
_FINEST = 0.1  # of the usual way to the next stop: nearer points make no difference to the order
_LINKS = 8  # roadmap nodes through which a point is reached
_REMEMBERED_FIELDS = 256  # from points that are no stops
_PAIRS = 50_000  # tested for sight between two looks at the clock


class Stops:
    """Stop s is `visits[s]`, and has the rows `of[s]` of `points`, its middle first.

    Distances respect what the task forbids for ever. A stop out of reach has no points.
    `kind` is the first of the `known` to have the same points and distances, which they share.
    """

    def __init__(
        self, context: SearchContext, robot: int, visits: Sequence[Visit], known: Iterable[Stops]
    ) -> None:
        self.visits, self.robot = visits, robot
        self._geodesics, self._clock = context.geodesics, context.clock
        self._radius = context.geodesics.radii[self.robot]
        self._fenced = context.geodesics.fenced_for(self.robot, TRUE)
        self._ground = self._fenced.ground(self._radius)
        self.places: list[Place] = []
        points, owners = [np.empty((0, 3))], []
        for stop, place, spots in self._samples():
            points.append(spots)
            owners += [stop] * len(spots)
            self.places += [place] * len(spots)
        self.points, self._owner = np.concatenate(points), np.array(owners, np.int64)
        self._from = lru_cache(_REMEMBERED_FIELDS)(self._from_point)
        reached = np.isfinite(self.from_point(as_vector(context.start[self.robot])))
        self.of = [np.flatnonzero(reached & (self._owner == s)) for s in range(len(visits))]
        ground = self._fenced, self._radius, len(visits)
        self._key = *ground, *(x.tobytes() for x in (self.points, self._owner, reached))
        self.kind: Stops = next((x for x in known if x._key == self._key), self)

    def _samples(self) -> list[tuple[int, Place, np.ndarray]]:
        found = []
        for stop, visit in enumerate(self.visits):
            self._clock.check()
            for place in visit.places[self.robot]:
                if len(spots := self._fenced.spots(self._geodesics.plain(place))):
                    found.append((stop, place, spots))
        if not found:
            return []
        middles = np.array([spots.mean(axis=0) for _, _, spots in found])
        apart = _FINEST * np.median(cKDTree(middles).query(middles, [min(2, len(found))])[0])
        most = min(max(_MOST_POINTS // len(found), 1), _MOST_A_STOP)
        return [
            (stop, place, far_apart(x, int(cdist(x, middle[None]).argmin()), most, apart))
            for (stop, place, x), middle in zip(found, middles)
        ]

    def from_point(self, point: V, invariant: Formula = TRUE) -> np.ndarray:
        """The distance to each of `points`, infinite where the invariant leaves no way."""
        return self._from(point, self._geodesics.fenced_for(self.robot, invariant))

    def between(self, start: V, end: V) -> float:
        return length_of(self._geodesics.way(self.robot, start, end, TRUE))

    def _from_point(self, point: V, fenced: FencedRoadmap) -> np.ndarray:
        self._clock.check()
        field = fenced.to_point(self._radius, point)
        return distances(fenced.ground(self._radius), fenced.roadmap, field, self.points)

    @cached_property
    def _links(self) -> tuple[np.ndarray, np.ndarray]:
        """For each point, some roadmap nodes and how far they are, if in sight."""
        nodes = self._fenced.roadmap.points
        lengths, near = cKDTree(nodes).query(self.points, range(1, min(_LINKS, len(nodes)) + 1))
        seen = are_passable(self._ground, self.points.repeat(near.shape[1], 0), nodes[near.ravel()])
        return near, np.where(seen.reshape(near.shape), lengths, np.inf)

    def _from_middle(self, stop: int) -> np.ndarray:
        """Like `from_point`, but always over the roadmap, which spares a search for each point."""
        self._clock.check()
        if not len(self.of[stop]):
            return np.full(len(self.points), np.inf)
        field = self._fenced.to_point(self._radius, as_vector(self.points[self.of[stop][0]]))
        near, lengths = self._links
        found = (field.far[near] + lengths).min(axis=1)
        hidden = np.isinf(found)
        found[hidden] = distances(self._ground, self._fenced.roadmap, field, self.points[hidden])
        return found

    def gaps(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """The distances between the points of these numbers, pair by pair.

        Out of sight, it is that between their stops' middles, corrected for each end in turn.
        """
        found, seen = np.linalg.norm(self.points[a] - self.points[b], axis=1), np.ones(len(a), bool)
        for k in range(0, len(a), _PAIRS):
            self._clock.check()
            some = slice(k, k + _PAIRS)
            seen[some] = are_passable(self._ground, self.points[a[some]], self.points[b[some]])
        if not seen.all():
            a, b = a[~seen], b[~seen]
            one, other, table = self._owner[a], self._owner[b], self.kind._table
            around = table[one, b] + table[other, a] - table[one, self._middles[other]]
            found[~seen] = np.maximum(found[~seen], around)
        return found

    @cached_property
    def _table(self) -> np.ndarray:
        """The distances from each stop's middle to every point."""
        table = np.array([self._from_middle(stop) for stop in range(len(self.of))])
        return np.minimum(table, self.no_way)

    @cached_property
    def _middles(self) -> np.ndarray:
        return np.array([points[0] if len(points) else 0 for points in self.of])

    @cached_property
    def apart(self) -> np.ndarray:
        """The distances between the stops' middles."""
        a, b = np.triu_indices(len(self.of), 1)
        found = np.zeros((len(self.of),) * 2)
        found[a, b] = found[b, a] = self.gaps(self._middles[a], self._middles[b])
        return found

    @property
    def no_way(self) -> float:
        """The distance that stands for none, and keeps sums finite."""
        return NO_WAY * self._geodesics.problem.space.size
