"""`planner/add_task` and `planner/drop_task`: as the topics, but with an answer."""

from __future__ import annotations

import time
from concurrent.futures import Future
from functools import partial
from typing import Any

from tlrrt_interfaces import srv

from tlrrt_ros.errors import TlrrtError
from tlrrt_ros.execution.planning.edits.editor import Edit, EditKind
from tlrrt_ros.nodes.planner.desk import Desk
from tlrrt_ros.nodes.support.outcomes import Code, code_of
from tlrrt_ros.nodes.support.words import sendable

PATIENCE = 10.0  # seconds for which an answer waits to say when the jobs should be done


class EditService:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._calls: dict[Edit, Future] = {}
        self._deadlines: dict[Edit, float] = {}
        if not hasattr(srv, "EditTask"):
            desk.node.get_logger().warning("rebuild tlrrt_interfaces to get planner/add_task")
            return
        for kind, word in ((EditKind.ADD, "add"), (EditKind.DROP, "drop")):
            failed = partial(_refusal, Code.FAULT)
            desk.node.serve(
                srv.EditTask, f"planner/{word}_task", partial(self._begin, kind), failed
            )

    def step(self) -> None:
        for edit in list(self._calls):
            if (response := self._response(edit)) is not None:
                self._deadlines.pop(edit, None)
                self._calls.pop(edit).set_result(response)

    def close(self) -> None:
        self._deadlines = dict.fromkeys(self._calls, 0.0)
        self.step()
        while self._calls:
            answer = self._calls.popitem()[1]
            answer.set_result(_refusal(Code.CANCELLED, "the planner was shut down"))

    def _begin(self, kind: EditKind, request: Any) -> Future:
        answer = self._calls[self._desk.coordinator.edit(Edit(kind, request.text))] = Future()
        self._desk.step()
        return answer

    def _response(self, edit: Edit) -> Any:
        if edit.outcome is None:
            return None
        if isinstance(edit.outcome, TlrrtError):
            return _refusal(code_of(edit.outcome), str(edit.outcome))
        now, expected = time.monotonic(), self._desk.coordinator.expected(edit)
        if expected is None and now < self._deadlines.setdefault(edit, now + PATIENCE):
            return None
        return srv.EditTask.Response(
            accepted=True,
            message=sendable(edit.outcome),
            jobs=list(map(sendable, edit.jobs)),
            done_in=[float((expected or {}).get(job, -1.0)) for job in edit.jobs],
        )


def _refusal(code: Code, message: str) -> Any:
    return srv.EditTask.Response(accepted=False, code=int(code), message=sendable(message))
