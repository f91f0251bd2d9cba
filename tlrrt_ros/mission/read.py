"""Missions from YAML files, from Python mappings, and from messages on the task topic."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from tlrrt_ros import limits
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.disk import PathLike, as_source, locate, read_source
from tlrrt_ros.files.document import read_yaml
from tlrrt_ros.files.value import Value, from_data
from tlrrt_ros.logic.formula import TRUE
from tlrrt_ros.logic.parse import whole_text
from tlrrt_ros.mission.mission import DRIVES, Inside, Measure, Mission, Pace, Robot, Settings
from tlrrt_ros.mission.read_names import (
    check_definition_name,
    check_region_name,
    check_robot_name,
)
from tlrrt_ros.mission.read_shapes import ShapeReader
from tlrrt_ros.mission.read_signals import read_signals, refuse_signals_among
from tlrrt_ros.mission.read_work import read_actions, read_groups, read_jobs
from tlrrt_ros.mission.signals import Stance
from tlrrt_ros.mission.write import VERSION, task_text, work_to_dict
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.mapfile import load_map, load_mask
from tlrrt_ros.world.shapes import Shape
from tlrrt_ros.world.workspace import Workspace

_Readers = dict[str, Callable[[Value], Any]]

_YAML = re.compile(r""":|\A\s*(?:'[^']*'|"[^"]*")\s*\Z""")  # a key, or quotes around it all
WORK: dict[str, Callable[[Value, Mission], Any]] = {  # in the order in which they name each other
    "groups": read_groups,
    "actions": read_actions,
    "jobs": read_jobs,
    "signals": read_signals,
}
SECTIONS = (
    "workspace",
    "robots",
    "task",
    "regions",
    *WORK,
    "define",
    "planner",
    "execution",
    "version",
)
_NAMING = {"regions", "robots", "groups", "actions", "signals"}  # others use their names
_WORKSPACE = ("map", "keepout", "bounds", "obstacles")
_ROBOT: _Readers = {
    "radius": lambda value: value.number(0),
    "drive": lambda value: value.choice(DRIVES),
    "heading": Value.number,
    "max_speed": Value.positive,
    "max_turn_rate": Value.positive,
    "max_acceleration": Value.positive,
    "max_turn_acceleration": Value.positive,
    "laser": lambda value: _mount(value),
    "laser_upside_down": Value.flag,
}
_SETTINGS: _Readers = {
    "prefix_weight": lambda value: value.number(0, 1),
    "margin": lambda value: value.number(0),
    "time_limit": lambda value: value.number(1e-3, 1e6),
    "early_stop": Value.flag,
    "seed": lambda value: value.integer(0, 2**63 - 1),
    "occupied_from": lambda value: value.integer(1, 100),
    "unknown_is_free": Value.flag,
    "objective": lambda value: Measure(value.choice([*map(str, Measure)])),
}
_EXECUTION: _Readers = {
    "pace": lambda value: Pace(value.choice([*map(str, Pace)])),
    "retries": lambda value: value.integer(0, 1000),
    "dropout_time": Value.positive,
}
_MISPLACED = {
    **{key: f"Put '{key}' under 'workspace'." for key in _WORKSPACE},
    **{key: f"Put '{key}' under 'planner'." for key in _SETTINGS},
    **dict.fromkeys(("formula", "ltl", "spec", "goal"), "Did you mean 'task'?"),
    **{key: f"Put '{key}' under 'execution'." for key in _EXECUTION},
    "image": "This looks like a map. A mission names its map: workspace: {map: FILE}.",
    "format": "This looks like a plan, not a mission.",
}
_UNINDENT = {key: f"'{key}' is a section of its own. Do not indent it." for key in SECTIONS}
_WORKSPACE_HINTS = _UNINDENT | dict.fromkeys(("mask", "filter_mask"), "Did you mean 'keepout'?")
_PLANNER_HINTS = _UNINDENT | {
    **{
        key: f"'{key}' is an option of the command line and a parameter of the planner node."
        for key in ("sampling", "radius", "iterations", "first", "refine", "tree_effort")
    },
    **dict.fromkeys(("occupied_thresh", "occupancy_threshold"), "Did you mean 'occupied_from'?"),
    **{key: f"Put '{key}' under 'execution'." for key in _EXECUTION},
    "timeout": "Did you mean 'time_limit'?",
}
_ROBOT_HINTS = {
    **dict.fromkeys(("yaw", "theta", "orientation"), "Did you mean 'heading'?"),
    **dict.fromkeys(("position", "pose"), "Did you mean 'start'?"),
}


class MapReaders(NamedTuple):
    map: Callable[[Path], Grid] = load_map
    keepout: Callable[[Path], Grid] = load_mask


_FROM_DISK = MapReaders()


def load_mission(path: PathLike, *, partial: bool = False) -> Mission:
    """Read a mission file, or raise InputError. With `partial` it may lack workspace and task."""
    path = locate(path)
    root = read_yaml(read_source(path, "mission", limits.MAX_YAML_BYTES), "the mission")
    return mission_from(root, path.absolute().parent, partial=partial)


def parse_mission(
    content: str | bytes | Mapping[str, Any],
    *,
    folder: PathLike | None = None,
    partial: bool = False,
) -> Mission:
    """As `load_mission`, from YAML text or a mapping. A relative map path begins at `folder`."""
    if isinstance(content, str | bytes):
        root = read_yaml(as_source(content, "mission", limits.MAX_YAML_BYTES), "the mission")
    else:
        root = from_data(content, "the mission")
    return mission_from(root, None if folder is None else Path(folder), partial=partial)


def apply_task(mission: Mission, text: str) -> Mission:
    """`mission` with a new task: a formula, or YAML whose sections replace the mission's.

    Settings that a `planner` section leaves out are kept. A `workspace` section with neither map
    nor bounds keeps both, and the keepout mask unless it names another. A task replaces the jobs
    too, since those that are done would otherwise be done again.
    """
    root = read_message(text)
    sections = sections_of(root) if isinstance(root.data, dict) else {"task": root}
    if "task" in sections:
        mission = replace(mission, jobs={})
    elif mission.task is not None:
        sections["task"] = Value(task_text(mission), "the mission's task")
    return _updated(replace(mission, resume=None, stance=Stance()), sections)


def read_message(text: str) -> Value:
    """A formula, or YAML."""
    root = whole_text(text, "task")
    is_yaml = root.span and _YAML.search(str(root.data))
    return read_yaml(root.span.source, "the message") if root.span and is_yaml else root


def mission_from(
    root: Value, folder: Path | None, *, partial: bool, maps: MapReaders = _FROM_DISK
) -> Mission:
    if root.data is None:
        raise root.error(f"{root.path} is empty", "It needs a workspace, robots and a task.")
    sections = sections_of(root)
    has_jobs = "jobs" in sections and bool(sections["jobs"].data)
    needed = ("workspace", "robots") if has_jobs else ("workspace", "robots", "task")
    root.require(("robots",) if partial else needed)
    if (partial or has_jobs) and "task" in sections and sections["task"].data is None:
        del sections["task"]
    mission = _updated(Mission(Workspace(), {}, (), None, folder=folder), sections, maps)
    if not (partial or mission.workspace.known):
        raise sections["workspace"].key_error("workspace needs a 'map', or 'bounds', or both")
    return mission


def check_version(value: Value | None, known: int, what: str) -> None:
    if value is not None and (version := value.integer(1, 10**6)) > known:
        span = "only" if known == 1 else "up to"
        raise value.error(
            f"this {what} is of version {version}, but this release reads {span} version {known}",
            "Upgrade tlrrt_ros.",
        )


def sections_of(root: Value) -> dict[str, Value]:
    entries = root.entries("a mapping with a workspace, robots and a task")
    check_version(entries.get("version"), VERSION, "mission")  # first: it explains unknown keys
    own = {key: value for key, value in entries.items() if not key.startswith("x-")}
    return replace(root, data=own).fields(SECTIONS, hints=_MISPLACED)


def _updated(
    mission: Mission, sections: dict[str, Value], maps: MapReaders = _FROM_DISK
) -> Mission:
    """`mission` with these sections in place of its own."""
    shapes = ShapeReader()
    if sections.keys() & {"workspace", "regions", "robots"}:
        _expect_kept(shapes, mission, sections)
    if "planner" in sections:
        mission = replace(mission, settings=read_settings(sections["planner"], mission.settings))
    if "execution" in sections:
        mission = replace(mission, **read_execution(sections["execution"]))
    if "workspace" in sections:
        workspace = read_workspace(sections["workspace"], mission, shapes, maps)
        mission = replace(mission, workspace=workspace)
    if "regions" in sections:
        regions, inside = read_regions(sections["regions"], shapes)
        mission = replace(mission, regions=regions, inside=inside)
    if "robots" in sections:
        mission = replace(mission, robots=read_robots(sections["robots"], shapes))
    if mission.workspace.grid is not None and sections.keys() & {"planner", "workspace"}:
        mission = mission.with_grid(mission.workspace.grid)
    return _with_formulas(_with_work(mission, sections), sections)


def _with_work(mission: Mission, sections: dict[str, Value]) -> Mission:
    """Read groups, actions, jobs and signals, old or new, against the mission's present names."""
    old = work_to_dict(mission) if sections.keys() & _NAMING else {}
    for key, read in WORK.items():
        if key in sections or old.get(key):
            value = sections.get(key) or from_data({key: old[key]}, "the mission").entries()[key]
            mission = replace(mission, **{key: read(value, mission)})
    return mission


def _expect_kept(shapes: ShapeReader, mission: Mission, sections: dict[str, Value]) -> None:
    """New points must have the dimension of those that stay."""
    first = next(iter(sections.values()))
    has_shapes = mission.workspace != Workspace()
    for name, present in [
        ("robots", mission.robots),
        ("regions", mission.regions),
        ("workspace", has_shapes),
    ]:
        if present and name not in sections:
            shapes.expect(mission.dimension, "the rest of the mission", first)


def read_settings(value: Value, settings: Settings) -> Settings:
    keys = value.fields(_SETTINGS, hints=_PLANNER_HINTS)
    return replace(settings, **{key: _SETTINGS[key](entry) for key, entry in keys.items()})


def read_execution(value: Value) -> dict[str, Any]:
    """By the names of a `Mission`'s fields."""
    keys = value.fields(_EXECUTION, hints=_UNINDENT)
    return {key: _EXECUTION[key](entry) for key, entry in keys.items()}


def read_workspace(
    value: Value, mission: Mission, shapes: ShapeReader, maps: MapReaders
) -> Workspace:
    if isinstance(value.data, str):
        raise value.must_be("a mapping", "Write workspace: {map: FILE}, or give its bounds.")
    keys = value.fields(_WORKSPACE, hints=_WORKSPACE_HINTS)
    bounds, grid, mask = None, None, None
    if "map" in keys:
        shapes.expect(2, "the map", keys["map"])
        grid = _grid(keys["map"], mission.folder, maps.map)
    if "keepout" in keys:
        shapes.expect(2, "the keepout mask", keys["keepout"])
        mask = _grid(keys["keepout"], mission.folder, maps.keepout)
    if "bounds" in keys:
        bounds = shapes.box(keys["bounds"])
        if any(low == high for low, high in zip(bounds.low, bounds.high)):
            raise keys["bounds"].error(
                "workspace.bounds enclose no space",
                "Give two opposite corners, [[x, y], [x, y]], not a range for each axis.",
            )
    old = mission.workspace
    if bounds is None and grid is None and (old.known or old.keepout):
        shapes.expect(mission.dimension, "the mission's workspace", value)
        bounds, grid, mask = old.bounds, old.grid, mask or old.keepout
    listed = keys.get("obstacles", Value(None, "")).items("a list of shapes", limits.MAX_SHAPES)
    return Workspace(bounds, tuple(map(shapes.shape, listed)), grid, mask)


def _grid(value: Value, folder: Path | None, load: Callable[[Path], Grid]) -> Grid:
    path = locate(value.text("the path of a map's YAML file"), folder)
    try:
        return load(path)
    except InputError as error:
        if error.line is not None:  # the fault is in the map's own text
            raise
        raise value.error(*str(error).split("\n", 1)) from None


def read_regions(value: Value, shapes: ShapeReader) -> tuple[dict[str, Shape], dict[str, Inside]]:
    entries = value.entries("a mapping of names to shapes", limits.MAX_SHAPES)
    for name, entry in entries.items():
        check_region_name(name, entry)
    regions = {name: shapes.shape(entry, ["inside"]) for name, entry in entries.items()}
    given = {name: entry.entries().get("inside") for name, entry in entries.items()}
    inside = {name: Inside(key.choice([*map(str, Inside)])) for name, key in given.items() if key}
    return regions, {name: each for name, each in inside.items() if each is not Inside.CENTER}


def read_robots(value: Value, shapes: ShapeReader) -> tuple[Robot, ...]:
    entries = value.entries("a mapping of names to robots", limits.MAX_ROBOTS)
    if not entries:
        raise value.error("there are no robots", "Add one: r1: {start: [1, 1], radius: 0.3}")
    return tuple(_robot(name, entry, shapes) for name, entry in entries.items())


def _robot(name: str, value: Value, shapes: ShapeReader) -> Robot:
    check_robot_name(name, value)
    keys = value.fields(("start", *_ROBOT), ("start", "radius"), _ROBOT_HINTS)
    start = shapes.point(keys["start"], "A start is a position. Its angle goes in 'heading'.")
    given = {key: _ROBOT[key](entry) for key, entry in keys.items() if key != "start"}
    robot = Robot(name, start, written_at=keys["start"].span, **given)
    if robot.drive != "holonomic" and len(start) == 3:
        raise keys["drive"].error(f"{name} is in a 3-D mission, so its drive must be holonomic")
    if robot.laser and len(start) == 3:
        raise keys["laser"].error(f"{name} is in a 3-D mission, where no laser is read")
    return robot


def _mount(value: Value) -> tuple[float, ...]:
    wanted = "the laser's place on the robot, [x, y] or [x, y, yaw]"
    if len(numbers := value.items(wanted)) not in (2, 3):
        raise value.must_be(wanted)
    return tuple(number.number() for number in numbers)


def _with_formulas(mission: Mission, sections: dict[str, Value]) -> Mission:
    """Parse the task and the definitions, old or new, against the mission's present names."""
    if "define" in sections:
        defined = sections["define"].entries("a mapping of names to formulas")
        for name, entry in defined.items():
            check_definition_name(name, entry)
    else:
        defined = {
            name: Value(text, f"define.{name}") for name, text in mission.definitions.items()
        }
    refuse_signals_among(defined, mission)
    parser = mission.parser(defined)
    if "define" in sections:
        for name in defined:
            parser.definition(name)
    task = parser.parse(sections["task"]) if "task" in sections else None
    if task is None and mission.jobs:
        task = TRUE
    if sections.keys() & _NAMING:
        # An old definition that names what is gone is no fault until a task uses it.
        defined = {name: defined[name] for name in parser.usable_definitions()}
    definitions = {name: entry.text() for name, entry in defined.items()}
    return replace(mission, task=task, definitions=definitions)
