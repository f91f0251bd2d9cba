"""Whether the executor's clock is fit to drive by, and what to tell the operator if it is not."""

from __future__ import annotations

import enum
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from tlrrt_ros.execution.driving.account import joined
from tlrrt_ros.execution.driving.supervisor import LONGEST_STEP
from tlrrt_ros.execution.protocol import ExecutorState, Report

# Seconds of wall time.
FROZEN = 0.25  # for which a steady clock may stand still before the robots stop
LONGEST_BEAT = 2.0  # between two ticks of a slow clock; a longer gap was a pause
MEMORY = 10.0  # for which a gap between ticks is remembered
WINDOW = 1.0  # over which the odometry's stamps are timed: ten messages at the least rate allowed

SLACK = 2.0  # times its usual gap for which a slow clock may stand still
RUN = 3  # windows or leaps in a row that make a finding; one may be a clock being set
SKEW = 1.25  # the ratio of two clocks' rates at which the tracker's timing no longer fits
APART = 86400.0  # seconds between two clocks that no bad synchronisation explains


class ClockFault(enum.Enum):
    MISSING = (
        "there is no clock: use_sim_time is set, but nothing has come on /clock; "
        "start the simulator and its bridge, or set use_sim_time:=false"
    )
    COARSE = "the clock moves in leaps too long to steer by; publish /clock at 10 Hz or more"
    FROZEN = "the clock stands still"
    IGNORED = "the robots seem to run on /clock, and this node does not; set use_sim_time:=true"
    SKEWED = (
        "the odometry's stamps do not keep pace with this node's clock; "
        "in a simulator, publish /clock and set use_sim_time:=true"
    )


class Beat:
    """Tells a slow clock from one that has stopped, by the gaps that it has lately left."""

    def __init__(self, wall: Callable[[], float] = time.monotonic) -> None:
        self._wall = wall
        self._now: float | None = None
        self._ticked = wall()
        self._gaps: deque[tuple[float, float]] = deque()  # when each ended, and its length
        self._leaps = 0

    def hear(self, now: float) -> None:
        if now == self._now:
            return
        wall = self._wall()
        if self._now is not None:
            self._leaps = self._leaps + 1 if now - self._now > LONGEST_STEP else 0
            if FROZEN / SLACK < wall - self._ticked <= LONGEST_BEAT:
                self._gaps.append((wall, wall - self._ticked))
        while self._gaps and self._gaps[0][0] < wall - MEMORY:
            self._gaps.popleft()
        self._now, self._ticked = now, wall

    @property
    def frozen(self) -> bool:
        # The longest gap may have been a pause. One that came twice is the clock's habit.
        usual = sorted([0.0, 0.0, *(gap for _, gap in self._gaps)])[-2]
        return self._wall() - self._ticked > max(FROZEN, SLACK * usual)

    @property
    def fault(self) -> ClockFault | None:
        if self._leaps >= RUN:
            return ClockFault.COARSE
        return ClockFault.FROZEN if self.frozen else None


class StampWatch:
    """Finds a robot that lives in a simulator's time while the executor follows the wall's."""

    def __init__(self) -> None:
        self._mark: tuple[float, float] | None = None  # a stamp, and our time when it came
        self._rates: deque[float] = deque(maxlen=RUN)
        self._apart = False

    def hear(self, stamp: float, now: float) -> None:
        if not stamp:
            return
        self._apart = abs(stamp - now) > APART
        if self._mark is None or stamp <= self._mark[0] or now < self._mark[1]:
            self._mark = stamp, now
        elif now - self._mark[1] >= WINDOW:
            self._rates.append((stamp - self._mark[0]) / (now - self._mark[1]))
            self._mark = stamp, now

    def fault(self, clock_is_published: bool) -> ClockFault | None:
        rates = self._rates
        skewed = len(rates) == RUN and (max(rates) < 1 / SKEW or min(rates) > SKEW)
        if clock_is_published and (skewed or self._apart):
            return ClockFault.IGNORED
        return ClockFault.SKEWED if skewed else None


def with_clock_fault(report: Report, fault: ClockFault | None) -> Report:
    """`report`, with what is wrong with the clock. Without a usable one, nothing is running."""
    if fault is None:
        return report
    if report.state is ExecutorState.RUNNING and fault in (ClockFault.MISSING, ClockFault.COARSE):
        return replace(report, state=ExecutorState.HOLDING, message=fault.value)
    return replace(report, message=joined(report.message, fault.value))
