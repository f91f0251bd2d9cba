"""What truly happened in a scene, and what the executor said of it. Times are simulated seconds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks.gazebo.world import model_names
from tlrrt_ros.execution.protocol import ExecutorState
from tlrrt_ros.execution.sim.record import SimulatedRun
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan

PERIOD = 0.02  # of the judged samples, in which a Waffle moves less than 1 cm


class Record:
    def __init__(self, mission: Mission) -> None:
        self.mission, self.models = mission, model_names(mission)
        self.now = 0.0
        self.began: float | None = None  # when the robots were told to set out
        self.plans: dict[str, Plan] = {}
        self.status: dict[str, Any] = {}
        # By model: rows of time, x, y, z, yaw, speed and turn rate.
        self.truth: dict[str, list[tuple[float, ...]]] = defaultdict(list)
        self.commanded = dict.fromkeys(self.models, 0.0)  # when each was last told to move
        self.marks: list[float] = []  # when the first lap began, and when each lap ended
        self.holds = 0
        self.backlog = 0.0  # the most that the rig was behind Gazebo while the robots drove
        self._driven: set[str] = set()

    @property
    def plan(self) -> Plan | None:
        """The one that the executor has."""
        return self.plans.get(self.status.get("plan_id", ""))

    @property
    def state(self) -> ExecutorState:
        return ExecutorState(self.status.get("state", ExecutorState.IDLE))

    @property
    def laps(self) -> np.ndarray:
        """The time of each. A task that ends has one lap, from the start until it is done."""
        return np.diff(self.marks)

    @property
    def replans(self) -> int:
        return max(len(self._driven) - 1, 0)

    def hear_status(self, status: dict[str, Any]) -> None:
        before, self.status = self.state, status
        if self.began is None:
            return
        self.holds += self.state is ExecutorState.HOLDING and before is not self.state
        self._driven.add(status["plan_id"])
        plan = self.plan
        if not self.marks and plan and plan.stays:
            self.marks.append(self.began)
        elif not self.marks and plan and status["waypoint"] >= len(plan.prefix) - 1:
            self.marks.append(self.now)
        done = self.state is ExecutorState.DONE and before is not self.state
        if self.marks and (done or status["laps"] > len(self.laps)):
            self.marks.append(self.now)

    def latest(self) -> np.ndarray:
        """Each robot's x, y, yaw and speed."""
        return np.array([self.truth[name][-1] for name in self.models])[:, [1, 2, 4, 5]]

    def times(self) -> np.ndarray:
        return np.arange(self.began or 0.0, self.now + PERIOD / 2, PERIOD)

    def track(self) -> np.ndarray:
        """The robots' positions at `times`, of shape (samples, robots, 2)."""
        tracks, times = [np.array(self.truth[name]) for name in self.models], self.times()
        track = np.array([[np.interp(times, at[:, 0], at[:, k]) for k in (1, 2)] for at in tracks])
        return track.transpose(2, 0, 1)

    def places(self, prop: str) -> np.ndarray:
        """A prop's x, y and z at `times`. It jumps, so nothing is interpolated."""
        rows = np.array(self.truth[prop])
        return rows[(np.searchsorted(rows[:, 0], self.times(), "right") - 1).clip(0), 1:4]

    def as_run(self, faults: Sequence[str]) -> SimulatedRun:
        track = self.track().round(5)
        track[0] = self.mission.starts  # where they were put down, and have since settled
        ending = self.state, self.status["message"], len(self.laps), tuple(faults)
        return SimulatedRun(self.mission, PERIOD, track, *ending, tuple(self.plans.values()), {})
