"""What is known of one robot's motion."""

from __future__ import annotations

from typing import NamedTuple

Vector = tuple[float, float, float]


class Pose(NamedTuple):
    position: Vector
    heading: float
    speed: float = 0.0
    turn_rate: float = 0.0


class Odometry(NamedTuple):
    """A nav_msgs/Odometry. `velocity` is in the body frame."""

    stamp: float
    frame: str
    position: Vector
    heading: float
    velocity: Vector = (0.0, 0.0, 0.0)
    turn_rate: float = 0.0
