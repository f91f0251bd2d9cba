"""The twists that the team is sent, and when `cmd_vel` is left to others."""

from __future__ import annotations

import math

import numpy as np

LINGER = 1.0  # seconds of zero velocity after the run halts, in case some are lost on the way


class Commands:
    def __init__(self, robots: int) -> None:
        self.twists = np.zeros((robots, 4))
        self.standing = 0.0  # seconds since the last command to move
        self._quiet = math.inf  # seconds since there was a reason to send commands

    @property
    def moving(self) -> bool:
        return bool(self.twists.any())

    @property
    def due(self) -> bool:
        """Whether the twists are to be sent."""
        return self._quiet < LINGER

    def claim(self) -> None:
        """Send for `LINGER` from now, if only zero."""
        self._quiet = 0.0

    def clear(self, robots: int) -> None:
        self.twists = np.zeros((robots, 4))

    def set(self, twists: np.ndarray, dt: float) -> None:
        self.twists = twists
        self.standing = 0.0 if self.moving else self.standing + dt
        self._quiet = 0.0 if self.moving else self._quiet + dt
