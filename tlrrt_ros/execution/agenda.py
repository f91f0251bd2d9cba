"""Which task the planner should work on, given its file, the `task` topic, goals and the map."""

from __future__ import annotations

import hashlib
import math
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tlrrt_ros.errors import CancelledError, InputError, TlrrtError
from tlrrt_ros.execution.search import Ticket
from tlrrt_ros.mission.mission import DEFAULT_MARGIN, Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.read import apply_task, parse_mission
from tlrrt_ros.world.grid import Grid

REPEAT = 5.0  # seconds within which the same text on the topic is the same message


@dataclass(eq=False)
class Job:
    """A task from its beginning: what a run carries out."""

    mission: Mission
    source: str  # file, topic, goal, call or executor
    digest: str = ""
    laps: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)
    run: str = field(default_factory=lambda: uuid.uuid4().hex)
    tickets: list[Ticket] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.mission.settings.margin is None:
            self.mission = self.mission.with_margin(DEFAULT_MARGIN)

    def ticket(self) -> Ticket:
        self.tickets.append(Ticket(self.run))
        return self.tickets[-1]

    @property
    def awaited(self) -> bool:
        return any(ticket.outcome is None for ticket in self.tickets)

    def answer(self, outcome: Plan | TlrrtError) -> None:
        for ticket in self.tickets:
            ticket.outcome = ticket.outcome or outcome
        del self.tickets[self.source == "goal" :]  # only a goal's holder follows the run

    def supersede(self) -> None:
        for ticket in self.tickets:
            ticket.superseded = True
        self.answer(CancelledError("a newer task has taken this one's place"))


class Agenda:
    """`active` is the job whose plan is out, and `wanted` one that is to replace it."""

    def __init__(self, mission: Mission | None) -> None:
        self._file = mission
        self.grid: Grid | None = None
        self.active: Job | None = None
        self.wanted: Job | None = None
        self.heard = ["", ""]  # digests of the file's task and of the topic's last
        self._heard_at = -math.inf
        if mission is not None and mission.task is not None:
            self.heard[0] = _digest(f"{mission.task} {mission.regions}")
            self.wanted = Job(mission, "file", self.heard[0])

    @property
    def mission(self) -> Mission | None:
        job = self.wanted or self.active
        mission = job.mission if job else self._file
        return mission and self.on_map(mission)

    def on_map(self, mission: Mission) -> Mission:
        if self.grid is None or mission.dimension != 2:
            return mission
        mission = mission.with_grid(self.grid)
        self.grid = mission.workspace.grid  # kept, so that its free cells are found only once
        return mission

    def want(self, job: Job | None) -> None:
        if self.wanted is not None:
            self.wanted.supersede()
        self.wanted = job

    def activate(self, job: Job) -> None:
        if self.active is not None:
            self.active.supersede()
        self.active, self.wanted = job, None if self.wanted is job else self.wanted

    def hear(self, text: str, now: float, goal_under_way: bool) -> bool:
        """Take a message from `task`. Returns whether it is news, or raises InputError."""
        digest = _digest(text)
        again = digest == self.heard[1] and (goal_under_way or now - self._heard_at < REPEAT)
        self.heard[1], self._heard_at = digest, now
        # Of an adopted task only the workspace is unknown, and its text may hold that.
        if again and not (self.active and self.active.source == "executor"):
            return False
        job = Job(self._read(text), "topic", digest)
        for known in (self.wanted, self.active):
            if known is not None and _same(known.mission, job.mission, exactly=not again):
                known.mission = replace(known.mission, workspace=job.mission.workspace)
                if known is self.active and not again:
                    self.want(None)
                return not again
        if not again:
            self.want(job)
        return not again

    def adopt(self, job: Job, heard: tuple[str, ...], now: float) -> None:
        """Make a run that the executor has the active job. `heard` is what its planner knew."""
        ours = self.wanted or self.active
        given = ours.mission if ours else self._file
        if given is not None:
            starts = {robot.name: robot.start for robot in given.robots}
            if given.dimension == job.mission.dimension:
                robots = [replace(r, start=starts.get(r.name, r.start)) for r in job.mission.robots]
                job.mission = replace(job.mission, workspace=given.workspace, robots=tuple(robots))
        wanted = self.wanted
        if wanted is not None and wanted.source in ("file", "topic"):
            known = wanted.digest in heard or (wanted.source == "file" and not heard)
            if known or _same(wanted.mission, job.mission, exactly=False):
                job.tickets, self.wanted = wanted.tickets, None
        self.activate(job)
        if len(heard) == 2 and not self.heard[1]:
            self.heard[1], self._heard_at = heard[1], now

    def _read(self, text: str) -> Mission:
        """The text's keys replace the file's. Failing that, it may build on the last task's."""
        try:
            return apply_task(self._file, text) if self._file else parse_mission(text, partial=True)
        except InputError:
            job = self.wanted or self.active
            if job is None and self._file is None and ":" not in text:
                raise InputError(
                    "a formula needs robots and regions, and the planner has no mission\n"
                    "Set its parameter 'mission', or send a whole mission as YAML."
                ) from None
            if job is None:
                raise
            return apply_task(job.mission, text)


def _digest(text: str) -> str:
    return hashlib.sha256(text.strip().encode(errors="replace")).hexdigest()[:16]


def _same(one: Mission, other: Mission, *, exactly: bool) -> bool:
    """Whether two missions ask for the same. The workspace is only where they ask for it."""
    return (one.task, one.regions, one.names) == (other.task, other.regions, other.names) and (
        not exactly or (one.robots, one.margin) == (other.robots, other.margin)
    )
