"""A base that moves in any direction, and so never turns."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.execution.control.drives.drive import Aim, Drive


class Holonomic(Drive):
    axes = True, True, True
    faces_way = False

    def steer(self, aim: Aim, headings: np.ndarray, gain: float) -> np.ndarray:
        return self.pursuit(aim, headings, gain)

    def turning(self, under_way: bool) -> np.ndarray:
        return np.zeros(len(self.speed), bool)
