"""Geodesic guidance for a problem: where its places are, and each robot's way to them.

Everything here is a pure function of its arguments, so threads may share it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, cached_property, lru_cache
from itertools import combinations

import numpy as np

from tlrrt_ros.logic.clauses import Place, projection
from tlrrt_ros.logic.formula import TRUE, Formula, all_of
from tlrrt_ros.logic.split import operands
from tlrrt_ros.search.problem.circuit import Circuit
from tlrrt_ros.search.problem.margin import soften
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.problem.routes import (
    Field,
    Ground,
    are_passable,
    fenced_lengths,
    field_to,
    settle,
    shortest,
)
from tlrrt_ros.world import roadmap as roadmaps
from tlrrt_ros.world.roadmap import FINER, Roadmap, beside_corners
from tlrrt_ros.world.vec import V, lift
from tlrrt_ros.world.zones import AREA, BALL

NO_WAY = 1e3  # in workspace sizes: the distance that stands for none, and keeps sums finite
_NOBODY = np.zeros(1, bool)
_MIDDLE = 0.24**0.5  # not quite, since the middle of a triangle's box is on its outline
_FIELD_NODES = 600_000  # in all the fields to points that one roadmap remembers
_REMEMBERED_WAYS = 100_000  # bounds the memory of a long search
_ALIKE = 0.75  # robots down to this share of another's radius use its roadmap, at first
_CORNER_GAP = 0.004  # of the workspace's size: a way round a zone to avoid stays off its outline
_MOST_CORNERS = 200  # of one zone, as landmarks; each is linked to all the others
_MOST_ROOMS = 40  # zones to stay in whose overlaps get a landmark; pairs grow as its square
# Points to sample in a place: two for each robot that would fit, within these bounds.
_FEWEST_SPOTS = 48  # so that one lies near the best point of entry
_SPOTS, _SPOTS_A_ROBOT = 64, 6  # so that the whole team can gather there
_MAP_SPOTS = 400  # on a map, whose walls may cut a place into many pockets
_OVERHANG = 0.15  # of a place's box: samples beyond it are pulled onto the outline
_POOR_YIELD, _SECOND_EFFORT = 8, 16  # if under one sample in 8 fits, draw 16 times as many


def length_of(way: np.ndarray) -> float:
    corners = way.tolist()
    return sum(map(math.dist, corners, corners[1:])) if corners else math.inf


def far_apart(spots: np.ndarray, first: int, most: int, apart: float) -> np.ndarray:
    """Up to `most` of the spots, each the farthest from those before and at least `apart`."""
    chosen, nearest = [first], np.full(len(spots), np.inf)
    while len(chosen) < most:
        nearest = np.minimum(nearest, np.linalg.norm(spots - spots[chosen[-1]], axis=1))
        if nearest.max() <= apart:
            break
        chosen.append(int(nearest.argmax()))
    return spots[chosen]


def _shared_radii(radii: np.ndarray) -> list[float]:
    """Each radius rounded up to one that is a little larger, so that many share a roadmap."""
    shared: dict[float, float] = {}
    larger = math.inf
    for radius in sorted(set(radii.tolist()), reverse=True):
        shared[radius] = larger = larger if radius >= _ALIKE * larger else radius
    return [shared[radius] for radius in radii.tolist()]


class FencedRoadmap:
    """A roadmap cut down to a fence, shared by the robots of one size."""

    def __init__(self, geodesics: Geodesics, radius: float, fence: Formula) -> None:
        self._geodesics, self.radius, self._fence = geodesics, radius, fence
        problem = geodesics.problem
        self._ground = Ground(
            problem.space.walls, problem.labels.circuit_of(fence), radius, _NOBODY
        )
        self._whole = geodesics.roadmap(radius)
        self.reach, nodes = self._whole.reach, len(self._whole.points)
        self._to_place = cache(self._place_field)
        self.to_point = lru_cache(_FIELD_NODES // max(nodes, 1) + 1)(self._point_field)
        self.ground = cache(lambda own: self._ground._replace(radius=own))
        self._unlinked = np.full(nodes, np.inf), self._whole.first

    @cached_property
    def roadmap(self) -> Roadmap:
        if self._fence == TRUE:
            return self._whole
        return self._whole._replace(length=fenced_lengths(self._ground, self._whole))

    def spots(self, place: Place) -> np.ndarray:
        """Those of a place that lie within the fence."""
        spots = self._geodesics.spots(self.radius, place)
        return spots if self._fence == TRUE else spots[are_passable(self._ground, spots, spots)]

    def _place_field(self, place: Place) -> Field:
        return field_to(self._ground, self.roadmap, self._geodesics.spots(self.radius, place))

    def _point_field(self, radius: float, point: V) -> Field:
        return field_to(self.ground(radius), self.roadmap, np.array([point]))

    def _way(
        self, radius: float, start: V, goals: np.ndarray, field: Callable[[], Field]
    ) -> np.ndarray:
        """A goal in plain sight needs no field."""
        ground = self.ground(radius)
        way = shortest(ground, self._whole, Field(*self._unlinked, goals), start)
        return way if len(way) else shortest(ground, self._whole, field(), start)

    def way_to_place(self, radius: float, start: V, place: Place) -> np.ndarray:
        goals = self._geodesics.spots(self.radius, place)
        return self._way(radius, start, goals, lambda: self._to_place(place))

    def way_to_point(self, radius: float, start: V, end: V) -> np.ndarray:
        return self._way(radius, start, np.array([end]), lambda: self.to_point(radius, end))


class Geodesics:
    """A higher `level` has finer roadmaps and looks harder for room in a place."""

    def __init__(self, problem: Problem, level: int) -> None:
        self.problem, self.level = problem, level
        self.radii: list[float] = problem.radii.tolist()
        self.sizes = _shared_radii(problem.radii) if level == 0 else self.radii
        low, high = problem.labels.zones.low, problem.labels.zones.high
        meet = (low[:, None] <= high) & (high[:, None] >= low)
        self._touches = np.asarray(meet.all(axis=2)).tolist()
        self.roadmap, self.spots = cache(self._roadmap), cache(self._spots)
        self._fenced, self.plain = cache(self._fenced_roadmap), cache(self._plain_place)
        self._shares, self._concerns = cache(self._shares_of), cache(self._concerning)
        self.fenced_for = cache(self._fenced_for)
        self._reach = lru_cache(_REMEMBERED_WAYS)(self._reach_place)

    def _overlap(self, zones: list[int]) -> tuple[np.ndarray, np.ndarray]:
        space, packed = self.problem.space, self.problem.labels.zones
        low = np.vstack([packed.low[zones], space.low]).max(axis=0)
        return low, np.vstack([packed.high[zones], space.high]).min(axis=0)

    def _landmarks(self) -> np.ndarray:
        """Points that let a roadmap pass around zones to avoid, and through zones to stay in."""
        problem, zones = self.problem, self.problem.labels.zones
        gap, dimension = _CORNER_GAP * problem.space.size, zones.dimension
        goals = [p.args[0] for p in problem.task.parts if p.op in "FG"]
        goals = [g.args[0] if g.op == "F" else g for g in goals if g.op in ("F", "atom")]
        visited = {g.region for g in goals if g.op == "atom"}
        rooms = [
            z
            for z, (name, inside) in enumerate(problem.labels.literals)
            if inside and name not in visited
        ]
        found = [np.empty((0, 3))]
        for z, (_, inside) in enumerate(problem.labels.literals):
            low, high = self._overlap([z])
            if inside and (z in rooms or self.level):
                found.append((low + (high - low) * _MIDDLE)[None])
            if zones.kind[z] == AREA and (not inside or self.level):
                corners = beside_corners(zones.edges[zones.first[z] : zones.first[z + 1]], gap)
                found.append(corners.reshape(4, 2, -1, 3)[:2, 1].reshape(-1, 3)[:_MOST_CORNERS])
            elif not inside:
                ways = lift(np.array(list(np.ndindex(*[2] * dimension))) * 2 - 1.0)
                reach = (high - low) / 2 + (0 if zones.kind[z] == BALL else gap)
                found.append((low + high) / 2 + ways * reach)
        for pair in combinations(rooms[:_MOST_ROOMS], 2):
            low, high = self._overlap(list(pair))
            if (low <= high).all():
                found.append((low + (high - low) * _MIDDLE)[None])
        return np.concatenate(found)

    def _roadmap(self, radius: float) -> Roadmap:
        return roadmaps.build(self.problem.space, radius, self.level, self._landmarks())

    def _spots(self, radius: float, place: Place) -> np.ndarray:
        """Points of `place` at which a robot fits, many of them on its outline."""
        problem, space = self.problem, self.problem.space
        table = problem.labels.table_of(place)
        within = table[table[:, 1] == 1, 0].tolist()
        if not all(self._touches[a][b] for a, b in combinations(within, 2)):
            return np.empty((0, 3))
        boxes = [self._overlap(within)] if within else [self._overlap([z]) for z in table[:, 0]]
        rng, found = np.random.default_rng(self.level), [np.empty((0, 3))]
        for low, high in boxes:
            if (low > high).any():
                continue
            room = np.prod((high - low)[: space.dimension] / (2 * radius) + 1)
            most = _SPOTS + _SPOTS_A_ROBOT * len(self.radii)
            count = int(min(max(2 * room, _FEWEST_SPOTS), most)) * FINER**self.level
            if space.has_cells:
                count = max(count, int(min(room, _MAP_SPOTS)))
            for effort in (1, _SECOND_EFFORT):
                shares = rng.uniform(-_OVERHANG, 1 + _OVERHANG, (count * effort, 3))
                points = low + (high - low) * shares
                good = settle(
                    space.walls, problem.labels.zones, table, points, radius, problem.inset
                )
                points = points[good & space.fits(points, radius)]
                if len(points) > count // _POOR_YIELD:
                    break
            found.append(points[:count])
        return np.concatenate(found)

    def _plain_place(self, place: Place) -> Place:
        """The place without the zones to avoid that lie nowhere near it."""
        within = [self._touches[self.problem.labels.zone[item]] for item in place if item[1]]
        zone = self.problem.labels.zone
        return tuple(x for x in place if x[1] or all(near[zone[x]] for near in within))

    def spots_for(self, robot: int, place: Place) -> np.ndarray:
        return self.spots(self.sizes[robot], self.plain(place))

    def parts(self, invariant: Formula) -> list[Formula]:
        """All that must hold along a leg with this invariant."""
        if self.problem.task.two_sided:  # a leg's crossings are made decisive afterwards
            invariant = soften(invariant, None)
        return list(operands(all_of([self.problem.task.always, invariant]), "&"))

    def _shares_of(self, invariant: Formula) -> dict[int, list[Formula]]:
        shares: dict[int, list[Formula]] = {}
        for part in self.parts(invariant):
            for name in dict.fromkeys(node.robot for node in part.atoms()):
                shares.setdefault(self.problem.number[name], []).append(part)
        return shares

    def _concerning(self, robot: int, invariant: Formula) -> Formula:
        return all_of(self._shares(invariant).get(robot, ()))

    def duties(self, robot: int, invariant: Formula) -> Circuit:
        """The parts of the invariant that name the robot."""
        return self.problem.labels.circuit_of(self._concerns(robot, invariant))

    def _fenced_roadmap(self, radius: float, fence: Formula) -> FencedRoadmap:
        return FencedRoadmap(self, radius, fence)

    def _fenced_for(self, robot: int, invariant: Formula) -> FencedRoadmap:
        fence = projection(self._concerns(robot, invariant), self.problem.names[robot])
        return self._fenced(self.sizes[robot], fence)

    def _reach_place(self, fenced: FencedRoadmap, radius: float, start: V, place: Place) -> tuple:
        if not len(self.spots(fenced.radius, place)):
            return math.inf, np.empty((0, 3))
        way = fenced.way_to_place(radius, start, place)
        return length_of(way), way

    def reach(
        self, robot: int, start: V, place: Place, invariant: Formula
    ) -> tuple[float, np.ndarray]:
        """The length and corners of the robot's way into `place`; infinite if there is none."""
        if self.problem.labels.is_in(start, place):
            return 0.0, np.array([start])
        fenced = self.fenced_for(robot, invariant)
        return self._reach(fenced, self.radii[robot], start, self.plain(place))

    def way(self, robot: int, start: V, end: V, invariant: Formula) -> np.ndarray:
        """The corners of the robot's way to a point; none if there is no way."""
        if start == end:
            return np.array([start])
        return self.fenced_for(robot, invariant).way_to_point(self.radii[robot], start, end)
