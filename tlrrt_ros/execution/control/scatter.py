"""How far to trust a correction: as its covariance says, or else as the last ones scattered."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.execution.control.kinematics import Planar, compose, difference, invert
from tlrrt_ros.execution.control.measurements import ABSURD

EXACT = 1e-12  # a variance that stands for none, and can be inverted
MEMORY = 5  # corrections over which their scatter is averaged
WIDEST = 0.15  # metres or radians; a greater jump is a relocation, which says nothing of noise


class Scatter:
    def __init__(self) -> None:
        self._origin: Planar | None = None  # by the last correction alone
        self._variances = np.zeros(3)

    def covariance(self, then: Planar, pose: Planar, stated: tuple[float, ...]) -> np.ndarray:
        """That of a correction to `pose` at the odometry's `then`. `stated` may be empty or bad."""
        seen = np.diag(self._variances + EXACT)
        if self._origin is not None:
            x, y, yaw = np.minimum(difference(pose, compose(self._origin, then)) ** 2, WIDEST**2)
            # A jump holds the errors of two corrections.
            self._variances += ([(x + y) / 4, (x + y) / 4, yaw / 2] - self._variances) / MEMORY
        self._origin = compose(pose, invert(then))
        if len(stated) != 9 or not all(abs(value) < ABSURD for value in stated):
            return seen
        given = np.reshape(stated, (3, 3))
        given = (given + given.T) / 2
        given += np.where(given.diagonal() == 0, seen, 0.0)
        return given if np.linalg.eigvalsh(given)[0] > 0 else seen
