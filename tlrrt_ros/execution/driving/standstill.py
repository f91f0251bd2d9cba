"""Answers the planner's hold, once the robots stand, with where they stand."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.execution.control.drives.drive import STANDING
from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.driving.run import Run
from tlrrt_ros.execution.driving.team import Team

PATIENCE = 4  # latencies of zero commands, after which robots are taken to stand whatever they say
SHIFT = 0.5  # the share of the tolerance by which a robot must move for the planner to be told


class Standstill:
    def __init__(self, latency: float) -> None:
        self._latency = latency
        self._held, self._positions = "", np.empty((0, 0))

    def answer(self, hold: str) -> tuple[str, tuple[tuple[float, ...], ...]]:
        """`Report.held` and `Report.positions`."""
        if not hold or self._held != hold:
            return "", ()
        return hold, tuple(map(tuple, self._positions.tolist()))

    def forget(self) -> None:
        self._held = ""

    def update(self, hold: str, run: Run, team: Team | None, standing: float, now: float) -> None:
        """`standing` is the time since the last command to move."""
        still = team is not None and standing > 0 and team.speeds.max() < STANDING
        if not hold or not (still or standing > PATIENCE * self._latency):
            self._held = ""
        elif team is None:
            self._held, self._positions = hold, np.empty((0, 0))
        elif (
            self._held != hold
            or self._positions.shape != run.positions.shape
            or norms(run.positions - self._positions).max() > SHIFT * run.tolerance
        ):
            run.read_task(now, exact=True)  # so `owed` is the state at these points
            self._held, self._positions = hold, run.positions
