"""The arguments and processes of nav2_safety.launch.py."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress

from tlrrt_ros.errors import InputError
from tlrrt_ros.nodes.launch.arguments import Argument, Process, Values, config_file

SAFETY_ARGUMENTS = (
    Argument("namespace", "", "the robot's namespace"),
    Argument("radius", "0.22", "the robot's radius in metres, for the collision monitor"),
    Argument("stamped", "true", "the base takes TwistStamped, as TurtleBots 3 and 4 do", True),
    Argument("use_sim_time", "false", "follow /clock", switch=True),
    Argument("params_file", "", "a changed copy of config/nav2_safety.yaml"),
)
OWN_TREE = ("/tf:=tf", "/tf_static:=tf_static")  # as in Nav2's own launch files


def describe_safety(given: Mapping[str, str]) -> tuple[Process, ...]:
    values = Values(SAFETY_ARGUMENTS, given)
    values["params_file"] = values["params_file"] or str(config_file("nav2_safety.yaml"))
    kind = {"enable_stamped_cmd_vel": values.switch("stamped")}
    smoother = values.ros_arguments(["cmd_vel:=cmd_vel_nav"], **kind)
    monitor = values.ros_arguments(OWN_TREE, **kind, **{"Body.radius": _radius(values["radius"])})
    manager = values.ros_arguments(["__node:=lifecycle_manager_safety"])
    return (
        Process("nav2_velocity_smoother", "velocity_smoother", smoother),
        Process("nav2_collision_monitor", "collision_monitor", monitor),
        Process("nav2_lifecycle_manager", "lifecycle_manager", manager),
    )


def _radius(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise InputError(f"radius must be a positive number of metres, not {text!r}")
