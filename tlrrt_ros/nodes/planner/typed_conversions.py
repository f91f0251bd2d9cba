"""The fields that the Plan service and the RunMission action have in common."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from std_msgs.msg import Header
from tlrrt_interfaces.msg import Performance

from tlrrt_ros.errors import InputError
from tlrrt_ros.mission.mission import DEFAULT_MARGIN, Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.mission.read import apply_task, parse_mission
from tlrrt_ros.nodes.planner.parameters import UNSET
from tlrrt_ros.nodes.support.conversions import paths_to_msgs, point_from_msg
from tlrrt_ros.search.options import Options


def mission_from_request(request: Any, current: Mission | None) -> Mission:
    """The planner's `current` mission, with the request's regions, task and starts."""
    if current is None:
        raise InputError("the planner has no robots yet: give it a mission file, or a first task")
    mission = _with_regions(replace(current, resume=None), request.regions)
    if request.task.strip():
        mission = apply_task(mission, request.task)
    if mission.task is None:
        raise InputError("the request has no task, and neither has the planner")
    if request.starts:
        if len(request.starts) != len(mission.robots):
            raise InputError(
                f"starts needs one point for each of {', '.join(mission.names)}, "
                f"not {len(request.starts)}"
            )
        starts = [point_from_msg(point, mission.dimension) for point in request.starts]
        mission = mission.starting_at(np.array(starts))
    return mission.with_margin(DEFAULT_MARGIN) if mission.settings.margin is None else mission


def options_from_request(request: Any) -> dict[str, Any]:
    given = {name: getattr(request, name) for name in ("time_limit", "seed")}
    options = {name: value for name, value in given.items() if value != UNSET[name]}
    Options(**options)  # raises InputError
    return options


def plan_to_fields(plan: Plan, header: Header) -> dict[str, Any]:
    once, lap = plan.duration or (0.0, 0.0)
    return {
        "robots": list(plan.robots),
        "paths": paths_to_msgs(plan, header),
        "cycle_start": len(plan.prefix) - 1,
        "cost": float(plan.cost.total),
        "plan_json": plan_to_json(plan),
        "performances": [
            Performance(
                robot=x.robot, action=x.action, job=x.job, first=int(x.first), last=int(x.last)
            )
            for x in plan.performances
        ],
        "prefix_duration": float(once),
        "cycle_duration": float(lap),
    }


def _with_regions(mission: Mission, messages: Any) -> Mission:
    """Read as a mission file's regions are, so with the same checks and the same words."""
    shapes: dict[str, Any] = {}
    dimension = mission.dimension
    for region in messages:
        if region.name in shapes:
            raise InputError(f"the region {region.name[:100]!r} is given twice")
        if region.name in mission.actions:
            raise InputError(
                f"a region cannot be called {region.name!r}, which is an action's name"
            )
        points = [point_from_msg(point, dimension).tolist() for point in region.points]
        if len(points) == 1:
            shapes[region.name] = {"center": points[0], "radius": region.radius}
        else:
            shapes[region.name] = {"box" if len(points) == 2 else "polygon": points}
        if region.inside:
            shapes[region.name]["inside"] = region.inside
    robots = {"robot": {"start": [0] * dimension, "radius": 0}}  # no mission is without one
    read = parse_mission({"regions": shapes, "robots": robots}, partial=True)
    kept = {name: inside for name, inside in mission.inside.items() if name not in shapes}
    return replace(
        mission, regions={**mission.regions, **read.regions}, inside={**kept, **read.inside}
    )
