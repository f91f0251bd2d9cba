"""What one run of a planner yields, whichever planner it is."""

from __future__ import annotations

from typing import Any

import numpy as np

from tlrrt_ros.mission.check import check
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan

# Figures by name. Without a plan there is only `error`, and `broken` if a bug is to blame.
Measurement = dict[str, Any]


def checked(mission: Mission, plan: Plan, **more: Any) -> Measurement:
    if faults := check(mission, plan):
        return {"error": f"invalid plan: {faults[0]}", "broken": True}
    costs = {"cost": plan.cost.total, "length": plan.cost.prefix, "cycle": plan.cost.cycle}
    longest_steps = np.linalg.norm(np.diff(plan.prefix, axis=0), axis=2).max(axis=1)
    return {**plan.stats, **costs, "span": float(longest_steps.sum()), **more}
