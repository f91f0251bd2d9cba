"""Kinematic robots with the faults of real ones: noise, lag, stalls, slip and drift."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms, rotate_each, wrap
from tlrrt_ros.execution.control.limits import Limits
from tlrrt_ros.execution.control.measurements import ABSURD, Odometry
from tlrrt_ros.mission.mission import Robot

LONGEST_STEP = 0.025  # seconds
LONGEST_CATCH_UP = 2.0  # seconds simulated when the clock leaps; commands lapse within it
LONGEST_QUEUE = 1000  # commands a robot; far more than any lag holds
# Wheel odometry's errors, as standard deviations over the robots.
SCALE_ERROR = 0.01  # of each distance and each turn
VEER = 0.01  # radians a metre
ON_THE_SPOT = 0.05  # m/s; a turn at less than this scrubs the wheels


@dataclass(frozen=True)
class Disturbance:
    noise: float = 0.0  # standard deviation of each measured coordinate, metres and radians
    lag: float = 0.0  # seconds from a command to its effect
    stall_rate: float = 0.0  # stalls per robot and second
    stall_duration: float = 1.0  # mean seconds for which a stalled robot stands still
    command_timeout: float = 0.3  # seconds without a command after which a robot stops
    pose_error: float = 0.0  # standard deviation of AMCL-like corrections; with 0 there are none
    min_speed: float = 0.0  # m/s; a base ignores a command below this
    min_turn_rate: float = 0.0  # rad/s; likewise
    slide: float = 0.0  # metres that a base slides in a half turn on the spot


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
        self.spinning = np.zeros(count, bool)  # likewise, but their wheels turn as they are told
        self.reckoned = np.zeros((count, 4))  # x, y, z and heading by the wheels alone
        self.reckoned[:, 2] = self.positions[:, 2]  # corrections are planar, so z is the map's
        errors = np.random.default_rng([seed, 1]).normal(size=(3, count))
        self._scales, self._veer = 1 + SCALE_ERROR * errors[:2], VEER * errors[2]
        self._wanted, self._obeyed = np.zeros((count, 4)), np.zeros(count)
        self._queue: deque[tuple[float, int | slice, np.ndarray]] = deque()
        self._time: float | None = None

    def command(self, robot: int | slice, twist: np.ndarray, now: float) -> None:
        """Send a twist to a robot, or twists to a slice of them. One not finite means stop."""
        twist = np.array(twist, float) if (abs(twist) < ABSURD).all() else np.zeros_like(twist)
        twist[..., self._dimension : 3] = 0.0
        if self._queue and self._queue[-1][:2] == (now + self.disturbance.lag, robot):
            self._queue.pop()
        self._queue.append((now + self.disturbance.lag, robot, twist))
        if len(self._queue) > LONGEST_QUEUE * len(self.headings):  # the clock stands still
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
        """What each robot reports at the last time advanced to.

        That is its true pose in `frame`, or with a `pose_error` what its wheels make of it.
        """
        places, angles = self.positions, self.headings
        if self.disturbance.pose_error:
            places, angles, frame = self.reckoned[:, :3], self.reckoned[:, 3], "odom"
        noise = self._random.normal(0.0, self.disturbance.noise, (2, len(self.headings), 4))
        noise[:, :, self._dimension : 3] = 0.0
        positions = (places + noise[0, :, :3]).tolist()
        headings = wrap(angles + noise[0, :, 3]).tolist()
        twists = (self.twists + noise[1]).tolist()
        return [
            Odometry(self._time or 0.0, frame, (x, y, z), heading, (u, v, w), turn)
            for (x, y, z), heading, (u, v, w, turn) in zip(positions, headings, twists)
        ]

    def _obey(self, time: float) -> None:
        _, robot, twist = self._queue.popleft()
        twist[norms(twist[..., :3]) < self.disturbance.min_speed, :3] = 0.0
        twist[abs(twist[..., 3]) < self.disturbance.min_turn_rate, 3] = 0.0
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
        if faults.pose_error:
            self._reckon(self.twists * dt)
        step = self.twists * dt
        step[self.spinning] = 0.0
        if faults.slide:  # as if it turned about a point behind its centre
            step[:, 1] += np.where(norms(self.twists[:, :3]) < ON_THE_SPOT, step[:, 3], 0.0) * (
                faults.slide / 2
            )
        self.positions += rotate_each(step[:, :3], self.headings + step[:, 3] / 2)
        self.headings = wrap(self.headings + step[:, 3])

    def _reckon(self, step: np.ndarray) -> None:
        turn = step[:, 3] * self._scales[1] + step[:, 0] * self._veer
        way = step[:, :3] * self._scales[0, :, None]
        self.reckoned[:, :3] += rotate_each(way, self.reckoned[:, 3] + turn / 2)
        self.reckoned[:, 3] += turn
