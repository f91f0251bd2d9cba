"""Keeps a fleet supplied with legs: it says when a round of decisions is due, and sends the result.

One amendment is on its way at a time. What a round has decided counts only once the executor has
taken it, so the two sides always agree on the lanes.
"""

from __future__ import annotations

import statistics
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.execution.planning.attempt import resumed
from tlrrt_ros.execution.planning.fleet.allotment import Allotment, Deal
from tlrrt_ros.execution.planning.fleet.cues import Bearings
from tlrrt_ros.execution.planning.fleet.lane import Lane
from tlrrt_ros.execution.planning.fleet.round import Decisions, Round
from tlrrt_ros.execution.planning.fleet.situation import nears_end, needs_leg
from tlrrt_ros.execution.planning.fleet.state import Fleet
from tlrrt_ros.execution.planning.fleet.worksheet import HORIZON
from tlrrt_ros.execution.protocol import (
    Amendment,
    Basis,
    FleetReport,
    Report,
    RobotState,
    WorkReport,
    tolerance_of,
)
from tlrrt_ros.execution.revision import Revision
from tlrrt_ros.files.source import listed
from tlrrt_ros.logic.ties import pieces_of
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.signals import Deferral
from tlrrt_ros.world.shapes import Shape

# A change is expected to reach the robots within so many times the usual delay, and these seconds.
SLOWER, LEAST_REACTION = 1.2, 0.1
AFTER_A_FAULT = 2.0  # seconds before a round that has failed is tried again


class Dispatcher:
    """It serves one joint `plan`, which has shown that the task can be done at all."""

    def __init__(self, plan: Plan, basis: Basis, wall: Callable[[], float]) -> None:
        assert plan.mission is not None
        self.plan, self.robots, self._wall = plan, plan.mission.robots, wall
        # Each crew finds out for itself what it must defer.
        mission = plan.mission.with_stance(deferred=(), eager=True)
        pieces = tuple(pieces_of(mission.parts, plan.robots, mission.actions))
        lanes = tuple(map(Lane.standing, plan.prefix[0]))
        self._fleet = Fleet(lanes, mission.workspace, pieces, basis, mission.outlook.put_off)
        self._fleet.allotment, self._deal = Allotment.of(plan), Deal()
        self._fleet.fresh = not plan.deferred
        self._fleet.allotment = replace(
            self._fleet.allotment, stale=bool(basis.revision or plan.deferred)
        )
        self._lasting = mission.deferred  # which no crew could get on
        self._delays, self._refusals = deque([LEAST_REACTION], maxlen=9), 0
        self._heard: tuple[Report | None, float] = None, 0.0  # the last report, and since when
        self._began = 0.0
        if plan.mission.resume and plan.mission.resume.excused:  # the plan undoes a breach
            self._fleet.bonds.append(frozenset(range(len(plan.robots))))
        self.amendment = Amendment()
        self.executor = ""  # the one that has been sent the lanes; no other knows them
        self._round: Round | None = None
        self._proposed: Fleet | None = None
        self._judged: FleetReport | None = None  # the last report that called for no round
        self._named: tuple[object, tuple[tuple[str, str], ...]] = None, ()
        self._waiting: tuple[str, ...] = ()
        self._fault, self._resting_until = "", 0.0

    @property
    def notes(self) -> tuple[str, ...]:
        """Why robots have no legs, and which parts of the task wait for whom."""
        reasons: dict[str, list[str]] = {}
        for robot, setback in self._fleet.setbacks.items():
            if setback.why and robot not in self._fleet.out:
                reasons.setdefault(setback.why, []).append(self.plan.robots[robot])
        held = (f"{', '.join(names)} {why}" for why, names in reasons.items())
        explained = {each.name for each in self._fleet.deferred if each.job}
        lost = [job for job in self._fleet.allotment.undoable if job not in explained]
        jobs = f"no robot can do {listed(lost)} for now" if lost else ""
        return *filter(None, [self._fault, jobs]), *self._waiting, *held

    @property
    def basis(self) -> Basis:
        return self._fleet.basis

    @property
    def deferred(self) -> tuple[Deferral, ...]:
        """With those of an amendment on its way, lest the executor take its robots for done."""
        fleet = self._proposed or self._fleet
        return *self._lasting, *fleet.deferred

    @property
    def ends(self) -> dict[str, float]:
        """The seconds until each job should be done."""
        return {job: max(at - self._wall(), 0.0) for job, at in self._fleet.allotment.ends.items()}

    @property
    def awaited(self) -> tuple[tuple[int, int], ...]:
        """Each robot that gets no leg because of another, and that one."""
        setbacks = self._fleet.setbacks.items()
        return tuple((robot, each.whom) for robot, each in setbacks if each.whom is not None)

    @property
    def assigned(self) -> tuple[tuple[str, str], ...]:
        allotment = self._fleet.allotment
        if allotment is not self._named[0]:
            pairs = {**dict(allotment.rota), **allotment.owners}.items()
            self._named = allotment, tuple((job, self.plan.robots[robot]) for job, robot in pairs)
        return self._named[1]

    @property
    def shut_in(self) -> bool:
        """Whether some robot has no way on."""
        return any(setback.why for setback in self._fleet.setbacks.values())

    def routes(self, progress: tuple[float, ...]) -> list[np.ndarray]:
        """The corners that each robot has yet to drive."""
        return [lane.corners(done)[:, 1:] for lane, done in zip(self._fleet.lanes, progress)]

    def interrupt(self) -> None:
        if self._round is not None:
            self._round.cancel.set()
            self._round = None

    def step(
        self,
        last: Report,
        mission: Mission,
        revision: Revision,
        seen: tuple[Shape, ...],
        options: Mapping[str, Any],
    ) -> Round | None:
        """A round to run, if one is due. `last` is the executor's report on this plan."""
        report, self.executor = last.fleet, last.executor
        if last is not self._heard[0]:
            self._heard = last, self._wall()
        if (busy := self._round) and busy.basis == self._fleet.basis != last.basis:
            self.interrupt()
        if report is None or report.handled != self.amendment.number or self._round is not None:
            return None
        if self._proposed is not None:
            self._delays.append(self._wall() - self._began)
            self._refusals = min(self._refusals + 1, 4) if report.refused else 0
            self._fleet, self._proposed = self._fleet if report.refused else self._proposed, None
            self._judged, self.amendment = None, Amendment(report.handled)  # no need to repeat it
        unchanged = report is self._judged and mission.workspace == self._fleet.workspace
        if unchanged or self._wall() < self._resting_until or not report.positions:
            return None
        bearings = Bearings(mission, report, last.work or WorkReport())
        if last.basis == self._fleet.basis and not self._due(bearings):
            self._judged = report
            return None
        try:
            mission = resumed(mission.starting_at(np.array(report.positions)), last, revision)
        except InputError as error:
            self._fail(error)
            return None
        mission, self._began = mission.with_stance(eager=True), self._wall()
        if last.basis != self._fleet.basis:
            self._lasting = mission.deferred
        usual = max(SLOWER * statistics.median(self._delays), LEAST_REACTION)
        self._round = Round(
            self._fleet,
            bearings,
            mission,
            self.plan,
            last.basis,
            revision,
            min(usual * 2**self._refusals, HORIZON) + self._began - self._heard[1],
            seen,
            self._wall(),
            options,
            self._deal,
        )
        return self._round

    def finish(self, finished: object, outcome: Decisions | TlrrtError) -> None:
        if finished is not self._round or self._round is None:
            return
        report, self._round = self._round.bearings.report, None
        if isinstance(outcome, TlrrtError):
            self._fail(outcome)
            return
        self._fault, self._waiting = "", outcome.waiting
        if outcome.changes:
            self._proposed = outcome.fleet
            self.amendment = Amendment(self.amendment.number + 1, outcome.changes)
        else:
            self._fleet, self._judged = outcome.fleet, report

    def _fail(self, error: TlrrtError) -> None:
        self._fault = f"no leg could be planned: {error}"
        self._resting_until = self._wall() + AFTER_A_FAULT

    def _due(self, bearings: Bearings) -> bool:
        fleet, now, mission, report = self._fleet, self._wall(), bearings.mission, bearings.report
        if mission.workspace != fleet.workspace or not fleet.engaged <= bearings.occupied:
            return True
        if mission.jobs:
            allotment = fleet.allotment.updated(bearings, now)[0]
            if allotment.stale or not allotment.calls(bearings).isdisjoint(fleet.crews):
                return True
        for robot, state in enumerate(report.states):
            crew = fleet.crews.get(robot)
            if state.out != (robot in fleet.out):
                return True
            if state.out:
                moved = np.linalg.norm(fleet.out[robot][0] - report.positions[robot])
                if moved >= tolerance_of(mission) / 2 or state is RobotState.DISPLACED:
                    return True
            elif fleet.waits_to_retry(robot, now):
                continue
            elif crew is None:
                if bearings.settled(robot, fleet.lanes[robot]) or nears_end(fleet, robot, bearings):
                    return True
            elif robot == crew.robots[0] and needs_leg(fleet, crew, bearings, report.progress):
                return True
        return False
