"""Which task the planner should work on, given its file, the `task` topic, goals and the map."""

from __future__ import annotations

import hashlib
import math
from dataclasses import replace

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.planning.brief import Brief, Origin
from tlrrt_ros.execution.planning.likeness import Likenesses
from tlrrt_ros.logic.formula import TRUE
from tlrrt_ros.mission.mission import Mission, Pace
from tlrrt_ros.mission.read import apply_task, parse_mission
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.shapes import Ball
from tlrrt_ros.world.workspace import Workspace

REPEAT = 5.0  # seconds within which the same text on the topic is the same message


class Agenda:
    """`active` is the brief whose plan is out, and `wanted` one that is to replace it."""

    def __init__(self, mission: Mission | None, pace: Pace | None = None) -> None:
        self._file, self._pace = mission, pace
        self.grid: Grid | None = None
        self.keepout: Grid | None = None
        self.seen: tuple[Ball, ...] = ()  # what the lasers have found in the way
        self.likenesses = Likenesses()
        self.active: Brief | None = None
        self.wanted: Brief | None = None
        self.heard = ["", ""]  # digests of the file's task and of the topic's last
        self._heard_at = -math.inf
        if mission is not None and mission.task is not None:
            self.heard[0] = _digest(" ".join(map(str, filter(None, _meaning(mission)))))
            self.wanted = Brief(mission, Origin.FILE, self.heard[0])

    @property
    def newest(self) -> Brief | None:
        return self.wanted or self.active

    @property
    def mission(self) -> Mission | None:
        brief = self.newest
        mission = brief.mission if brief else self._file
        return mission and self.on_map(mission)

    def on_map(self, mission: Mission) -> Mission:
        """`mission` with the newest map and mask, and with what the lasers have found.

        The map does not show the mission's own robots.
        """
        mission = replace(mission, pace=self._pace) if self._pace else mission
        if mission.dimension != 2:
            return mission
        if self.grid is not None:
            mission = mission.with_grid(self.grid)
            self.grid = mission.workspace.grid  # kept, so that its free cells are found only once
        given = mission.workspace
        keepout, obstacles = self.keepout or given.keepout, given.obstacles + self.seen
        grid = self.likenesses.without(mission)
        workspace = replace(given, grid=grid, keepout=keepout, obstacles=obstacles)
        return replace(mission, workspace=workspace)

    @property
    def mapped(self) -> Workspace | None:
        """The 2-D workspace of the task under way, without what only the lasers have found."""
        brief = self.active or self.wanted
        mission = brief.mission if brief else None
        if mission is None or mission.dimension != 2:
            return None
        workspace = replace(mission.workspace, grid=self.on_map(mission).workspace.grid)
        return workspace if workspace.known else None

    def want(self, brief: Brief | None) -> None:
        if self.wanted is not None:
            self.wanted.supersede()
        self.wanted = brief

    def open(self) -> bool:
        """Begin a run with no task, for additions to join. False if there is no mission for one."""
        if self._file is not None:
            self.want(Brief(replace(self._file, task=TRUE), Origin.ADDITION))
        return self._file is not None

    def activate(self, brief: Brief) -> None:
        if self.active is not None:
            self.active.supersede()
        self.active, self.wanted = brief, None if self.wanted is brief else self.wanted

    def hear(self, text: str, now: float, goal_under_way: bool) -> bool:
        """Take a message from `task`. Returns whether it is news, or raises InputError."""
        digest = _digest(text)
        again = digest == self.heard[1] and (goal_under_way or now - self._heard_at < REPEAT)
        self.heard[1], self._heard_at = digest, now
        # Of an adopted task only the workspace is unknown, and its text may hold that.
        if again and not (self.active and self.active.source is Origin.EXECUTOR):
            return False
        brief = Brief(self._read(text), Origin.TOPIC, digest)
        same = _same_task if again else _same_request
        for known in (self.wanted, self.active):
            if known is not None and same(known.given, brief.mission):
                known.mission = replace(known.mission, workspace=brief.mission.workspace)
                if known is self.active and not again:
                    self.want(None)
                return not again
        if not again:
            self.want(brief)
        return not again

    def adopt(self, brief: Brief, heard: tuple[str, ...], now: float) -> None:
        """Make a run that the executor has the active brief. `heard` is what its planner knew."""
        ours = self.newest
        given = ours.mission if ours else self._file
        if given is not None:
            starts = {robot.name: robot.start for robot in given.robots}
            if given.dimension == brief.mission.dimension:
                robots = [
                    replace(r, start=starts.get(r.name, r.start)) for r in brief.mission.robots
                ]
                brief.mission = replace(
                    brief.mission, workspace=given.workspace, robots=tuple(robots)
                )
        wanted = self.wanted
        if wanted is not None and wanted.source is Origin.ADDITION:
            self.want(None)
        elif wanted is not None and wanted.source in (Origin.FILE, Origin.TOPIC):
            from_file = wanted.source is Origin.FILE
            known = wanted.digest in heard or (from_file and not heard)
            same = _same_task if from_file else _same_request
            if known or same(wanted.mission, brief.given):
                brief.tickets, self.wanted = wanted.tickets, None
        self.activate(brief)
        if len(heard) == 2 and not self.heard[1]:
            self.heard[1], self._heard_at = heard[1], now

    def _read(self, text: str) -> Mission:
        """The text's keys replace the file's. Failing that, it may build on the last task's."""
        try:
            return apply_task(self._file, text) if self._file else parse_mission(text, partial=True)
        except InputError:
            brief = self.newest
            if brief is None and self._file is None and ":" not in text:
                raise InputError(
                    "a formula needs robots and regions, and the planner has no mission\n"
                    "Set its parameter 'mission', or send a whole mission as YAML."
                ) from None
            if brief is None:
                raise
            return apply_task(brief.given, text)


def _digest(text: str) -> str:
    return hashlib.sha256(text.strip().encode(errors="replace")).hexdigest()[:16]


def _same_task(one: Mission, other: Mission) -> bool:
    """The workspace is only where a task is carried out, so it is no part of it."""
    return one.names == other.names and _meaning(one) == _meaning(other)


def _meaning(mission: Mission) -> tuple[object, ...]:
    groups = mission.groups if mission.jobs else {}  # the task has its own written out
    work = groups, mission.actions, mission.jobs
    return mission.task, mission.regions, mission.inside, *work, mission.signals


def _same_request(one: Mission, other: Mission) -> bool:
    """Whether the task, the robots and all that the planner is told agree."""
    told = [
        (each.robots, each.settings, each.pace, each.retries, each.dropout_time)
        for each in (one, other)
    ]
    return _same_task(one, other) and told[0] == told[1]
