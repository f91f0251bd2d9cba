"""Whether a new map stands in the way of what is left of a plan."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.protocol import Report
from tlrrt_ros.mission.check import ObstacleFault, obstacle_faults
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.world.workspace import Workspace

KEPT_MARGIN = 0.9  # plans graze obstacles at exactly their margin, and maps round their origins


def rest_of(plan: Plan, progress: float) -> np.ndarray:
    """The waypoints still to come. A cycle, once begun, comes again in full."""
    waypoints, loop = plan.waypoints, len(plan.prefix) - 1
    if not progress < loop:
        return waypoints[loop:]
    k, share = divmod(max(progress, 0.0), 1.0)
    rest = waypoints[int(k) :].copy()
    rest[0] += share * (rest[1] - rest[0])
    return rest


class Blockage(NamedTuple):
    fault: ObstacleFault
    only_margin: bool  # the route itself is free

    def __str__(self) -> str:
        return f"{self.fault}, if it strays by its margin" if self.only_margin else str(self.fault)


def blockage(
    plan: Plan, progress: float, mission: Mission, planned_in: Workspace | None
) -> Blockage | None:
    """How `mission.workspace` blocks the rest of the plan, if it does.

    It does if it puts an obstacle on a route, or takes away margin that was there in `planned_in`.
    """
    rest, names = rest_of(plan, progress), mission.names
    padded = mission.radii + KEPT_MARGIN * mission.margin
    near = obstacle_faults(mission.workspace, names, padded, rest)
    if not near:
        return None
    if hits := obstacle_faults(mission.workspace, names, mission.radii, rest):
        return Blockage(hits[0], only_margin=False)
    before = set(obstacle_faults(planned_in, names, padded, rest) if planned_in else near)
    return next((Blockage(fault, only_margin=True) for fault in near if fault not in before), None)


class Lookout:
    """Checks one plan against each new workspace, once. `blocked` says what it found."""

    def __init__(self, planned_in: Workspace | None = None) -> None:
        self._planned_in = self.checked = planned_in
        self.blocked = ""

    def check(self, plan: Plan, last: Report | None, mission: Mission) -> None:
        if last is not None and last.state.over:
            self.blocked = ""
        elif mission.workspace.known and mission.workspace != self.checked:
            progress = last.progress if last and last.plan_id == plan.id else 0.0
            fault = blockage(plan, progress, mission, self._planned_in)
            self.blocked = f"the new map blocks the plan ({fault})" if fault else ""
            self.checked = mission.workspace
            self._planned_in = self._planned_in or mission.workspace
