"""Why a robot has no way out, in words for whoever stands beside it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tlrrt_ros.mission.check.overlap import clearance, masked, overlapped
from tlrrt_ros.mission.check.spans import contains
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.world.grid import EVEN_ODDS
from tlrrt_ros.world.shapes import Shape
from tlrrt_ros.world.workspace import Workspace

SEEN = "something that the lasers see"
_REMEDY = "If it is really there, move it clear by hand. If not, correct its localisation"


def predicament(mission: Mission, i: int, breached: Sequence[str], seen: Sequence[Shape]) -> str:
    """`breached` are the regions whose outlines robot `i` must cross back over."""
    workspace, point, radius = mission.workspace, mission.starts[i], mission.radii[i]
    who = f"{mission.names[i]}, at ({', '.join(f'{x:.2f}' for x in point)}),"
    things = [(clearance(x, point, radius), x) for x in overlapped(workspace, point, radius)]
    grid = workspace.grid
    if things and grid is not None and grid.blocks_likely_free:
        lenient = replace(workspace, grid=replace(grid, occupied_from=EVEN_ODDS))
        if not any(overlapped(lenient, point, radius)):
            return (
                f"{who} is among cells that are obstacles only since occupied_from is "
                f"{grid.occupied_from}. For a map of probabilities, set planner: "
                f"{{occupied_from: {EVEN_ODDS}}}."
            )
    if things:
        room, thing = min(things, key=lambda pair: pair[0])
        what = _name(thing, point, seen)
        remedy = "Take that away, or move the robot clear by hand" if what == SEEN else _REMEDY
        if room > 0:
            depth = f"{100 * (radius - room):.0f} cm"
            return f"{who} overlaps {what} by {depth}, and has no room to back out. {remedy}."
        where = "beyond" if what.startswith("the edge") else "inside"
        return f"{who} has its centre {where} {what}, which is too deep to back out of. {remedy}."
    if masked(workspace, point):
        return f"{who} is in a keepout zone, with no short way out. {_REMEDY}."
    for k, other in enumerate(mission.starts):
        if k != i and (depth := radius + mission.radii[k] - math.dist(point, other)) > 0:
            return (
                f"{who} overlaps {mission.names[k]} by {100 * depth:.0f} cm, and they cannot back "
                "apart. If they really touch, part them by hand. If not, correct their poses."
            )
    for region in breached:
        way = (
            "out of"
            if contains(mission.zone(mission.names[i], region), point[None])[0]
            else "back into"
        )
        return (
            f"{who} has no straight way {way} {region} that is free and keeps to the rest of the "
            "task. Move it there by hand."
        )
    return f"{who} must make room for a teammate, and cannot. Move it away by hand."


def _name(thing: Workspace, point: np.ndarray, seen: Sequence[Shape]) -> str:
    if thing.bounds is not None:
        return "the edge of the workspace"
    if (grid := thing.grid) is None:
        return SEEN if thing.obstacles[0] in seen else "one of the mission's obstacles"
    (x, y), (rows, columns) = grid.to_cells(point), grid.values.shape
    if not (0 <= x < columns and 0 <= y < rows):
        return "the edge of the map"
    if grid.values[int(y), int(x)] < 0 and not grid.unknown_is_free:
        return "unknown cells of the map (obstacles, unless planner.unknown_is_free is set)"
    return "an obstacle on the map"
