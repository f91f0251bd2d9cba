"""One robot's pose in the map frame: smooth odometry, with corrections blended in."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from tlrrt_ros.execution.control.blend import Blend, worse_axis
from tlrrt_ros.execution.control.kinematics import Planar, compose, difference
from tlrrt_ros.execution.control.measurements import ABSURD, Fix, Odometry, Pose
from tlrrt_ros.execution.control.odometer import Break, Odometer
from tlrrt_ros.execution.control.scatter import Scatter
from tlrrt_ros.execution.control.traction import FixWitness, Grip
from tlrrt_ros.execution.control.trail import LATE, StampClock

# A fix this many metres or radians off, or with this many times the last one's sigma though the
# robot has not moved, is no correction: the robot has been located anew.
RELOCATED, RESTARTED = 0.7, 2.0
UNMOVED = 0.02  # metres and radians
REPEAT = 0.25  # metres after which a transform that has not changed counts as a fix again
VOUCHED = 1.5  # seconds for which a scan that fits the map outweighs a surprising fix
STICKY = 0.2  # the share by which `sigma` must change for the status to follow


class Localiser:
    """Odometry that is already in the map frame is a pose as it stands."""

    def __init__(self, map_frame: str = "map") -> None:
        self.map_frame = map_frame.lstrip("/")
        self.odometer = Odometer()
        self.blend: Blend | None = None
        self.rival: tuple[Planar, Planar, np.ndarray] | None = None  # a fix for a scan to judge
        self._clock, self._witness, self._scatter = StampClock(), FixWitness(), Scatter()
        self._fixes: deque[Fix] = deque(maxlen=5)  # a latched topic is heard twice
        self._pending: Fix | None = None  # until there is odometry of its instant
        self._instant: float | None = None  # that instant, by the odometry's clock
        self._last: tuple[Planar, float] | None = None  # the last fix's odometry and sigma
        self._bad_fix = ""
        self._transform: Planar | None = None
        self._stale: Planar | None = None  # the transform from before the odometry was reset
        self._guessed = False  # the first fix is older than our odometry, so the oldest stood in
        self._recalled: tuple[float, float, float, float] | None = None
        self._corrected, self._sigma, self._slips = np.zeros(3), 0.0, 0
        self._vouched = -math.inf

    @property
    def frame(self) -> str:
        """The odometry's."""
        return self.odometer.frame

    @property
    def absolute(self) -> bool:
        return self.frame == self.map_frame

    def add_odometry(self, odometry: Odometry, now: float) -> None:
        before = self.odometer.trail.newest if self.odometer.trail else -math.inf
        broken = self.odometer.add(odometry, now)
        if broken is not None:
            self._clock, self._instant = StampClock(), None
            self._witness.forget()
        if broken in (Break.RESET, Break.RESET_WITH_CLOCK):
            self.blend = self.rival = self._last = self._recalled = None
            # With the clock, the whole simulation has begun again, where the transform holds.
            self._stale = (self._transform or self._stale) if broken is Break.RESET else None
            self._transform = None
            if self._pending is not None and self._pending.stamp <= before:
                self._pending = None
        self._take_pending()

    def add_fix(
        self, stamp: float, frame: str, pose: Planar, covariance: tuple[float, ...] = (0.0,) * 9
    ) -> None:
        """Take an `amcl_pose`. Beside TF, which says the same, only its covariance counts."""
        if frame.lstrip("/") != self.map_frame:
            self._bad_fix = f"its amcl_pose is in the frame {frame!r:.60}, not {self.map_frame!r}"
        elif not all(abs(value) < ABSURD for value in pose):
            self._bad_fix = "its amcl_pose is not a finite pose"
        else:
            self._bad_fix, fix = "", Fix(stamp, frame, pose, covariance)
            if not any((stamp, pose) == (old.stamp, old.pose) for old in self._fixes if old.stamp):
                self._fixes.append(fix)
                self._pending, self._instant = fix, None
                self._take_pending()

    def set_origin(self, origin: Planar) -> None:
        """Take the place of the odometry's frame in the map, as TF gives it."""
        if origin == self._stale or not all(abs(value) < ABSURD for value in origin):
            return
        if not self.odometer.trail or self.absolute:
            return
        here, self._bad_fix = self.odometer.trail.here, ""
        moved = self._last is None or math.dist(here[:2], self._last[0][:2]) > REPEAT
        if (news := origin != self._transform) or moved:
            self._transform, self._stale, self._guessed = origin, None, False
            stated = self._fixes[-1].covariance if self._fixes else ()
            self._take(here, compose(origin, here), stated, news)

    def sight(self, pose: Planar, information: np.ndarray) -> None:
        """Take the pose at which a scan fits the map, at the instant of `blend`'s prediction."""
        assert self.blend is not None
        before, self._vouched = self._here(), self.odometer.trail.arrived
        self.blend.correct(pose, information)
        self._note(before, self.blend.sigma)

    def relocate(self, then: Planar, pose: Planar, covariance: np.ndarray) -> None:
        """Forget where the robot was thought to be."""
        before = self._here() if self.blend else None
        self.blend = Blend(then, pose, covariance, self.odometer.trail.arrived)
        self._note(before, worse_axis(covariance))

    def judge(self, grip: Grip | None) -> None:
        """Take a scan's word on the odometry, which is better than that of the fixes."""
        if grip is not None:
            self._slips = self._slips + 1 if grip is Grip.SLIPS else 0
            self._witness.forget()

    @property
    def memory(self) -> tuple[float, float, float, float] | None:
        """What `recall` needs in another process."""
        if not self._fixes or self.blend is None:
            return self._recalled
        return (self._fixes[-1].stamp, *self.blend.origin)

    def recall(self, stamp: float, x: float, y: float, yaw: float) -> None:
        """Use another process's join of a latched fix that is older than our odometry."""
        if self._recalled is None or stamp != self._recalled[0]:
            self._recalled = stamp, x, y, yaw
            self._use_recalled()

    @property
    def motion(self) -> tuple[float, ...] | None:
        """The last velocity and turn rate, known even to a robot that is not on the map yet."""
        return self.odometer.motion

    def locate(self, now: float, timeout: float = math.inf) -> Pose | str:
        """The pose at `now`, or why it is unknown."""
        pose = self.odometer.pose(now, timeout)
        if isinstance(pose, str) or self.absolute:
            if isinstance(pose, str) or not self._slips:
                return pose
            return pose._replace(slips=self._slips)
        if self._stale is not None and self.blend is None:
            return "its odometry was reset, and TF still holds the transform from before"
        if self._bad_fix or self.blend is None:
            return self._bad_fix or (
                f"its odometry is in the frame {self.frame!r:.60}, and no amcl_pose or TF "
                f"places that in {self.map_frame!r}"
            )
        x, y, heading = compose(self.blend.origin, (*pose.position[:2], pose.heading))
        dx, dy, turned = self._corrected.tolist()
        return pose._replace(
            position=(x, y, pose.position[2]),
            heading=heading,
            corrected=(dx, dy, turned),
            sigma=self._sigma,
            slips=self._slips,
            skew=self._clock.skew,
        )

    def _here(self) -> Planar:
        assert self.blend is not None
        return compose(self.blend.origin, self.odometer.trail.here)

    def _note(self, before: Planar | None, sigma: float) -> None:
        if before is not None:
            self._corrected += difference(self._here(), before)
        if abs(sigma - self._sigma) > STICKY * self._sigma:
            self._sigma = sigma

    def _take_pending(self) -> None:
        fix, trail = self._pending, self.odometer.trail
        if fix is None or not trail or self.absolute:
            return
        if self._instant is None:
            self._instant = self._clock.read(fix.stamp, trail, self.blend is None and trail.young)
        if self._transform is not None:
            self._pending = None
        elif not 0 < self._instant - trail.newest <= LATE:
            self._pending, self._guessed = None, self._last is None
            self._guessed &= 0 < self._instant < trail.oldest
            self._take(trail.at(self._instant), fix.pose, fix.covariance)
            self._use_recalled()
        elif self._last is None:  # it has overtaken its odometry, and is better than no pose
            self.blend = Blend(trail.here, fix.pose, np.eye(3), trail.arrived)

    def _use_recalled(self) -> None:
        recalled = self._recalled
        if self._guessed and self.blend and recalled and recalled[0] == self._fixes[-1].stamp:
            self.blend.origin, self._guessed = recalled[1:], False

    def _take(
        self, then: Planar, pose: Planar, stated: tuple[float, ...], news: bool = True
    ) -> None:
        """What is no `news` only repeats the odometry, so it cannot show that the wheels grip."""
        covariance = self._scatter.covariance(then, pose, stated)
        sigma, now, blend = worse_axis(covariance), self.odometer.trail.arrived, self.blend
        last, self._last = self._last, (then, sigma)
        grip = self._witness.hear(then, pose, covariance) if news else None
        if grip is not None:
            self._slips = self._slips + 1 if grip is Grip.SLIPS else 0
        if last is None or blend is None or grip is Grip.SLIPS:
            self.relocate(then, pose, covariance)
            return
        miss = difference(pose, blend.predict(then, now))
        restarted = abs(difference(then, last[0])).max() < UNMOVED and sigma > RESTARTED * last[1]
        anew = restarted or max(math.hypot(*miss[:2]), abs(miss[2])) > RELOCATED
        surprised, vouched = blend.surprised(pose, covariance), 0 <= now - self._vouched < VOUCHED
        if vouched and (anew or surprised):
            self.rival = then, pose, covariance
        elif anew:
            self.relocate(then, pose, covariance)
        else:
            before = self._here()
            if surprised:
                blend.doubt(pose)
            blend.correct(pose, np.linalg.inv(covariance))
            # AMCL's errors may last, so blending them is not counted on to shrink them.
            self._note(before, self._sigma if vouched else sigma)
