"""The point on a leg that the team is sent after, and what it has been sent lately."""

from __future__ import annotations

from collections import deque

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.driving.timetable import THRUST, TimedLeg

JITTER = 1.5  # steps by which a command and its odometry may each miss their tick


class Reference:
    """`s` is its progress along the leg, and `rate` is ds/dt. `blend` is the time, in seconds,
    over which it rounds a corner.
    """

    def __init__(self, blend: float) -> None:
        self._blend = blend
        self.s = self.rate = self._time = 0.0
        self._past: deque[tuple[float, float, np.ndarray]] = deque()  # time, s and speeds sent

    @property
    def fresh(self) -> bool:
        """Whether nothing has been sent since it was last halted."""
        return not self._past

    def halt(self) -> None:
        self.rate = 0.0
        self._past.clear()

    def tick(self, dt: float, latency: float) -> None:
        """Let time pass, and forget what was sent more than `latency` ago."""
        self._time += dt
        while len(self._past) > 1 and self._past[1][0] <= self._time - latency:
            self._past.popleft()

    def before(self, delay: float, dt: float) -> float:
        """Where it was when the commands left that the odometry shows now."""
        then = self._time - delay - JITTER * dt
        return next((s for time, s, _ in self._past if time >= then), self.s)

    def least_speeds(self, latency: float) -> np.ndarray | None:
        """Each robot's lowest speed sent in the last `latency`, if it has been sent that long."""
        if self._past and self._past[0][0] <= self._time - latency:
            return np.minimum.reduce([speeds for _, _, speeds in self._past])
        return None

    def advance(self, leg: TimedLeg, pace: float, dt: float) -> np.ndarray:
        """Move on at a rate of at most `pace`. Returns each robot's velocity for that."""
        before, limit = self.s, leg.accelerations[leg.segment(self.s)] * dt
        wanted = min(pace, leg.fastest(self.s + self.rate * dt))
        if wanted == 0 < pace and self.s < leg.length:  # the last step of the leg
            wanted = min(pace, self.rate)
        self.rate = min(max(wanted, self.rate - limit), self.rate + THRUST * limit)
        self.s += self.rate * dt
        if self.s >= leg.length:
            self.s, self.rate = leg.length, 0.0
        # The mean velocity over a stretch around the reference rounds the corners.
        middle, moved = (before + self.s) / 2, self.s - before
        half = max(min(self.rate * self._blend / 2, middle, leg.length - middle), 1e-6, moved / 2)
        velocities = (leg.at(middle + half) - leg.at(middle - half)) * moved / (2 * half * dt)
        self._past.append((self._time, self.s, norms(velocities)))
        return velocities
