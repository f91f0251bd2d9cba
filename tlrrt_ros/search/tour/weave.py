"""Weave the robots' stops into the legs of an itinerary for the rest of the task."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from tlrrt_ros.logic.automaton import modes
from tlrrt_ros.search.itinerary.depth_first import Stage
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.tour.deal import Offer, dealt
from tlrrt_ros.search.tour.merge import merged
from tlrrt_ros.search.tour.route import Anchor, Ends, StopRoute
from tlrrt_ros.search.tour.stops import Stops
from tlrrt_ros.search.tour.visits import Visit
from tlrrt_ros.search.traffic.goal import JointGoal
from tlrrt_ros.world.vec import as_vector

_PROBES = 8  # stops at which to test whether the rest of the task needs a robot at its home


class Itinerary(NamedTuple):
    start: Stage
    prefix: list[Stage]
    cycle: list[Stage]


class _Frame(NamedTuple):
    """The prefix or the cycle of the rest. A leg leads to each stage, and one more to the end."""

    stages: Sequence[Stage]
    legs: list[Stage]  # where each begins, with its invariants: first the one that keeps its state
    allowed: dict[int, np.ndarray]  # by robot, in which slots it may be at each of its points
    able: dict[int, list[int]]  # by robot, the stops that it could make


class Weave:
    """`itinerary` is for `rest`, the context without `visits`."""

    def __init__(
        self,
        rest: SearchContext,
        stops: Mapping[int, Stops],
        visits: Collection[Visit],
        itinerary: Itinerary,
    ) -> None:
        self._rest, self._stops, self._visits = rest, stops, visits
        self._start, prefix, self._lap = itinerary
        self._home = prefix[-1] if prefix else self._start
        self._prefix = self._frame(self._start, _needed(self._start, prefix), recurs=False)
        self._cycle = self._frame(self._home, self._lap[:-1], recurs=True)

    def _frame(self, start: Stage, stages: Sequence[Stage], recurs: bool) -> _Frame:
        legs, names = [self._leg(stage) for stage in (start, *stages)], self._rest.problem.names
        awaited = [() if recurs else self._rest.pruned.unfinished(x.state, None) for x in legs]
        allowed, able = {}, {}
        for i, stops in self._stops.items():
            allowed[i] = np.zeros((len(stops.points), 2 * len(legs)), bool)
            for j, leg in enumerate(legs):
                if names[i] not in dict(leg.acting):
                    far = stops.from_point(as_vector(leg.positions[i]), leg.goal.invariants[0])
                    allowed[i][:, 2 * j] = np.isfinite(far)
                for visit, points in zip(stops.visits, stops.of):
                    if visit.after in awaited[j]:
                        allowed[i][points, 2 * j] = False
            able[i] = [
                s
                for s, visit in enumerate(stops.visits)
                if visit.recurs == recurs and visit in self._visits
                if allowed[i][stops.of[s]].any()
            ]
        return _Frame(stages, legs, allowed, able)

    def _leg(self, start: Stage) -> Stage:
        hold, state, acts = self._rest.pruned.hold, start.state, self._rest.problem.acts
        invariants = (acts.while_acting(x, start.acting) for x in (hold(state, state), hold(state)))
        return start._replace(goal=JointGoal(tuple(dict.fromkeys(invariants)), {}, {}), begins=())

    def misfits(self) -> list[Visit]:
        """The visits that no leg allows, such as one that makes a request."""
        fitting = {
            self._stops[i].visits[s]
            for frame in (self._prefix, self._cycle)
            for i, able in frame.able.items()
            for s in able
        }
        return [visit for visit in self._visits if visit not in fitting]

    def woven(self, effort: int, rng: np.random.Generator) -> Itinerary:
        """The itinerary with the stops in it. Only its goals and actions are to be relied on."""
        home, free = self._home.positions.copy(), set[int]()
        once, again = (self._dealt(frame, effort, rng) for frame in (self._prefix, self._cycle))
        there, around = dict[int, StopRoute](), dict[int, StopRoute]()
        for i in self._stops:
            ends = self._ends(i, home, once[i], again[i])
            there[i] = self._route(self._prefix, i, once[i], self._start.positions, ends)
            there[i].solve(effort, rng, self._rest.clock)
            home[i] = there[i].end()
            if not ends:
                free.add(i)
            around[i] = self._route(self._cycle, i, again[i], home, as_vector(home[i]))
            around[i].solve(effort, rng, self._rest.clock)
        pins = {i: as_vector(point) for i, point in enumerate(home) if i not in free}
        arrival, closing = (
            x._replace(goal=x.goal._replace(pins=pins, exact=True))
            for x in (self._prefix.legs[-1], (self._lap or self._cycle.legs)[-1])
        )
        prefix = merged(there, self._prefix.stages, self._prefix.legs)
        cycle = merged(around, self._cycle.stages, self._cycle.legs)
        return Itinerary(self._start, [*prefix, arrival], [*cycle, closing])

    def _dealt(self, frame: _Frame, effort: int, rng: np.random.Generator) -> dict[int, list[int]]:
        offers, recurs = {}, frame is self._cycle
        for i, stops in self._stops.items():
            pins = [x.goal.pins[i] for x in frame.stages if i in x.goal.pins]
            start = as_vector(frame.legs[0].positions[i])
            end = (start if recurs else pins[-1]) if pins else None
            offers[i] = Offer(stops, frame.able[i], start, end)
        return dealt(self._rest, offers, recurs, effort, rng)

    def _route(
        self, frame: _Frame, robot: int, due: list[int], start: np.ndarray, ends: Ends
    ) -> StopRoute:
        anchors = [Anchor(as_vector(start[robot]), 0)]
        for j, stage in enumerate(frame.stages):
            if robot in stage.goal.pins:
                anchors.append(Anchor(stage.goal.pins[robot], 2 * j + 1))
        return StopRoute(self._stops[robot], due, anchors, frame.allowed[robot], ends)

    def _ends(self, robot: int, home: np.ndarray, once: list[int], again: list[int]) -> Ends:
        """Where the robot's prefix may end: at its home, at a stop of its cycle, or anywhere."""
        wanted = any(robot in stage.goal.pins for stage in self._cycle.stages)
        if (wanted and not again) or not self._may_leave(robot, home, again or once):
            return as_vector(home[robot])
        stops, radii = self._stops[robot], self._rest.problem.radii
        points = np.array([stops.of[s][0] for s in again], int)
        clear = cdist(stops.points[points], home) > radii + radii[robot]
        clear[:, robot] = self._prefix.allowed[robot][points, -2]
        entries = points[clear.all(axis=1)].tolist()
        return entries or (as_vector(home[robot]) if len(points) else [])

    def _may_leave(self, robot: int, home: np.ndarray, due: list[int]) -> bool:
        """Whether the rest's cycle would close too if the robot began it at one of its stops."""
        stops, automaton, state = self._stops[robot], self._rest.automaton, self._home.state
        points = np.concatenate([np.empty(0, int), *(stops.of[s] for s in due)])
        points = points[self._prefix.allowed[robot][points, -2]]
        for point in points[:: len(points) // _PROBES + 1]:
            positions = home.copy()
            positions[robot] = stops.points[point]
            first, *word = self._lap_from(positions)
            ends = automaton.run(automaton.lap(state, first), word)
            if not any(automaton.accepting(end, state) for end in ends):
                return False
        return len(points) > 0

    def _lap_from(self, home: np.ndarray) -> list[int]:
        """The letters at the stages of the rest's cycle, and at its two ends."""
        problem, positions = self._rest.problem, home.copy()
        word = [problem.labels.letter(home)]
        for before, stage in pairwise([self._home, *self._cycle.stages]):
            for i, pin in stage.goal.pins.items():
                positions[i] = pin
            begun = before.acting.union((problem.names[i], action) for i, action in stage.begins)
            actings = [before.acting, begun, stage.acting] if begun else [begun]
            word += [problem.labels.letter(positions, acting) for acting in actings]
        return [*word, word[0]]


def _needed(start: Stage, prefix: list[Stage]) -> list[Stage]:
    """Not those stages that only pass an acceptance set, which the cycle does."""
    needed: list[Stage] = []
    # The stages from a lasting performance's beginning to its end stay or go together.
    spell, matters = list[Stage](), bool(start.acting)
    for before, stage in pairwise([start, *prefix]):
        spell.append(stage)
        matters |= modes(stage.state) != modes(before.state)
        if not stage.acting:
            needed += spell if matters else []
            spell, matters = [], False
    return needed
