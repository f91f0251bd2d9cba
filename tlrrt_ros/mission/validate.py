"""Faults of a mission as a whole: what is missing, and starts that no plan could begin from."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from tlrrt_ros.errors import InputError
from tlrrt_ros.files.source import error_at
from tlrrt_ros.mission.check.keepout import enters
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.world.grid import EVEN_ODDS, OCCUPIED, Grid
from tlrrt_ros.world.shapes import Ball, Box, Point, Shape
from tlrrt_ros.world.workspace import Workspace

_TOUCH = 1e-9  # metres of overlap that are only rounding
_RAISE = f"For a map of probabilities, set planner: {{occupied_from: {EVEN_ODDS}}}."

_Fault = tuple[int | np.integer, str, str]  # the robot's index, what is wrong, and advice


def validate(mission: Mission) -> None:
    """Raise InputError unless `mission` can be planned from where its robots stand.

    The margin plays no part: a robot that starts within it moves clear.
    """
    if not mission.robots:
        raise InputError("the mission has no robots")
    if not mission.workspace.known:
        raise InputError("the mission has no workspace: give it a map or bounds")
    if mission.task is None and mission.resume is None and not mission.jobs:
        raise InputError("the mission has no task")
    _check_dimensions(mission)
    for _, error in start_errors(mission):
        raise error


def start_errors(mission: Mission) -> Iterator[tuple[str, InputError]]:
    """Each robot that cannot begin where it stands, and why. One may come several times."""
    for index, fault, hint in _start_faults(mission):
        robot = mission.robots[index]
        message = f"{robot.name} starts at {point_text(robot.start)}, {fault}"
        yield robot.name, error_at(robot.written_at, message, hint)


def place_fault(workspace: Workspace, point: Point, radius: float) -> str:
    """Why a robot of this radius cannot stand there, as in "inside an obstacle", or ""."""
    faults = _workspace_faults(workspace, np.array([point]), np.array([radius]))
    return next((fault for _, fault, _ in faults), "")


def point_text(point: Point) -> str:
    return f"({', '.join(f'{x:.10g}' for x in np.round(point, 4))})"


def _check_dimensions(mission: Mission) -> None:
    """The reader has done so, but a map may come later, and a program may build a mission."""
    workspace = mission.workspace
    shapes = {f"the region '{name}'": shape for name, shape in mission.regions.items()}
    shapes |= {f"obstacle {k}": shape for k, shape in enumerate(workspace.obstacles)}
    shapes |= {"the workspace": workspace.bounds} if workspace.bounds else {}
    found = {name: len(shape.bounds.low) for name, shape in shapes.items()}
    found |= {f"the start of {robot.name}": len(robot.start) for robot in mission.robots}
    found |= {"the map": 2} if workspace.grid else {}
    found |= {"the keepout mask": 2} if workspace.keepout else {}
    for name, dimension in found.items():
        if dimension != mission.dimension:
            raise InputError(
                f"mixed dimensions: {name} is {dimension}-D, "
                f"but the start of {mission.names[0]} is {mission.dimension}-D"
            )


def _start_faults(mission: Mission) -> Iterator[_Fault]:
    starts, radii = mission.starts, mission.radii
    for index in np.flatnonzero(~np.isfinite(starts).all(axis=1)):
        yield index, "which is not a finite position", ""
    apart = np.sqrt(sum((axis[:, None] - axis) ** 2 for axis in starts.T))
    needed = radii[:, None] + radii
    for index, other in np.argwhere(np.tril(apart < needed - _TOUCH, -1)):
        robot = mission.robots[other]
        yield (
            index,
            f"overlapping {robot.name} at {point_text(robot.start)}",
            f"Their centres are {apart[index, other]:.4g} m apart, "
            f"and their radii add up to {needed[index, other]:.4g} m.",
        )
    # Last, since robots that do not overlap cover each cell of a map only once.
    yield from _workspace_faults(mission.workspace, starts, radii)


def _workspace_faults(
    workspace: Workspace, starts: np.ndarray, radii: np.ndarray
) -> Iterator[_Fault]:
    def too_near(gaps: np.ndarray, inside: str, what: str) -> Iterator[_Fault]:
        for index in np.flatnonzero(gaps < radii - _TOUCH):
            gap, radius = gaps[index], radii[index]
            if gap <= 0:
                yield index, inside, "Move the start into free space."
            else:
                hint = f"Its centre is {gap:.4g} m away, and its radius is {radius:.4g} m."
                yield index, f"overlapping {what}", hint

    if box := workspace.bounds:
        gaps = np.minimum(starts - box.low, box.high - starts).min(axis=1)
        yield from too_near(gaps, "outside the workspace's bounds", "the edge of the workspace")
    for k, obstacle in enumerate(workspace.obstacles):
        what = f"an obstacle (workspace.obstacles[{k}])"
        yield from too_near(_distances(obstacle, starts), f"inside {what}", what)
    if grid := workspace.grid:
        cells = grid.to_cells(starts)
        yield from _cell_faults(grid, cells)
        gaps = np.array([_wall_distance(grid, *robot) for robot in zip(cells, radii)])
        what = "an obstacle on the map"
        for index, fault, hint in too_near(gaps, f"on the edge of {what}", what):
            if grid.occupied_from < EVEN_ODDS:
                lenient = replace(grid, occupied_from=EVEN_ODDS)
                if _wall_distance(lenient, cells[index], radii[index]) >= radii[index] - _TOUCH:
                    yield index, f"{fault}, {_threshold(grid)}", _RAISE
            yield index, fault, hint
    if mask := workspace.keepout:
        for index in np.flatnonzero(enters(mask, starts, starts)):
            hint = "A robot's body may overhang the mask, but its centre must be outside."
            yield index, "inside the keepout mask", hint


def _threshold(grid: Grid) -> str:
    return f"since occupied_from makes obstacles of all values from {grid.occupied_from} up"


def _distances(shape: Shape, points: np.ndarray) -> np.ndarray:
    if isinstance(shape, Box):
        return np.linalg.norm(points - points.clip(shape.low, shape.high), axis=1)
    if isinstance(shape, Ball):
        return np.linalg.norm(points - shape.center, axis=1) - shape.radius
    return shapely.distance(shape.area, shapely.points(points))


def _cell_faults(grid: Grid, cells: np.ndarray) -> Iterator[_Fault]:
    """Robots whose centres are not on a free cell."""
    (rows, columns), any_free = grid.values.shape, grid.free.any()
    for index, (x, y) in enumerate(cells):
        if not any_free and grid.blocks_likely_free:
            yield index, f"on a map with no free cell, {_threshold(grid)}", _RAISE
        elif not (0 <= x < columns and 0 <= y < rows):
            (left, bottom), (right, top) = grid.bounds.low, grid.bounds.high
            span = f"x = {left:g} to {right:g} and y = {bottom:g} to {top:g}"
            yield index, "outside the map", f"Starts are in metres. The free cells span {span}."
        elif grid.free[int(y), int(x)]:
            continue
        elif grid.values[int(y), int(x)] < 0:
            hint = "Move the start, or set planner: {unknown_is_free: true}."
            yield index, "on an unknown cell of the map, which counts as an obstacle", hint
        elif (value := int(grid.values[int(y), int(x)])) < OCCUPIED:
            fault = f"inside an obstacle on the map: its cell has the value {value}"
            hint = _RAISE if value < EVEN_ODDS else "Move the start into free space."
            yield index, f"{fault}, and occupied_from is {grid.occupied_from}", hint
        else:
            yield index, "inside an obstacle on the map", "Move the start into free space."


def _wall_distance(grid: Grid, cell: np.ndarray, radius: float) -> float:
    """Metres from a point on the grid to its edge or a blocked cell, if that is within `radius`."""
    size = np.array(grid.values.shape[::-1])
    edge = float(min(cell.min(), (size - cell).min()))
    reach = min(radius / grid.resolution, edge)
    low, high = (cell - reach).astype(int), np.minimum((cell + reach).astype(int) + 1, size)
    blocked = ~grid.free[low[1] : high[1], low[0] : high[0]]
    across, along = (
        np.maximum(np.abs(np.arange(low[k], high[k]) + 0.5 - cell[k]) - 0.5, 0) for k in (0, 1)
    )
    in_row = np.broadcast_to(across, blocked.shape).min(axis=1, where=blocked, initial=np.inf)
    return min(edge, float(np.hypot(in_row, along).min())) * grid.resolution
