"""The part of each robot's distance from its place that is not its own doing."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.execution.control.drives.drive import STANDING
from tlrrt_ros.execution.control.kinematics import norms, shorten
from tlrrt_ros.execution.driving.fitness import OFF_PATH
from tlrrt_ros.execution.driving.team import Team

LARGEST = 0.3  # metres of corrections, beyond which steering back could cut through a wall
# A robot steers out corrections of this many metres, or sigmas, without slowing the team.
EASY, EASY_SIGMAS = 0.04, 1.5
SLIDE, MOST_OFF = 0.7, 0.95  # shares of the tolerance: what a slide may be, and end up at
TURNING = 0.1  # rad/s


class Corrections:
    """A correction moves the estimate, not the robot. Until the robot has steered it out, it is
    taken to be that much nearer to its place, and so has been neither pushed nor across an outline.
    """

    def __init__(self, robots: int, tolerance: float) -> None:
        self._tolerance, self._sum = tolerance, np.zeros((0, 0))
        self.metres, self.easy = np.zeros(robots), np.zeros(robots)

    def eased(self, team: Team, places: np.ndarray) -> np.ndarray:
        """The team's positions, moved towards `places` by what the corrections account for."""
        offsets, total = places - team.positions, team.corrected[:, :2]
        news = total - self._sum if self._sum.shape == total.shape else 0 * total
        self._sum = total
        if not (news.any() or self.metres.any()):
            self.easy = self.metres
            return team.positions
        errors, before = norms(offsets), offsets.copy()
        before[:, :2] += news
        metres = (self.metres + errors - norms(before)).clip(0.0, errors)
        metres[(metres > LARGEST) | (errors - metres > OFF_PATH * self._tolerance)] = 0.0
        self.metres = metres
        self.easy = np.minimum(metres, np.maximum(EASY_SIGMAS * team.sigmas, EASY))
        return team.positions + shorten(offsets, metres)


class Slides:
    """A base slides as it turns on the spot. Another turn to mend that would slide it again, so
    it is left to be steered out on the next move.
    """

    def __init__(self, robots: int, tolerance: float) -> None:
        self._tolerance, self._errors = tolerance, np.zeros(robots)
        self.metres = np.zeros(robots)

    def update(self, team: Team, errors: np.ndarray) -> None:
        on_the_spot = (abs(team.turn_rates) > TURNING) & (team.speeds < 2 * STANDING)
        metres = self.metres + (errors - self._errors) * on_the_spot
        self.metres = metres.clip(0.0, np.minimum(errors, SLIDE * self._tolerance))
        self.metres[errors > MOST_OFF * self._tolerance] = 0.0
        self._errors = errors
