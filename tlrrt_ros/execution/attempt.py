"""One try at a plan for a job: from where the robots are, and from the task's state."""

from __future__ import annotations

from dataclasses import dataclass, replace

from tlrrt_ros.errors import NoPlanError, TlrrtError
from tlrrt_ros.execution.agenda import Job
from tlrrt_ros.execution.kinematics import norms
from tlrrt_ros.execution.protocol import Report, owed_in
from tlrrt_ros.execution.run import LEAST_TOLERANCE
from tlrrt_ros.execution.search import Search
from tlrrt_ros.mission.mission import Mission, Resume
from tlrrt_ros.mission.plan import Plan

ATTEMPTS = 3  # searches that may time out before a replan waits for something to change


@dataclass
class Attempt:
    job: Job
    search: Search
    assumed: bool  # some start was the mission's, for want of a pose
    number: int = 1
    needed: bool = False  # it failed, and the robots are held for want of a plan
    outcome: Plan | TlrrtError | None = None

    def fits(self, mission: Mission) -> bool:
        """Whether the robots are still where this search began."""
        moved = norms(mission.starts - self.search.mission.starts).max()
        return bool(moved <= max(mission.margin, LEAST_TOLERANCE))

    @property
    def worth_repeating(self) -> bool:
        return type(self.outcome) is NoPlanError and self.number < ATTEMPTS


def search_for(
    job: Job, mission: Mission, last: Report | None, haste: float | None, number: int
) -> Search:
    """`last` is the executor's last word on the job. Raises InputError if that makes no sense."""
    options = {**job.options, **({"seed": number} if number > 1 else {})}
    if last is None or not last.begun:
        return Search(mission, haste, options)
    resumed = replace(mission, resume=Resume(last.plan_id, owed_in(last, mission)))
    return Search(resumed, haste, options)
