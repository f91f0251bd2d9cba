"""Corrections like AMCL's: rare, noisy, and honest about it, as the built-in simulator's are."""

from __future__ import annotations

import math

import numpy as np

from tlrrt_ros.execution.sim.fixes import LEVER, UPDATE_DISTANCE, UPDATE_TURN


class Amcl:
    def __init__(self, error: float, random: np.random.Generator) -> None:
        self.sigmas = error * np.array([1, 1, 1 / LEVER])
        self._random = random
        self._last: np.ndarray | None = None

    def correction(self, odometry: np.ndarray, truth: np.ndarray) -> np.ndarray | None:
        """An estimate of x, y and yaw in the map, if one is due at this odometry."""
        if self._last is not None:
            x, y, turn = odometry - self._last
            turn = math.remainder(turn, math.tau)
            if math.hypot(x, y) < UPDATE_DISTANCE and abs(turn) < UPDATE_TURN:
                return None
        self._last = odometry
        return truth + self._random.normal(0, self.sigmas)
