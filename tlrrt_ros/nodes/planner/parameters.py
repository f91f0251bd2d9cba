"""The planner node's parameters: every option of `plan`, and a few of its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import Field, fields, replace
from typing import Any

from tlrrt_ros.execution.planning.coordinator import REPLAN_TIME
from tlrrt_ros.mission.mission import Pace
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.nodes.support.parameters import Param
from tlrrt_ros.search.options import Options

# A ROS parameter has no None, so a value just below the option's range stands for it.
UNSET = {"seed": -1, "time_limit": 0.0, "iterations": 0, "retries": -1, "dropout_time": 0.0}


def _param(option: Field) -> Param:
    meta, default = option.metadata, option.default
    about, bounds = meta["help"], meta.get("range")
    if default is None:
        default = UNSET[option.name]
        about, bounds = f"{about}; {default:g} leaves it unset", (default, meta["range"][1])
    return Param(option.name, meta["type"](default), about, bounds, meta.get("choices", ()))


PARAMS = (
    *map(_param, fields(Options)),
    Param(
        "replan_time",
        REPLAN_TIME,
        "seconds spent on improving a plan while the robots hold",
        range=(0, 3600),
        fixed=True,
    ),
    Param(
        "pace",
        "",
        "whether the robots move in step or each at its own pace; empty leaves it to the mission",
        choices=(*map(str, Pace), ""),
        fixed=True,
    ),
    Param(
        "retries",
        UNSET["retries"],
        "further attempts at an action that has failed; -1 leaves it to the mission",
        range=(-1, 1000),
        fixed=True,
    ),
    Param(
        "dropout_time",
        UNSET["dropout_time"],
        "seconds after which a robot that does not move as commanded loses its jobs; "
        "0 leaves it to the mission",
        range=(0, 1e6),
        fixed=True,
    ),
    Param("robot_map", False, "while nobody publishes map, use a <robot>/map", fixed=True),
)


def overruled(plan: Plan, value_of: Callable[[str], Any]) -> Plan:
    """`plan` with these values in place of its mission's. Only the executor reads them."""
    values = {name: value_of(name) for name in ("retries", "dropout_time")}
    given = {name: value for name, value in values.items() if value != UNSET[name]}
    return replace(plan, mission=replace(plan.mission, **given)) if given and plan.mission else plan


def options_from(value_of: Callable[[str], Any]) -> dict[str, Any]:
    """The keyword arguments of `plan` that these values set."""
    values = {option.name: value_of(option.name) for option in fields(Options)}
    return {name: value for name, value in values.items() if value != UNSET.get(name)}
