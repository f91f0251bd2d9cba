"""Whether the executor can run a plan that it is sent, and within which limits."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.control.drives import DRIVES
from tlrrt_ros.execution.control.measurements import ABSURD
from tlrrt_ros.mission.check.overlap import collisions_past_way_out
from tlrrt_ros.mission.mission import DEFAULT_MARGIN, Mission, Robot
from tlrrt_ros.mission.plan import Plan


def runnable(plan: Plan, own: Mission | None) -> Plan:
    """`plan` with the mission to run it by. Raises InputError if it cannot be run.

    The executor's `own` mission stands in for a missing one, and no plan lifts its robots' limits.
    """
    known = {robot.name: robot for robot in own.robots} if own else {}
    mission = plan.mission
    if mission is None:
        if own is None or set(plan.robots) != known.keys():
            raise InputError("it does not describe its robots, and they are not the mission's")
        margin = DEFAULT_MARGIN if own.settings.margin is None else own.margin
        robots = tuple(known[name] for name in plan.robots)
        mission = replace(own, robots=robots).with_margin(margin)
    robots = tuple(_within(robot, known.get(robot.name, robot)) for robot in mission.robots)
    for path in (plan.prefix, plan.cycle):
        if (
            not len(path)
            or path.shape[1:] != mission.starts.shape
            or not (abs(path) < ABSURD).all()
        ):
            raise InputError(f"each waypoint needs a finite {mission.dimension}-D position a robot")
    if not np.allclose(plan.cycle[[0, -1]], plan.prefix[-1], rtol=0, atol=1e-6):
        raise InputError("its cycle does not begin and end where its prefix ends")
    for move, one, other in collisions_past_way_out(plan.waypoints, mission.radii):
        raise InputError(f"{plan.robots[one]} and {plan.robots[other]} collide in move {move}")
    return replace(plan, mission=replace(mission, robots=robots))


def _within(robot: Robot, own: Robot) -> Robot:
    # Of two drives, the one with fewer ways to move holds, if it can follow such a plan at all.
    axes = DRIVES[own.drive].axes
    stricter = sum(axes) < sum(DRIVES[robot.drive].axes) and (len(robot.start) == 2 or axes[2])
    given = [each.max_turn_acceleration for each in (robot, own)]
    return replace(
        robot,
        drive=own.drive if stricter else robot.drive,
        max_speed=min(robot.max_speed, own.max_speed),
        max_turn_rate=min(robot.max_turn_rate, own.max_turn_rate),
        max_acceleration=min(robot.max_acceleration, own.max_acceleration),
        max_turn_acceleration=min(filter(None, given), default=None),
        laser=own.laser or robot.laser,
        laser_upside_down=own.laser_upside_down or robot.laser_upside_down,
    )
