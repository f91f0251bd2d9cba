"""What is known of one robot's motion and surroundings."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.control.kinematics import Planar

Vector = tuple[float, float, float]

ABSURD = 1e9  # no coordinate is this large; a test against it also refuses NaN and infinity


class Pose(NamedTuple):
    position: Vector
    heading: float
    speed: float = 0.0
    turn_rate: float = 0.0
    corrected: Vector = (0.0, 0.0, 0.0)  # the sum of the corrections to x, y and heading so far
    sigma: float = 0.0  # metres by which the localisation is commonly off, on its worse axis
    slips: int = 0  # times in a row that the odometry has been caught claiming a false move
    skew: float = 0.0  # seconds by which the odometry's stamps are ahead of amcl_pose's, if far


class Odometry(NamedTuple):
    """A nav_msgs/Odometry. `velocity` is in the body frame."""

    stamp: float
    frame: str
    position: Vector
    heading: float
    velocity: Vector = (0.0, 0.0, 0.0)
    turn_rate: float = 0.0


class Fix(NamedTuple):
    """An `amcl_pose`. `covariance` is that of x, y and yaw, by rows; zeros say nothing."""

    stamp: float
    frame: str
    pose: Planar
    covariance: tuple[float, ...] = (0.0,) * 9


class Mount(NamedTuple):
    """Where a laser sits on its robot."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    upside_down: bool = False


class Scan(NamedTuple):
    """A sensor_msgs/LaserScan, with its `mount` if TF gives one."""

    stamp: float
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: np.ndarray
    mount: Mount | None = None
