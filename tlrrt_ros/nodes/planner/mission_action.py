"""`executor/run_mission`: a goal becomes the planner's task, and is followed to its end.

The planner node serves it, since it takes both the search and the executor's reports.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from rclpy.action import CancelResponse
from tlrrt_interfaces.action import RunMission

from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.execution.jobs import tally
from tlrrt_ros.execution.planning.brief import Ticket
from tlrrt_ros.execution.planning.status import PlannerState
from tlrrt_ros.execution.protocol import ExecutorState, JobState, Report
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.nodes.planner.desk import Desk
from tlrrt_ros.nodes.planner.typed_conversions import (
    mission_from_request,
    options_from_request,
    plan_to_fields,
)
from tlrrt_ros.nodes.support.late_answers import LateActionServer
from tlrrt_ros.nodes.support.outcomes import Code, code_of
from tlrrt_ros.nodes.support.words import sendable

START_TOLERANCE = 0.25  # metres between a goal's `starts` and the measured positions
MAX_LAPS = 2**31 - 1
_ENDINGS = {
    ExecutorState.DONE: Code.SUCCESS,
    ExecutorState.FAULT: Code.FAULT,
    ExecutorState.IDLE: Code.CANCELLED,
}


@dataclass(eq=False)
class _Goal:
    handle: Any
    ticket: Ticket
    plan: Plan | None = None
    laps: int = 0
    jobs: Counter[JobState] = field(default_factory=Counter)
    feedback: Any = None

    @property
    def counts(self) -> dict[str, int]:
        """The fields that feedback and result share."""
        mission = self.plan.mission if self.plan else None
        return {
            "laps": self.laps,
            "jobs": self.jobs.total() or (len(mission.jobs) if mission else 0),
            "jobs_begun": self.jobs[JobState.BEGUN],
            "jobs_done": self.jobs[JobState.DONE],
            "jobs_failed": self.jobs[JobState.FAILED],
        }


class MissionAction:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._node, self._coordinator = desk, desk.node, desk.coordinator
        self._goals: list[_Goal] = []
        self._server = LateActionServer(
            desk.node, RunMission, "executor/run_mission", self._begin, self._withdraw
        )

    def step(self) -> None:
        for goal in list(self._goals):
            try:
                self._follow(goal)
            except Exception as error:  # nobody could tell how the goal goes, so the robots stop
                self._coordinator.withdraw(goal.ticket)
                goal.plan = None
                self._end(goal, Code.FAULT, self._node.survive(error))

    def _follow(self, goal: _Goal) -> None:
        report = self._coordinator.report
        report = report if report and report.run == goal.ticket.run else None
        if self._coordinator.directive.run == goal.ticket.run:
            goal.plan = self._coordinator.plan
        if report is not None:
            goal.laps, goal.jobs = report.laps, tally(report)
        if ending := self._ending(goal, report):
            self._end(goal, *ending)
        elif (feedback := self._feedback(goal, report)) != goal.feedback:
            goal.feedback = feedback
            goal.handle.publish_feedback(feedback)

    def _begin(self, handle: Any) -> None:
        """A bad goal is accepted and aborted, as a refusal could carry no reason."""
        request = handle.request
        try:
            mission = mission_from_request(request, self._coordinator.mission)
            if request.starts:
                self._check_starts(mission)
            laps = min(request.laps, MAX_LAPS)
            ticket = self._coordinator.submit(mission, laps, **options_from_request(request))
        except TlrrtError as error:
            ticket = Ticket("refused", error)
        except Exception as error:
            ticket = Ticket("refused", TlrrtError(self._node.survive(error)))
        self._goals.append(_Goal(handle, ticket))
        self._desk.step()

    def _check_starts(self, mission: Mission) -> None:
        positions = self._desk.poses.positions()
        for robot in mission.robots:
            actual = positions.get(robot.name, robot.start)[: mission.dimension]
            if (gap := math.dist(actual, robot.start)) > START_TOLERANCE:
                raise InputError(
                    f"{robot.name} is {gap:.2f} m from its start in the goal; "
                    "leave starts empty to begin where the robots are"
                )

    def _withdraw(self, handle: Any) -> CancelResponse:
        for goal in self._goals:
            if goal.handle == handle:
                self._coordinator.withdraw(goal.ticket)
        self._node.post(self._desk.step)  # by then the goal is marked as cancelling
        return CancelResponse.ACCEPT

    def _ending(self, goal: _Goal, report: Report | None) -> tuple[Code, str] | None:
        outcome = goal.ticket.outcome
        if goal.handle.is_cancel_requested:
            return Code.CANCELLED, "the goal was cancelled, and the robots are stopping"
        if isinstance(outcome, TlrrtError):
            return code_of(outcome), str(outcome)
        if report is not None and report.state in _ENDINGS:
            return _ENDINGS[report.state], report.message
        if goal.ticket.superseded:
            return Code.CANCELLED, "a newer task has taken this one's place"
        return None

    def _feedback(self, goal: _Goal, report: Report | None) -> Any:
        if goal.plan is None:
            words, cost = self._coordinator.status.message, self._desk.searches.best_cost
            return RunMission.Feedback(
                state=str(PlannerState.PLANNING), message=sendable(words), cost=float(cost)
            )
        last = report or self._coordinator.report
        return RunMission.Feedback(
            state=str(report.state if report else ExecutorState.HOLDING),
            message=sendable(last.message) if last else "waiting for the executor",
            cost=float(goal.plan.cost.total),
            waypoint=report.waypoint if report else 0,
            **goal.counts,
        )

    def _end(self, goal: _Goal, code: Code, message: str) -> None:
        fields = plan_to_fields(goal.plan, self._node.header()) if goal.plan else {}
        words = sendable(message)
        result = RunMission.Result(code=int(code), message=words, **goal.counts, **fields)
        self._server.conclude(goal.handle, result, success=code is Code.SUCCESS)
        self._goals.remove(goal)
