"""One robot's pose in the map frame, from its odometry and, if need be, its localisation."""

from __future__ import annotations

import math
from collections import deque

from tlrrt_ros.execution.control.kinematics import Planar, compose, invert, wrap
from tlrrt_ros.execution.control.measurements import Odometry, Pose
from tlrrt_ros.execution.control.smoother import Smoother

HISTORY = 500  # odometry messages kept, to look up the one that a localisation refers to
ODOMETRY_JUMP = 1.0  # metres of unexplained motion that mean the odometry was reset
LONGEST_GUESS = 0.25  # seconds for which a pose is carried forward at its last velocity
TOP_SPEED = 2.0  # m/s; motion up to this explains a step of the odometry
LONGEST_GAP = 0.5  # seconds between two messages over which a velocity still says something
FIX_LEAD = 0.5  # seconds by which a fix may overtake its odometry


class Localiser:
    """Joins odometry with the place of its frame in the map.

    Age is counted from when a message arrives, so the robot's clock need not agree with ours.
    """

    def __init__(self, map_frame: str = "map") -> None:
        self.map_frame = map_frame.lstrip("/")
        self.frame = ""  # the odometry's
        self._smoother: Smoother | None = None
        self._history: deque[tuple[float, Planar]] = deque(maxlen=HISTORY)
        self._arrived = 0.0
        self._invalid = ""
        self._fix: tuple[float, Planar] | None = None  # the last localisation, with its stamp
        self._bad_fix = ""
        self._origin: Planar | None = None  # the odometry's frame in the map
        self._joined = False  # `_origin` comes from odometry of the same instant as `_fix`
        self._guessed = False  # there was none that old, so the oldest stood in
        self._recalled: tuple[float, float, float, float] | None = None

    def add_odometry(self, odometry: Odometry, now: float) -> None:
        if not all(abs(value) < 1e9 for value in (*odometry.position, odometry.heading)):
            self._invalid = "its odometry is not a finite pose"
            return
        if not all(abs(value) < 1e3 for value in (*odometry.velocity, odometry.turn_rate)):
            odometry = odometry._replace(velocity=(0.0, 0.0, 0.0), turn_rate=0.0)
        frame = odometry.frame.lstrip("/")
        if self._smoother is None or frame != self.frame:
            self._smoother = Smoother(odometry)
            self._history.clear()
            self._origin, self._joined = None, False
        else:
            before, place = self._history[-1]
            dt = odometry.stamp - before if odometry.stamp else now - self._arrived
            if math.dist(place[:2], odometry.position[:2]) > ODOMETRY_JUMP + TOP_SPEED * max(dt, 0):
                self._forget_fix(before)
            if dt < 0:  # the clock was reset
                self._history.clear()
                self._joined = self._origin is not None
            self._smoother.update(odometry, min(max(dt, 0.0), LONGEST_GAP))
        self.frame, self._arrived, self._invalid = frame, now, ""
        self._history.append((odometry.stamp, (*odometry.position[:2], odometry.heading)))
        self._join()

    def add_fix(self, stamp: float, frame: str, pose: Planar) -> None:
        """Take an `amcl_pose`."""
        if frame.lstrip("/") != self.map_frame:
            self._bad_fix = f"its amcl_pose is in the frame {frame!r:.60}, not {self.map_frame!r}"
        elif not all(abs(value) < 1e9 for value in pose):
            self._bad_fix = "its amcl_pose is not a finite pose"
        else:
            self._bad_fix = ""
            if (stamp, pose) != self._fix:
                self._fix, self._origin, self._joined = (stamp, pose), None, False
                self._join()

    def set_origin(self, origin: Planar) -> None:
        """Take the place of the odometry's frame in the map, as TF gives it."""
        if all(abs(value) < 1e9 for value in origin):
            self._origin, self._joined, self._bad_fix = origin, True, ""

    @property
    def memory(self) -> tuple[float, float, float, float] | None:
        """What `recall` needs in another process."""
        if self._fix is None or self._origin is None:
            return self._recalled
        return (self._fix[0], *self._origin)

    def recall(self, stamp: float, x: float, y: float, yaw: float) -> None:
        """Use another process's join of a latched fix that is older than our odometry."""
        if self._recalled is None or stamp != self._recalled[0]:
            self._recalled = stamp, x, y, yaw
            if self._guessed and self._fix and self._fix[0] == stamp:
                self._origin, self._guessed = (x, y, yaw), False

    @property
    def motion(self) -> tuple[float, ...] | None:
        """The last velocity and turn rate, known even to a robot that is not on the map yet."""
        return None if self._smoother is None else self._smoother.motion

    def locate(self, now: float, timeout: float = math.inf) -> Pose | str:
        """The pose at `now`, or why it is unknown."""
        if self._invalid or self._smoother is None:
            return self._invalid or "no odometry has arrived"
        self._arrived = min(self._arrived, now)  # the clock may have been reset
        age = now - self._arrived
        if age > timeout:
            return "its odometry has fallen silent"
        ahead, smooth = min(age, LONGEST_GUESS), self._smoother
        x, y, z = (p + v * ahead for p, v in zip(smooth.position, smooth.velocity))
        if self.frame == self.map_frame:
            return Pose((x, y, z), smooth.heading, smooth.speed, smooth.turn_rate)
        if self._bad_fix or self._origin is None:
            return self._bad_fix or (
                f"its odometry is in the frame {self.frame!r:.60}, and no amcl_pose or TF "
                f"places that in {self.map_frame!r}"
            )
        x, y, heading = compose(self._origin, (x, y, smooth.heading))
        return Pose((x, y, z), heading, smooth.speed, smooth.turn_rate)

    def _forget_fix(self, until: float) -> None:
        self._history.clear()
        self._origin, self._joined = None, False
        if self._fix is not None and self._fix[0] <= until:
            self._fix = self._recalled = None

    def _join(self) -> None:
        if self._fix is None or self._joined or not self._history:
            return
        stamp, pose = self._fix
        newest, then = self._history[-1]
        # A fix may overtake its odometry. One far ahead of it, or without a stamp, means now.
        self._joined = not 0 < stamp - newest < FIX_LEAD
        if 0 < stamp < newest:
            later, then = self._history[-1]
            for earlier, before in reversed(self._history):
                if earlier <= stamp:
                    share = (later - stamp) / (later - earlier)
                    x, y = (a + share * (b - a) for a, b in zip(then[:2], before[:2]))
                    then = x, y, then[2] + share * wrap(before[2] - then[2])
                    break
                later, then = earlier, before
        self._origin = compose(pose, invert(then))
        self._guessed = 0 < stamp < self._history[0][0]
        if self._guessed and self._recalled and self._recalled[0] == stamp:
            self._origin, self._guessed = self._recalled[1:], False
