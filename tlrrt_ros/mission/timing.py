"""How long a plan takes, from each robot's top speed, its turns on the spot and its actions.

Acceleration is left out, and so is right of way between robots that go at their own pace.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlrrt_ros.logic.ties import groups_of, pieces_of, ties_in
from tlrrt_ros.mission.mission import Mission, Pace
from tlrrt_ros.mission.work import Performance

SHARP = 0.35  # radians; a differential robot steers through less without stopping


class Duration(NamedTuple):
    """In seconds."""

    prefix: float
    cycle: float


class Timing:
    """Robots that move in step share a clock. At `pace: own`, only those do that the task ties."""

    def __init__(self, mission: Mission) -> None:
        self._mission, names = mission, mission.names
        self._rows = {name: row for row, name in enumerate(names)}
        groups = [names]
        if mission.pace is Pace.OWN:
            groups = groups_of(names, ties_in(pieces_of(mission.parts, names, mission.actions)))
        self._order = [self._rows[name] for group in groups for name in group]
        self._firsts = np.cumsum([0, *map(len, groups[:-1])])
        self._clock = {name: k for k, group in enumerate(groups) for name in group}
        self.speeds, self._turn_rates, self._headings = np.array(
            [(robot.max_speed, robot.max_turn_rate, robot.heading) for robot in mission.robots]
        ).T
        self._steered = np.array([robot.drive != "holonomic" for robot in mission.robots])

    def duration(
        self, prefix: np.ndarray, cycle: np.ndarray, performances: Sequence[Performance] = ()
    ) -> Duration:
        loop = len(prefix) - 1
        once = [each for each in performances if each.first < loop]
        again = [each.shifted(-loop) for each in performances if each.first >= loop]
        return Duration(self.seconds(prefix, once), self.seconds(cycle, again, cyclic=True))

    def seconds(
        self, path: np.ndarray, performances: Sequence[Performance] = (), *, cyclic: bool = False
    ) -> float:
        return self.times(path, performances, cyclic=cyclic)[0]

    def times(
        self, path: np.ndarray, performances: Sequence[Performance], *, cyclic: bool = False
    ) -> tuple[float, list[float]]:
        """The seconds for the whole path, and until each performance begins."""
        if len(path) < 2:
            return 0.0, []
        moves = np.diff(path, axis=0)
        lengths = np.linalg.norm(moves, axis=2)
        turning = self._turning(moves, lengths, performances, cyclic)
        driving = self._slowest(lengths / self.speeds)
        free = np.vstack([0 * driving[:1], (self._slowest(turning) + driving).cumsum(axis=0)])
        late, begins = np.zeros(len(self._firsts)), [0.0] * len(performances)
        ends: dict[int, list[tuple[int, float]]] = defaultdict(list)
        done: dict[str, float] = {}
        events = [(each.first, 1, k) for k, each in enumerate(performances)]
        for waypoint, begin, k in sorted([*events, *((each.last, 0, 0) for each in performances)]):
            for clock, end in ends.pop(waypoint, ()):
                late[clock] = max(late[clock], end - free[waypoint, clock])
            if begin:
                each, clock = performances[k], self._clock[performances[k].robot]
                after = self._mission.jobs[each.job].after if each.job else ()
                ready = max((done.get(job, 0.0) for job in after), default=0.0)
                late[clock] = max(late[clock], ready - free[waypoint, clock])
                begins[k] = free[waypoint, clock] + late[clock]
                begins[k] += turning[waypoint, self._rows[each.robot]]
                done[each.job] = begins[k] + self._mission.actions[each.action].seconds
                ends[each.last].append((clock, done[each.job]))
        return float((free[-1] + late).max()), list(map(float, begins))

    def _slowest(self, seconds: np.ndarray) -> np.ndarray:
        """From (moves, robots) to (moves, clocks)."""
        return np.maximum.reduceat(seconds[:, self._order], self._firsts, axis=1)

    def _turning(
        self,
        moves: np.ndarray,
        lengths: np.ndarray,
        performances: Sequence[Performance],
        cyclic: bool,
    ) -> np.ndarray:
        """(moves, robots): the seconds for which a robot turns on the spot before each move."""
        if not (performances or self._steered.any()):
            return np.zeros_like(lengths)
        courses = np.arctan2(moves[..., 1], moves[..., 0])
        courses = np.where((lengths > 1e-9) & self._steered, courses, np.nan)
        least = np.full_like(courses, SHARP)
        for each in performances:
            if (heading := self._mission.actions[each.action].heading) is not None:
                at = each.first, self._rows[each.robot]
                courses[at], least[at] = heading, 0.0
        before = courses if cyclic else np.empty((0, len(self._headings)))
        every = np.vstack([self._headings, before, courses])
        latest = np.where(np.isnan(every), 0, np.arange(len(every))[:, None])
        faced = np.take_along_axis(every, np.maximum.accumulate(latest), axis=0)
        turns = abs((np.diff(faced, axis=0)[-len(moves) :] + math.pi) % math.tau - math.pi)
        return np.where(turns > least, turns / self._turn_rates, 0.0)
