"""`job_events`: a message for each change of a job's state."""

from __future__ import annotations

import json
from collections import deque
from collections.abc import Iterator

from std_msgs.msg import String

from tlrrt_ros.execution.jobs import jobs_in
from tlrrt_ros.execution.protocol import JobReport, JobState, Report
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.qos import latched

HISTORY = 1000
# Messages in one call. A plan may assign thousands of jobs at once, which would hold up the
# robots' commands, and overwrite the history before a listener has read it.
BURST = 50


class JobEvents:
    def __init__(self, node: BaseNode) -> None:
        self._publisher = node.publisher(String, "job_events", latched(HISTORY))
        self._run = ""
        self._jobs: tuple[JobReport, ...] = ()
        self._told: dict[str, JobReport] = {}
        self._queue: deque[JobReport] = deque()

    def show(self, report: Report) -> None:
        """Call it often. Of a run that is new to it, it tells each job's present state."""
        jobs = jobs_in(report)
        if report.run != self._run:
            self._run, self._jobs, self._told = report.run, (), {}
        if jobs is not self._jobs:
            before = {each.job: each for each in self._jobs}
            for job in jobs:
                if job is not (was := before.pop(job.job, None)):
                    self._queue.extend(self._news(job, known=was is not None))
            for forgotten in before:
                self._told.pop(forgotten, None)
            self._jobs = jobs
        self._send(BURST)

    def flush(self) -> None:
        self._send(len(self._queue))

    def _news(self, job: JobReport, known: bool) -> Iterator[JobReport]:
        """With the states that a `known` job has passed through between two reports."""
        told = self._told.get(job.job, JobReport(job.job))
        if job.state is JobState.WAITING or _event(job) == _event(told):
            return
        self._told[job.job] = job
        if known and job.state.taken and not told.state.taken and job.state is not JobState.DROPPED:
            if told.robot != job.robot:
                yield JobReport(job.job, JobState.ASSIGNED, job.robot)
            if job.state is not JobState.BEGUN:
                yield JobReport(job.job, JobState.BEGUN, job.robot)
        yield job

    def _send(self, most: int) -> None:
        for _ in range(min(most, len(self._queue))):
            self._publisher.publish(String(data=json.dumps(_event(self._queue.popleft()))))


def _event(job: JobReport) -> dict[str, str]:
    return {"job": job.job, "robot": job.robot, "state": str(job.state), "message": job.message}
