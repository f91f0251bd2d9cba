"""Actions and jobs: what robots do at a place, and how far they have got with it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from tlrrt_ros.files.source import Span
from tlrrt_ros.logic.formula import ALL

USUAL_CONFIRMATION = (
    1.0  # seconds that an action with `confirm` and no duration is expected to take
)
Need = tuple[str, tuple[str, ...]]  # an action, and the robots of which one must perform it
AIMED = 0.1  # radians that a robot may be off an action's heading


@dataclass(frozen=True)
class Action:
    """A robot performs it standing in the region `at`. Units are seconds and radians."""

    at: str
    duration: float = 0.0
    heading: float | None = None
    confirm: bool = False  # it lasts until the robot's own software reports
    written_at: Span | None = field(default=None, compare=False, repr=False)  # of `at`

    @property
    def seconds(self) -> float:
        """How long it is expected to take."""
        return self.duration or (USUAL_CONFIRMATION if self.confirm else 0.0)


@dataclass(frozen=True)
class Job:
    """One robot of `by`, a group or a robot, does the `steps` once the jobs `after` are done."""

    steps: tuple[str, ...]
    by: str = ALL
    after: tuple[str, ...] = ()
    priority: int = 0


class Performance(NamedTuple):
    """A robot of a plan stands and acts, from one index into `Plan.waypoints` to a later one.

    At a waypoint, what ends there ends before anything begins. If the task compares the action with
    what other robots do, it is `tied`: it then begins and ends with the team at just these
    waypoints. Any other is over as soon as it is done, and at the latest at `last`.
    """

    robot: str
    action: str
    first: int
    last: int
    job: str = ""
    tied: bool = False

    def shifted(self, by: int) -> Performance:
        return self._replace(first=self.first + by, last=self.last + by)


class Headway(NamedTuple):
    """A job that a robot has begun, and the number of its steps that are done."""

    job: str
    robot: str
    steps: int


class Doing(NamedTuple):
    """A performance under way. One that was begun as `tied` lasts until some plan ends it."""

    robot: str
    action: str
    job: str = ""
    tied: bool = False


def steps_left(jobs: Mapping[str, Job], headway: Iterable[Headway]) -> dict[str, tuple[str, ...]]:
    """The steps that are not done, of each job that has any."""
    done = {each.job: each.steps for each in headway}
    left = {name: job.steps[done.get(name, 0) :] for name, job in jobs.items()}
    return {name: steps for name, steps in left.items() if steps}
