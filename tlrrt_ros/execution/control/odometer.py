"""One robot's odometry, checked and smoothed, in its own frame."""

from __future__ import annotations

import math
from enum import Enum, auto

from tlrrt_ros.execution.control.kinematics import wrap
from tlrrt_ros.execution.control.measurements import ABSURD, Odometry, Pose
from tlrrt_ros.execution.control.smoother import Smoother
from tlrrt_ros.execution.control.trail import Trail

# Metres and radians of unexplained motion that mean the odometry was reset: to anywhere, and to
# within AT_ORIGIN of its origin, where a driver begins.
JUMP, JUMP_HOME, AT_ORIGIN = 1.0, 0.1, 0.002
TOP_SPEED, TOP_TURN_RATE = 2.0, 4.0  # m/s and rad/s; motion up to this explains a jump
ABSURD_SPEED = 1e3  # m/s or rad/s; such a twist is left out
LONGEST_GUESS = 0.25  # seconds for which a pose is carried forward at its last velocity
LONGEST_GAP = 0.5  # seconds between two messages over which a velocity still says something


class Break(Enum):
    CLOCK = auto()  # the stamps went back
    RESET = auto()  # the poses count from another origin
    RESET_WITH_CLOCK = auto()


class Odometer:
    """Age is counted from when a message arrives, so the robot's clock need not agree with ours."""

    def __init__(self) -> None:
        self.frame, self.trail = "", Trail()
        self.resets = 0
        self._smoother: Smoother | None = None
        self._invalid = ""

    def add(self, odometry: Odometry, now: float) -> Break | None:
        if not math.hypot(*odometry.position, odometry.heading) < ABSURD:
            self._invalid = "its odometry is not a finite pose"
            return None
        if not math.hypot(*odometry.velocity, odometry.turn_rate) < ABSURD_SPEED:
            odometry = odometry._replace(velocity=(0.0, 0.0, 0.0), turn_rate=0.0)
        frame, broken = odometry.frame.lstrip("/"), None
        if self._smoother is None or frame != self.frame:
            broken = None if self._smoother is None else Break.RESET
            self._smoother = Smoother(odometry)
        else:
            dt = odometry.stamp - self.trail.newest if odometry.stamp else now - self.trail.arrived
            if self._was_reset(odometry, self._smoother, max(dt, 0.0)):
                broken = Break.RESET_WITH_CLOCK if dt < 0 else Break.RESET
            elif dt < 0:
                broken = Break.CLOCK
            self._smoother.update(odometry, min(max(dt, 0.0), LONGEST_GAP))
        if broken is not None:
            self.trail.clear()
            self.resets += 1
        self.frame, self._invalid, smooth = frame, "", self._smoother
        self.trail.add(odometry.stamp, (*smooth.position[:2], smooth.heading), now)
        return broken

    @property
    def motion(self) -> tuple[float, ...] | None:
        return None if self._smoother is None else self._smoother.motion

    def pose(self, now: float, timeout: float = math.inf) -> Pose | str:
        """The pose at `now`, or why it is unknown."""
        if self._invalid or self._smoother is None:
            return self._invalid or "no odometry has arrived"
        self.trail.arrived = min(self.trail.arrived, now)  # the clock may have been reset
        age = now - self.trail.arrived
        if age > timeout:
            return "its odometry has fallen silent"
        ahead, smooth = min(age, LONGEST_GUESS), self._smoother
        (x, y, z), (u, v, w) = smooth.position, smooth.velocity
        place = x + u * ahead, y + v * ahead, z + w * ahead
        return Pose(place, smooth.heading, smooth.speed, smooth.turn_rate)

    def _was_reset(self, odometry: Odometry, last: Smoother, dt: float) -> bool:
        step = math.dist(last.position[:2], odometry.position[:2])
        turn = abs(wrap(odometry.heading - last.heading))
        if max(map(abs, (*odometry.position[:2], odometry.heading))) < AT_ORIGIN:
            dt = min(dt, LONGEST_GAP)  # no robot finds its way to that very pose while silent
            return max(step - last.speed * dt, turn - abs(last.turn_rate) * dt) > JUMP_HOME
        return max(step - TOP_SPEED * dt, turn - TOP_TURN_RATE * dt) > JUMP
