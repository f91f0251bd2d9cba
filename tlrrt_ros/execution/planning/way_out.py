"""One straight move that takes robots out of overlaps, and back across outlines that they broke.

The search needs a start that is free and breaks nothing, which measured poses need not be.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tlrrt_ros.errors import ImpossibleError, InputError
from tlrrt_ros.execution.planning.forecast import task_along
from tlrrt_ros.execution.planning.predicament import predicament
from tlrrt_ros.mission.check.clearance import TOLERANCE
from tlrrt_ros.mission.check.overlap import backs_out, blocked, part_ways
from tlrrt_ros.mission.check.spans import contains, spans
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan, cost_of
from tlrrt_ros.world.shapes import Area, Shape

# An overlap's way out is at most this many widths of the robot with its margin, or these metres,
# which cover a bad jump of the estimate. A robot that needs more is not where it is thought to be.
WIDTHS, LEAST_REACH = 1.0, 0.3
SHORTEST = 0.002  # metres; the first length tried
LENGTHS = 120  # from there to the reach, each about 5% longer than the last
BEARINGS = 72  # in the plane, 5 degrees apart
SPATIAL_BEARINGS = 200  # about 14 degrees apart
SPARE = 1.05  # times the margin, so that the search need not add a move of its own


def way_out(mission: Mission, seen: tuple[Shape, ...] = (), *, roomy: bool = False) -> np.ndarray:
    """Where each robot should go first: its start, if nothing is wrong there.

    With `roomy`, robots within the margin of an obstacle move too. `seen` are the obstacles that
    lasers have found. Raises InputError, in words for a running robot, if one has no way out.
    """
    return _WayOut(mission, seen, roomy).ends()


def led_out(mission: Mission, plan: Plan) -> Plan:
    """`plan`, which begins where the way out ends, as a plan for `mission`."""
    prefix, performances = plan.prefix, plan.performances
    if (prefix[0] != mission.starts).any():
        prefix, doing = np.concatenate([mission.starts[None], prefix]), mission.state.doing
        performances = tuple(
            x.shifted(1)._replace(first=0)
            if (x.robot, x.action, x.job) in doing and not x.first
            else x.shifted(1)
            for x in performances
        )
    cost = cost_of(prefix, plan.cycle, mission.settings.prefix_weight)
    planned = plan.made_for(mission)
    return replace(plan, prefix=prefix, cost=cost, mission=planned, performances=performances)


class _WayOut:
    """Robots choose one after another. Each keeps clear of those that have chosen, and disturbs
    the others only if it must, after which they choose too.
    """

    def __init__(self, mission: Mission, seen: tuple[Shape, ...], roomy: bool) -> None:
        self._mission, self._seen, self._roomy = mission, seen, roomy
        self._starts, self._radii, self._ends = mission.starts, mission.radii, mission.starts
        self._room = SPARE * mission.margin
        self._bearings = _bearings(mission)
        self._task = task_along(mission, self._starts[None])
        self._chosen: list[int] = []

    def ends(self) -> np.ndarray:
        mission, starts, workspace = self._mission, self._starts, self._mission.workspace
        pending = []
        for i, radius in enumerate(self._radii):
            here = starts[i : i + 1]
            if blocked(workspace, here, here, radius, mission.margin if self._roomy else 0.0)[0]:
                pending.append(i)
        pending += [i for i in range(len(starts)) if self._in_the_way(i)]
        if broken := self._task.violated:
            if pending:
                raise ImpossibleError(f"where the robots stand, `{broken}` is broken", (broken,))
            return starts  # for the search to explain
        pending += [mission.names.index(robot) for robot, _ in self._task.excused]
        while pending:
            if (i := pending.pop(0)) not in self._chosen:
                self._ends[i] = self._choose(i)
                self._chosen.append(i)
                pending = self._in_the_way(i) + pending
        return self._ends

    def _in_the_way(self, i: int) -> list[int]:
        return [k for k in self._near(i, self._ends[i]) if not self._passes(i, self._ends[i], k)]

    def _near(self, i: int, ends: np.ndarray) -> list[int]:
        """The other robots that may come within the margin of this one, on its way to `ends`."""
        ways = np.linalg.norm(self._ends - self._starts, axis=1) + self._radii + self._room
        reach = np.linalg.norm(ends - self._starts[i], axis=-1).max() + self._radii[i] + self._room
        near = np.linalg.norm(self._starts - self._starts[i], axis=1) < reach + ways
        return [k for k in np.flatnonzero(near).tolist() if k != i]

    def _passes(self, i: int, ends: np.ndarray, k: int) -> np.ndarray:
        before = self._starts[i] - self._starts[k]
        return part_ways(before, ends - self._ends[k], self._radii[i], self._radii[k])

    def _choose(self, i: int) -> np.ndarray:
        mission, start, name = self._mission, self._starts[i], self._mission.names[i]
        breached = [
            region
            for robot, region in self._task.excused
            if robot == name and region in mission.regions
        ]
        ends = self._ranked(i, [mission.zone(name, region) for region in breached])
        # Moves that cross the same outlines mean the same to the task, so the best stands for all.
        furthest = np.linalg.norm(ends - start, axis=1).max(initial=0.0)
        crossings = [_crossings(shape, start, ends) for shape in self._outlines(i, furthest)]
        kinds = np.stack([np.zeros(len(ends), int), *crossings], axis=1)
        for k in np.sort(np.unique(kinds, axis=0, return_index=True)[1]):
            path = np.stack([self._starts, self._ends])
            path[1, i] = ends[k]
            if not task_along(mission, path).violated:
                return ends[k]
        raise InputError(predicament(mission, i, breached, self._seen))

    def _ranked(self, i: int, breached: list[Area]) -> np.ndarray:
        """The ends that are free and across the `breached` outlines, the best first."""
        workspace, start, radius = self._mission.workspace, self._starts[i], self._radii[i]
        reach = max(WIDTHS * 2 * (radius + self._mission.margin), LEAST_REACH)
        furthest = reach + max((_span(shape, start) for shape in breached), default=0.0)
        lengths = np.geomspace(SHORTEST, furthest, LENGTHS)
        moves = (lengths[:, None, None] * self._bearings).reshape(-1, len(start))
        ends = start + np.concatenate([np.zeros((1, len(start))), moves])
        for shape in breached:
            ends = ends[contains(shape, ends) != contains(shape, start[None])]
        if len(ends):
            ends = ends[backs_out(workspace, start, ends, radius)]
        if not len(ends):
            return ends

        cramped = blocked(workspace, ends, ends, radius, self._room)
        for shape in self._outlines(i, furthest):
            crossings = _crossings(shape, start, ends)
            for around in self._around(ends):
                cramped |= _crossings(shape, start, around) != crossings
        possible, disturbing = np.ones(len(ends), bool), np.zeros(len(ends), bool)
        for k in self._near(i, ends):
            gaps = np.linalg.norm(ends - self._ends[k], axis=1) - radius - self._radii[k]
            cramped |= gaps < 2 * self._room
            if k in self._chosen or math.dist(start, self._starts[k]) < max(self._radii[[i, k]]):
                possible &= self._passes(i, ends, k)
            else:
                disturbing |= ~self._passes(i, ends, k)
        # Room for the margin is worth any move within reach, and sparing a teammate is worth more.
        price = np.linalg.norm(ends - start, axis=1) + reach * (cramped + 2 * disturbing)
        return ends[possible][np.argsort(price[possible], kind="stable")]

    def _outlines(self, i: int, reach: float) -> list[Area]:
        """The regions that matter to robot `i`, and that a move of that length may touch."""
        mission, start = self._mission, self._starts[i]
        named = (
            mission.zone(robot, x)
            for robot, x in self._task.atoms
            if robot == mission.names[i] and x in mission.regions
        )
        return [
            shape
            for shape in named
            if math.dist(start, start.clip(shape.bounds.low, shape.bounds.high))
            < reach + self._room
        ]

    def _around(self, ends: np.ndarray) -> Iterator[np.ndarray]:
        """The ends, shifted by the margin in directions some 20 degrees apart."""
        step = 4 if ends.shape[1] == 2 else 1
        return (ends + self._room * bearing for bearing in self._bearings[::step])


def _bearings(mission: Mission) -> np.ndarray:
    """Unit vectors all round. They include those along walls, the only way out of a tight door."""
    if mission.dimension == 2:
        grid = mission.workspace.grid
        angles = np.arange(BEARINGS) * math.tau / BEARINGS + (grid.origin[2] if grid else 0.0)
        return np.stack([np.cos(angles), np.sin(angles)], axis=1)
    k = np.arange(SPATIAL_BEARINGS) + 0.5  # a Fibonacci spiral
    z, angles = 1 - 2 * k / SPATIAL_BEARINGS, k * math.pi * (3 - math.sqrt(5))
    ring = np.sqrt(1 - z**2)
    spiral = np.stack([ring * np.cos(angles), ring * np.sin(angles), z], axis=1)
    return np.concatenate([np.eye(3), -np.eye(3), spiral])


def _span(shape: Area, point: np.ndarray) -> float:
    """A distance from `point` within which the whole of `shape` lies."""
    box = shape.bounds
    return float(np.linalg.norm(np.maximum(abs(point - box.low), abs(point - box.high))))


def _crossings(shape: Area, start: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """For each move, a count that grows with the times that it crosses the shape's outline."""
    counts, moving = np.zeros(len(ends), int), np.flatnonzero((ends != start).any(axis=1))
    if len(moving):
        move, *times = spans(shape, np.tile(start, (len(moving), 1)), ends[moving])
        met = times[0] <= times[1] + TOLERANCE
        for time in times:
            np.add.at(counts, moving[move], met & (time > 0) & (time < 1))
    return counts
