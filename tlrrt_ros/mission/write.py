"""A mission as plain data, which `parse_mission` reads back and YAML or JSON can hold."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields
from typing import Any

import numpy as np

from tlrrt_ros.errors import InputError
from tlrrt_ros.logic.parse import parse_formula
from tlrrt_ros.mission.mission import Mission, Pace, Robot, Settings
from tlrrt_ros.world.shapes import Ball, Box, Point, Shape
from tlrrt_ros.world.workspace import Workspace

VERSION = 1


def mission_to_dict(mission: Mission) -> dict[str, Any]:
    """All that a mission file can say. A map or a mask is named by its file, so one that came
    from a topic is left out, and `resume` belongs to a plan's file."""
    sections = {
        "version": VERSION,
        "workspace": _workspace(mission.workspace),
        "regions": {name: _shape(shape) for name, shape in mission.regions.items()},
        "robots": {robot.name: _given(robot) for robot in mission.robots},
        "define": dict(mission.definitions),
        "task": task_text(mission),
        "planner": _given(mission.settings),
        "execution": {} if mission.pace is Pace.SYNC else {"pace": str(mission.pace)},
    }
    return {key: section for key, section in sections.items() if section}


def task_text(mission: Mission) -> str:
    """The task in the user's words, or written out if a program has since changed it."""
    task = mission.task
    if task is None:
        return ""
    with suppress(InputError):
        if parse_formula(task.text, mission.names, mission.regions, mission.definitions) == task:
            return task.text
    return str(task)


def _given(record: Robot | Settings) -> dict[str, Any]:
    values = {f.name: getattr(record, f.name) for f in fields(record) if f.compare}
    values.pop("name", None)
    return {key: np.asarray(value).tolist() for key, value in values.items() if value is not None}


def _points(points: Iterable[Point]) -> list[list[float]]:
    return [list(map(float, point)) for point in points]


def _shape(shape: Shape) -> dict[str, Any]:
    if isinstance(shape, Box):
        return {"box": _points([shape.low, shape.high])}
    if isinstance(shape, Ball):
        return {"center": list(map(float, shape.center)), "radius": float(shape.radius)}
    holes = {"holes": list(map(_points, shape.holes))} if shape.holes else {}
    return {"polygon": _points(shape.outline), **holes}


def _workspace(workspace: Workspace) -> dict[str, Any]:
    keys = {
        "map": workspace.grid and workspace.grid.file,
        "keepout": workspace.keepout and workspace.keepout.file,
        "bounds": workspace.bounds and _shape(workspace.bounds)["box"],
        "obstacles": list(map(_shape, workspace.obstacles)),
    }
    return {key: value for key, value in keys.items() if value}
