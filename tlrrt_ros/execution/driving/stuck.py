"""A robot that does not move as it is told gets a few tries, and then zero.

If its wheels stand, the team simply goes on trying, with rests. If they spin, its pose cannot be
trusted. The team then stands, and that robot alone makes the move again that it failed to make,
until a scan or a correction confirms it.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms, rotate_each, within, wrap
from tlrrt_ros.execution.driving.hindsight import Moment
from tlrrt_ros.execution.driving.team import Team

FIRST_TRY, NEXT_TRY = 5.0, 2.0  # seconds; the first outlasts an ordinary stall
RESTS = 1.0, 2.0, 4.0  # seconds before each further try
PUSHED = 0.03, 0.1  # m/s and rad/s: a command above either should move a robot
MEAN_OVER = 0.4  # seconds over which commands are averaged, since they may be pulses
BUDGED = 0.03, 0.15  # metres and radians: a move that noise does not explain
LEAK = 0.25  # seconds of trying that are forgotten in each second without a command
NOTICED = 1.0  # seconds of trying after which a likely mistake is worth naming
SAME_SPOT = 0.5  # metres
SIDESTEP = 0.1  # metres sideways, on command, that show a base to be holonomic


class Wheelspin(Enum):
    STANDING = auto()
    SPINNING = auto()


class Trouble(NamedTuple):
    robot: int
    wheels: Wheelspin
    given_up: bool


class Sidesteps:
    """Which robots have been seen to move sideways on command."""

    def __init__(self, robots: int) -> None:
        self._metres, self._last = np.zeros(robots), np.full((robots, 2), np.nan)

    @property
    def seen(self) -> np.ndarray:
        return self._metres >= SIDESTEP

    def watch(self, team: Team, sent: np.ndarray) -> None:
        before, self._last = self._last, team.uncorrected[:, :2]
        if (asked := (abs(sent[:, 1]) > PUSHED[0]) & ~self.seen).any():
            aside = rotate_each(np.nan_to_num(self._last - before), -team.headings)[:, 1]
            self._metres += aside * np.sign(sent[:, 1]) * asked


class Stuck:
    def __init__(self, robots: int) -> None:
        self._anchors = np.full((robots, 4), np.nan)  # where each robot last budged to
        self._strain, self._askew = np.zeros((2, robots))
        self._sidesteps, self._sent = Sidesteps(robots), np.zeros((robots, 4))
        self._excused = np.zeros(robots, int)  # the slips that the operator has answered for
        self._again: list[Moment] = []  # the move that a spinning robot is to make again
        self._left: deque[Moment] = deque()
        self._spots: list[np.ndarray] = []  # where wheels have spun lately
        self.trouble: Trouble | None = None
        self._tries, self._rest, self._spent, self._slips = 0, 0.0, 0.0, 0

    @property
    def halts(self) -> bool:
        """Whether the plan is not to be followed now."""
        trouble = self.trouble
        if trouble is None:
            return False
        return trouble.given_up or self._rest > 0 or trouble.wheels is Wheelspin.SPINNING

    @property
    def not_holonomic(self) -> int | None:
        """A robot that is pushed sideways in vain, and has never been seen to move that way."""
        likely = (self._strain > NOTICED) & (self._askew > 0) & ~self._sidesteps.seen
        return int(likely.argmax()) if likely.any() else None

    @property
    def ailing(self) -> np.ndarray:
        """For each robot, seconds for which it has surely not moved as it was told, or 0."""
        seconds = self._strain * (self._strain > NOTICED)
        if self.trouble is not None:
            seconds[self.trouble.robot] = max(seconds[self.trouble.robot], NOTICED)
        return seconds

    @property
    def spun(self) -> bool:
        """Whether wheels have spun near where a robot is."""
        return bool(self._spots)

    def distrusted(self, team: Team) -> np.ndarray:
        self._excused[team.slips == 0] = 0
        return team.slips > self._excused

    def release(self, team: Team | None) -> None:
        """The operator says that the robots can go on from where they are thought to be."""
        self.trouble, self._strain[:], self._spots = None, 0.0, []
        if team is not None:
            self._excused = team.slips.copy()

    def spins(self, row: int, position: np.ndarray, again: Sequence[Moment]) -> None:
        """`again` is the move to try, or empty if none is safe."""
        # A wedged robot may pass a try by turning, and then fail at the same spot again.
        self._spots = [spot for spot in self._spots if norms(spot - position) < SAME_SPOT]
        self._spots.append(position)
        self.trouble = Trouble(row, Wheelspin.SPINNING, not again or len(self._spots) >= len(RESTS))
        self._again, self._left, self._tries, self._rest = list(again), deque(), 0, RESTS[0]
        self._slips = 0

    def watch(self, team: Team, sent: np.ndarray, dt: float) -> None:
        """`sent` are the twists of the last `dt` seconds."""
        poses = team.uncorrected
        sent = self._sent = self._sent + (sent - self._sent) * min(dt / MEAN_OVER, 1.0)
        self._sidesteps.watch(team, sent)
        off = poses - self._anchors
        budged = ~((norms(off[:, :3]) < BUDGED[0]) & (abs(wrap(off[:, 3])) < BUDGED[1]))
        pushed = (norms(sent[:, :3]) > PUSHED[0]) | (abs(sent[:, 3]) > PUSHED[1])
        self._anchors = np.where(budged[:, None], poses, self._anchors)
        self._askew = np.where(pushed, abs(sent[:, 1]) - abs(sent[:, 0]), self._askew)
        leak = 0.0 if self.trouble else LEAK
        self._strain = np.maximum(self._strain + np.where(pushed, dt, -leak * dt), 0.0) * ~budged
        if self._spots and not within(team.positions, self._spots[-1][None], SAME_SPOT).any():
            self._spots = []
        trouble = self.trouble
        if trouble is None:
            if self._strain.max() > FIRST_TRY:
                self.trouble = Trouble(int(self._strain.argmax()), Wheelspin.STANDING, False)
                self._tries, self._rest, self._spent = 0, RESTS[0], 0.0
        elif trouble.wheels is Wheelspin.SPINNING:
            if not (trouble.given_up or self.distrusted(team)[trouble.robot]):
                self.trouble = None
        elif budged[trouble.robot]:
            self.trouble, self._strain[:] = None, 0.0

    def attempt(self, team: Team, dt: float) -> np.ndarray | None:
        """Let `dt` seconds pass in which the team may move. Returns the twists of a lone try."""
        trouble = self.trouble
        if trouble is None or trouble.given_up:
            return None
        if self._rest > 0:
            self._rest -= dt
            if self._rest <= 0 and trouble.wheels is Wheelspin.SPINNING:
                self._try_alone(trouble, int(team.slips[trouble.robot]))
            return None
        self._spent += dt
        if trouble.wheels is Wheelspin.STANDING:
            if self._spent > NEXT_TRY:
                self._end_try(trouble)
            return None
        twists = np.zeros((len(team.slips), 4))
        twists[trouble.robot] = self._left[0].twists[trouble.robot]
        while self._left and self._spent >= self._left[0].dt - 1e-9:
            self._spent -= self._left.popleft().dt
        if not self._left:
            self._end_try(trouble)
        return twists

    def _try_alone(self, trouble: Trouble, slips: int) -> None:
        if slips == self._slips:  # the last try had no verdict, so the robot may have made it
            self.trouble = trouble._replace(given_up=True)
        self._left, self._spent, self._slips = deque(self._again), 0.0, slips

    def _end_try(self, trouble: Trouble) -> None:
        self._tries, self._spent = self._tries + 1, 0.0
        if self._tries < len(RESTS):
            self._rest = RESTS[self._tries]
        else:
            self.trouble = trouble._replace(given_up=True)
