"""Kinematic robots with the faults of real ones: noise, lag and stalls."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tlrrt_ros.execution.control.kinematics import rotate_each, wrap
from tlrrt_ros.execution.control.limits import Limits
from tlrrt_ros.execution.control.measurements import Odometry
from tlrrt_ros.mission.mission import Robot

LONGEST_STEP = 0.025  # seconds
LONGEST_CATCH_UP = 2.0  # seconds simulated when the clock leaps; commands lapse within it


@dataclass(frozen=True)
class Disturbance:
    noise: float = 0.0  # standard deviation of each measured coordinate, metres and radians
    lag: float = 0.0  # seconds from a command to its effect
    stall_rate: float = 0.0  # stalls per robot and second
    stall_duration: float = 1.0  # mean seconds for which a stalled robot stands still
    command_timeout: float = 0.3  # seconds without a command after which a robot stops


class Simulator:
    """`positions` (robots, 3) and `headings` are the truth. Writing to them is a push.

    Robots obey their speed, turn-rate and acceleration limits, but a stall stops one dead.
    Nothing stops them at an obstacle, so that a collision shows in the recorded motion.
    """

    def __init__(
        self, robots: Sequence[Robot], disturbance: Disturbance | None = None, seed: int = 0
    ) -> None:
        self.disturbance = disturbance or Disturbance()
        self._limits, self._random = Limits(robots), np.random.default_rng(seed)
        self._dimension, count = len(robots[0].start), len(robots)
        self.positions = np.zeros((count, 3))
        self.positions[:, : self._dimension] = [robot.start for robot in robots]
        self.headings = np.array([robot.heading for robot in robots], float)
        self.twists = np.zeros((count, 4))
        self.stalls = np.zeros(count)  # seconds that each robot has yet to stand still
        self.jammed = np.zeros(count, bool)  # robots that stand still until further notice
        self._wanted, self._obeyed = np.zeros((count, 4)), np.zeros(count)
        self._queue: deque[tuple[float, int | slice, np.ndarray]] = deque()
        self._time: float | None = None

    def command(self, robot: int | slice, twist: np.ndarray, now: float) -> None:
        """Send a twist to a robot, or twists to a slice of them. One not finite means stop."""
        twist = np.array(twist, float) if (abs(twist) < 1e9).all() else np.zeros_like(twist)
        twist[..., self._dimension : 3] = 0.0
        if self._queue and self._queue[-1][:2] == (now + self.disturbance.lag, robot):
            self._queue.pop()
        self._queue.append((now + self.disturbance.lag, robot, twist))
        if len(self._queue) > 1000 * len(self.headings):  # the clock stands still
            self._obey(0.0)

    def advance(self, now: float) -> None:
        """Move on to the time `now`. If that is in the past, the robots stop where they are."""
        if self._time is not None and now < self._time:
            self._queue.clear()
            self._wanted[:] = self.twists[:] = 0.0
        time = now if self._time is None else max(self._time, now - LONGEST_CATCH_UP)
        while time < now - 1e-9:
            while self._queue and self._queue[0][0] <= time + 1e-9:
                self._obey(self._queue[0][0])
            until = min(time + LONGEST_STEP, now, self._queue[0][0] if self._queue else math.inf)
            self._wanted[time - self._obeyed > self.disturbance.command_timeout] = 0.0
            self._move(until - time)
            time = until
        self._time = now

    def odometry(self, frame: str = "map") -> list[Odometry]:
        """What each robot reports at the last time advanced to."""
        noise = self._random.normal(0.0, self.disturbance.noise, (2, len(self.headings), 4))
        noise[:, :, self._dimension : 3] = 0.0
        positions = (self.positions + noise[0, :, :3]).tolist()
        headings = wrap(self.headings + noise[0, :, 3]).tolist()
        twists = (self.twists + noise[1]).tolist()
        return [
            Odometry(self._time or 0.0, frame, (x, y, z), heading, (u, v, w), turn)
            for (x, y, z), heading, (u, v, w, turn) in zip(positions, headings, twists)
        ]

    def _obey(self, time: float) -> None:
        _, robot, twist = self._queue.popleft()
        self._wanted[robot], self._obeyed[robot] = twist, time

    def _move(self, dt: float) -> None:
        faults = self.disturbance
        if faults.stall_rate:
            for robot in np.flatnonzero(
                self._random.random(len(self.stalls)) < faults.stall_rate * dt
            ):
                self.stalls[robot] += self._random.uniform(0.0, 2 * faults.stall_duration)
        self.twists = self._limits.approach(self.twists, self._wanted, dt)
        self.twists[(self.stalls > 0) | self.jammed] = 0.0
        self.stalls = np.maximum(self.stalls - dt, 0.0)
        turn = self.twists[:, 3] * dt
        self.positions += rotate_each(self.twists[:, :3], self.headings + turn / 2) * dt
        self.headings = wrap(self.headings + turn)
