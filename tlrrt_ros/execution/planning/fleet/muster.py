"""Says which robots without a plan can get one now, and makes crews of those that do."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from tlrrt_ros.errors import ImpossibleError, TlrrtError
from tlrrt_ros.execution.planning.fleet.allotment import jobs_for
from tlrrt_ros.execution.planning.fleet.crew import sides_along
from tlrrt_ros.execution.planning.fleet.forming import Former
from tlrrt_ros.execution.planning.fleet.situation import Situation, nears_end
from tlrrt_ros.execution.planning.fleet.worksheet import Worksheet
from tlrrt_ros.execution.protocol import RobotState
from tlrrt_ros.files.source import listed
from tlrrt_ros.logic.ties import Piece, groups_of
from tlrrt_ros.mission.mission import Mission

HURRIED = 0.1  # seconds after which robots that have a plan wait for no other's
SEARCHING = 1.0  # seconds after which a round begins no further search


class Muster:
    def __init__(self, given: Situation, sheet: Worksheet, options: Mapping[str, Any]) -> None:
        self._given, self._sheet, self._options = given, sheet, options
        self._bearings, self._report = given.bearings, given.bearings.report
        self._rules = sheet.rules

    def groups_to_plan(self, left: Sequence[Piece]) -> list[tuple[str, ...]]:
        fleet, names, rows = self._sheet.fleet, self._given.mission.names, self._rules.rows
        present = [name for robot, name in enumerate(names) if robot not in fleet.staying]
        bonds = [[names[robot] for robot in bond] for bond in fleet.bonds]
        groups, cuts = [], dict[int, float]()
        for group in groups_of(present, [*self._rules.ties(left), *bonds]):
            robots = tuple(rows[name] for name in group)
            if all(robot in fleet.crews for robot in robots):
                continue
            # A robot has come back to those who were planned without it.
            cuts |= {robot: self._sheet.horizons[robot] for robot in robots if robot in fleet.crews}
            resting = all(self._rests(robot) or self._foreseen(robot, left) for robot in robots)
            if not resting or any(
                r in cuts or fleet.waits_to_retry(r, self._given.now) for r in robots
            ):
                continue
            groups.append(group)
        self._sheet.cut(cuts)
        return groups

    def _rests(self, robot: int) -> bool:
        settled = self._bearings.settled(robot, self._sheet.lanes[robot])
        idle = robot not in self._sheet.kept and self._report.states[robot] is not RobotState.DONE
        return settled and (idle or robot in self._sheet.fleet.hurried)

    def _foreseen(self, robot: int, pieces: Sequence[Piece]) -> bool:
        """Whether the rest of its lane can do the task no harm, so that a plan may begin beyond."""
        fleet, rules = self._sheet.fleet, self._rules
        fleet.lanes = self._sheet.lanes
        if not nears_end(fleet, robot, self._bearings):
            return False
        atoms = (x for p in pieces if not (p.visits or p.excludes) for x in rules.regions(p.atoms))
        regions = sorted({region for name, region in atoms if rules.rows[name] == robot})
        way = fleet.lanes[robot].corners(self._sheet.progress[robot])[:, 1:]
        return len(way) < 2 or len(sides_along(rules, robot, way, regions)) == 1

    def form(
        self, groups: Sequence[tuple[str, ...]], pieces: Sequence[Piece], hurried: bool
    ) -> None:
        sheet = self._sheet
        given, fleet, rules = self._given, sheet.fleet, self._rules
        mission, team, starts = given.mission, given.team, given.mission.starts
        ahead = {r for x in groups for r in map(rules.rows.__getitem__, x) if not self._rests(r)}
        for robot in ahead:
            starts[robot] = sheet.lanes[robot].points[-1]
        mission = mission.starting_at(starts, mission.resume) if ahead else mission
        former = Former(
            mission,
            team,
            sheet.draft.traffic,
            sheet.ways,
            pieces,
            given.seen,
            self._options,
            given.cancel,
            hurried,
        )
        there = np.linalg.norm(mission.starts - team.prefix[0], axis=1).max() <= rules.tolerance / 2
        use_team = bool(
            fleet.fresh
            and there
            and groups[0] == mission.names
            and fleet.workspace == given.fleet.workspace
        )
        fleet.fresh = False
        for group in groups:
            robots = tuple(rules.rows[name] for name in group)
            if (
                time.monotonic() - sheet.began > (HURRIED if hurried else SEARCHING)
                and group is not groups[0]
            ):
                break
            if fleet.bonds and any(
                bond & set(robots) and not bond - fleet.staying <= set(robots)
                for bond in fleet.bonds
            ):
                continue  # it has just been bonded to an earlier group
            tries = max((fleet.setbacks[r].tries for r in robots if r in fleet.setbacks), default=0)
            whole, allotment = len(robots) > 1 or robots[0] in sheet.rigid, fleet.allotment
            taken = allotment.next_for(robots, self._bearings, whole) if mission.jobs else {}
            jobs = jobs_for(mission, taken, [job for job, _ in allotment.rota])
            formed = former.crew(
                group, jobs, whole, tries, use_team and (whole or not mission.jobs)
            )
            fleet.bonds = [bond for bond in fleet.bonds if bond.isdisjoint(robots)]
            begun = {each.job for each in mission.state.headway}
            if isinstance(formed, TlrrtError):
                fleet.hurried -= {*robots}
                fleet.allotment = allotment.refused(taken, begun, given.now)
                out = [mission.names[robot] for robot in sorted(fleet.out)]
                meanwhile = f" with {listed(out)} out of service" if out else ""
                why = f"{'has' if len(robots) == 1 else 'have'} no way on{meanwhile}: {formed}"
                if out and len(robots) > 1 and isinstance(formed, ImpossibleError):
                    fleet.stranded |= {*formed.blame}  # the rest of the crew may get on
                fleet.set_back(robots, why, given.now, min(fleet.out) if len(out) == 1 else None)
            elif others := former.shut_out(formed[1]):
                fleet.bonds.append(frozenset(robots).union(*map(fleet.mates, others)))
                for robot in others:
                    fleet.disband(robot)
            else:
                fleet.crews.update(dict.fromkeys(robots, formed[0]))
                fleet.wake(robots)
                fleet.hurried -= {*robots}
                fleet.allotment = allotment.taken(taken)
                if left := taken.keys() - cast(Mission, formed[1].mission).steps_owed.keys():
                    lost = {job: taken[job] for job in left}
                    fleet.allotment = replace(
                        fleet.allotment.refused(lost, begun, given.now), stale=True
                    )
                for robot, start in zip(robots, formed[1].prefix[0]):
                    if robot not in ahead:
                        sheet.begin_anew(robot, start)
                    if formed[0].finished:
                        fleet.setbacks.pop(robot, None)
