"""The planner node: topics and services around a `Coordinator`, with searches in threads."""

from __future__ import annotations

import os
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import String

from tlrrt_ros.errors import CancelledError, InputError, TlrrtError
from tlrrt_ros.execution import protocol
from tlrrt_ros.execution.coordinator import Coordinator
from tlrrt_ros.execution.search import Search, Ticket
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.nodes.common import LATCHED, BaseNode, Reply, run
from tlrrt_ros.nodes.conversions import grid_from_msg
from tlrrt_ros.nodes.display import Display
from tlrrt_ros.nodes.outcomes import Code, Outcome, code_of, guarded, summary
from tlrrt_ros.nodes.planner_parameters import PARAMS, options_from
from tlrrt_ros.nodes.poses import PoseSource
from tlrrt_ros.nodes.status import ERROR, WARN, Status
from tlrrt_ros.search.options import Progress


class PlannerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("planner", PARAMS)
        path = self.setting("mission")
        mission = load_mission(path, partial=True) if path else None
        self.coordinator = Coordinator(mission, self.setting("replan_time"))
        self.poses = PoseSource(self, self.map_frame, mission.names if mission else ())
        self.best_cost = 0.0  # of the search under way
        self._search: Search | None = None
        self._outcome: Outcome | None = None
        # A cancelled search takes a moment to end, and must not hold up the next.
        self._workers = ThreadPoolExecutor(4)
        self._callers: list[tuple[Ticket, Future[Reply]]] = []
        self._compiling = ""
        # A fault of the node's own, shown for as long as the coordinator's status is this one.
        self._complaint: tuple[tuple[str, str], TlrrtError] | None = None

        self._status = Status(self, "planner/status", {"failed": ERROR})
        self._display = Display(self)
        self._directives = self.publisher(String, protocol.DIRECTIVE_TOPIC, LATCHED)
        self._plans = self.publisher(String, "plan", LATCHED)
        self._outbox = protocol.Outbox()
        self._plan: Plan | None = None

        self.subscribe_latched(OccupancyGrid, "map", self._hear_map)
        self.subscribe_latched(String, "task", partial(self._hear, self.coordinator.set_task))
        for topic, hear in [
            (protocol.REPORT_TOPIC, self.coordinator.hear_report),
            (protocol.RUNNING_PLAN_TOPIC, self.coordinator.hear_plan),
        ]:
            self.subscribe(String, topic, partial(self._hear, hear), LATCHED)
        self.trigger("planner/plan", self._request_plan)
        self.trigger("planner/cancel", self._cancel)
        self._service, self._action = _typed_calls(self)
        self.every(0.05, self.step, wall=True)
        self.every(0.1, self._draw, wall=True)
        # Searches wait for this, or one of them might do the compiling, unannounced.
        self.warmed = self._workers.submit(self._warm_up)
        self._report()

    @property
    def options(self) -> dict[str, Any]:
        return options_from(self.setting)

    def step(self) -> None:
        """Let the coordinator decide, then publish what has changed."""
        coordinator = self.coordinator
        if mission := coordinator.mission:
            self.poses.set_robots(mission.names)
        if report := coordinator.report:
            self.poses.recall(report.frames)
        coordinator.set_positions(self.poses.positions())
        if search := coordinator.step():
            self._search, self.best_cost = search, 0.0
            self._workers.submit(self._work, search, self.options)
        self._publish()
        self._report()
        for ticket, reply in self._callers:
            if ticket.outcome is not None:
                reply.set_result((isinstance(ticket.outcome, Plan), summary(ticket.outcome)))
        self._callers = [caller for caller in self._callers if not caller[1].done()]
        if self._action:
            self._action.step()

    def on_error(self, message: str) -> None:
        self._complaint = self.coordinator.status, TlrrtError(message)
        self._report()

    def on_shutdown(self) -> None:
        if self._search is not None:
            self._search.cancel.set()
        for _, reply in self._callers:
            reply.set_result((False, "the planner was shut down"))
        if self._service:
            self._service.close()

    def _hear(self, hear: Any, message: String) -> None:
        hear(message.data)
        self.step()

    def _hear_map(self, message: OccupancyGrid) -> None:
        try:
            self.coordinator.set_map(grid_from_msg(message, self.map_frame))
            self._complaint = None
        except InputError as error:
            self._complaint = self.coordinator.status, InputError(f"a map was ignored: {error}")
        self.step()

    def _request_plan(self) -> Future[Reply]:
        reply: Future[Reply] = Future()
        self._callers.append((self.coordinator.request_plan(), reply))
        self.step()
        return reply

    def _cancel(self) -> Reply:
        stopped = bool(self._service and self._service.cancel())
        if self.coordinator.cancel():
            stopped, self._outcome = True, CancelledError(self.coordinator.status[1])
        self.step()
        return stopped, "the search was cancelled" if stopped else "no search is running"

    def _warm_up(self) -> None:
        """In a worker: compile now, so that the first task need not wait for it."""

        def announce(message: str) -> None:
            self._compiling = message

        try:
            from tlrrt_ros.search.planner import warm_up

            warm_up(announce)
        except Exception as error:
            self.post(partial(self.survive, error))
        announce("")

    def _work(self, search: Search, options: dict[str, Any]) -> None:
        """In a worker."""

        def on_progress(progress: Progress) -> None:
            if search is self._search:
                self.best_cost = progress.best.cost.total if progress.best else 0.0
                if progress.tree is not None:
                    self._display.set_tree(progress.tree)

        self.warmed.result()
        outcome = guarded(self, lambda: search.run(on_progress, **options))
        self.post(partial(self._finish, search, outcome))

    def _finish(self, search: Search, outcome: Outcome) -> None:
        if search is self._search:
            self._outcome = outcome
        self.coordinator.finish(search, outcome)
        self.step()

    def _publish(self) -> None:
        directive, plan = self.coordinator.directive, self.coordinator.plan
        if self._outbox.due(directive, time.monotonic()):
            self._directives.publish(String(data=directive.to_json()))
        if plan is not None and plan is not self._plan:
            self._plan = plan
            self._plans.publish(String(data=plan_to_json(plan)))
            self._display.show_paths(plan)
        if mission := self.coordinator.mission:
            self._display.show_scene(mission, plan)

    def _report(self) -> None:
        state, message = self.coordinator.status
        # What failed, if not the search, was the reading of a task.
        searched = self._outcome is not None and summary(self._outcome) == message
        error = self._outcome if searched else InputError(message)
        if self._complaint and self._complaint[0] == (state, message):
            state, error = "failed", self._complaint[1]
            message = str(error)
        else:
            self._complaint = None
        if state == "failed":
            assert error is not None
            code = code_of(error)
            level = WARN if code is Code.CANCELLED else ERROR
            self._status.set(state, message, level=level, error=code.name.lower())
        elif self._compiling:
            self._status.set(state, f"{message}; {self._compiling}")
        elif state == "planned" and self._plan is not None:
            self._status.set(state, message, plan_id=self._plan.id, cost=self._plan.cost.total)
        else:
            self._status.set(state, message)

    def _draw(self) -> None:
        mission, report = self.coordinator.mission, self.coordinator.report
        if mission is not None:
            lines = [f"planner: {self._status.fields['state']}"]
            if report is not None:
                lines.append(f"executor: {report.state}, laps: {report.laps}")
                lines.append(report.message[:100])
            self._display.refresh(mission, self.poses.positions(), "\n".join(lines))


def _typed_calls(node: PlannerNode) -> tuple[Any, Any]:
    """The adapters for tlrrt_interfaces, if that package is built."""
    try:
        from tlrrt_ros.nodes.mission_action import MissionAction
        from tlrrt_ros.nodes.plan_service import PlanService
    except ModuleNotFoundError as error:
        if not (error.name or "").startswith("tlrrt_interfaces"):
            raise
        return None, None
    return PlanService(node), MissionAction(node)


def main() -> int:
    status = run(PlannerNode)
    # A worker cannot be stopped while it compiles, and Python's own exit would wait for it.
    sys.stderr.flush()
    os._exit(status)
