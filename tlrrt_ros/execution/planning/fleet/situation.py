"""What a round of decisions begins from, and when a robot needs one."""

from __future__ import annotations

import threading
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tlrrt_ros.execution.planning.fleet.allotment import Deal
from tlrrt_ros.execution.planning.fleet.crew import Crew
from tlrrt_ros.execution.planning.fleet.cues import Bearings
from tlrrt_ros.execution.planning.fleet.state import Fleet
from tlrrt_ros.execution.protocol import Basis
from tlrrt_ros.execution.revision import Revision
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.world.shapes import Shape

LEAD = 5.0  # seconds of lane below which a robot gets its next leg


@dataclass(eq=False)
class Situation:
    """`mission` has the task's state and the positions of the `bearings`. `team` is the joint plan,
    and `reaction` is as in `News`.
    """

    fleet: Fleet
    bearings: Bearings
    mission: Mission
    team: Plan
    basis: Basis
    revision: Revision
    reaction: float
    seen: tuple[Shape, ...]
    now: float
    options: Mapping[str, Any]
    deal: Deal
    cancel: threading.Event = field(default_factory=threading.Event)


def needs_leg(
    fleet: Fleet,
    crew: Crew,
    bearings: Bearings,
    progress: Sequence[float],
    asked: Collection[int] = (),
) -> bool:
    """Whether the crew can go on, and its last robot is about to run out of lane."""
    owners = fleet.allotment.owners
    if crew.path is None and not (
        crew.cue and bearings.allow(crew.cue, crew.robots, fleet.lanes, owners, asked)
    ):
        return False
    return max(fleet.lanes[robot].seconds_from(progress[robot]) for robot in crew.robots) < LEAD


def nears_end(fleet: Fleet, robot: int, bearings: Bearings) -> bool:
    """Whether a hurried robot's next plan is due, and can begin at the end of its lane."""
    if robot not in fleet.hurried or robot in bearings.occupied:
        return False
    return fleet.lanes[robot].seconds_from(bearings.report.progress[robot]) < LEAD
