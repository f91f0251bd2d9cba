"""The fields that the Plan service and the RunMission action have in common."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from std_msgs.msg import Header

from tlrrt_ros.errors import InputError
from tlrrt_ros.mission.mission import DEFAULT_MARGIN, Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.mission.read import apply_task, parse_mission
from tlrrt_ros.nodes.planner.parameters import UNSET
from tlrrt_ros.nodes.support.conversions import paths_to_msgs, point_from_msg
from tlrrt_ros.search.options import Options
from tlrrt_ros.world.shapes import Shape


def mission_from_request(request: Any, current: Mission | None) -> Mission:
    """The planner's `current` mission, with the request's regions, task and starts."""
    if current is None:
        raise InputError("the planner has no robots yet: give it a mission file, or a first task")
    regions = {**current.regions, **_regions(request.regions, current.dimension)}
    mission = replace(current, regions=regions, resume=None)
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
    return {
        "robots": list(plan.robots),
        "paths": paths_to_msgs(plan, header),
        "cycle_start": len(plan.prefix) - 1,
        "cost": float(plan.cost.total),
        "plan_json": plan_to_json(plan),
    }


def _regions(messages: Any, dimension: int) -> dict[str, Shape]:
    """Read as a mission file's regions are, so with the same checks and the same words."""
    shapes: dict[str, Any] = {}
    for region in messages:
        if region.name in shapes:
            raise InputError(f"the region {region.name[:100]!r} is given twice")
        points = [point_from_msg(point, dimension).tolist() for point in region.points]
        if len(points) == 1:
            shapes[region.name] = {"center": points[0], "radius": region.radius}
        else:
            shapes[region.name] = {"box" if len(points) == 2 else "polygon": points}
    robots = {"robot": {"start": [0] * dimension, "radius": 0}}  # no mission is without one
    return dict(parse_mission({"regions": shapes, "robots": robots}, partial=True).regions)
