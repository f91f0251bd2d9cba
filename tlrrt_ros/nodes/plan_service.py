"""`planner/plan_mission`: a plan for each caller, which changes nothing in the planner."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import numpy as np
from tlrrt_interfaces.srv import Plan as PlanCall

from tlrrt_ros.execution.search import Search
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.nodes.common import sendable
from tlrrt_ros.nodes.outcomes import Code, Outcome, code_of, guarded, summary
from tlrrt_ros.nodes.typed_conversions import (
    mission_from_request,
    options_from_request,
    plan_to_fields,
)

if TYPE_CHECKING:
    from tlrrt_ros.nodes.planner_node import PlannerNode

AT_ONCE = 8  # further callers wait their turn


class PlanService:
    def __init__(self, node: PlannerNode) -> None:
        self._node = node
        self._workers = ThreadPoolExecutor(AT_ONCE)
        self._calls: dict[Future, threading.Event] = {}
        node.serve(PlanCall, "planner/plan_mission", self._begin)

    def cancel(self) -> bool:
        """End every search. Each caller gets its best plan so far, or CANCELLED."""
        for cancel in self._calls.values():
            cancel.set()
        return bool(self._calls)

    def close(self) -> None:
        self.cancel()
        for answer in list(self._calls):
            words = "the planner was shut down"
            self._end(answer, PlanCall.Response(code=int(Code.CANCELLED), message=words))

    def _begin(self, request: Any) -> Future:
        node, answer, cancel = self._node, Future[Any](), threading.Event()
        self._calls[answer] = cancel
        current, positions, options = node.coordinator.mission, node.poses.positions(), node.options

        def search() -> Outcome:
            mission = mission_from_request(request, current)
            if not request.starts:
                mission = _placed(mission, positions)
            node.warmed.result()
            return Search(mission, None, options_from_request(request), cancel).run(**options)

        def work() -> None:
            outcome = guarded(node, search)
            fields = plan_to_fields(outcome, node.header()) if isinstance(outcome, Plan) else {}
            code, words = int(code_of(outcome)), sendable(summary(outcome))
            response = PlanCall.Response(code=code, message=words, **fields)
            node.post(lambda: self._end(answer, response))

        self._workers.submit(work)
        return answer

    def _end(self, answer: Future, response: Any) -> None:
        if self._calls.pop(answer, None):
            answer.set_result(response)


def _placed(mission: Mission, positions: Mapping[str, Sequence[float]]) -> Mission:
    starts = [
        positions.get(robot.name, robot.start)[: mission.dimension] for robot in mission.robots
    ]
    return mission.starting_at(np.array(starts))
