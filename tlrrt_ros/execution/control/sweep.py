"""What one laser scan says, in its robot's body frame."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.control.measurements import Mount, Scan
from tlrrt_ros.mission.mission import Robot

REACH = 4.0  # metres; further off, a small error of heading moves a return by too much
FLAT = 0.05  # metres; neighbouring ranges within this are averaged, against their noise
OWN = 0.005  # metres beyond its radius within which a return is from the robot's own body


def mount_of(robot: Robot) -> Mount:
    x, y, yaw = (*(robot.laser or (0.0, 0.0)), 0.0)[:3]
    return Mount(x, y, yaw, bool(robot.laser_upside_down))


@dataclass(frozen=True, eq=False)
class Sweep:
    """`ranges` has a distance for a return, inf for a beam that met nothing, NaN for one that
    says nothing, and 0 for one that the robot's own body stops.
    """

    origin: np.ndarray  # the laser's x and y
    first: float  # the first beam's angle
    step: float  # radians from beam to beam; negative if they run clockwise
    nearest: float  # the least and the greatest range that it can measure
    furthest: float
    ranges: np.ndarray
    beams: np.ndarray  # the indices of the returns
    points: np.ndarray  # (returns, 2)

    @property
    def all_round(self) -> bool:
        return abs(self.step) * (len(self.ranges) + 1) >= math.tau

    @property
    def mute(self) -> bool:
        """Whether no beam says anything: the laser is covered or broken, or has nothing to see."""
        return not (self.ranges > 0).any()

    def beam_to(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The beam nearest to each point, or -1 outside the field of view, and the distance."""
        offsets, count = points - self.origin, len(self.ranges)
        turned = (np.arctan2(offsets[:, 1], offsets[:, 0]) - self.first) * np.sign(self.step)
        beams = ((turned + abs(self.step) / 2) % math.tau / abs(self.step)).astype(int)
        return np.where(beams < count, beams, -1), norms(offsets)


def sweep_of(scan: Scan, robot: Robot) -> Sweep | str:
    """The scan read as REP 117 has it, or why it is of no use."""
    ranges, mount = np.array(scan.ranges, float), scan.mount or mount_of(robot)
    if not (math.isfinite(scan.angle_min) and 1e-9 < abs(scan.angle_increment) < math.pi):
        return "has no valid angles"
    if np.isnan(ranges).all():
        return "holds no valid range"
    nearest = scan.range_min if 0 < scan.range_min < REACH else 0.0
    furthest = min(scan.range_max, REACH) if scan.range_max > nearest else REACH
    too_close = ranges == -np.inf
    ranges[(ranges <= 0) | (ranges < nearest)] = np.nan  # many drivers send 0 for no echo
    ranges[ranges >= furthest] = np.inf
    with np.errstate(invalid="ignore"):
        around = np.stack([ranges[:-2], ranges[1:-1], ranges[2:]])
        ranges[1:-1] = np.where(np.ptp(around, axis=0) < FLAT, around.mean(axis=0), around[1])
    ranges[too_close] = nearest
    sign = -1 if mount.upside_down else 1
    first, step = mount.yaw + sign * scan.angle_min, sign * scan.angle_increment
    beams, origin = np.flatnonzero(np.isfinite(ranges)), np.array(mount[:2])
    angles = first + step * beams
    points = origin + ranges[beams, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    own = norms(points) <= robot.radius + OWN
    ranges[beams[own]] = 0.0
    return Sweep(origin, first, step, nearest, furthest, ranges, beams[~own], points[~own])
