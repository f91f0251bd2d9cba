"""Where a search starts from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from tlrrt_ros.execution.protocol import Report
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan

Positions = Mapping[str, Sequence[float]]


def whereabouts(measured: Positions, report: Report | None, plan: Plan | None) -> Positions:
    """Where robots hold, the executor's word counts: the task's state is that of its positions."""
    if report and plan and report.held and report.plan_id == plan.id:
        return {**measured, **dict(zip(plan.robots, report.positions))}
    return measured


def placed(mission: Mission, positions: Positions) -> Mission:
    """`mission` from these positions, and from its own start for a robot that has none."""
    size = mission.dimension
    starts = [(*positions.get(robot.name, robot.start), 0.0)[:size] for robot in mission.robots]
    return mission.starting_at(np.array(starts))
