"""How fast the team may go, as a rate from 0 to 1, and which robot keeps it from going faster."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.control.drives.drive import STANDING
from tlrrt_ros.execution.driving.progress import WINDOW
from tlrrt_ros.execution.driving.team import Team
from tlrrt_ros.execution.driving.timetable import THRUST, TimedLeg

# Shares of the tolerance.
SLOW, HALT = 0.45, 0.75  # errors at which the team slows, and halts with room left to brake
OUT_OF_STEP = 0.85  # what being out of step may use up; the rest is for errors across the route
LAGGING = 0.9  # a pace below this is worth naming a robot for
# A robot has stalled if it is slower than this share of its command, less this noise in m/s.
STALL_SHARE, STALL_NOISE = 0.3, 0.02
NOT_TURNING = 0.05  # rad/s; a robot that should turn and is slower than this is stuck


class Latitude(NamedTuple):
    """How far the robots may go without harm, and stray without delaying the team."""

    gaps: np.ndarray  # (robots, robots) metres between their bodies
    boundaries: np.ndarray  # likewise, from the first to a boundary at which their order matters
    until: float  # the progress on this leg up to which the way is free
    slack: np.ndarray  # (robots,) metres of error that corrections of the pose account for


class Pacer:
    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._stalled: int | None = None  # the robot last seen to stall, until it moves
        self.waiting_for: int | None = None  # the robot that slows or halts the team

    def forget_stall(self) -> None:
        self._stalled = None

    def pace(
        self,
        team: Team,
        errors: np.ndarray,
        sent: np.ndarray | None,
        turning: np.ndarray,
        at_end: bool,
    ) -> float:
        """The rate that the robots allow, given their `errors` in metres, the speeds that they
        were `sent` a latency ago, and those that are still `turning`.
        """
        worst = int(errors.argmax())
        pace = (HALT - errors[worst] / self._tolerance) / (HALT - SLOW)
        if self._stalled is not None and team.speeds[self._stalled] > STANDING:
            self._stalled = None
        # A robot that has run on past a stalled one may be further from its place than that is.
        blamed = worst if self._stalled is None else self._stalled
        self.waiting_for = blamed if pace < LAGGING or at_end else None
        # A stall shows in a robot's speed well before it shows in its position.
        if sent is not None and (stalled := team.speeds < STALL_SHARE * sent - STALL_NOISE).any():
            self.waiting_for = self._stalled = int(stalled.argmax())
            return 0.0
        if turning.any():
            stuck = turning & (abs(team.turn_rates) < NOT_TURNING)
            self.waiting_for = int(stuck.argmax()) if stuck.any() else self.waiting_for
            return 0.0
        return max(pace, 0.0)


def safe_rate(
    leg: TimedLeg, fitted: float, reference: float, room: Latitude, tolerance: float, latency: float
) -> float:
    """The highest rate at which the team halts in time: where the way ends, or for a robot that
    stops dead.
    """
    k = leg.segment(reference)
    speeds = leg.speeds[min(leg.segment(fitted), k) : leg.segment(reference + WINDOW) + 1].max(0)
    braking = leg.accelerations[k]
    free = min(math.sqrt(2 * THRUST * braking * max(room.until - reference, 0.0)), 1.0)
    if np.count_nonzero(speeds > 1e-6) < 2:
        return free
    pace = 1 / np.maximum(speeds, 1e-9)
    # How far apart in progress two robots may get: always as far as the tolerance covers.
    covered = OUT_OF_STEP * tolerance * (pace[:, None] + pace)
    to_touch = (room.gaps - tolerance) / (speeds[:, None] + speeds + 1e-9)
    to_cross = (room.boundaries - tolerance) * pace[:, None]
    spread = np.maximum(covered, np.minimum(to_touch, np.maximum(to_cross, to_cross.T))).min()
    # Solve spread = rate * latency + rate^2 / (2 * braking).
    return min(braking * (math.sqrt(latency**2 + 2 * spread / braking) - latency), free)
