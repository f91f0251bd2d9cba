"""Steers a mixed team, by handing each robot to its drive."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tlrrt_ros.execution.control.drives import DRIVES
from tlrrt_ros.execution.control.drives.drive import Aim
from tlrrt_ros.mission.mission import Robot


class Steering:
    """Has the methods of a `Drive`, with a row for every robot of the team."""

    def __init__(self, robots: Sequence[Robot], tolerance: float) -> None:
        self._count = len(robots)
        self._drives = [
            (np.array(rows), kind([robots[row] for row in rows], tolerance))
            for name, kind in DRIVES.items()
            if (rows := [row for row, robot in enumerate(robots) if robot.drive == name])
        ]

    def steer(self, aim: Aim, headings: np.ndarray, gain: float) -> np.ndarray:
        twists = np.zeros((self._count, 4))
        for rows, drive in self._drives:
            twists[rows] = drive.steer(Aim(*(each[rows] for each in aim)), headings[rows], gain)
        return twists

    def turning(self, under_way: bool) -> np.ndarray:
        turning = np.zeros(self._count, bool)
        for rows, drive in self._drives:
            turning[rows] = drive.turning(under_way)
        return turning
