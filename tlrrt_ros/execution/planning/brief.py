"""A task that somebody has asked for, and the tickets of those who wait for its plan."""

from __future__ import annotations

import math
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any

from tlrrt_ros.errors import CancelledError, TlrrtError
from tlrrt_ros.execution.revision import Revision, given_task, revised
from tlrrt_ros.mission.mission import DEFAULT_MARGIN, Mission
from tlrrt_ros.mission.plan import Plan


class Origin(Enum):
    FILE = auto()  # the planner's mission file
    TOPIC = auto()  # `task`
    GOAL = auto()  # `executor/run_mission`
    CALL = auto()  # `planner/plan`, after a run was over
    ADDITION = auto()  # one that has come before any task
    EXECUTOR = auto()  # adopted from the plan that the executor runs


@dataclass(eq=False)
class Ticket:
    run: str = ""  # compare with `Report.run`
    outcome: Plan | TlrrtError | None = None
    superseded: bool = False  # a newer task has taken this one's place


@dataclass(eq=False)
class Brief:
    """A task from its beginning: what a run carries out."""

    mission: Mission
    source: Origin
    digest: str = ""
    laps: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)
    sent: float = -math.inf  # when a goal arrived, in wall time
    run: str = field(default_factory=lambda: uuid.uuid4().hex)
    tickets: list[Ticket] = field(default_factory=list)
    revision: Revision = Revision()  # which `mission` has
    _given: Mission | None = None

    def __post_init__(self) -> None:
        if self.mission.settings.margin is None:
            self.mission = self.mission.with_margin(DEFAULT_MARGIN)

    @property
    def given(self) -> Mission:
        """The mission without what has been added to it, or dropped."""
        return (
            replace(self._given, workspace=self.mission.workspace) if self._given else self.mission
        )

    def revise(self, revision: Revision) -> None:
        """Raises InputError if it does not fit."""
        self._given, self.mission = self.given, revised(self.mission, revision)
        self.revision = revision

    def take_over(self, revision: Revision) -> None:
        """As `revise`, for a mission that may have some of the additions already."""
        self.revise(revision)
        added = {*revision.added}
        jobs = {name: job for name, job in self.mission.jobs.items() if name not in added}
        self._given = replace(self.mission, task=given_task(revision), jobs=jobs)

    def ticket(self) -> Ticket:
        self.tickets.append(Ticket(self.run))
        return self.tickets[-1]

    @property
    def awaited(self) -> bool:
        return any(ticket.outcome is None for ticket in self.tickets)

    def answer(self, outcome: Plan | TlrrtError) -> None:
        for ticket in self.tickets:
            ticket.outcome = ticket.outcome or outcome
        # Only a goal's holder follows the run.
        self.tickets = self.tickets[:1] if self.source is Origin.GOAL else []

    def supersede(self) -> None:
        for ticket in self.tickets:
            ticket.superseded = True
        self.answer(CancelledError("a newer task has taken this one's place"))
