"""The stands for a leg, with the hops to each goal. Later legs use them again where they can."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from tlrrt_ros.logic.clauses import Place
from tlrrt_ros.search.problem.geodesics import FencedRoadmap
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.problem.routes import are_in_place
from tlrrt_ros.search.traffic.crowd.layout import StandLayout
from tlrrt_ros.search.traffic.crowd.stands import count_hops, stands_of
from tlrrt_ros.world.vec import V

# In radii: the least step at which discs can follow each other round a right angle, and 1%.
_PITCH = 2 * math.sqrt(2) * 1.01
_SQUEEZED = 2.4  # in radii too: more stands for a packed floor, though robots hinder each other
_USUAL = 1.5  # times the median radius; larger robots may be too few to set the pitch
_STANDS_A_ROBOT, _FEWEST_STANDS, _MOST_STANDS = 200, 3000, 30_000  # past which the pitch grows
_STANDS_IN_THE_OPEN = 6  # for each robot
_OPEN, _PROBES = 0.8, 1000  # a floor is open if this share of so many points is a pitch from walls
_ROOMY = 2  # stands for each robot, with which a place that they share needs no more
_REMEMBERED_HOPS = 20_000_000  # numbers, which bounds the memory


class Needs(NamedTuple):
    """What a leg asks of its floor."""

    start: np.ndarray
    fences: list[FencedRoadmap]  # by robot
    fixed: np.ndarray  # by robot, whether it must not move
    places: dict[Place, list[int]]  # the robots that may end anywhere in each
    pins: dict[int, V]  # where the other robots must end, and those for whom a place is too tight


class CrowdFloor:
    """Its stands are about `pitch` apart."""

    def __init__(
        self, problem: Problem, needs: Needs, pitch: float, check: Callable[[], None]
    ) -> None:
        self._problem, self._fixed, radii = problem, bool(needs.fixed.any()), problem.radii
        self.pitch, fences = pitch, list(dict.fromkeys(needs.fences))
        self.fences = {fenced: k for k, fenced in enumerate(fences)}
        layout = StandLayout(problem.space, needs.start, pitch, float(radii.min()))
        placed = {i for each in needs.places.values() for i in each}
        _include(layout, (pin for i, pin in needs.pins.items() if i not in placed))
        self._mark_small_places(layout, needs.places)
        layout.spread(np.arange(len(layout.points)), check)
        for fenced in fences:
            layout.fill(fenced, check)
        pinned = self._pinned(needs, lambda place: self._among(layout.points, place))
        _include(layout, pinned.values())
        for fenced in fences:
            check()
            layout.bridge(fenced)
        self.stands = stands_of(layout, problem.space.walls, radii, fences, needs.fixed)
        points = self.stands.points
        self.number = {tuple(point): n for n, point in enumerate(points.tolist())}
        self.within = cache(lambda place: self._among(points, place))
        self.hops = lru_cache(_REMEMBERED_HOPS // len(points))(self._hops)

    def serves(self, needs: Needs) -> bool:
        if self._fixed or needs.fixed.any() or not self.fences.keys() >= set(needs.fences):
            return False
        points = *map(tuple, needs.start.tolist()), *self._pinned(needs, self.within).values()
        found = all(len(self.within(place)) for place in needs.places)
        return found and all(point in self.number for point in points)

    def ends(self, needs: Needs) -> dict[int, Place | int]:
        """For each robot that the leg waits for, its place or its one stand."""
        ends: dict[int, Place | int] = {i: x for x, each in needs.places.items() for i in each}
        return ends | {i: self.number[pin] for i, pin in self._pinned(needs, self.within).items()}

    def nearest(self, points: list[V]) -> list[int]:
        return list(self._index.query(np.array(points).reshape(-1, 3))[1].tolist())

    @cached_property
    def _index(self) -> cKDTree:
        return cKDTree(self.stands.points)

    def _hops(self, end: Place | int, radius: float, fence: int) -> np.ndarray:
        hops = np.empty(len(self.stands.points), np.int32)
        goals = np.array([end]) if isinstance(end, int) else self.within(end)
        count_hops(self.stands, radius, fence, goals, hops)
        return hops

    def _among(self, points: np.ndarray, place: Place) -> np.ndarray:
        labels = self._problem.labels
        return np.flatnonzero(are_in_place(labels.zones, labels.table_of(place), points))

    @staticmethod
    def _pinned(needs: Needs, within: Callable[[Place], np.ndarray]) -> dict[int, V]:
        roomy = (x for p, x in needs.places.items() if len(within(p)) > _ROOMY * (len(x) - 1))
        loose = {i for each in roomy for i in each}
        return {i: pin for i, pin in needs.pins.items() if i not in loose}

    def _mark_small_places(self, layout: StandLayout, places: Iterable[Place]) -> None:
        """Put a stand in the middle of each place that the spreading front could step over."""
        problem, middles = self._problem, [np.empty((0, 3))]
        for place in places:
            zones = [problem.labels.zone[item] for item in place if item[1]]
            low = problem.labels.zones.low[zones].max(axis=0, initial=-math.inf)
            high = problem.labels.zones.high[zones].min(axis=0, initial=math.inf)
            if (high - low).max() < layout.pitch:
                middle = (low + high)[None] / 2
                if len(self._among(middle, place)) > len(self._among(layout.points, place)):
                    middles.append(middle)
        points = np.concatenate(middles)
        layout.add(points[problem.space.fits(points, float(problem.radii.min()))])


def pitches(problem: Problem, fineness: float) -> tuple[list[float], list[float]]:
    """The pitches that may suit the team, and those for when they all fail.

    Wide steps make short plans, but only an open floor can do with few stands. `fineness`
    multiplies their number, unless the robots' size limits it.
    """
    radii, space = problem.radii, problem.space
    sizes = float(min(radii.max(), _USUAL * np.median(radii))), float(radii.max())

    def least(stands_a_robot: int) -> float:
        most = fineness * min(max(stands_a_robot * len(radii), _FEWEST_STANDS), _MOST_STANDS)
        return float(space.volume / most) ** (1 / space.dimension)

    points = np.random.default_rng(0).uniform(space.low, space.high, (_PROBES, 3))
    wide = max(_PITCH * sizes[0], least(_STANDS_IN_THE_OPEN))
    free, roomy = (space.fits(points, room).sum() for room in (float(radii.min()), wide))
    finest = least(_STANDS_IN_THE_OPEN if roomy > _OPEN * free else _STANDS_A_ROBOT)
    likely = list(dict.fromkeys(max(_PITCH * size, finest) for size in sizes))
    return likely, [x for x in [max(_SQUEEZED * sizes[0], finest)] if x not in likely]


def _include(layout: StandLayout, pins: Iterable[V]) -> None:
    known = set(map(tuple, layout.points.tolist()))
    layout.add(np.array([pin for pin in dict.fromkeys(pins) if pin not in known]).reshape(-1, 3))
