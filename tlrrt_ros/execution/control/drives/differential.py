"""A base that drives forwards or backwards, and turns in place."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tlrrt_ros.execution.control.drives.drive import STANDING, Aim, Drive
from tlrrt_ros.execution.control.kinematics import norms, rotate_each, wrap
from tlrrt_ros.mission.mission import Robot

# Shares of the tolerance. A standing robot that is ASIDE of its place turns towards it, and
# drives until it is BACK.
ASIDE, BACK = 0.4, 0.15
ALIGNED, ASKEW = 0.1, 0.6  # radians off course: it may set off, and it must stop to turn
FULL_SPEED = 0.4  # radians off course up to which it drives at full speed; at twice that, at none
LOOK_AHEAD = 2.0  # it aims this many tolerances, and this many time constants of its way, ahead
TURN_GAIN = 1.2  # over the position's gain: the heading is the inner loop, so it must be faster
TURN_BRAKING = 0.3  # the share of its turn acceleration that it counts on to end a turn


class Differential(Drive):
    axes = True, False, False
    faces_way = True

    def __init__(self, robots: Sequence[Robot], tolerance: float) -> None:
        super().__init__(robots, tolerance)
        self._returning = np.zeros(len(robots), bool)
        self._misalignment = np.zeros(len(robots))  # radians, from the heading it should have

    def steer(self, aim: Aim, headings: np.ndarray, gain: float) -> np.ndarray:
        error = self._heading_error(aim, headings, gain)
        self._misalignment = abs(error)
        stoppable = np.sqrt(2 * TURN_BRAKING * self.turn_acceleration * self._misalignment)
        turn = np.sign(error) * np.minimum(TURN_GAIN * gain * self._misalignment, stoppable)
        twists = self.pursuit(aim, headings, gain)
        twists[:, 0] *= np.clip(2 - self._misalignment / FULL_SPEED, 0.0, 1.0)
        twists[:, 3] = turn + aim.turn_rate
        return twists

    def turning(self, under_way: bool) -> np.ndarray:
        return (self._misalignment > (ASKEW if under_way else ALIGNED)) | self._returning

    def _heading_error(self, aim: Aim, headings: np.ndarray, gain: float) -> np.ndarray:
        speed, offset = norms(aim.velocity), aim.offset
        course = np.where(np.isnan(aim.course), headings, aim.course)
        aside = rotate_each(offset, -course)[:, 1]
        self._returning |= (abs(aside) > ASIDE * self.tolerance + aim.slack) & (speed < STANDING)
        self._returning &= norms(offset) > BACK * self.tolerance + aim.slack
        # A standing robot does not steer, or noise would keep it turning.
        steer = np.arctan2(aside, LOOK_AHEAD * self.tolerance + LOOK_AHEAD * speed / gain)
        error = wrap(course + steer * np.minimum(speed / STANDING, 1.0) - headings)
        # Forwards or backwards, whichever needs the smaller turn.
        home = wrap(2 * (np.arctan2(offset[:, 1], offset[:, 0]) - headings)) / 2
        return np.where(self._returning, home, error)
