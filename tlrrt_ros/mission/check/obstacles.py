"""Where a path leaves the free space."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlrrt_ros.mission.check.clearance import hits, leaves
from tlrrt_ros.mission.check.keepout import enters
from tlrrt_ros.mission.mission import MIN_RADIUS
from tlrrt_ros.world.workspace import Workspace

MAX_COORDINATE = 1e15


class ObstacleFault(NamedTuple):
    """One robot's straight move that is not free."""

    move: int
    robot: str
    outside: bool  # it leaves the workspace, rather than hitting an obstacle in it
    start: tuple[float, ...]
    end: tuple[float, ...]
    masked: bool = False  # only the keepout mask is in its way

    def __str__(self) -> str:
        what = "leaves the workspace" if self.outside else "hits an obstacle"
        if self.masked:
            what = "enters the keepout mask"
        return f"{self.robot} {what} between {_point(self.start)} and {_point(self.end)}"


def obstacle_faults(
    workspace: Workspace,
    names: Sequence[str],
    radii: np.ndarray,
    path: np.ndarray,
    margin: float = 0.0,
) -> list[ObstacleFault]:
    """Every fault of a path of shape (waypoints, robots, dimension), in the order of its moves.

    Bodies must keep `margin` from obstacles, and centres from the keepout mask. A position that
    is not finite lies outside any workspace.
    """
    path = np.asarray(path, float)
    if len(path) == 1:
        path = path.repeat(2, axis=0)
    moving = (path[1:] != path[:-1]).any(axis=2)
    moving[:1] = True  # a robot at rest has been checked where it arrived, except at its start
    moves, robots = np.nonzero(moving)
    a, b = path[moves, robots], path[moves + 1, robots]
    radius = np.maximum(radii, MIN_RADIUS)[robots] + margin
    sane = (np.maximum(abs(a), abs(b)) < MAX_COORDINATE).all(axis=1)
    outside, hit, masked = ~sane, np.zeros_like(sane), np.zeros_like(sane)
    if sane.any():
        outside[sane] = leaves(workspace.bounds, a[sane], b[sane], radius[sane])
        hit[sane] = hits(workspace, a[sane], b[sane], radius[sane])
    if workspace.keepout is not None and (rest := ~(outside | hit)).any():
        masked[rest] = enters(workspace.keepout, a[rest], b[rest], margin)
    return [
        ObstacleFault(
            int(moves[k]),
            names[robots[k]],
            bool(outside[k]),
            tuple(a[k]),
            tuple(b[k]),
            bool(masked[k]),
        )
        for k in np.flatnonzero(outside | hit | masked)
    ]


def _point(point: Sequence[float]) -> str:
    return "(" + ", ".join(f"{round(x, 3) + 0.0:.10g}" for x in point) + ")"
