"""Weave the robots' stops into the legs of an itinerary for the rest of the task."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from tlrrt_ros.logic.automaton import State, modes
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.search.itinerary.depth_first import Stage
from tlrrt_ros.search.problem.context import Home, SearchContext
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.tour.merge import merged
from tlrrt_ros.search.tour.route import Anchor, Ends, StopRoute
from tlrrt_ros.search.tour.stops import Stops
from tlrrt_ros.search.tour.visits import Visit
from tlrrt_ros.search.traffic.goal import JointGoal
from tlrrt_ros.search.traffic.legs import LegPlanner
from tlrrt_ros.world.vec import V, as_vector

_PROBES = 8  # stops at which to test whether the rest of the task needs a robot at its home


class _Frame(NamedTuple):
    """The prefix or the cycle of the rest. A leg leads to each stage, and one more to the end."""

    stages: list[JointGoal]
    legs: list[tuple[Formula, ...]]  # the invariants of each, first the one that keeps its state
    allowed: dict[int, np.ndarray]  # by robot, in which slots it may be at each of its points
    due: dict[int, list[int]]  # by robot, its stops


class Weave:
    """`rest` is the context without `visits`, and the stages are its itinerary from `root`."""

    def __init__(
        self,
        rest: SearchContext,
        stops: Mapping[int, Stops],
        visits: Collection[Visit],
        root: State,
        stages: tuple[list[Stage], list[Stage]],
    ) -> None:
        self._rest, self._stops, self._visits = rest, stops, visits
        prefix, self._lap = stages
        start = Home(rest.start, root)
        self._home = Home(*prefix[-1][1:3]) if prefix else start
        # What only passes an acceptance set is not needed before the cycle.
        states = [root, *(stage.state for stage in prefix)]
        needed = [x for x, before in zip(prefix, states) if modes(x.state) != modes(before)]
        self._prefix = self._frame(start, needed, recurs=False)
        self._cycle = self._frame(self._home, self._lap[:-1], recurs=True)

    def _frame(self, start: Home, stages: Sequence[Stage], recurs: bool) -> _Frame:
        hold, begins = self._rest.pruned.hold, [start, *(Home(*x[1:3]) for x in stages)]
        legs = [tuple(dict.fromkeys([hold(state, state), hold(state)])) for _, state in begins]
        allowed, due = {}, {}
        for i, stops in self._stops.items():
            own = enumerate(stops.visits)
            due[i] = [s for s, visit in own if visit.recurs == recurs and visit in self._visits]
            allowed[i] = np.zeros((len(stops.points), 2 * len(legs)), bool)
            for j, (positions, _) in enumerate(begins):
                far = stops.from_point(as_vector(positions[i]), legs[j][0])
                allowed[i][:, 2 * j] = np.isfinite(far)
        return _Frame([stage.goal for stage in stages], legs, allowed, due)

    def misfits(self) -> list[Visit]:
        """The visits that no leg allows, such as one that makes a request."""
        return [
            stops.visits[s]
            for frame in (self._prefix, self._cycle)
            for i, stops in self._stops.items()
            for s in frame.due[i]
            if not frame.allowed[i][stops.of[s]].any()
        ]

    def lasso(self, driver: LegPlanner, effort: int, rng: np.random.Generator) -> LassoPath | None:
        """The motion, or None if the driver fails. It may yet fail the task."""
        home, free = self._home.positions.copy(), set[int]()
        there, around = dict[int, StopRoute](), dict[int, StopRoute]()
        for i in self._stops:
            ends = self._ends(i, home)
            there[i] = self._route(self._prefix, i, self._rest.start, ends)
            there[i].solve(effort, rng, self._rest.clock)
            home[i] = there[i].end()
            if not ends:
                free.add(i)
            around[i] = self._route(self._cycle, i, home, as_vector(home[i]))
            around[i].solve(effort, rng, self._rest.clock)
        pins = {i: as_vector(point) for i, point in enumerate(home) if i not in free}
        prefix = merged(there, self._prefix.stages, self._prefix.legs)
        cycle = merged(around, self._cycle.stages, self._cycle.legs)
        closing = self._lap[-1].goal.invariants if self._lap else self._cycle.legs[-1]

        def closed(ends: dict[int, V]) -> list[JointGoal]:
            return [*cycle, JointGoal(closing, {}, ends, exact=True)]

        arrival = JointGoal(self._prefix.legs[-1], {}, pins, exact=True)
        return driver.lasso(self._rest.start, [*prefix, arrival], closed)

    def _route(self, frame: _Frame, robot: int, start: np.ndarray, ends: Ends) -> StopRoute:
        anchors = [Anchor(as_vector(start[robot]), 0)]
        for j, goal in enumerate(frame.stages):
            if robot in goal.pins:
                anchors.append(Anchor(goal.pins[robot], 2 * j + 1))
        return StopRoute(self._stops[robot], frame.due[robot], anchors, frame.allowed[robot], ends)

    def _ends(self, robot: int, home: np.ndarray) -> Ends:
        """Where the robot's prefix may end: at its home, at a stop of its cycle, or anywhere."""
        if not self._may_leave(robot, home):
            return as_vector(home[robot])
        stops, radii = self._stops[robot], self._rest.problem.radii
        points = np.array([stops.of[s][0] for s in self._cycle.due[robot]], int)
        clear = cdist(stops.points[points], home) > radii + radii[robot]
        clear[:, robot] = self._prefix.allowed[robot][points, -2]
        entries = points[clear.all(axis=1)].tolist()
        return entries or (as_vector(home[robot]) if len(points) else [])

    def _may_leave(self, robot: int, home: np.ndarray) -> bool:
        """Whether the rest's cycle would close too if the robot began it at one of its stops."""
        stops, automaton, state = self._stops[robot], self._rest.automaton, self._home.state
        due = self._cycle.due[robot] or self._prefix.due[robot]
        points = np.concatenate([np.empty(0, int), *(stops.of[s] for s in due)])
        points = points[self._prefix.allowed[robot][points, -2]]
        for point in points[:: len(points) // _PROBES + 1]:
            path = [home.copy()]
            path[0][robot] = stops.points[point]
            for goal in self._cycle.stages:
                path.append(path[-1].copy())
                for i, pin in goal.pins.items():
                    path[-1][i] = pin
            first, *word = map(self._rest.problem.labels.letter, [*path, path[0]])
            ends = automaton.run(automaton.lap(state, first), word)
            if not any(automaton.accepting(end, state) for end in ends):
                return False
        return len(points) > 0
