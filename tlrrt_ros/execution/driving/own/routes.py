"""Each robot's own route, kept so that all robots can be looked up at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.control.limits import Limits
from tlrrt_ros.execution.driving import timetable
from tlrrt_ros.execution.driving.timetable import (
    CRUISE,
    ROUNDING,
    STEERABLE,
    STEERING_DELAY,
    THRUST,
)

EPS = 1e-7  # metres of rounding in a robot's progress


class _Route(NamedTuple):
    """A row for each corner."""

    metres: np.ndarray
    points: np.ndarray
    ways: np.ndarray  # unit vectors to the next corner
    speeds: np.ndarray  # the highest that leaves room to brake; 0 where the robot must stop
    runs: np.ndarray  # the number of corners from here to the next stop


class Routes:
    """Progress is in metres, which count on from leg to leg."""

    def __init__(self, starts: np.ndarray, limits: Limits, tolerance: float) -> None:
        self._limits, self._tolerance = limits, tolerance
        self._blend = timetable.corner_time(limits, tolerance)
        self._routes = [
            self._route(row, np.zeros(1), start[None]) for row, start in enumerate(starts)
        ]
        self.join()

    def change(self, row: int, corners: np.ndarray, keep_from: float | None) -> None:
        """Go on by `corners`, rows of metres and a point. Of the old route, what lies between
        `keep_from` and the first of them stays. Call `join` after the last change.
        """
        metres, points, old = corners[:, 0], corners[:, 1:], self._routes[row]
        kept = timetable.corners_of(points[:, None], metres, self._tolerance)
        metres, points = metres[kept], points[kept]
        if keep_from is not None:
            first = max(int(old.metres.searchsorted(keep_from + EPS, "right")) - 1, 0)
            span = slice(first, int(old.metres.searchsorted(metres[0] - EPS)))
            metres, points = np.r_[old.metres[span], metres], np.r_[old.points[span], points]
        self._routes[row] = self._route(row, metres, points)

    def join(self) -> None:
        self.metres, self.points, self.ways, self.speeds, runs = map(
            np.concatenate, zip(*self._routes)
        )
        counts = np.array([len(route.metres) for route in self._routes])
        self._last = counts.cumsum() - 1
        self.begins, self.ends = self.metres[self._last - counts + 1], self.metres[self._last]
        spans = self.ends - self.begins + 1
        self._offsets = spans.cumsum() - spans - self.begins
        self._keys = self.metres + self._offsets.repeat(counts)
        self.stops = np.arange(len(runs)) + runs

    def corner(self, progress: np.ndarray) -> np.ndarray:
        """The index of the last corner that each robot has reached."""
        keys = progress.clip(self.begins, self.ends) + self._offsets
        return self._keys.searchsorted(keys + EPS, "right") - 1

    def at(self, progress: np.ndarray) -> np.ndarray:
        """`progress` has the robots on its last axis."""
        keys = progress.clip(self.begins, self.ends) + self._offsets
        return np.stack([np.interp(keys, self._keys, axis) for axis in self.points.T], axis=-1)

    def _route(self, row: int, metres: np.ndarray, points: np.ndarray) -> _Route:
        limits, moves, lengths = self._limits, np.diff(points, axis=0), np.diff(metres)
        ways = moves / np.maximum(norms(moves), 1e-12)[:, None]
        jump = np.maximum(norms(np.diff(ways, axis=0)), 1e-9)
        turn, spacing = 2 * np.arcsin(np.minimum(jump / 2, 1)), (lengths[:-1] + lengths[1:]) / 2
        thrust = THRUST * limits.acceleration[row]
        # As for a team's corners in `timetable`.
        fastest = np.minimum(thrust * self._blend[row] / jump, np.sqrt(thrust * spacing / jump))
        if limits.faces_way[row]:
            fastest = np.minimum(fastest, ROUNDING * self._tolerance / (STEERING_DELAY * turn))
            fastest = np.minimum(fastest, THRUST * limits.turn_rate[row] * spacing / turn)
        fastest[turn > (STEERABLE if limits.faces_way[row] else np.pi / 3)] = 0.0
        speeds = np.r_[0.0, np.minimum(fastest, CRUISE * limits.speed[row]), 0.0][: len(metres)]
        for k in reversed(range(1, len(lengths))):
            speeds[k] = min(speeds[k], np.sqrt(speeds[k + 1] ** 2 + 2 * thrust * lengths[k]))
        stops, corners = np.flatnonzero(speeds == 0), np.arange(len(metres))
        runs = stops[stops.searchsorted(corners, "right").clip(max=len(stops) - 1)] - corners
        return _Route(metres, points, np.r_[ways, np.zeros_like(points[:1])], speeds, runs)
