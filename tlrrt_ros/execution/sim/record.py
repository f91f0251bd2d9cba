"""What became of a simulated run, and its file."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.protocol import ExecutorState, JobReport, JobState
from tlrrt_ros.execution.sim.hands import ActionRecord
from tlrrt_ros.execution.sim.scenes import Unmapped
from tlrrt_ros.files.disk import PathLike, write_atomically
from tlrrt_ros.logic.monitor import named_atoms
from tlrrt_ros.mission.check.spans import contains
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.signals import SignalChange

FORMAT, VERSION = "tlrrt-run", 1


@dataclass(frozen=True, eq=False)
class SimulatedRun:
    """`positions` are the true ones, `period` seconds apart: (steps, robots, dimension)."""

    mission: Mission
    period: float
    positions: np.ndarray
    state: ExecutorState  # the executor's last, with its `message` and its `laps`
    message: str
    laps: int
    faults: tuple[str, ...]  # the executor's fault, and those of the true motion
    plans: tuple[Plan, ...]
    waits: Mapping[str, Mapping[str, float]]  # each robot's seconds at rest, by whom or what for
    unmapped: tuple[Unmapped, ...] = ()
    actions: tuple[ActionRecord, ...] = ()  # every attempt, in the order of their beginnings
    jobs: tuple[JobReport, ...] = ()  # the executor's last word on each
    signals: tuple[SignalChange, ...] = ()
    refusals: tuple[str, ...] = ()  # of additions and drops, in words

    @property
    def robots(self) -> tuple[str, ...]:
        return self.mission.names

    @property
    def times(self) -> np.ndarray:
        return np.arange(len(self.positions)) * self.period

    @property
    def distances(self) -> np.ndarray:
        return norms(np.diff(self.positions, axis=0)).sum(axis=0)

    @property
    def visits(self) -> dict[str, Counter[str]]:
        """How often each robot came into each region that the task names it with."""
        visits: dict[str, Counter[str]] = {name: Counter() for name in self.robots}
        for robot, region in named_atoms(self.mission.owed, self.robots):
            if not robot or region not in self.mission.regions:
                continue
            track = self.positions[:, self.robots.index(robot)]
            inside = contains(self.mission.zone(robot, region), track)
            if count := int((inside & ~np.r_[False, inside[:-1]]).sum()):
                visits[robot][region] = count
        return visits


def run_to_json(run: SimulatedRun) -> str:
    head = {"format": FORMAT, "version": VERSION, "robots": run.robots, "period": run.period}
    ending = {"state": run.state, "message": run.message, "laps": run.laps, "faults": run.faults}
    events: dict[str, list] = {
        "actions": [x._asdict() for x in run.actions],
        "signals": [x._asdict() for x in run.signals],
        "dropped": [x.job for x in run.jobs if x.state is JobState.DROPPED],
    }
    events |= {"jobs": list(map(vars, run.jobs))} if run.jobs else {}
    return json.dumps({**head, **ending, **events, "positions": run.positions.tolist()}) + "\n"


def save_run(run: SimulatedRun, path: PathLike) -> None:
    """Write the run as JSON. The file is replaced whole or not at all."""
    write_atomically(path, run_to_json(run).encode())
