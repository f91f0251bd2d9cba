"""From the velocities that the tracker wants in the map frame to each drive's body twist."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.execution.kinematics import Limits, norms, rotate_each, wrap

# Shares of the tolerance. A standing differential robot that is ASIDE of its place turns towards
# it, and drives until it is BACK.
ASIDE, BACK = 0.4, 0.15
AIM_TIME = 0.9  # seconds; a differential robot aims at its route this far ahead
STANDING = 0.04  # m/s; at less than this, steering corrects nothing


class Steering:
    """`gain` (1/s) turns a heading error into a turn rate."""

    def __init__(self, limits: Limits, tolerance: float, gain: float) -> None:
        self._limits, self._tolerance, self._gain = limits, tolerance, gain
        self.returning = np.zeros(len(limits.speed), bool)
        self.misalignment = np.zeros(len(limits.speed))  # radians, from the heading it should have

    def twists(
        self,
        ahead: np.ndarray,
        correction: np.ndarray,
        offset: np.ndarray,
        course: np.ndarray,
        headings: np.ndarray,
    ) -> np.ndarray:
        """`ahead` is the velocity along the plan, `correction` the velocity that closes `offset`,
        the vector to the robot's place, and `course` its route's heading, or NaN for any.
        """
        limits = self._limits
        twists = np.zeros((len(headings), 4))
        twists[:, : ahead.shape[1]] = rotate_each(ahead + correction, -headings)
        if not limits.differential.any():
            return twists
        speed = norms(ahead)
        free = np.isnan(course)
        course = np.where(free, headings, course)
        aside = rotate_each(offset, -course)[:, 1]
        self.returning |= (abs(aside) > ASIDE * self._tolerance) & (speed < STANDING)
        self.returning &= limits.differential & (norms(offset) > BACK * self._tolerance)
        # A standing robot does not steer, or noise would keep it turning.
        steer = np.arctan2(aside, 2 * self._tolerance + AIM_TIME * speed)
        error = wrap(course + steer * np.minimum(speed / STANDING, 1.0) - headings)
        # Forwards or backwards, whichever needs the smaller turn.
        home = wrap(2 * (np.arctan2(offset[:, 1], offset[:, 0]) - headings)) / 2
        error = np.where(self.returning, home, error) * limits.differential
        self.misalignment = abs(error)
        stoppable = np.sqrt(0.6 * limits.turn_acceleration * self.misalignment)
        twists[:, 3] = np.sign(error) * np.minimum(self._gain * self.misalignment, stoppable)
        twists[:, 0] *= np.clip(2 - self.misalignment / 0.4, 0.0, 1.0)
        return twists
