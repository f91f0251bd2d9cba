"""The copy of a fleet that one round works on, and what the executor must hear of its changes."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from tlrrt_ros.execution.planning.fleet.cuts import cut
from tlrrt_ros.execution.planning.fleet.lane import Lane
from tlrrt_ros.execution.planning.fleet.rules import FleetRules
from tlrrt_ros.execution.planning.fleet.serving import Proposal
from tlrrt_ros.execution.planning.fleet.situation import Situation
from tlrrt_ros.execution.planning.fleet.state import Fleet
from tlrrt_ros.execution.planning.fleet.traffic import Traffic
from tlrrt_ros.execution.planning.fleet.ways import Ways
from tlrrt_ros.execution.protocol import RouteChange
from tlrrt_ros.logic.ties import Piece, groups_of, pieces_of

HORIZON = 2.0  # seconds from a report until a change that is based on it has stopped a robot


class Worksheet:
    def __init__(self, given: Situation) -> None:
        self._given = given
        fleet, mission, bearings = given.fleet.copy(), given.mission, given.bearings
        self.touched = given.basis.touched(fleet.basis, mission, given.revision)
        if self.touched:
            self.touched |= fleet.put_off ^ mission.outlook.put_off
            fleet.pieces = tuple(self.owed)
            fleet.put_off = mission.outlook.put_off
        self.rules = FleetRules(mission, fleet.pieces)
        self.progress = progress = list(bearings.report.progress)
        lanes = (lane.left(done, progress) for lane, done in zip(fleet.lanes, progress))
        self.before = tuple(
            replace(lane, pause=0.0) if lane.pause and robot not in bearings.occupied else lane
            for robot, lane in enumerate(lanes)
        )
        if not fleet.engaged <= bearings.occupied:
            fleet.try_again()
        fleet.engaged = fleet.engaged.intersection(bearings.occupied).union(bearings.engaged)
        self.horizons = [
            done + robot.max_speed * (HORIZON + robot.max_speed / robot.max_acceleration / 2)
            for done, robot in zip(progress, given.mission.robots)
        ]
        traffic = Traffic(self.rules, self.before, progress, self.horizons, fleet.out)
        self.draft, self.began = Proposal(fleet, traffic, bearings), time.monotonic()
        self.kept: dict[int, float] = {}  # the metres up to which a lane is as it was
        self.anew, self.revoked = set[int](), set[int]()
        fenced: dict[int, set[str]] = {robot: set() for robot in range(len(progress))}
        for piece in fleet.pieces:
            for name, region in (
                () if piece.visits or piece.excludes else self.rules.regions(piece.atoms)
            ):
                fenced[self.rules.rows[name]].add(region)
        self.ways = Ways(given.mission.workspace, {r: sorted(each) for r, each in fenced.items()})

    @property
    def fleet(self) -> Fleet:
        return self.draft.fleet

    @property
    def lanes(self) -> tuple[Lane, ...]:
        return self.draft.traffic.lanes

    @cached_property
    def owed(self) -> list[Piece]:
        mission = self._given.mission
        return pieces_of(mission.parts, mission.names, mission.actions)

    @cached_property
    def groups(self) -> list[set[int]]:
        """Those of two robots or more, that what is owed ties together."""
        tied = groups_of(self._given.mission.names, self.rules.ties(self.owed))
        return [{self.rules.rows[name] for name in group} for group in tied if len(group) > 1]

    @cached_property
    def rigid(self) -> set[int]:
        """The robots that get all their jobs at once."""
        bound = [piece.robots for piece in self.owed if piece.binds]
        return {self.rules.rows[name] for names in bound for name in names}.union(*self.groups)

    def cut(self, cuts: Mapping[int, float]) -> None:
        if not cuts:
            return
        draft = self.draft
        draft.traffic, changed = cut(draft.traffic, cuts, self.rules.partners)
        for robot in changed:
            self.kept[robot] = draft.traffic.lanes[robot].end
            draft.fleet.disband(robot)

    def begin_anew(self, robot: int, point: np.ndarray) -> None:
        lanes = list(self.lanes)
        end = self.progress[robot] = max(lanes[robot].end, self.progress[robot])
        lanes[robot], self.kept[robot] = Lane.standing(point, end), end
        self.draft.traffic = replace(self.draft.traffic, lanes=tuple(lanes))
        self.anew.add(robot)

    def changes(self) -> tuple[RouteChange, ...]:
        fleet, changes = self.fleet, []
        for robot, (lane, before) in enumerate(zip(fleet.lanes, self.before)):
            finished = _finished(fleet, robot)
            laps = tuple(float(at) for who, at in self.draft.laps if who == robot)
            chores = tuple(chore for who, chore in self.draft.chores if who == robot)
            if (
                lane is not before
                or laps
                or chores
                or robot in self.revoked
                or finished != _finished(self._given.fleet, robot)
            ):
                begin = min(
                    self.kept.get(robot, np.inf), before.end if robot not in self.anew else np.inf
                )
                waits = tuple((float(at), other, float(until)) for at, other, until in lane.waits)
                corners = tuple(map(tuple, lane.corners(begin).tolist()))
                anew, revokes = robot in self.anew, robot in self.revoked
                changes.append(
                    RouteChange(robot, corners, waits, laps, anew, finished, chores, revokes)
                )
        return tuple(changes)


def _finished(fleet: Fleet, robot: int) -> bool:
    return robot in fleet.crews and fleet.crews[robot].finished
