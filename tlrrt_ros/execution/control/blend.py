"""Where the odometry's frame lies in the map: a Kalman filter over the robot's pose."""

from __future__ import annotations

import math

import numpy as np

from tlrrt_ros.execution.control.kinematics import Planar, compose, difference, invert

# The standard deviations that wheel odometry gains: rows are position in metres and heading in
# radians, and columns are after a metre, after a radian, and after a second.
DRIFT = np.array([[0.02, 0.015, 0.003], [0.02, 0.03, 0.003]])
LONGEST_WAIT = 60.0  # seconds that count as drift
SURPRISE = 25.0  # a squared Mahalanobis distance that chance gives once in 65,000 measurements


class Blend:
    """`then` is always the odometry's pose at the instant of a measurement."""

    def __init__(self, then: Planar, pose: Planar, covariance: np.ndarray, now: float) -> None:
        self.origin = compose(pose, invert(then))
        self.covariance, self._then, self._time = covariance, then, now

    @property
    def sigma(self) -> float:
        return worse_axis(self.covariance)

    def predict(self, then: Planar, now: float) -> Planar:
        """The pose in the map that the odometry gives, with the covariance brought up to it."""
        pose = compose(self.origin, then)
        x, y, turn = difference(pose, compose(self.origin, self._then))
        waited = min(abs(now - self._time), LONGEST_WAIT)
        gained = DRIFT**2 @ [math.hypot(x, y), abs(turn), waited]
        lever = np.array([[1, 0, -y], [0, 1, x], [0, 0, 1]])
        self.covariance = lever @ self.covariance @ lever.T + np.diag(gained[[0, 0, 1]])
        self._then, self._time = then, now
        return pose

    def surprised(self, pose: Planar, covariance: np.ndarray) -> bool:
        """Whether a measurement at the last prediction is beyond both errors together."""
        miss = difference(pose, compose(self.origin, self._then))
        return bool(miss @ np.linalg.solve(self.covariance + covariance, miss) > SURPRISE)

    def doubt(self, pose: Planar) -> None:
        """Admit that the last prediction may be off by as much as `pose` says."""
        miss = difference(pose, compose(self.origin, self._then))
        self.covariance = self.covariance + np.outer(miss, miss)

    def correct(self, pose: Planar, information: np.ndarray) -> None:
        """Take a measurement at the last prediction. Its inverse covariance may be singular."""
        expected = compose(self.origin, self._then)
        self.covariance = np.linalg.solve(
            np.eye(3) + self.covariance @ information, self.covariance
        )
        x, y, yaw = (expected + self.covariance @ information @ difference(pose, expected)).tolist()
        self.origin = compose((x, y, yaw), invert(self._then))


def worse_axis(covariance: np.ndarray) -> float:
    """The standard deviation of position in the direction in which it is greatest."""
    (xx, xy), (_, yy) = covariance[:2, :2].tolist()
    return math.sqrt(max((xx + yy) / 2 + math.hypot((xx - yy) / 2, xy), 0.0))
