"""A team's scans: each one corrects its robot's pose, checks its wheels, and shows what is new."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.control.alignment import WIDE, Alignment, WallIndex
from tlrrt_ros.execution.control.kinematics import Planar, compose, invert, norms, placed, within
from tlrrt_ros.execution.control.localiser import Localiser
from tlrrt_ros.execution.control.measurements import Scan
from tlrrt_ros.execution.control.sweep import Sweep, sweep_of
from tlrrt_ros.execution.control.traction import Grip, ScanWitness
from tlrrt_ros.execution.control.trail import StampClock
from tlrrt_ros.mission.mission import Robot
from tlrrt_ros.world.grid import Grid

SCAN_TIMEOUT = 0.6  # seconds: three scans of a slow laser
# A return within this many metres of a wall or a teammate is taken for it, and within this many
# sigmas more of a teammate, whose pose has an error of its own.
KNOWN, KNOWN_SIGMAS = 0.12, 3.0
SCAN_AGE = 0.2  # seconds for which a teammate may have driven on since a scan
BETTER = 0.1  # by this share of the returns must our pose fit better than a fix, to overrule it
SURE_ECHO = 0.75  # the share of a laser's range within which any wall gives an echo


class Look(NamedTuple):
    """One scan, laid on the map."""

    pose: Planar  # the robot's at that instant
    sweep: Sweep
    news: np.ndarray  # for each return, whether it is neither a wall nor a teammate
    teammates: np.ndarray  # likewise, whether it is a teammate


class View(NamedTuple):
    """What a robot's laser shows now."""

    points: np.ndarray  # the last scan's returns, in the body frame as it has since moved
    look: Look
    fresh: bool  # this scan is shown for the first time


@dataclass
class _Laser:
    scan: Scan | None = None  # until it is read
    arrived: float = 0.0
    clock: StampClock = field(default_factory=StampClock)
    witness: ScanWitness = field(default_factory=ScanWitness)
    resets: int = 0  # of the odometry, as of the last scan
    then: Planar = (0.0, 0.0, 0.0)  # the odometry's pose at the last scan
    anchored: Planar = (0.0, 0.0, 0.0)  # the pose in the map at the witness's anchor
    look: Look | str = "cannot be placed yet"


class Lasers:
    """`localisers` is read anew each time, so its owner may change the team."""

    def __init__(self, localisers: Mapping[str, Localiser]) -> None:
        self._localisers = localisers
        self._lasers: dict[str, _Laser] = {}
        self._grid: Grid | None = None
        self._walls: WallIndex | None = None

    def hear(self, name: str, scan: Scan, now: float) -> None:
        laser = self._lasers.setdefault(name, _Laser())
        laser.scan, laser.arrived = scan, now

    def views(
        self, robots: Sequence[Robot], walls: Grid | None, now: float, timeout: float = SCAN_TIMEOUT
    ) -> dict[str, View | str]:
        """For each robot that has sent a scan, what it sees or what is wrong with its scan.

        Call this before the poses are read, since it corrects them.
        """
        if walls is not self._grid:
            self._grid, self._walls = walls, WallIndex(walls) if walls else None
        robots = [r for r in robots if len(r.start) == 2 and r.name in self._localisers]
        lasers = [(r, self._lasers[r.name]) for r in robots if r.name in self._lasers]
        bodies = self._bodies(robots, now) if any(each.scan for _, each in lasers) else {}
        views: dict[str, View | str] = {}
        for robot, laser in lasers:
            localiser, scan, laser.scan = self._localisers[robot.name], laser.scan, None
            if scan is not None and robot.name in bodies:
                others = np.array([body for name, body in bodies.items() if name != robot.name])
                sweep = sweep_of(scan, robot)
                laser.look = (
                    sweep
                    if isinstance(sweep, str)
                    else self._read(laser, localiser, scan.stamp, sweep, others.reshape(-1, 3))
                )
            laser.arrived = min(laser.arrived, now)  # the clock may have been reset
            if now - laser.arrived > timeout:
                views[robot.name] = "has fallen silent"
            elif isinstance(laser.look, str):
                views[robot.name] = laser.look
            elif laser.resets != localiser.odometer.resets:
                views[robot.name] = "is older than its odometry's reset"
            else:
                since = compose(invert(localiser.odometer.trail.here), laser.then)
                points = placed(since, laser.look.sweep.points)
                views[robot.name] = View(points, laser.look, scan is not None)
        return views

    def _bodies(self, robots: Sequence[Robot], now: float) -> dict[str, tuple[float, ...]]:
        """For each robot with a pose, the x, y and radius of the disc in which it may show."""
        poses = ((robot, self._localisers[robot.name].locate(now)) for robot in robots)
        return {
            robot.name: (
                *pose.position[:2],
                robot.radius + KNOWN + min(KNOWN_SIGMAS * pose.sigma, WIDE) + pose.speed * SCAN_AGE,
            )
            for robot, pose in poses
            if not isinstance(pose, str)
        }

    def _read(
        self, laser: _Laser, localiser: Localiser, stamp: float, sweep: Sweep, others: np.ndarray
    ) -> Look | str:
        trail, blend = localiser.odometer.trail, None if localiser.absolute else localiser.blend
        if laser.resets != localiser.odometer.resets:
            laser.resets, laser.clock = localiser.odometer.resets, StampClock()
            laser.witness.forget()
        then = laser.then = trail.at(laser.clock.read(stamp, trail))
        pose = blend.predict(then, trail.arrived) if blend else then
        seen = placed(pose, sweep.points)
        if sweep.mute and not self._in_the_open(pose, sweep):
            return "holds no valid range"
        teammates = _in_discs(seen, others)
        mapped = self._walls.explains(seen, KNOWN) if self._walls else np.zeros(len(seen), bool)
        grip = laser.witness.hear(then, sweep, ~teammates, mapped)
        localiser.judge(grip)
        if grip is Grip.SLIPS and blend:
            pose = laser.anchored
            localiser.relocate(then, pose, blend.covariance)
        fitted = self._align(localiser, then, pose, sweep.points[~teammates])
        if localiser.blend and blend:
            pose = compose(localiser.blend.origin, then)
        if laser.witness.anchor is then:
            laser.anchored = pose
        if self._walls is None:
            return Look(pose, sweep, ~teammates, teammates)
        # Where the pose is not ours to correct, it may still be off the map by its own error.
        seen = placed(fitted.pose if fitted else pose, sweep.points)
        teammates |= _in_discs(seen, others)
        return Look(pose, sweep, ~teammates & ~self._walls.explains(seen, KNOWN), teammates)

    def _in_the_open(self, pose: Planar, sweep: Sweep) -> bool:
        """Whether the map has no wall that a working laser would be sure to see from here."""
        here, reach = np.array([pose[:2]]), SURE_ECHO * sweep.furthest
        return self._walls is not None and not self._walls.explains(here, reach)[0]

    def _align(
        self, localiser: Localiser, then: Planar, pose: Planar, points: np.ndarray
    ) -> Alignment | None:
        walls, blend = self._walls, None if localiser.absolute else localiser.blend
        fitted = walls.align(points, pose, blend.sigma if blend else math.inf) if walls else None
        if blend is None:
            return fitted
        if localiser.rival is not None:
            (before, claimed, covariance), localiser.rival = localiser.rival, None
            claimed = compose(claimed, compose(invert(before), then))
            rival = walls.align(points, claimed, math.inf) if walls else None
            if fitted is None or (rival and rival.fit > fitted.fit - BETTER):
                localiser.relocate(then, claimed, covariance)
                blend, fitted = localiser.blend, rival
        if fitted is not None and blend is not None:
            if blend.surprised(fitted.pose, np.zeros((3, 3))):
                blend.doubt(fitted.pose)
            localiser.sight(fitted.pose, fitted.information)
        return fitted


def _in_discs(points: np.ndarray, discs: np.ndarray) -> np.ndarray:
    if len(points):
        low, high = points.min(axis=0), points.max(axis=0)
        discs = discs[norms(discs[:, :2] - discs[:, :2].clip(low, high)) < discs[:, 2]]
    return within(points, discs[:, :2], discs[:, 2])
