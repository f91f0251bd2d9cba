"""What one run of a planner yields, whichever planner it is."""

from __future__ import annotations

from typing import Any

from tlrrt_ros.mission.check import check
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan

# Figures by name. Without a plan there is only `error`, and `broken` if a bug is to blame.
Measurement = dict[str, Any]


def checked(mission: Mission, plan: Plan, **more: Any) -> Measurement:
    if faults := check(mission, plan):
        return {"error": f"invalid plan: {faults[0]}", "broken": True}
    return {**plan.stats, "cost": plan.cost.total, "length": plan.cost.prefix, **more}
