"""`planner/plan_mission`: a plan for each caller, which changes nothing in the planner."""

from __future__ import annotations

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from tlrrt_interfaces.srv import Plan as PlanCall

from tlrrt_ros.execution.planning.search_request import SearchRequest
from tlrrt_ros.execution.planning.whereabouts import placed
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.nodes.planner.desk import Desk
from tlrrt_ros.nodes.planner.typed_conversions import (
    mission_from_request,
    options_from_request,
    plan_to_fields,
)
from tlrrt_ros.nodes.support.outcomes import Code, Outcome, code_of, guarded, summary
from tlrrt_ros.nodes.support.words import sendable

AT_ONCE = 8  # further callers wait their turn


class PlanService:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._workers = ThreadPoolExecutor(AT_ONCE)
        self._calls: dict[Future, threading.Event] = {}
        desk.node.serve(
            PlanCall,
            "planner/plan_mission",
            self._begin,
            lambda words: _response(Code.FAULT, words),
        )

    def cancel(self) -> bool:
        """End every search. Each caller gets its best plan so far, or CANCELLED."""
        for cancel in self._calls.values():
            cancel.set()
        return bool(self._calls)

    def close(self) -> None:
        self.cancel()
        while self._calls:
            answer, _ = self._calls.popitem()
            answer.set_result(_response(Code.CANCELLED, "the planner was shut down"))

    def _begin(self, request: Any) -> Future:
        node, coordinator, poses, searches, _ = self._desk
        current, positions, options = coordinator.mission, poses.positions(), searches.options
        answer, cancel = Future[Any](), threading.Event()

        def search() -> Outcome:
            mission = mission_from_request(request, current)
            if not request.starts:
                mission = placed(mission, positions)
            searches.warmed.result()
            own = options_from_request(request)
            return SearchRequest(mission, None, own, cancel).run(**options)

        def work() -> Any:
            outcome = guarded(node, search)
            fields = plan_to_fields(outcome, node.header()) if isinstance(outcome, Plan) else {}
            return _response(code_of(outcome), summary(outcome), **fields)

        def end(worked: Future) -> None:
            if not self._calls.pop(answer, None):
                return  # answered at shutdown
            if error := worked.exception():
                answer.set_exception(error)
            else:
                answer.set_result(worked.result())

        self._workers.submit(work).add_done_callback(lambda done: node.post(lambda: end(done)))
        self._calls[answer] = cancel
        return answer


def _response(code: Code, message: str, **fields: Any) -> Any:
    return PlanCall.Response(code=int(code), message=sendable(message), **fields)
