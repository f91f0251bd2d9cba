"""Whether a new map, a mask or a sighting stands in the way of what is left of a plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.planning.predicament import SEEN
from tlrrt_ros.execution.planning.stretch import stretch
from tlrrt_ros.execution.protocol import Report
from tlrrt_ros.mission.check import ObstacleFault, obstacle_faults
from tlrrt_ros.mission.check.overlap import faults_past_way_out
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.world.shapes import Shape
from tlrrt_ros.world.workspace import Workspace

KEPT_MARGIN = 0.9  # plans graze obstacles at exactly their margin, and maps round their origins


def rest_of(plan: Plan, progress: float) -> np.ndarray:
    """The waypoints still to come. A cycle, once begun, comes again in full."""
    return stretch(plan, min(progress, len(plan.prefix) - 1), math.inf)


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
    radii, margin = mission.radii, KEPT_MARGIN * mission.margin
    near = obstacle_faults(mission.workspace, names, radii, rest, margin)
    if not near:
        return None
    backing = progress < 1 < len(plan.prefix)  # the first move may be a way out
    find = faults_past_way_out if backing else obstacle_faults
    if hits := find(mission.workspace, names, radii, rest):
        return Blockage(hits[0], only_margin=False)
    before = set(obstacle_faults(planned_in, names, radii, rest, margin) if planned_in else near)
    return next((Blockage(fault, only_margin=True) for fault in near if fault not in before), None)


class Lookout:
    """Checks one plan against each new workspace, once. `blocked` says what it found."""

    def __init__(self, planned_in: Workspace | None = None) -> None:
        self._planned_in = self.checked = planned_in
        self.blocked = ""

    def check(
        self, plan: Plan, last: Report | None, mission: Mission, seen: Sequence[Shape] = ()
    ) -> None:
        """`seen` are those of the mission's obstacles that lasers have found."""
        if last is not None and last.state.over:
            self.blocked = ""
        elif mission.workspace.known and mission.workspace != self.checked:
            progress = last.progress if last and last.plan_id == plan.id else 0.0
            self.blocked = self._blame(plan, progress, mission, seen)
            self.checked = mission.workspace
            self._planned_in = self._planned_in or mission.workspace

    def _blame(self, plan: Plan, progress: float, mission: Mission, seen: Sequence[Shape]) -> str:
        """Take the causes away one by one, until the plan is free."""
        workspace, words = mission.workspace, ""
        unseen = replace(
            workspace, obstacles=tuple(x for x in workspace.obstacles if x not in seen)
        )
        causes = {
            SEEN: workspace,
            "the keepout mask": unseen,
            "the new map": replace(unseen, keepout=None),
        }
        for cause, left in causes.items():
            fault = blockage(plan, progress, replace(mission, workspace=left), self._planned_in)
            if fault is None:
                break
            words = f"{cause} blocks the plan ({fault})"
        return words
