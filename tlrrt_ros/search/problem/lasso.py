"""The search's form of a plan: one array of waypoints that ends in a loop."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

_STRAIGHT = 1e-11  # radians: a smaller turn is rounding


class LassoPath(NamedTuple):
    """Waypoints (count, robots, 3). The last repeats `entry`, where the cycle begins."""

    points: np.ndarray
    entry: int

    @staticmethod
    def of(prefix: np.ndarray, cycle: np.ndarray) -> LassoPath:
        return LassoPath(np.concatenate([prefix, cycle[1:]]), len(prefix) - 1)

    @property
    def prefix(self) -> np.ndarray:
        return self.points[: self.entry + 1]

    @property
    def cycle(self) -> np.ndarray:
        return self.points[self.entry :]


def without_straights(path: np.ndarray) -> np.ndarray:
    """The path without the waypoints at which it does not turn in the joint space."""
    moves = (path[1:] - path[:-1]).reshape(len(path) - 1, path[0].size)
    ends = moves.any(axis=1).nonzero()[0] + 1  # of the moves that go anywhere
    if len(ends) > 1:
        moves = moves[ends - 1]
        moves /= np.sqrt((moves * moves).sum(axis=1, keepdims=True))
        turns = np.abs(moves[1:] - moves[:-1]).max(axis=1) > _STRAIGHT
        ends = ends[[*turns.tolist(), True]]
    return path[[0, *ends.tolist()]]
