"""Keeps a robot from backing up while it crosses an outline that the task reads from both sides."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms, rotate_each
from tlrrt_ros.execution.control.limits import Limits
from tlrrt_ros.logic.split import two_sided
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.world.distance import depth, normal

STEEP = 0.3  # the sine of the least angle at which a route counts as crossing; a plan's is steeper
PATIENCE = 3.0  # seconds, after which a robot that stands off its route there may steer back


class Crossings:
    def __init__(self, mission: Mission, limits: Limits) -> None:
        atoms = sorted(two_sided(mission.owed, mission.names)) if mission.margin else ()
        self._outlines = [
            (mission.names.index(robot), mission.zone(robot, region))
            for robot, region in atoms
            if robot and region in mission.regions
        ]
        self._margin, self._faces_way = mission.margin, limits.faces_way
        self._thwarted = np.zeros(len(mission.robots))  # seconds

    def __bool__(self) -> bool:
        return bool(self._outlines)

    def restrain(
        self,
        twists: np.ndarray,
        headings: np.ndarray,
        places: np.ndarray,
        ways: np.ndarray,
        dt: float,
    ) -> None:
        """Take out of `twists` what leads back. `ways` lead along the routes at the `places`."""
        thwarted = np.zeros(len(twists), bool)
        for row, area in self._outlines:
            if abs(depth(area, places[row])) >= self._margin:
                continue
            across = normal(area, places[row])
            if abs(slope := across @ ways[row]) <= STEEP * norms(ways[row]):
                continue
            onward = rotate_each(np.sign(slope) * across[None], -headings[[row]])[0]
            if self._faces_way[row]:
                onward = np.sign(onward[0]) * np.eye(len(onward))[0]
            back = twists[row, : len(onward)] @ onward
            thwarted[row] |= back < 0 and bool(self._faces_way[row])
            if back < 0 and self._thwarted[row] < PATIENCE:
                twists[row, : len(onward)] -= back * onward
        self._thwarted = (self._thwarted + dt) * thwarted
