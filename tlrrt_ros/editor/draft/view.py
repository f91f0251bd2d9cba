"""A reading as plain data, for the page. page/types.d.ts has its form."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from tlrrt_ros.editor.draft.patterns import choices_for
from tlrrt_ros.editor.draft.reading import Reading
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.value import Value, key_name
from tlrrt_ros.logic.formula import conjuncts
from tlrrt_ros.logic.wording import Wording
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.overview import extent_of, forbidden_in
from tlrrt_ros.palette import robot_colours
from tlrrt_ros.world.grid import Grid

MOST_CLAUSES = 500  # of a task, that are put into words


def _points(depth: int) -> Callable[[Value], Any]:
    def read(value: Value) -> Any:
        items = value.items()
        if depth:
            return list(map(_points(depth - 1), items))
        if len(items) < 2:
            raise value.must_be("a point")
        return [item.number() for item in items]

    return read


def _names(value: Value) -> list[str]:
    return [key_name(x.text()) for x in ([value] if isinstance(value.data, str) else value.items())]


_FIELDS: dict[str, Callable[[Value], Any]] = {
    **dict.fromkeys(("start", "center"), _points(0)),
    **dict.fromkeys(("box", "bounds", "polygon"), _points(1)),
    "holes": _points(2),
    **dict.fromkeys(("steps", "after"), _names),
    **dict.fromkeys(("confirm", "unknown_is_free"), Value.flag),
    **dict.fromkeys(("at", "by", "each", "map", "keepout"), lambda value: key_name(value.text())),
    **dict.fromkeys(("inside", "drive", "pace", "objective"), lambda value: value.text().lower()),
}


def view_of(reading: Reading) -> dict[str, Any]:
    """Entries with a problem are there too, with those of their fields that can be read."""
    mission, floor = reading.mission, _find(reading, "workspace")
    forbidden = forbidden_in(mission) if reading.task_is_sound and mission.task else frozenset()
    robots, obstacles = _entries(reading, "robots"), _find(reading, "workspace", "obstacles").data
    for robot, colour in zip(robots, robot_colours(len(robots))):
        robot["colour"] = colour
    return {
        "text": reading.text,
        "readable": reading.layout is not None,
        "dimension": reading.dimension,
        "ready": reading.ready,
        "missing": reading.missing,
        "problems": [each._asdict() for each in reading.problems],
        "workspace": _fields(floor),
        "grids": {
            kind: _grid(grid)
            for kind, grid in (
                ("map", mission.workspace.grid),
                ("keepout", mission.workspace.keepout),
            )
            if grid is not None
        },
        "extent": _extent(mission),
        "obstacles": list(map(_fields, obstacles)) if isinstance(obstacles, list) else [],
        "regions": [
            x | {"forbidden": x["name"] in forbidden} for x in _entries(reading, "regions")
        ],
        "robots": robots,
        "groups": _entries(reading, "groups", lambda value: {"robots": _names(value)}),
        "actions": _entries(reading, "actions"),
        "jobs": _entries(reading, "jobs"),
        "signals": _entries(reading, "signals", _signal),
        "definitions": [{"name": x, "text": reading.formula("define", x)} for x in reading.defined],
        "planner": _fields(_find(reading, "planner")),
        "execution": _fields(_find(reading, "execution")),
        "task": reading.formula("task"),
        "parts": _parts(reading),
        "choices": choices_for(mission),
    }


def wording_for(mission: Mission) -> Wording:
    owned = {name for name, signal in mission.signals.items() if signal.each}
    return Wording(mission.names, mission.actions, owned)


def _find(reading: Reading, *path: str) -> Value:
    node = reading.find(path)
    return node.value if node else Value(None, "")


def _fields(value: Value) -> dict[str, Any]:
    found = {}
    for key, entry in value.data.items() if isinstance(value.data, dict) else ():
        with suppress(InputError):
            found[key] = _FIELDS.get(key, Value.number)(entry)
    return found


def _signal(value: Value) -> dict[str, Any]:
    return _fields(value) if isinstance(value.data, dict) else {"first": value.flag()}


def _entries(
    reading: Reading, section: str, read: Callable[[Value], dict[str, Any]] = _fields
) -> list[dict[str, Any]]:
    data, found = _find(reading, section).data, []
    for name, entry in data.items() if isinstance(data, dict) else ():
        found.append({"name": name})
        with suppress(InputError):
            found[-1] = read(entry) | found[-1]
    return found


def _grid(grid: Grid) -> dict[str, Any]:
    rows, columns = grid.values.shape
    return {
        "id": f"{hash(grid) % 2**64:x}",
        "rows": rows,
        "columns": columns,
        "resolution": grid.resolution,
        "origin": grid.origin,
    }


def _extent(mission: Mission) -> list[list[float]] | None:
    if not (mission.workspace.known or mission.regions or mission.robots):
        return None
    box = extent_of(mission)
    return np.array([box.low, box.high])[:, :2].tolist()


def _parts(reading: Reading) -> list[dict[str, Any]]:
    """A part that is written once may stand for several, each of which is a clause."""
    wording, parts, room = wording_for(reading.mission), [], MOST_CLAUSES
    for formula, start, end, fault in reading.parts:
        clauses = () if formula is None else conjuncts(formula)
        told = [{"label": x.label, "words": wording.sentence(x)} for x in clauses[: max(room, 0)]]
        place = {"start": start, "end": end, "sound": formula is not None, "fault": fault}
        parts.append(place | {"clauses": told, "count": len(clauses)})
        room -= len(clauses)
    return parts
