"""Whether a new map stands in the way of what is left of a plan."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.execution.protocol import Report
from tlrrt_ros.mission.check import obstacle_faults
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


def blockage(plan: Plan, progress: float, mission: Mission, planned_in: Workspace | None) -> str:
    """How `mission.workspace` blocks the rest of the plan, or "" if it does not.

    It does if it puts an obstacle on a route, or takes away margin that was there in `planned_in`.
    """
    rest, names = rest_of(plan, progress), mission.names
    padded = mission.radii + KEPT_MARGIN * mission.margin
    near = obstacle_faults(mission.workspace, names, padded, rest)
    if not near:
        return ""
    if hits := obstacle_faults(mission.workspace, names, mission.radii, rest):
        return hits[0].partition(": ")[2] or hits[0]
    before = obstacle_faults(planned_in, names, padded, rest) if planned_in else near
    for fault in (fault for fault in near if fault not in before):
        return f"{fault.partition(': ')[2] or fault}, if it strays by its margin"
    return ""


class Lookout:
    """Checks one plan against each new workspace, once. `blocked` says what it found."""

    def __init__(self, planned_in: Workspace | None = None) -> None:
        self._planned_in = self.checked = planned_in
        self.blocked = ""

    def check(self, plan: Plan, last: Report | None, mission: Mission) -> None:
        if last is not None and last.state in ("done", "fault"):
            self.blocked = ""
        elif mission.workspace.known and mission.workspace != self.checked:
            progress = last.progress if last and last.plan_id == plan.id else 0.0
            fault = blockage(plan, progress, mission, self._planned_in)
            self.blocked = fault and f"the new map blocks the plan ({fault})"
            self.checked = mission.workspace
            self._planned_in = self._planned_in or mission.workspace
