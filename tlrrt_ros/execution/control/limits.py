"""What velocities a team's robots can reach."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tlrrt_ros.execution.control.drives import DRIVES
from tlrrt_ros.execution.control.kinematics import norms, shorten
from tlrrt_ros.mission.mission import Robot


class Limits:
    """A team's limits, one entry per robot."""

    def __init__(self, robots: Sequence[Robot]) -> None:
        self.speed = np.array([robot.max_speed for robot in robots], float)
        self.turn_rate = np.array([robot.max_turn_rate for robot in robots], float)
        self.acceleration = np.array([robot.max_acceleration for robot in robots], float)
        self.faces_way = np.array([DRIVES[robot.drive].faces_way for robot in robots])
        self._axes = np.array([DRIVES[robot.drive].axes for robot in robots])
        self.turn_acceleration = np.array([robot.turn_acceleration for robot in robots])

    def feasible(self, twists: np.ndarray) -> np.ndarray:
        """`twists` within each robot's speed and turn rate, and with no wheel sliding sideways."""
        allowed = twists.copy()
        allowed[:, :3][~self._axes] = 0.0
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
