"""`executor/run_mission`: a goal becomes the planner's task, and is followed to its end.

The planner node serves it, since it takes both the search and the executor's reports.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rclpy.action import ActionServer, CancelResponse
from tlrrt_interfaces.action import RunMission

from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.execution.protocol import Report
from tlrrt_ros.execution.search import Ticket
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.nodes.common import sendable
from tlrrt_ros.nodes.outcomes import Code, code_of
from tlrrt_ros.nodes.typed_conversions import (
    mission_from_request,
    options_from_request,
    plan_to_fields,
)

if TYPE_CHECKING:
    from tlrrt_ros.nodes.planner_node import PlannerNode

START_TOLERANCE = 0.25  # metres between a goal's `starts` and the measured positions
MAX_LAPS = 2**31 - 1
_ENDINGS = {"done": Code.SUCCESS, "fault": Code.FAULT, "idle": Code.CANCELLED}


class _Server(ActionServer):
    """Runs no callback while a goal executes: rclpy spins at full speed while one waits."""

    def notify_execute(self, goal_handle: Any, execute_callback: Any) -> None:
        pass

    def conclude(self, handle: Any, result: Any) -> None:
        def end(_handle: Any) -> Any:
            if result.code == Code.SUCCESS:
                handle.succeed()
            elif handle.is_cancel_requested:
                handle.canceled()
            else:
                handle.abort()
            return result

        super().notify_execute(handle, end)


@dataclass(eq=False)
class _Goal:
    handle: Any
    ticket: Ticket
    plan: Plan | None = None
    laps: int = 0
    feedback: Any = None


class MissionAction:
    def __init__(self, node: PlannerNode) -> None:
        self._node, self._coordinator = node, node.coordinator
        self._goals: list[_Goal] = []
        self._server = _Server(
            node,
            RunMission,
            "executor/run_mission",
            execute_callback=lambda _: RunMission.Result(),
            handle_accepted_callback=self._begin,
            cancel_callback=self._withdraw,
        )

    def step(self) -> None:
        for goal in list(self._goals):
            report = self._coordinator.report
            report = report if report and report.run == goal.ticket.run else None
            if self._coordinator.directive.run == goal.ticket.run:
                goal.plan = self._coordinator.plan
            goal.laps = report.laps if report else goal.laps
            if ending := self._ending(goal, report):
                self._end(goal, *ending)
            elif (feedback := self._feedback(goal, report)) != goal.feedback:
                goal.feedback = feedback
                goal.handle.publish_feedback(feedback)

    def _begin(self, handle: Any) -> None:
        """A bad goal is accepted and aborted, as a refusal could carry no reason."""
        handle.execute()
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
        self._node.step()

    def _check_starts(self, mission: Mission) -> None:
        positions = self._node.poses.positions()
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
        self._node.post(self._node.step)  # by then the goal is marked as cancelling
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
            words, cost = self._coordinator.status[1], self._node.best_cost
            return RunMission.Feedback(state="planning", message=sendable(words), cost=float(cost))
        last = report or self._coordinator.report
        return RunMission.Feedback(
            state=report.state if report else "holding",
            message=sendable(last.message) if last else "waiting for the executor",
            cost=float(goal.plan.cost.total),
            waypoint=report.waypoint if report else 0,
            laps=goal.laps,
        )

    def _end(self, goal: _Goal, code: Code, message: str) -> None:
        self._goals.remove(goal)
        fields = plan_to_fields(goal.plan, self._node.header()) if goal.plan else {}
        words = sendable(message)
        result = RunMission.Result(code=int(code), message=words, laps=goal.laps, **fields)
        self._server.conclude(goal.handle, result)
