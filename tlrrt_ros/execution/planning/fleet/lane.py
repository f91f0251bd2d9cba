"""What has been committed for one robot, and when it is expected to drive it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tlrrt_ros.world.distance import lengths_along

EPS = 1e-7  # metres of rounding in a robot's progress
STRAIGHT = 1e-6  # radians; a smaller turn is only rounding


class Wait(NamedTuple):
    """A robot goes no further than `at` before the `other` has reached `until`, both in metres."""

    at: float
    other: int
    until: float


@dataclass(frozen=True, eq=False)
class Lane:
    """A route in short steps. `metres` count on from leg to leg, and `clock` is in seconds."""

    points: np.ndarray  # (steps + 1, dimension)
    metres: np.ndarray
    clock: np.ndarray
    waits: tuple[Wait, ...] = ()
    facing: np.ndarray | None = None  # its last move
    pause: float = 0.0  # seconds of chores at its end, which its next step will take longer

    @classmethod
    def standing(cls, point: np.ndarray, metres: float = 0.0) -> Lane:
        return cls(point[None], np.array([metres]), np.zeros(1))

    @property
    def end(self) -> float:
        return float(self.metres[-1])

    def at(self, metres: float | np.ndarray) -> np.ndarray:
        return np.array([np.interp(metres, self.metres, axis) for axis in self.points.T])

    def corners(self, begin: float) -> np.ndarray:
        """Rows of a progress and a point, from `begin` to the end, without those on straights."""
        begin, later = min(begin, self.end), self.metres > begin + EPS
        rows = np.c_[np.r_[begin, self.metres[later]], np.r_[[self.at(begin)], self.points[later]]]
        ways = np.diff(rows[:, 1:], axis=0) / np.diff(rows[:, :1], axis=0)
        bends = abs(np.diff(ways, axis=0)).max(axis=1, initial=0) > STRAIGHT
        return rows[np.r_[True, bends, True][: len(rows)]]

    def seconds_from(self, metres: float) -> float:
        return float(self.clock[-1] - np.interp(metres, self.metres, self.clock))

    def extended(self, points: np.ndarray, seconds: np.ndarray) -> Lane:
        """`points` begin at its end. Moves of no length are left out."""
        metres = self.end + lengths_along(points)
        moves = np.flatnonzero(np.diff(metres) > 0)
        if not len(moves):
            return self
        return Lane(
            np.concatenate([self.points, points[moves + 1]]),
            np.concatenate([self.metres, metres[moves + 1]]),
            np.concatenate([self.clock, self.clock[-1] + seconds[moves].cumsum()]),
            self.waits,
            points[moves[-1] + 1] - points[moves[-1]],
        )

    def waiting(self, waits: Iterable[Wait]) -> Lane:
        """With these waits too. One that an earlier wait implies is left out."""
        kept: list[Wait] = []
        furthest: dict[int, float] = {}
        for wait in sorted([*self.waits, *waits], key=lambda wait: (wait.at, -wait.until)):
            if wait.until > furthest.get(wait.other, -np.inf):
                furthest[wait.other] = wait.until
                kept.append(wait)
        return replace(self, waits=tuple(kept))

    def cut(self, metres: float) -> Lane:
        if metres >= self.end - EPS:
            return self
        kept = self.metres < metres - EPS
        return Lane(
            np.concatenate([self.points[kept], [self.at(metres)]]),
            np.append(self.metres[kept], metres),
            np.append(self.clock[kept], np.interp(metres, self.metres, self.clock)),
            tuple(wait for wait in self.waits if wait.at < metres - EPS),
        )

    def left(self, own: float, progress: Sequence[float]) -> Lane:
        """Without the steps that it has made, and the waits that are over."""
        first = max(int(self.metres.searchsorted(own + EPS, "right")) - 1, 0)
        waits = tuple(wait for wait in self.waits if wait.until > progress[wait.other] + EPS)
        points, metres, clock = self.points[first:], self.metres[first:], self.clock[first:]
        return Lane(points, metres, clock, waits, self.facing, self.pause)


class Circular(Exception):
    """Some robots wait for each other. No leg is committed in a way that allows it."""


def timetable(lanes: Sequence[Lane], progress: Sequence[float]) -> list[np.ndarray]:
    """For each lane, the seconds from now at which the robot can leave each point at the earliest.

    Only a graph without a circle has such times.
    """
    clocks = [
        np.maximum(lane.clock - np.interp(done, lane.metres, lane.clock), 0.0)
        for lane, done in zip(lanes, progress)
    ]
    delays: list[list[float]] = [[] for _ in lanes]  # after each of a lane's waits
    places = [np.array([wait.at for wait in lane.waits]) for lane in lanes]
    pending = [robot for robot, lane in enumerate(lanes) if lane.waits]
    while pending:
        known = sum(len(delays[robot]) for robot in pending)
        for robot in pending:
            lane, own = lanes[robot], delays[robot]
            for at, other, until in lane.waits[len(own) :]:
                earlier = int(places[other].searchsorted(until - EPS))
                if earlier > len(delays[other]):
                    break
                reached = np.interp(until, lanes[other].metres, clocks[other])
                reached += delays[other][earlier - 1] if earlier else 0.0
                late = reached - np.interp(at, lane.metres, clocks[robot])
                own.append(max(float(late), own[-1] if own else 0.0))
        if sum(len(delays[robot]) for robot in pending) == known:
            raise Circular(pending)
        pending = [robot for robot in pending if len(delays[robot]) < len(lanes[robot].waits)]
    return [
        clock + np.array([0.0, *late])[at.searchsorted(lane.metres + EPS)]
        for lane, clock, late, at in zip(lanes, clocks, delays, places)
    ]
