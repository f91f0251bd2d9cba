"""What has been measured of the whole team."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.control.measurements import Pose


class Team(NamedTuple):
    """The fields of `Pose`, with one row per robot."""

    positions: np.ndarray
    headings: np.ndarray
    speeds: np.ndarray
    turn_rates: np.ndarray
    corrected: np.ndarray
    sigmas: np.ndarray
    slips: np.ndarray
    skews: np.ndarray

    @property
    def uncorrected(self) -> np.ndarray:
        """x, y, z and heading, which change only as the odometry does."""
        poses = np.zeros((len(self.headings), 4))
        poses[:, : self.positions.shape[1]], poses[:, 3] = self.positions, self.headings
        poses[:, [0, 1, 3]] -= self.corrected
        return poses


def unlocated(names: Sequence[str], poses: Mapping[str, Pose | str]) -> dict[str, str]:
    """The robots that have no pose, each with the reason."""
    found = ((name, poses.get(name, "no odometry has arrived")) for name in names)
    return {name: why for name, why in found if isinstance(why, str)}


def team_of(names: Sequence[str], poses: Mapping[str, Pose | str], dimension: int) -> Team:
    """Every robot must have a pose."""
    positions, *rest = map(np.array, zip(*(poses[name] for name in names)))
    return Team(positions[:, :dimension], *rest)
