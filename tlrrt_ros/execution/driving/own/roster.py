"""Which robots cannot be counted on just now, and why."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from tlrrt_ros.execution.control.drives.drive import STANDING
from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.driving.hindsight import Moment
from tlrrt_ros.execution.driving.leeway import TURNING
from tlrrt_ros.execution.driving.stuck import PUSHED, Sidesteps, Stuck
from tlrrt_ros.execution.driving.team import Team

ABSENCE = 2.0  # seconds without odometry or scans, after which the others plan round a robot
AT_REST = 0.4  # seconds for which a robot must have stood, before a plan begins where it is
SUSPECT = 0.75  # seconds of commands in vain, after which a robot is watched for being stuck
PINNED = 3.0  # seconds for which a robot stands for an amendment that came too late for it


class Roster:
    def __init__(self, robots: int) -> None:
        self.absent, self.astray, self.withdrawn, self.distrusted = np.zeros((4, robots), bool)
        self._absence, self._standing, self._in_vain, self._pinned = np.zeros((4, robots))
        self._anchors: np.ndarray | None = None
        self.stuck: dict[int, Stuck] = {}  # each watches one robot
        self._excused, self._sidesteps = np.zeros(robots, int), Sidesteps(robots)
        self.unseen: dict[int, np.ndarray] = {}  # where those absent since an earlier plan may be

    @property
    def silent(self) -> np.ndarray:
        return self._absence > ABSENCE

    @property
    def resting(self) -> np.ndarray:
        return self._standing > AT_REST

    @property
    def pinned(self) -> np.ndarray:
        return self._pinned > 0

    @property
    def troubled(self) -> np.ndarray:
        troubled = self.distrusted.copy()
        troubled[[row for row, each in self.stuck.items() if each.trouble]] = True
        return troubled

    @property
    def ailing(self) -> np.ndarray:
        """As `Stuck.ailing`. That includes one that is absent, or whose wheels spin."""
        seconds = np.maximum(self._absence, self.distrusted * SUSPECT)
        for row, each in self.stuck.items():
            if ailing := each.ailing[0]:
                seconds[row] = max(seconds[row], SUSPECT + ailing)
        return seconds

    @property
    def not_holonomic(self) -> int | None:
        suspects = (row for row, each in self.stuck.items() if each.not_holonomic is not None)
        return next((row for row in suspects if not self._sidesteps.seen[row]), None)

    def miss(self, row: int, points: np.ndarray) -> None:
        """One that was absent under the last plan is silent under this one, until it is heard."""
        self.unseen[row], self._absence[row] = points, np.nextafter(ABSENCE, np.inf)

    def pin(self, rows: Collection[int]) -> None:
        self._pinned[:] = 0.0
        self._pinned[list(rows)] = PINNED

    def release(self, rows: Sequence[int], team: Team | None) -> None:
        """The operator says that these robots can go on."""
        for row in rows:
            self.stuck.pop(row, None)
            if team is not None:
                self._excused[row] = team.slips[row]

    def spins(self, row: int, position: np.ndarray, again: Sequence[Moment]) -> None:
        alone = [moment._replace(twists=moment.twists[[row]]) for moment in again]
        self.stuck.setdefault(row, Stuck(1)).spins(0, position, alone)
        self.astray[row] = True

    def watch(self, team: Team, sent: np.ndarray, tolerance: float, dt: float) -> None:
        self._absence = (self._absence + dt) * self.absent
        self.unseen = {row: points for row, points in self.unseen.items() if self.absent[row]}
        self._pinned -= dt
        self._sidesteps.watch(team, sent)
        self._excused[team.slips == 0] = 0
        self.distrusted = team.slips > self._excused
        anchors = team.positions if self._anchors is None else self._anchors
        moved = norms(team.positions - anchors) > tolerance / 2
        self._anchors = np.where(moved[:, None], team.positions, anchors)
        driven = norms(sent[:, :3]) > PUSHED[0]
        self._standing = (self._standing + dt) * ~(
            moved | self.absent | (team.speeds > 2 * STANDING)
        )
        still = (team.speeds < STANDING) & (abs(team.turn_rates) < TURNING)
        pushed = driven | (abs(sent[:, 3]) > PUSHED[1])
        self._in_vain = (self._in_vain + dt * pushed) * (still | ~moved & driven)
        for row in np.flatnonzero(self._in_vain > SUSPECT).tolist():
            self.stuck.setdefault(row, Stuck(1))
        for row, each in list(self.stuck.items()):
            each.watch(_alone(team, row), sent[[row]], dt)
            if each.trouble is None and moved[row] and not each.spun:
                del self.stuck[row]

    def tries(self, team: Team, dt: float) -> dict[int, np.ndarray | None]:
        """The stuck robots that must leave their routes alone now, and any try that each makes."""
        tries = {row: each.attempt(_alone(team, row), dt) for row, each in self.stuck.items()}
        return {row: twists for row, twists in tries.items() if self.stuck[row].halts}


def _alone(team: Team, row: int) -> Team:
    return Team(*(each[[row]] for each in team))
