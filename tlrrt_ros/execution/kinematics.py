"""Frames and velocity limits.

A team's *twists* are an array (robots, 4): x, y and z velocity in each body frame, and turn rate.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tlrrt_ros.mission.mission import Robot

Planar = tuple[float, float, float]  # x, y and yaw


def wrap(angle: Any) -> Any:
    """The same angle, or array of angles, from -pi to pi."""
    return (angle + math.pi) % math.tau - math.pi


def rotate(vector: Sequence[float], angle: float) -> tuple[float, float]:
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1]


def compose(frame: Planar, pose: Planar) -> Planar:
    """`pose`, which is given in `frame`, in the frame's parent."""
    x, y = rotate(pose, frame[2])
    return frame[0] + x, frame[1] + y, wrap(frame[2] + pose[2])


def invert(pose: Planar) -> Planar:
    x, y = rotate(pose, -pose[2])
    return -x, -y, -pose[2]


def rotate_each(vectors: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """Each row of `vectors`, of two or more columns, turned about z by its angle."""
    cos, sin = np.cos(angles), np.sin(angles)
    turned = vectors.copy()
    turned[:, 0] = cos * vectors[:, 0] - sin * vectors[:, 1]
    turned[:, 1] = sin * vectors[:, 0] + cos * vectors[:, 1]
    return turned


def norms(vectors: np.ndarray) -> np.ndarray:
    """Lengths along the last axis."""
    return np.sqrt((vectors * vectors).sum(axis=-1))


def shorten(vectors: np.ndarray, longest: np.ndarray | float) -> np.ndarray:
    """Each row, scaled down if it is longer than its limit."""
    return vectors * np.minimum(longest / np.maximum(norms(vectors), 1e-12), 1.0)[:, None]


class Limits:
    """A team's limits, one entry per robot."""

    def __init__(self, robots: Sequence[Robot]) -> None:
        self.speed = np.array([robot.max_speed for robot in robots], float)
        self.turn_rate = np.array([robot.max_turn_rate for robot in robots], float)
        self.acceleration = np.array([robot.max_acceleration for robot in robots], float)
        self.differential = np.array([robot.drive == "differential" for robot in robots])
        # In a turn, the robot's rim keeps to the same acceleration as its centre in a drive.
        self.turn_acceleration = self.acceleration / [max(robot.radius, 0.2) for robot in robots]

    def feasible(self, twists: np.ndarray) -> np.ndarray:
        """`twists` within each robot's speed and turn rate, and with no wheel sliding sideways."""
        allowed = twists.copy()
        allowed[self.differential, 1:3] = 0.0
        allowed[:, :3] = shorten(allowed[:, :3], self.speed)
        allowed[:, 3] = np.minimum(np.maximum(twists[:, 3], -self.turn_rate), self.turn_rate)
        return allowed

    def approach(self, twists: np.ndarray, wanted: np.ndarray, dt: float) -> np.ndarray:
        """The feasible twists nearest to `wanted` that can be reached from `twists` in `dt`."""
        change = self.feasible(wanted) - twists
        change[:, :3] = shorten(change[:, :3], self.acceleration * dt)
        most = self.turn_acceleration * dt
        change[:, 3] = np.minimum(np.maximum(change[:, 3], -most), most)
        return twists + change

    def brake(self, twists: np.ndarray, dt: float) -> np.ndarray:
        """`twists` slowed by one common factor, as hard as all allow, so the team stays in step."""
        seconds = max(
            (norms(twists[:, :3]) / self.acceleration).max(),
            (abs(twists[:, 3]) / self.turn_acceleration).max(),
        )
        return twists * (1 - dt / seconds) if seconds > dt else np.zeros_like(twists)
