"""What the world rules out. Each fact that a proof leans on is noted, so that it can be told."""

from __future__ import annotations

import math
from collections.abc import Collection
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.search.proof import regions
from tlrrt_ros.search.proof.crowd import Room
from tlrrt_ros.search.proof.layout import bits, mask_of
from tlrrt_ros.search.proof.pieces import Literal, Vocabulary
from tlrrt_ros.search.proof.survey import Survey
from tlrrt_ros.world.shapes import Ball, Box

ANYWHERE = -1  # the set of places of a robot without a layout


class Kind(IntEnum):
    """From the plainest explanation to the most involved, with the meaning of a fact's numbers."""

    APART = 0  # two regions
    WITHIN = 1  # a region, and one that holds it
    START = 2  # a robot, and a region that it starts in or outside of
    CROWD = 3  # a mask of robots, and a region that is too small for them
    PLACE = 4  # a robot, and a region whose place in its layout matters


class Fact(NamedTuple):
    kind: Kind
    first: int
    second: int


class Facts:
    """Each question is answered "no objection" unless a fact in `allowed` (None: any) objects."""

    def __init__(
        self, mission: Mission, words: Vocabulary, survey: Survey | None = None, blind: bool = False
    ) -> None:
        """If `blind`, nothing objects, and the words need not be regions."""
        self.mission, self.words, self.survey = mission, words, survey
        self.layouts = survey.layouts if survey else {}
        self.allowed: Collection[Fact] | None = None
        self.used: set[Fact] = set()
        self._shapes = shapes = [] if blind else [mission.regions[x] for x in words.regions]
        self._radii = mission.radii.tolist()
        self._apart = cache(
            lambda one, other: not blind and regions.apart(shapes[one], shapes[other])
        )
        self._within = cache(
            lambda part, whole: not blind and regions.within(shapes[part], shapes[whole])
        )
        self.starts_in = cache(lambda *pair: None if blind else self._starts_in(*pair))
        self._excess = cache(lambda *pair: 0 if blind else self._too_many(*pair))
        self._room = cache(self._measure)

    def _lean_on(self, kind: Kind, first: int, second: int) -> bool:
        fact = Fact(kind, first, second)
        if self.allowed is not None and fact not in self.allowed:
            return False
        self.used.add(fact)
        return True

    def apart(self, one: int, other: int) -> bool:
        pair = min(one, other), max(one, other)
        return self._apart(*pair) and self._lean_on(Kind.APART, *pair)

    def within(self, part: int, whole: int) -> bool:
        return self._within(part, whole) and self._lean_on(Kind.WITHIN, part, whole)

    def false_at_start(self, literal: Literal) -> bool:
        robot, region, inside = literal
        wrong = self.starts_in(robot, region) is (not inside)
        return wrong and self._lean_on(Kind.START, robot, region)

    def _starts_in(self, robot: int, region: int) -> bool | None:
        """None for a start that is outside by no more than rounding."""
        shape, start = self._shapes[region], self.mission.robots[robot].start
        if regions.apart(Box(start, start), shape):
            return False
        return regions.contains(shape, start) or None

    def places(self, literal: Literal) -> int:
        """Where in its robot's layout the literal may hold."""
        robot, region, inside = literal
        layout = self.layouts.get(robot)
        if layout is None or not self._lean_on(Kind.PLACE, robot, region):
            return ANYWHERE
        return (layout.inside if inside else layout.outside)[region]

    def start_places(self) -> tuple[int, ...]:
        known = self.survey.starts if self.survey else {}
        return tuple(known.get(robot, ANYWHERE) for robot in range(len(self._radii)))

    def crowded(self, robots: int, region: int) -> bool:
        """Whether these robots cannot all be in the region at once."""
        excess = self._excess(robots, region)
        return bool(excess) and self._lean_on(Kind.CROWD, excess, region)

    def smallest(self, robots: int, count: int) -> int:
        return mask_of(sorted(bits(robots), key=self._radii.__getitem__)[:count])

    def _too_many(self, robots: int, region: int) -> int:
        """The fewest of the robots that surely do not fit, or none."""
        team = sorted(bits(robots), key=lambda robot: -self._radii[robot])
        room = self._room(region, frozenset(self.layouts.get(robot) for robot in team))
        count = room.overflows([self._radii[robot] for robot in team]) if room else 0
        return sum(1 << robot for robot in team[:count])

    def _measure(self, region: int, layouts: frozenset) -> Room | None:
        shape = self._shapes[region]
        spans = [layout.spans[region] if layout else regions.corners(shape) for layout in layouts]
        points = np.concatenate(spans)
        radius = shape.radius if isinstance(shape, Ball) else math.inf
        return Room(points, radius) if len(points) else None
