"""The way out of an overlap: the one move of a replan that need not be free.

A robot's measured position may overlap an obstacle or a teammate. If its centre is outside, its
first move may back out: that goes no deeper, touches nothing else, and ends free. So may a
short move out of a keepout mask.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tlrrt_ros.mission.check.clearance import TOLERANCE, collisions, dot, hits, leaves
from tlrrt_ros.mission.check.keepout import enters
from tlrrt_ros.mission.check.obstacles import ObstacleFault, obstacle_faults
from tlrrt_ros.mission.mission import MIN_RADIUS
from tlrrt_ros.world.workspace import Workspace

LONGEST_IN_MASK = 0.4  # metres of a way out of a keepout mask, unless the robot is wider
_STEPS, _ROUNDS = 64, 2  # of the search for a clearance, which finds it to 1/4096 of the radius


def blocked(
    workspace: Workspace, a: np.ndarray, b: np.ndarray, radius: float, margin: float = 0.0
) -> np.ndarray:
    """Which of the moves from `a` to `b`, each of shape (moves, dimension), are not free."""
    radii = np.full(len(a), max(radius, MIN_RADIUS) + margin)
    hit = leaves(workspace.bounds, a, b, radii) | hits(workspace, a, b, radii)
    if workspace.keepout is not None:
        hit |= enters(workspace.keepout, a, b, margin)
    return hit


def masked(workspace: Workspace, point: np.ndarray) -> bool:
    """Whether a centre at `point` is inside the keepout mask."""
    mask = workspace.keepout
    return mask is not None and bool(enters(mask, point[None], point[None])[0])


def clearance(workspace: Workspace, point: np.ndarray, radius: float) -> float:
    """The largest radius up to `radius` that fits at `point`, or 0 if that is in an obstacle."""
    low, high, points = 0.0, radius, np.tile(point, (_STEPS, 1))
    for _ in range(_ROUNDS):
        radii = np.linspace(low, high, _STEPS + 1)[1:]
        reach = np.maximum(radii, MIN_RADIUS)
        hit = leaves(workspace.bounds, points, points, reach)
        hit |= hits(workspace, points, points, reach)
        if not hit.any():
            return high
        k = int(hit.argmax())
        low, high = float(radii[k - 1]) if k else low, float(radii[k])
    return low


def overlapped(workspace: Workspace, point: np.ndarray, radius: float) -> Iterator[Workspace]:
    """Each of the bounds, the map and the shapes that a robot overlaps, alone in a workspace."""
    near = [
        shape
        for shape in workspace.obstacles
        if (abs(point - point.clip(shape.bounds.low, shape.bounds.high)) < radius).all()
    ]
    things = Workspace(bounds=workspace.bounds), Workspace(grid=workspace.grid)
    for thing in (*things, *(Workspace(obstacles=(shape,)) for shape in near)):
        if blocked(thing, point[None], point[None], radius)[0]:
            yield thing


def backs_out(
    workspace: Workspace, start: np.ndarray, ends: np.ndarray, radius: float
) -> np.ndarray:
    """To which of `ends` a robot can go straight, never deeper into anything, and be free there."""
    good = ~blocked(workspace, ends, ends, radius)
    starts, rest = np.tile(start, (len(ends), 1)), workspace
    if masked(workspace, start):
        good &= np.linalg.norm(ends - start, axis=1) <= max(LONGEST_IN_MASK, 2 * radius)
        rest = replace(rest, keepout=None)
    for thing in overlapped(workspace, start, radius):
        room = clearance(thing, start, radius)
        good &= room > 0 and ~blocked(thing, starts, ends, room)
        rest = replace(
            rest,
            bounds=None if thing.bounds else rest.bounds,
            grid=None if thing.grid else rest.grid,
            obstacles=tuple(shape for shape in rest.obstacles if shape not in thing.obstacles),
        )
    return good & ~blocked(rest, starts, ends, radius)


def part_ways(before: np.ndarray, after: np.ndarray, one: float, other: float) -> np.ndarray:
    """Whether robots of these radii, whose offset goes from `before` to each of `after`, keep
    apart, or come apart without first coming closer.
    """
    step, apart = after - before, float(np.linalg.norm(before))
    time = (-dot(before, step) / np.maximum(dot(step, step), 1e-300)).clip(0, 1)
    nearest = np.linalg.norm(before + time[..., None] * step, axis=-1)
    free = np.linalg.norm(after, axis=-1) >= one + other - TOLERANCE
    shallow = apart >= max(one, other) - TOLERANCE
    return shallow & free & (nearest >= min(apart, one + other) - TOLERANCE)


def faults_past_way_out(
    workspace: Workspace, names: Sequence[str], radii: np.ndarray, path: np.ndarray
) -> list[ObstacleFault]:
    """`obstacle_faults`, but for first moves that back out."""

    def excused(fault: ObstacleFault) -> bool:
        start, end, radius = fault.start, fault.end, radii[names.index(fault.robot)]
        return fault.move == 0 and backs_out(workspace, np.array(start), np.array([end]), radius)[0]

    return [fault for fault in obstacle_faults(workspace, names, radii, path) if not excused(fault)]


def collisions_past_way_out(path: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """`collisions`, but for pairs that come apart in the first move."""
    found = collisions(path, radii)
    excused = [
        move == 0 and part_ways(path[0, i] - path[0, k], path[1, i] - path[1, k], *radii[[i, k]])
        for move, i, k in found
    ]
    return found[~np.array(excused, bool)]
