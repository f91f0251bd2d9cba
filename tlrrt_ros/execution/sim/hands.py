"""The simulated robots' own software, which does their actions, and a record of those."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.driving.supervisor import Supervisor
from tlrrt_ros.execution.protocol import Deed, JobReport, Report
from tlrrt_ros.mission.mission import Mission


class ActionRecord(NamedTuple):
    """One attempt. `end` is None while it is under way, and `heading` is the true one."""

    robot: str
    action: str
    job: str | None
    start: float
    end: float | None
    heading: float
    success: bool = True

    def earlier(self, seconds: float) -> ActionRecord:
        end = None if self.end is None else round(self.end - seconds, 6)
        return self._replace(start=round(self.start - seconds, 6), end=end)


class Hands:
    """`verdict` says once for each request whether it succeeds, or None if it is never answered."""

    def __init__(self, mission: Mission) -> None:
        self._names = mission.names
        self.jobs: dict[str, JobReport] = {}  # the last word on each, also once it is forgotten
        self._jobs: object = None
        self.verdict: Callable[[Deed], bool | None] = lambda _: True
        self.records: dict[str, ActionRecord] = {}
        self._due: dict[str, tuple[float, bool | None]] = {}

    def step(
        self, supervisor: Supervisor, report: Report, headings: np.ndarray, now: float
    ) -> None:
        assert supervisor.mission is not None
        if report.work and report.work.jobs is not self._jobs:
            self._jobs = report.work.jobs
            self.jobs |= {each.job: each for each in report.work.jobs}
        for deed in report.work.doing if report.work else ():
            if deed.id not in self.records:
                heading = float(headings[self._names.index(deed.robot)])
                record = ActionRecord(
                    deed.robot, deed.action, deed.job or None, deed.since, None, heading
                )
                self.records[deed.id] = record
        outcomes = supervisor.outcomes
        while outcomes:
            id, end, success = outcomes.popleft()
            self.records[id] = self.records[id]._replace(end=end, success=success)
            self._due.pop(id, None)
        for deed in supervisor.requests:
            if deed.id not in self._due:
                seconds = supervisor.mission.actions[deed.action].seconds
                self._due[deed.id] = now + seconds, self.verdict(deed)
            due, works = self._due[deed.id]
            if works is not None and now >= due - 1e-9:
                supervisor.hear_result(deed.robot, deed.id, works, "" if works else "it slipped")
