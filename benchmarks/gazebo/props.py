"""What a scene puts in the robots' way, and when. The built-in simulator shares the places."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from benchmarks.gazebo import models
from benchmarks.gazebo.record import Record
from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.sim import scenes
from tlrrt_ros.mission.mission import Mission

Place = tuple[float, float, float]
AT_SPEED = 0.8  # of its top speed: a robot at least this fast is worth surprising
QUIET = 10.0  # seconds without a command that show that the executor has given up


class Prop(ABC):
    name: str
    parts: str  # the SDF of its link

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.since: float | None = None  # when it was put in

    def cue(self, record: Record) -> Place | None:
        """Where it is to be put now, if anywhere."""
        if self.since is None and record.plan and (place := self._entrance(record)) is not None:
            self.since = record.now
            return float(place[0]), float(place[1]), 0.0
        return None

    def distances(self, offsets: np.ndarray) -> np.ndarray:
        """From its outline, for points relative to its centre."""
        return np.full(offsets.shape[:-1], np.inf)

    def misses(self, record: Record) -> list[str]:
        """What this scene asks for besides laps without contact, and did not get."""
        came = (record.places(self.name)[:, 2] > models.BACKSTAGE / 2).any()
        return [] if came else [f"the {self.name} never came in"]

    @abstractmethod
    def _entrance(self, record: Record) -> np.ndarray | None: ...


class Crate(Prop):
    """Stands on the first plan's cycle from the start."""

    name = "crate"
    parts = models.solid("crate", models.box(*[scenes.CRATE_SIDE] * 3), (0, 0, 0.2))

    def distances(self, offsets: np.ndarray) -> np.ndarray:
        return norms(np.maximum(abs(offsets) - scenes.CRATE_SIDE / 2, 0))

    def _entrance(self, record: Record) -> np.ndarray:
        crate = scenes.crate_on(self.mission, record.plan)
        return np.mean([crate.low, crate.high], axis=0)


class Person(Prop):
    """Steps in before a robot that would drive on through that place, and leaves again."""

    name = "person"
    parts = models.solid("person", models.cylinder(scenes.PERSON_RADIUS, 1.7), (0, 0, 0.85))
    _gone = False

    def cue(self, record: Record) -> Place | None:
        if self.since is None or self._gone or record.now < self.since + scenes.PERSON_STAYS:
            return super().cue(record)
        self._gone = True
        return 0.0, 0.0, models.BACKSTAGE

    def distances(self, offsets: np.ndarray) -> np.ndarray:
        return norms(offsets) - scenes.PERSON_RADIUS

    def _entrance(self, record: Record) -> np.ndarray | None:
        team = record.latest()
        for robot in _under_way(record):
            position, yaw = team[robot, :2], team[robot, 2]
            person = scenes.person_before(position, np.array([math.cos(yaw), math.sin(yaw)]))
            if self.distances(team[:, :2] - person.center).argmin() == robot:
                return np.array(person.center)
        return None


class Hump(Prop):
    """Strands a robot for good, with its wheels spinning. No laser sees it."""

    name = "hump"

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        self.parts, self._robot = models.hump(mission.radii.min()), 0

    def misses(self, record: Record) -> list[str]:
        if absent := super().misses(record):
            return absent
        name, found = self.mission.names[self._robot], []
        if record.now - record.commanded[record.models[self._robot]] < QUIET:
            found.append(f"{name} is still told to move")
        if name not in record.status["message"]:
            found.append(f"the status does not name {name}")
        return found

    def _entrance(self, record: Record) -> np.ndarray | None:
        for self._robot in _under_way(record):
            return record.latest()[self._robot, :2]
        return None


def _under_way(record: Record) -> list[int]:
    """The robots that are at speed in a timed lap, with room for a person on their way."""
    if not record.marks:
        return []
    team, waypoints = record.latest(), record.plan.waypoints
    goals = waypoints[min(record.status["waypoint"] + 1, len(waypoints) - 1)]
    fast = team[:, 3] >= [AT_SPEED * robot.max_speed for robot in record.mission.robots]
    return np.flatnonzero(fast & (norms(goals - team[:, :2]) > scenes.PERSON_AHEAD)).tolist()
