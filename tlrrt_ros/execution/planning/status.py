"""What the planner says of itself."""

from __future__ import annotations

from typing import NamedTuple

from tlrrt_ros.enums import TextEnum
from tlrrt_ros.errors import TlrrtError


class PlannerState(TextEnum):
    WAITING = "waiting"
    PLANNING = "planning"
    PLANNED = "planned"
    FAILED = "failed"


class PlannerStatus(NamedTuple):
    state: PlannerState
    message: str  # for people; nothing is decided by it
    error: TlrrtError | None = None  # what has failed

    @classmethod
    def failure(cls, error: TlrrtError, what: str = "") -> PlannerStatus:
        return cls(PlannerState.FAILED, f"{what}: {error}" if what else str(error), error)
