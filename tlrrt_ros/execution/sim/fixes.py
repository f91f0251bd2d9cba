"""Corrections as AMCL gives them: once at first, and then only after a robot has moved."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms, rotate_each, wrap
from tlrrt_ros.execution.control.measurements import Fix
from tlrrt_ros.execution.sim.simulator import Simulator

UPDATE_DISTANCE, UPDATE_TURN = 0.25, 0.2  # metres and radians of odometry, as in Nav2's parameters
LEVER = 2.0  # metres: an error of position, over this, is that of the heading


class Fixes:
    """Each error is drawn anew. The filter of a robot that is `fooled` believes its wheels."""

    def __init__(self, simulator: Simulator, seed: int = 0) -> None:
        self._simulator, self._random = simulator, np.random.default_rng([seed, 2])
        count = len(simulator.headings)
        self.fooled = np.zeros(count, bool)
        self.latched: dict[int, Fix] = {}
        self._reckoned = simulator.reckoned.copy()
        self._believed = np.zeros((count, 3))  # x, y and heading at the last fix, without noise

    def due(self, now: float, frame: str = "map") -> dict[int, Fix]:
        """The new fixes, by robot."""
        simulator, sigma = self._simulator, self._simulator.disturbance.pose_error
        if not sigma:
            return {}
        moved = simulator.reckoned - self._reckoned
        due = (norms(moved[:, :2]) > UPDATE_DISTANCE) | (abs(moved[:, 3]) > UPDATE_TURN)
        sigmas, fixes = np.array([sigma, sigma, sigma / LEVER]), {}
        for robot in np.flatnonzero(due | (not self.latched)).tolist():
            believed = self._believed[robot]
            if self.fooled[robot] and self.latched:
                turned = np.array([believed[2] - self._reckoned[robot, 3]])
                believed += *rotate_each(moved[[robot], :2], turned)[0], moved[robot, 3]
            else:
                believed[:] = *simulator.positions[robot, :2], simulator.headings[robot]
            self._reckoned[robot] = simulator.reckoned[robot]
            x, y, yaw = self._random.normal(believed, sigmas).tolist()
            covariance = tuple(np.diag(sigmas**2).ravel().tolist())
            fixes[robot] = Fix(now, frame, (x, y, wrap(yaw)), covariance)
        self.latched |= fixes
        return fixes
