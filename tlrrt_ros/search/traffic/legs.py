"""Prioritised planning: steer the whole team through a list of goals, one leg at a time.

Robots are planned one after another, each around those before it. One that finds no way is moved
to the front, so an idle robot makes way only when it must.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from tlrrt_ros.logic.formula import TRUE, Formula
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.problem.geodesics import Geodesics, length_of
from tlrrt_ros.search.problem.lasso import LassoPath, without_straights
from tlrrt_ros.search.traffic.crossing import decisive
from tlrrt_ros.search.traffic.crowd.crowd import CrowdPlanner
from tlrrt_ros.search.traffic.goal import JointGoal, Wishes
from tlrrt_ros.search.traffic.pace import pace
from tlrrt_ros.search.traffic.yielding import Yielder, detour, lay, swerve
from tlrrt_ros.world.vec import V, as_vector, kernel_rng

CROWD = 250  # robots, from which turns take too long even where there is room
_MOST_SLICES = 48  # of a leg; each multiplies the states of a detour's search
_SPARE_SLICES = 2  # beyond those that the longest way needs, so that a robot can wait
_SLICES_A_CORNER = 1.5  # at least, so that no corner of a way is cut
_ORDERS_A_ROBOT = 2  # each may get stuck, go first and get stuck again; a lone robot has one
_EFFORT_A_TRY, _EFFORT_AT_RANDOM = 0.5, 2  # more of a first detour's effort, as the easy tries fail
_STRIDE = 0.8  # of a roadmap's reach in one slice, so that a detour can keep up by single edges
_MOST_ORDERS = 8  # of the robots, tried for one leg before another itinerary is the better bet
_ORDERS_A_SLICING = 4  # failures, after which the slices are made finer
_HASTE = 0.5  # in reaches: what a slice left to go counts for in a first detour
_HASTE_BASE, _HASTE_POWERS = 4, (-1, 2)  # later ones try from a quarter of a reach to sixteen
_QUICK_DETOURS = 24  # in a leg; one that needs more is too crowded to be planned in turns
_DETOUR_EFFORT = 300_000  # states queued by a first detour; it bounds the time between clock checks


def _head(way: np.ndarray, share: float) -> np.ndarray:
    """That share of the way, from its start."""
    left, corners = share * length_of(way), way.tolist()
    for k, (a, b) in enumerate(pairwise(corners), 1):
        if left < (length := math.dist(a, b)):
            return np.array([*corners[:k], [x + (y - x) * left / length for x, y in zip(a, b)]])
        left -= length
    return way


class LegPlanner:
    """`randomness` from 0 to 1 is how far the choices stray from the plainest ones."""

    def __init__(
        self,
        geodesics: Geodesics,
        rng: np.random.Generator,
        clock: Clock,
        randomness: float,
        care: int = 0,
    ) -> None:
        self._geodesics, self._rng, self._clock = geodesics, rng, clock
        self._randomness, self._crowd = (
            randomness,
            CrowdPlanner(geodesics, rng, clock, randomness, care),
        )
        self._crowded = self._as_a_crowd = care > 0 or len(geodesics.radii) >= CROWD
        self._detours: float = 0  # that the leg may still take
        self._kernel_rng = kernel_rng(rng)
        self.stuck = -1  # the last robot that found no way

    def drive(self, start: np.ndarray, goals: Sequence[JointGoal]) -> Iterator[np.ndarray]:
        """Yield each goal's leg, from the end of the last. Ends early if a leg cannot be found."""
        durations = self._durations(start, goals)
        ahead: dict[int, list[int]] = {}  # by robot, the goals that pin it, the last one first
        for j in reversed(range(len(goals))):
            for i in goals[j].pins:
                ahead.setdefault(i, []).append(j)
        for j, goal in enumerate(goals):
            nexts = {i: due[-1] for i, due in ahead.items() if due}
            shares = {k: durations[j] / durations[j : k + 1].sum() for k in set(nexts.values())}
            wishes: Wishes = {i: (goals[k].pins[i], shares[k]) for i, k in nexts.items()}
            for i in goal.pins:
                ahead[i].pop()
            if (leg := self.leg(start, goal, wishes)) is None:
                return
            yield leg
            start = leg[-1]

    def leg(self, start: np.ndarray, goal: JointGoal, wishes: Wishes) -> np.ndarray | None:
        if len(goal.fixed) == len(start):
            return start[None]
        wishes = {i: wish for i, wish in wishes.items() if i not in goal.fixed}
        legs = (self._leg(start, goal, invariant, wishes) for invariant in goal.invariants)
        return next((leg for leg in legs if leg is not None), None)

    def path(self, start: np.ndarray, goals: Sequence[JointGoal]) -> np.ndarray | None:
        """All the legs as one path (waypoints, robots, 3), or None if one cannot be found."""
        legs = list(self.drive(start, goals))
        if len(legs) < len(goals):
            return None
        return np.concatenate([start[None], *(leg[1:] for leg in legs)])

    def lasso(
        self,
        start: np.ndarray,
        prefix: Sequence[JointGoal],
        cycle: Callable[[dict[int, V]], Sequence[JointGoal]],
    ) -> LassoPath | None:
        """Drive the prefix, then the goals that `cycle` gives for the points at which it ends."""
        there = self.path(start, prefix)
        if there is None:
            return None
        around = self.path(there[-1], cycle(dict(enumerate(map(as_vector, there[-1])))))
        return None if around is None else LassoPath.of(there, around)

    def _durations(self, start: np.ndarray, goals: Sequence[JointGoal]) -> np.ndarray:
        """The cost that each leg should have for the sum to be least."""
        if len(goals) == 1:
            return np.ones(1)
        last = {i: (0, as_vector(point)) for i, point in enumerate(start)}
        spans, lengths = [], []
        for j, goal in enumerate(goals):
            for i, pin in goal.pins.items():
                since, point = last[i]
                length = length_of(self._geodesics.way(i, point, pin, TRUE))
                if 0 < length < math.inf:
                    spans.append((since, j + 1))
                    lengths.append(length * self._geodesics.problem.objective.rates[i])
                last[i] = j + 1, pin
        return pace(np.array(spans, np.int64).reshape(-1, 2), np.array(lengths, float), len(goals))

    def _leg(
        self,
        start: np.ndarray,
        goal: JointGoal,
        invariant: Formula,
        wishes: Wishes,
    ) -> np.ndarray | None:
        motion = self._motion(start, goal, invariant, wishes)
        problem = self._geodesics.problem
        if motion is not None and problem.task.two_sided and len(motion) > 1:
            return decisive(problem, motion, self._rng.random() >= self._randomness)
        return motion

    def _motion(
        self, start: np.ndarray, goal: JointGoal, invariant: Formula, wishes: Wishes
    ) -> np.ndarray | None:
        """In turns while that is quick, then as a crowd, and last in turns at any price."""
        ways, alone = None, len(start) - len(goal.fixed) == 1
        if alone or not self._crowded:
            if (ways := self._ways(start, goal, invariant, wishes)) is None:
                return None
            self._detours = _QUICK_DETOURS
            if (motion := self._in_turns(ways, goal, invariant)) is not None or alone:
                return motion
            self._crowded = self._detours < 0
        crowded = self._crowded
        if goal.fixed:  # then no later leg can use this one's floor, and turns are quicker
            self._crowded = self._as_a_crowd
        if (motion := self._crowd.leg(start, goal, invariant, wishes)) is not None:
            return motion
        self._detours = math.inf
        if crowded and (ways := ways or self._ways(start, goal, invariant, wishes)):
            return self._in_turns(ways, goal, invariant)
        return None

    def _ways(
        self, start: np.ndarray, goal: JointGoal, invariant: Formula, wishes: Wishes
    ) -> list[tuple[np.ndarray, float]] | None:
        """Each robot's way if it were alone, and the share of it to make."""
        geodesics, ways = self._geodesics, []
        for i, point in enumerate(map(as_vector, start)):
            end, share = wishes.get(i, (point, 0.0))
            way = np.empty((0, 3))
            if i in goal.bound_for:  # that way is known, where one to the point needs a search
                way = geodesics.reach(i, point, goal.bound_for[i], invariant)[1]
            if not len(way) or as_vector(way[-1]) != end:
                way = geodesics.way(i, point, end, invariant)
            if not len(way) and i in goal.pins and not goal.exact:
                way = geodesics.reach(i, point, goal.places.get(i, ()), invariant)[1]
            if not len(way) and i in goal.pins:
                return None
            if len(way) and share < 1 and i in goal.bound_for:  # far corners would add slices
                way, share = _head(way, share), 1.0
            ways.append((way, share) if len(way) else (start[i : i + 1], 0.0))
        return ways

    def _in_turns(
        self, ways: list[tuple[np.ndarray, float]], goal: JointGoal, invariant: Formula
    ) -> np.ndarray | None:
        geodesics, rng, robots = self._geodesics, self._rng, len(ways)
        lengths = [length_of(way) * share for way, share in ways]
        order = sorted(
            (i for i in range(robots) if i not in goal.fixed),
            key=lambda i: (lengths[i] > 0, i not in goal.pins, -lengths[i]),
        )
        if rng.random() < self._randomness:
            order = rng.permutation(order).tolist()
        stride = geodesics.fenced_for(order[-1], invariant).reach * _STRIDE
        slices = min(int(max(lengths) / stride) + _SPARE_SLICES, _MOST_SLICES)
        slices = max(slices, *(int(_SLICES_A_CORNER * len(way)) for way, _ in ways))

        tried = set()
        for attempt in range(min(_ORDERS_A_ROBOT * robots - 1, _MOST_ORDERS)):
            motion = np.empty((slices * (1 + attempt // _ORDERS_A_SLICING) + 1, robots, 3))
            for i, (way, share) in enumerate(ways):
                lay(motion, i, way, share)
            stuck, motion = self._coordinate(motion, order, goal, invariant, attempt)
            if stuck is None:
                return without_straights(motion)
            self.stuck = stuck
            if stuck == order[0] or self._detours < 0:
                return None
            tried.add(tuple(order))
            order = [stuck, *(i for i in order if i != stuck)]
            if tuple(order) in tried:
                order = rng.permutation(order).tolist()
        return None

    def _coordinate(
        self,
        motion: np.ndarray,
        order: list[int],
        goal: JointGoal,
        invariant: Formula,
        attempt: int,
    ) -> tuple[int | None, np.ndarray]:
        """The robot that found no way, or None, and the motion."""
        geodesics, problem = self._geodesics, self._geodesics.problem
        planned = np.zeros(motion.shape[1], bool)
        planned[list(goal.fixed)] = True
        for i in order:
            self._clock.check()
            place, duties = (
                problem.labels.table_of(goal.places.get(i, ())),
                geodesics.duties(i, invariant),
            )
            walls = problem.space.walls
            traffic = Yielder(walls, duties, motion, problem.radii, planned, i, place, goal.exact)
            if not swerve(traffic, self._kernel_rng):
                self._detours -= 1
                if self._detours < 0:
                    return i, motion
                fenced = geodesics.fenced_for(i, invariant)
                far = fenced.to_point(geodesics.radii[i], as_vector(motion[-1, i])).far
                haste = _HASTE_BASE ** self._rng.uniform(*_HASTE_POWERS) if attempt else _HASTE
                effort = int(
                    _DETOUR_EFFORT
                    * (1 + _EFFORT_A_TRY * attempt + _EFFORT_AT_RANDOM * self._randomness)
                )
                when, where = detour(traffic, fenced.roadmap, far, fenced.reach * haste, effort)
                if not len(when):
                    return i, motion
                motion = motion[when]
                motion[:, i] = where
            planned[i] = True
        return None, motion
