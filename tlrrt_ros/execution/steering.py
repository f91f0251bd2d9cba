"""From the velocities that the tracker wants in the map frame to each drive's body twist."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.execution.kinematics import Limits, norms, rotate_each, shorten, wrap

# Shares of the tolerance. A standing differential robot that is ASIDE of its place turns towards
# it, and drives until it is BACK.
ASIDE, BACK = 0.4, 0.15
CATCH_UP = 0.4  # the share of its top speed that a robot may spend on a correction
STANDING = 0.04  # m/s; at less than this, steering corrects nothing


class Steering:
    def __init__(self, limits: Limits, tolerance: float) -> None:
        self._limits, self._tolerance = limits, tolerance
        self.returning = np.zeros(len(limits.speed), bool)
        self.misalignment = np.zeros(len(limits.speed))  # radians, from the heading it should have

    def twists(
        self,
        ahead: np.ndarray,
        offset: np.ndarray,
        course: np.ndarray,
        headings: np.ndarray,
        gain: float,
    ) -> np.ndarray:
        """`ahead` is the velocity along the plan, `offset` the vector to the robot's place, and
        `course` its route's heading, or NaN for any. `gain` (1/s) turns errors into velocities.
        """
        limits = self._limits
        correction = shorten(gain * offset, CATCH_UP * limits.speed)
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
        # It aims at its route some way ahead. A standing robot does not steer, or noise
        # would keep it turning.
        steer = np.arctan2(aside, 2 * self._tolerance + 2 * speed / gain)
        error = wrap(course + steer * np.minimum(speed / STANDING, 1.0) - headings)
        # Forwards or backwards, whichever needs the smaller turn.
        home = wrap(2 * (np.arctan2(offset[:, 1], offset[:, 0]) - headings)) / 2
        error = np.where(self.returning, home, error) * limits.differential
        self.misalignment = abs(error)
        stoppable = np.sqrt(0.6 * limits.turn_acceleration * self.misalignment)
        twists[:, 3] = np.sign(error) * np.minimum(1.2 * gain * self.misalignment, stoppable)
        twists[:, 0] *= np.clip(2 - self.misalignment / 0.4, 0.0, 1.0)
        return twists
