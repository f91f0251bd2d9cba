"""The planner node: topics and services around a `Coordinator`, with searches in threads."""

from __future__ import annotations

import os
import sys
import time
from concurrent.futures import Future
from functools import partial
from typing import Any

from std_msgs.msg import String

from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.execution import protocol
from tlrrt_ros.execution.planning.brief import Ticket
from tlrrt_ros.execution.planning.coordinator import Coordinator, Work
from tlrrt_ros.execution.planning.fleet.round import Decisions
from tlrrt_ros.execution.planning.status import PlannerState, PlannerStatus
from tlrrt_ros.execution.revision import Revision
from tlrrt_ros.mission.mission import Pace
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.nodes.planner.desk import Desk
from tlrrt_ros.nodes.planner.edit_topics import EditTopics
from tlrrt_ros.nodes.planner.maps import Maps
from tlrrt_ros.nodes.planner.operator_view import OperatorView
from tlrrt_ros.nodes.planner.parameters import PARAMS, overruled
from tlrrt_ros.nodes.planner.paths import Paths
from tlrrt_ros.nodes.planner.searches import Searches
from tlrrt_ros.nodes.support.base_node import BaseNode, Reply
from tlrrt_ros.nodes.support.outcomes import Code, Outcome, code_of, summary
from tlrrt_ros.nodes.support.poses import PoseSource
from tlrrt_ros.nodes.support.qos import LATCHED
from tlrrt_ros.nodes.support.signal_topics import SignalTopics
from tlrrt_ros.nodes.support.spin import run
from tlrrt_ros.nodes.support.status import ERROR, WARN, Status

STEP, REDRAW, SURVEY = 0.05, 0.1, 1.0  # seconds
REROUTE = 0.25  # seconds between looks at a fleet's routes, each of which reads them all


class PlannerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("planner", PARAMS)
        path = self.setting("mission")
        mission = load_mission(path, partial=True) if path else None
        pace = Pace(self.setting("pace")) if self.setting("pace") else None
        coordinator = Coordinator(mission, self.setting("replan_time"), pace=pace)
        self._coordinator = coordinator
        self._poses = PoseSource(self, self.map_frame, mission.names if mission else ())
        self._callers: list[tuple[Ticket, Future[Reply]]] = []
        # A fault of the node's own, shown for as long as the coordinator's status is this one.
        self._complaint: tuple[PlannerStatus, TlrrtError] | None = None

        self._status = Status(self, "planner/status", {PlannerState.FAILED: ERROR})
        self._paths = Paths(self)
        self._view = OperatorView(self, coordinator, self._poses, self._paths)
        self._directives = self.publisher(String, protocol.DIRECTIVE_TOPIC, LATCHED)
        self._plans = self.publisher(String, "plan", LATCHED)
        self._charts = self.publisher(String, protocol.WALLS_TOPIC, LATCHED)
        self._revisions = self.publisher(String, protocol.REVISION_TOPIC, LATCHED)
        self._revision: Revision | None = None
        self._signals = SignalTopics(self, coordinator.hear_signal)
        self._edits = EditTopics(self, lambda edit: self._view.watch(coordinator.edit(edit)))
        self._chart: protocol.WallChart | None = None
        self._outbox = protocol.Outbox()
        self._plan: Plan | None = None

        self._maps = Maps(self, coordinator, self._heard_map)
        self.subscribe_latched(String, "task", partial(self._hear, coordinator.set_task))
        for topic, hear in [
            (protocol.REPORT_TOPIC, coordinator.hear_report),
            (protocol.RUNNING_PLAN_TOPIC, coordinator.hear_plan),
            (protocol.RUNNING_REVISION_TOPIC, coordinator.hear_revision),
        ]:
            self.subscribe(String, topic, partial(self._hear, hear), LATCHED)
        self.trigger("planner/plan", self._request_plan)
        self.trigger("planner/cancel", self._cancel)
        self._searches = Searches(self, self._finish, self._view.display.set_tree)
        desk = Desk(self, coordinator, self._poses, self._searches, self.step)
        self._service, self._action, self._editing = _typed_calls(desk)
        self.every(STEP, self.step, wall=True)
        self.every(REDRAW, lambda: self._view.draw(self._own_status), wall=True)
        self.every(REROUTE, self._show_routes, wall=True)
        self._survey = self.every(SURVEY, self._check_plan_topic, wall=True)
        self._report()

    def step(self) -> None:
        """Let the coordinator decide, then publish what has changed."""
        coordinator = self._coordinator
        try:
            if mission := coordinator.mission:
                self._poses.set_robots(mission.names)
                self._signals.set_mission(mission)
            self._signals.poll()
            self._edits.poll()
            if report := coordinator.report:
                self._poses.recall(report.frames)
            coordinator.set_positions(self._poses.positions())
            vetting = coordinator.revise()
            if coordinator.status.error:  # a replan for an earlier addition would hide a refusal
                self._report()
            for work in filter(None, (vetting, coordinator.step())):
                self._searches.begin(work)
            self._publish()
            self._report()
        finally:  # no error above may keep a caller waiting
            self._answer_callers()

    def on_error(self, message: str) -> None:
        self._complaint = self._coordinator.status, TlrrtError(message)
        self._report()

    def on_shutdown(self) -> None:
        self._searches.close()
        self._view.display.close()
        for _, reply in self._callers:
            reply.set_result((False, "the planner was shut down"))
        if self._service:
            self._service.close()
            self._editing.close()

    def _hear(self, hear: Any, message: String) -> None:
        self._signals.poll()  # before the executor's word on them
        hear(message.data)
        self.step()

    def _heard_map(self, refusal: InputError | None) -> None:
        self._complaint = (self._coordinator.status, refusal) if refusal else None
        self.step()

    def _request_plan(self) -> Future[Reply]:
        reply: Future[Reply] = Future()
        self._callers.append((self._coordinator.request_plan(), reply))
        self.step()
        return reply

    def _cancel(self) -> Reply:
        priced = bool(self._service and self._service.cancel())
        stopped = self._coordinator.cancel() or priced
        self.step()
        return stopped, "the search was cancelled" if stopped else "no search is running"

    def _finish(self, search: Work, outcome: Outcome | Decisions | None) -> None:
        if isinstance(outcome, Plan):
            outcome = overruled(outcome, self.setting)
        self._coordinator.finish(search, outcome)
        self.step()

    def _answer_callers(self) -> None:
        for ticket, reply in self._callers:
            if ticket.outcome is not None:
                reply.set_result((isinstance(ticket.outcome, Plan), summary(ticket.outcome)))
        self._callers = [caller for caller in self._callers if not caller[1].done()]
        if self._action:
            self._action.step()
            self._editing.step()

    def _publish(self) -> None:
        if (chart := self._coordinator.walls) and chart is not self._chart:
            self._chart = chart
            self._charts.publish(String(data=chart.to_json()))
        if (revision := self._coordinator.revision) and revision is not self._revision:
            self._revision = revision
            self._revisions.publish(String(data=revision.to_json()))
        directive, plan = self._coordinator.directive, self._coordinator.plan
        if self._outbox.due(directive, time.monotonic()):
            self._directives.publish(String(data=directive.to_json()))
        if plan is not None and plan is not self._plan:
            self._plan = plan
            self._plans.publish(String(data=plan_to_json(plan)))
        if plan is not None:
            self._paths.follow(plan, self._coordinator.report)

    def _show_routes(self) -> None:
        report, routes = self._coordinator.report, self._coordinator.routes
        if report is not None and routes is not None:
            over = report.state.over  # the rest will not be driven
            self._paths.show([route[:1] if over else route for route in routes])

    @property
    def _own_status(self) -> PlannerStatus:
        status = self._coordinator.status
        if self._complaint and self._complaint[0] == status:
            return PlannerStatus.failure(self._complaint[1])
        self._complaint = None
        return status

    def _report(self) -> None:
        state, message, error = self._own_status
        if error is not None:
            code = code_of(error)
            level = WARN if code is Code.CANCELLED else ERROR
            self._status.set(state, message, level=level, error=code.name.lower())
        elif self._searches.compiling:
            self._status.set(state, f"{message}; {self._searches.compiling}")
        elif state is PlannerState.PLANNED and self._plan is not None:
            self._status.set(state, message, plan_id=self._plan.id, cost=self._plan.cost.total)
        else:
            self._status.set(state, message)

    def _check_plan_topic(self) -> None:
        """DDS keeps two types on one topic apart, but ROS's tools do not."""
        topic = self._plans.topic_name
        for end in self.get_publishers_info_by_topic(topic):
            if end.topic_type != "std_msgs/msg/String":
                self._survey.cancel()
                self.get_logger().warning(
                    f"another node publishes a {end.topic_type} on {topic}, as Nav2 does. Our "
                    "plans still arrive, but ros2 topic and ros2 bag refuse a topic with two "
                    "types. Launch with lone_robot:=NAME, or remap plan in planner and executor."
                )
                return


def _typed_calls(desk: Desk) -> tuple[Any, Any, Any]:
    """The adapters for tlrrt_interfaces, if that package is built."""
    try:
        from tlrrt_ros.nodes.planner.edit_service import EditService
        from tlrrt_ros.nodes.planner.mission_action import MissionAction
        from tlrrt_ros.nodes.planner.plan_service import PlanService
    except ModuleNotFoundError as error:
        if not (error.name or "").startswith("tlrrt_interfaces"):
            raise
        return None, None, None
    return PlanService(desk), MissionAction(desk), EditService(desk)


def main() -> int:
    status = run(PlannerNode)
    # A worker cannot be stopped while it compiles, and Python's own exit would wait for it.
    sys.stderr.flush()
    os._exit(status)
