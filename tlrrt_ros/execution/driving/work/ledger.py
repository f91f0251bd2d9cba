"""How far each job has got."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from tlrrt_ros.execution.protocol import JobReport, JobState, WorkReport
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.work import Job


class Ledger:
    """`earlier` is another executor's last word on this run."""

    def __init__(self, mission: Mission, earlier: WorkReport, dropped: Iterable[str]) -> None:
        self._jobs = mission.jobs
        self._entries = {name: JobReport(name) for name in mission.jobs}
        for job, robot, steps in (x for x in mission.state.headway if x.job in self._jobs):
            done = steps >= len(self._jobs[job].steps)
            self._entries[job] = JobReport(
                job, JobState.DONE if done else JobState.BEGUN, robot, steps
            )
        self._entries |= {each.job: each for each in earlier.jobs}
        self.forgotten = earlier.forgotten
        self._assigned: object = None
        self._troubles: Mapping[str, str] = {}
        self._report: tuple[JobReport, ...] | None = None
        self.finishers: list[str] = []  # robots that have done a job; a reader takes them out
        self.revise(mission.jobs, dropped)

    def revise(self, jobs: Mapping[str, Job], dropped: Iterable[str]) -> None:
        """Any job but these is forgotten."""
        entries = {name: self._entries.get(name) or JobReport(name) for name in (*jobs, *dropped)}
        for name, each in entries.items():
            if name not in jobs and not each.state.finished:
                entries[name] = replace(each, state=JobState.DROPPED, message="")
        gone = (x for name, x in self._entries.items() if name not in entries)
        self.forgotten += sum(each.state is JobState.DONE for each in gone)
        self._jobs, self._entries, self._report, self._assigned = jobs, entries, None, None
        self.open = sum(not each.state.finished for each in entries.values())

    @property
    def report(self) -> tuple[JobReport, ...]:
        if self._report is None:
            self._report = tuple(self._entries.values())
        return self._report

    def assign(self, pairs: tuple[tuple[str, str], ...]) -> None:
        """Each job that is not begun goes to its robot in `pairs`, or to none."""
        if pairs == self._assigned:
            return
        self._assigned, robots = pairs, dict(pairs)
        for name, each in self._entries.items():
            if not each.state.taken:
                state = JobState.ASSIGNED if name in robots else JobState.WAITING
                self._set(replace(each, state=state, robot=robots.get(name, "")))

    def objection(self, job: str, robot: str, action: str) -> str:
        """Why the robot must not begin this step now, or ""."""
        if job not in self._jobs:
            return f"{job} was dropped"
        entry = self._entries[job]
        if self._jobs[job].steps[entry.steps : entry.steps + 1] != (action,):
            return f"{action} is not the next step of {job}"
        if entry.state.taken and entry.robot != robot:
            return f"{entry.robot} has begun {job}"
        early = (x for x in self._jobs[job].after if self._entries[x].state is not JobState.DONE)
        return next((f"{job} comes after {other}" for other in early), "")

    def begin(self, job: str, robot: str) -> None:
        if job in self._jobs:
            self._set(replace(self._entries[job], state=JobState.BEGUN, robot=robot, message=""))

    def advance(self, job: str) -> None:
        """One more step is done."""
        if job not in self._jobs:
            return
        entry = replace(self._entries[job], steps=self._entries[job].steps + 1)
        if entry.steps == len(self._jobs[job].steps):
            entry, self.open = replace(entry, state=JobState.DONE, message=""), self.open - 1
            self.finishers.append(entry.robot)
        self._set(entry)

    def blame(self, troubles: Mapping[str, str]) -> None:
        """A job has failed for as long as the robot that began it has one of these troubles."""
        if troubles == self._troubles:
            return
        self._troubles = troubles
        for each in self._entries.values():
            if each.state in (JobState.BEGUN, JobState.FAILED):
                why = troubles.get(each.robot, "")
                self._set(
                    replace(each, state=JobState.FAILED if why else JobState.BEGUN, message=why)
                )

    def _set(self, entry: JobReport) -> None:
        if entry != self._entries[entry.job]:
            self._entries[entry.job], self._report = entry, None
