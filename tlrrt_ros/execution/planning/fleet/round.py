"""One round of decisions for a fleet. It runs in a worker, on a copy of what the planner knows."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

from tlrrt_ros.execution.planning.fleet.forming import remaining
from tlrrt_ros.execution.planning.fleet.muster import Muster
from tlrrt_ros.execution.planning.fleet.news import News
from tlrrt_ros.execution.planning.fleet.serving import serve
from tlrrt_ros.execution.planning.fleet.situation import Situation, needs_leg
from tlrrt_ros.execution.planning.fleet.state import Fleet
from tlrrt_ros.execution.planning.fleet.upsets import Upsets
from tlrrt_ros.execution.planning.fleet.worksheet import Worksheet
from tlrrt_ros.execution.protocol import RobotState, RouteChange
from tlrrt_ros.files.source import listed
from tlrrt_ros.logic.ties import Piece

MOST_LEGS = 4  # for one crew in one round
FEW = 2  # robots whose new plans are quick enough to be sent with the cuts of their lanes
SERVING = 0.5  # seconds after which a round begins no further leg


class Decisions(NamedTuple):
    fleet: Fleet
    changes: tuple[RouteChange, ...]
    waiting: tuple[str, ...]  # the parts of the task that wait for a robot, in words


class Round(Situation):
    background = True

    def run(self, on_progress: Callable[..., object] | None = None, **options: Any) -> Decisions:
        """As `SearchRequest.run`. This round's own options prevail over `options`."""
        return _Decider(self, {**options, **self.options}).decide()


class _Decider:
    def __init__(self, given: Situation, options: Mapping[str, Any]) -> None:
        self._given, self._bearings, self._report = given, given.bearings, given.bearings.report
        self._sheet = sheet = Worksheet(given)
        self._rules, self._muster = sheet.rules, Muster(given, sheet, options)

    def decide(self) -> Decisions:
        sheet, draft, mission = self._sheet, self._sheet.draft, self._given.mission
        cuts = Upsets(
            draft.fleet, draft.traffic, self._report, self._given.seen, self._bearings.dropped_out
        ).cuts()
        draft.traffic = replace(draft.traffic, out=draft.fleet.out)
        sheet.cut(cuts)
        self._settle_displaced()
        upset = set(sheet.kept)
        if self._given.basis != sheet.fleet.basis:
            self._heed_news()
        if mission.jobs or sheet.fleet.allotment.stale:
            self._allot()
        fleet, waiting = sheet.fleet, dict[Piece, list[str]]()
        groups: list[tuple[str, ...]] = []
        if len(fleet.crews) < len(mission.robots):
            unplanned = {name for k, name in enumerate(mission.names) if k not in fleet.crews}
            left, waiting = remaining(sheet.draft.traffic, sheet.owed, unplanned, fleet.stranded)
        self._hold(waiting)
        if len(fleet.crews) < len(mission.robots):
            groups = self._muster.groups_to_plan(left)
        needy = self._needy()
        # Searches and legs take turns. A search would also outlast the horizons.
        lanes = sheet.lanes
        stopping = {r for r in sheet.kept.keys() - sheet.anew if lanes[r] is not sheet.before[r]}
        hurried = [x for x in groups if not fleet.hurried.isdisjoint(map(self._rules.rows.get, x))]
        fleet.searched = bool(groups) and not (stopping or hurried or (needy and fleet.searched))
        if fleet.searched:
            self._muster.form(groups, left, hurried=False)
        elif hurried and not stopping & upset and len(stopping) <= FEW:
            self._muster.form(hurried, left, hurried=True)
            self._serve(self._needy())
        elif not (stopping - upset and hurried):  # legs would only hold up the cuts
            self._serve(needy)
        fleet = sheet.fleet
        fleet.lanes = sheet.lanes
        return Decisions(
            fleet, sheet.changes(), tuple(dict.fromkeys(starmap(_waits, waiting.items())))
        )

    def _heed_news(self) -> None:
        sheet = self._sheet
        fleet, given = sheet.fleet, self._given
        if sheet.touched:
            fleet.try_again()
            self._hurry(self._news.cuts(sheet.touched, given.fleet.pieces))
        unable = {self._rules.rows[name] for name in given.mission.unable}
        begun = {each.job for each in given.mission.state.headway}
        allotment = fleet.allotment.reopened(unable - fleet.crews.keys(), begun)
        fleet.allotment = allotment if sheet.touched else replace(fleet.allotment, stale=True)
        fleet.basis, fleet.fresh = given.basis, False

    @property
    def _news(self) -> News:
        draft, stops = self._sheet.draft, dict(self._report.stops)
        return News(draft.fleet, draft.traffic, self._given.reaction, stops, self._sheet.groups)

    def _hurry(self, cuts: Mapping[int, float]) -> None:
        """Cut and revoke the chores, and plan ahead for all that lose their crews by it."""
        sheet = self._sheet
        fleet, had = sheet.fleet, set(sheet.fleet.crews)
        sheet.cut(cuts)
        sheet.revoked |= set(filter(self._bearings.chores, cuts))
        fleet.hurried |= cuts.keys() | (had - fleet.crews.keys())

    def _allot(self) -> None:
        """Deal the jobs anew if that is due, and call off the plans of robots that get one."""
        sheet = self._sheet
        fleet, bearings, given = sheet.fleet, self._bearings, self._given
        allotment, relieved = fleet.allotment.updated(bearings, given.now)
        lanes, robots = sheet.lanes, {robot for _, robot in allotment.rota}
        free = (r for r in range(len(lanes)) if r not in fleet.crews and r not in fleet.out)
        # A rota that a robot with a binding task, or a whole crew, has planned by must stand.
        chance = robots.isdisjoint(sheet.rigid) and any(bearings.settled(r, lanes[r]) for r in free)
        if allotment.stale or (chance and len(allotment.rota) > len(allotment.owners)):
            state = replace(given.mission.state, out=bearings.work.out)
            mission = replace(given.mission, resume=state)
            stuck = [
                x for c in fleet.crews.values() for x in c.deferred if x.name in allotment.owners
            ]
            mission = mission.with_stance(deferred=tuple(stuck))
            allotment = allotment.dealt(mission, given.deal, bearings.done, given.now)
        fleet.allotment = allotment
        called = relieved | allotment.calls(bearings)
        if given.basis.revision or given.basis != given.fleet.basis:
            # One whose legs are all committed has no crew, but may have far to go.
            busy = {r for r, lane in enumerate(lanes) if lane.seconds_from(sheet.progress[r]) > 1}
            busy -= fleet.hurried
            driving = busy.union(*(group for group in sheet.groups if group & busy))
            called &= fleet.crews.keys() | driving | relieved
            self._hurry(self._news.ends(dict.fromkeys(called, np.inf)))
        else:
            called &= fleet.crews.keys()
            sheet.cut({x: sheet.horizons[x] for robot in called for x in fleet.mates(robot)})

    def _hold(self, waiting: Mapping[Piece, list[str]]) -> None:
        fleet, rows, now = self._sheet.fleet, self._rules.rows, self._given.now
        causes = {rows[name]: piece for piece in reversed([*waiting]) for name in piece.robots}
        fleet.holding = frozenset(causes.keys() - fleet.crews.keys() - fleet.out.keys())
        for robot in fleet.holding:
            if not fleet.waits_to_retry(robot, now):
                whom = waiting[causes[robot]]
                fleet.set_back(
                    (robot,), f"holds, since {_waits(causes[robot], whom)}", now, rows[whom[0]]
                )

    def _settle_displaced(self) -> None:
        """Everybody has been kept away from where these robots now stand, so they are back."""
        fleet = self._sheet.fleet
        for robot, state in enumerate(self._report.states):
            if state is RobotState.DISPLACED:
                del fleet.out[robot]
                fleet.try_again()
                self._sheet.begin_anew(robot, np.array(self._report.positions[robot]))

    def _needy(self) -> list[int]:
        """A robot of each crew that needs a leg, those first that have needed it for longest."""
        fleet, now = self._sheet.fleet, self._given.now
        fleet.lanes = self._sheet.lanes
        leaders = [
            robot
            for robot, crew in fleet.crews.items()
            if robot == crew.robots[0]
            and needs_leg(fleet, crew, self._bearings, self._sheet.progress)
            and not fleet.waits_to_retry(robot, now)
        ]
        return sorted(leaders, key=lambda robot: (fleet.due.setdefault(robot, now), robot))

    def _serve(self, needy: Sequence[int]) -> None:
        sheet = self._sheet
        for count in range(MOST_LEGS):
            for robot in needy:
                draft, crew = sheet.draft, sheet.fleet.crews.get(robot)
                draft.fleet.lanes = draft.traffic.lanes
                late = time.monotonic() - sheet.began > SERVING and (count or robot != needy[0])
                if late or self._given.cancel.is_set():
                    return
                asked = {who for who, _ in draft.chores}
                due = crew and needs_leg(draft.fleet, crew, self._bearings, sheet.progress, asked)
                if crew and due and not draft.fleet.waits_to_retry(robot, self._given.now):
                    sheet.draft = serve(draft, sheet.ways, crew, self._given.now)


def _waits(piece: Piece, whom: Sequence[str]) -> str:
    return f"`{piece.formula.label}` waits for {listed(whom)}"
