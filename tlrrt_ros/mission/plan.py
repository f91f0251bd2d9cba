"""A plan: a prefix that the team drives once, and a cycle that it drives for ever."""

from __future__ import annotations

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.signals import Deferral
from tlrrt_ros.mission.timing import Duration, Timing
from tlrrt_ros.mission.work import Performance


class Cost(NamedTuple):
    """Lengths in the joint space, and `total = w * prefix + (1 - w) * cycle`."""

    prefix: float
    cycle: float
    total: float


def joint_length(path: np.ndarray) -> float:
    """The length of a path of shape (waypoints, robots, dimension) in the joint space."""
    return float(np.sqrt((np.diff(path, axis=0) ** 2).sum(axis=(1, 2))).sum())


def cost_of(prefix: np.ndarray, cycle: np.ndarray, weight: float) -> Cost:
    once, lap = joint_length(prefix), joint_length(cycle)
    return Cost(once, lap, weight * once + (1 - weight) * lap)


@dataclass(frozen=True, eq=False)
class Plan:
    """`prefix` and `cycle` have the shape (waypoints, robots, dimension).

    The prefix ends on the cycle's first waypoint, which is also its last. A cycle of one
    waypoint means stay. `mission` is what was planned for, with its starts, its margin and, for
    a replan, its `resume`. A plan's file keeps all of that but the workspace; a file from
    another planner has none of it.
    """

    robots: tuple[str, ...]
    prefix: np.ndarray
    cycle: np.ndarray
    cost: Cost
    stats: Mapping[str, Any] = field(default_factory=dict)
    mission: Mission | None = None
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    performances: tuple[Performance, ...] = ()

    @cached_property
    def duration(self) -> Duration | None:
        """The seconds that it should take at its mission's pace, if it has a mission."""
        timing = self.mission and Timing(self.mission)
        return timing.duration(self.prefix, self.cycle, self.performances) if timing else None

    @property
    def deferred(self) -> tuple[Deferral, ...]:
        """The parts of the task and the jobs that it leaves until a signal changes."""
        return self.mission.deferred if self.mission else ()

    def made_for(self, mission: Mission) -> Mission:
        """`mission`, of which this plan's own was a part, with the margin and the deferrals."""
        deferred = self.mission.stance.deferred if self.mission else ()
        return mission.with_margin(mission.margin).with_stance(deferred=deferred)

    @property
    def stays(self) -> bool:
        acts = any(each.first >= len(self.prefix) - 1 for each in self.performances)
        return bool((self.cycle == self.cycle[0]).all()) and not acts

    @property
    def summary(self) -> str:
        return f"a plan of {len(self.waypoints)} waypoints, at a cost of {self.cost.total:.4g}"

    @property
    def waypoints(self) -> np.ndarray:
        """The prefix, then the cycle once. The cycle begins at index `len(prefix) - 1`."""
        return np.concatenate([self.prefix, self.cycle[1:]])
