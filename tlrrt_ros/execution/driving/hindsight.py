"""The team's recent past, for when a robot turns out not to have moved."""

from __future__ import annotations

from collections import deque
from itertools import islice
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms, wrap
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.logic.lenient import LenientMonitor

STEPS = 1200  # of driving that are kept: a minute's at the usual rate
LEVER = 0.3  # metres that count as much as a radian
LONGEST_SLIP = 2.0  # metres; any false move shows within this
SHORTEST_TRY = 0.18  # metres; a shorter move may go unconfirmed


class Moment(NamedTuple):
    positions: np.ndarray
    headings: np.ndarray
    owed: tuple[Formula, ...]
    twists: np.ndarray  # as sent for the `dt` seconds before
    dt: float
    violated: str | None = None  # these two as in the monitor, since `owed` shows no breach
    excused: tuple[tuple[str, str], ...] = ()


class Hindsight:
    def __init__(self) -> None:
        self._moments: deque[Moment] = deque(maxlen=STEPS)

    def record(self, moment: Moment) -> None:
        if moment.twists.any() or not self._moments:
            self._moments.append(moment)

    def forget(self, monitor: LenientMonitor) -> None:
        """No wheel that spins takes back an action, a signal or an addition."""
        self._moments = deque(
            (
                last._replace(owed=monitor.owed, violated=monitor.violated, excused=monitor.excused)
                for last in islice(reversed(self._moments), 1)
            ),
            STEPS,
        )

    def since(
        self, row: int, position: np.ndarray, heading: float
    ) -> tuple[list[Moment], list[Moment]]:
        """The moments since the robot was thought to have this pose, and the same with enough
        earlier ones to make a move that can be confirmed.
        """
        moments = list(self._moments)[::-1]
        twists, dts = np.array([m.twists[row] for m in moments]), np.array([m.dt for m in moments])
        way = ((norms(twists[:, :3]) + LEVER * abs(twists[:, 3])) * dts).cumsum()
        recent = moments[: max(int(way.searchsorted(LONGEST_SLIP)), 1)]
        misses = [
            norms(m.positions[row] - position) + LEVER * abs(wrap(m.headings[row] - heading))
            for m in recent
        ]
        back = int(np.argmin(misses))
        return moments[back::-1], moments[max(back, int(way.searchsorted(SHORTEST_TRY))) :: -1]
