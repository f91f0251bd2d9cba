"""A mission as plain data, which `parse_mission` reads back and YAML or JSON can hold."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields
from typing import Any

import numpy as np

from tlrrt_ros.errors import InputError
from tlrrt_ros.files.value import Value
from tlrrt_ros.logic.parse import whole_text
from tlrrt_ros.mission.mission import Mission, Robot, Settings
from tlrrt_ros.mission.work import Action, Job
from tlrrt_ros.world.shapes import Ball, Box, Point, Shape
from tlrrt_ros.world.workspace import Workspace

VERSION = 1


def mission_to_dict(mission: Mission) -> dict[str, Any]:
    """All that a mission file can say. A map or a mask is named by its file, so one that came
    from a topic is left out, and `resume` belongs to a plan's file."""
    sections = {
        "version": VERSION,
        "workspace": _workspace(mission.workspace),
        "regions": {name: _region(mission, name) for name in mission.regions},
        "robots": {robot.name: _given(robot) for robot in mission.robots},
        **work_to_dict(mission),
        "define": dict(mission.definitions),
        "task": task_text(mission),
        "planner": _given(mission.settings),
        "execution": _changed(mission, "pace", "retries", "dropout_time"),
    }
    return {key: section for key, section in sections.items() if section}


def work_to_dict(mission: Mission) -> dict[str, Any]:
    return {
        "groups": {name: list(robots) for name, robots in mission.groups.items()},
        "actions": {name: _changed(action) for name, action in mission.actions.items()},
        "jobs": {name: _changed(job) for name, job in mission.jobs.items()},
        "signals": {
            name: {"each": x.each} if x.each else x.first for name, x in mission.signals.items()
        },
    }


def task_text(mission: Mission) -> str:
    """The task in the user's words, or written out if a program has since changed it."""
    task = mission.task
    if task is None:
        return ""
    with suppress(InputError):
        defined = {name: Value(text, name) for name, text in mission.definitions.items()}
        if mission.parser(defined).parse(whole_text(task.text, "task")) == task:
            return task.text
    return str(task)


def _given(record: Robot | Settings) -> dict[str, Any]:
    values = {f.name: getattr(record, f.name) for f in fields(record) if f.compare}
    values.pop("name", None)
    for key in ("objective", "early_stop"):  # whose defaults an older reader need not hear of
        if values.get(key) is getattr(Settings, key):
            del values[key]
    return {key: _plain(value) for key, value in values.items() if value is not None}


def _changed(record: Mission | Action | Job, *only: str) -> dict[str, Any]:
    """The fields that differ from their defaults."""
    chosen = (f for f in fields(record) if f.compare and (f.name in only or not only))
    return {f.name: _plain(x) for f in chosen if (x := getattr(record, f.name)) != f.default}


def _plain(value: Any) -> Any:
    return str(value) if isinstance(value, str) else np.asarray(value).tolist()


def _region(mission: Mission, name: str) -> dict[str, Any]:
    inside = {"inside": str(mission.inside[name])} if name in mission.inside else {}
    return _shape(mission.regions[name]) | inside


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
