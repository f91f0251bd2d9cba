"""Services and actions that answer later, without keeping the node busy meanwhile.

rclpy's own way is a coroutine, but its executor spins at full speed while one waits. Avoiding
that relies on two of rclpy's inner workings, which are used nowhere else. Each has a fallback on
the public interface alone.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import rclpy.executors
from rclpy.action import ActionServer
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.service import Service
from rclpy.task import Future

Send = Callable[[Any], object]
Handle = Callable[[Any, Send], object]


def executor_calls_send_response() -> bool:
    """Whether the executor hands whatever a callback returns to `Service.send_response`."""
    try:
        return ".send_response(response, header)" in inspect.getsource(rclpy.executors)
    except OSError:
        return False


def goals_go_through_notify_execute() -> bool:
    """Whether `ActionServer.notify_execute` is what schedules a goal's callback."""
    method = getattr(ActionServer, "notify_execute", None)
    return method is not None and len(inspect.signature(method).parameters) == 3


def create_late_service(node: Node, kind: Any, name: str, handle: Handle) -> Service:
    """`handle(request, send)` calls `send(response)` once, at any time, in the node's thread."""
    if executor_calls_send_response():
        service: Any = node.create_service(kind, name, lambda request, _: request)
        send = service.send_response
        service.send_response = lambda request, header: handle(
            request, lambda response: send(response, header)
        )
        return service

    async def wait(request: Any, _: Any) -> Any:
        answer: Future = Future()
        handle(request, answer.set_result)
        return await answer

    return node.create_service(kind, name, wait, callback_group=ReentrantCallbackGroup())


class LateActionServer:
    """`begin(handle)` is given each goal, and `conclude` ends it. No callback runs in between."""

    def __init__(
        self,
        node: Node,
        kind: Any,
        name: str,
        begin: Callable[[Any], object],
        cancel: Callable[[Any], Any],
    ) -> None:
        def accept(handle: Any) -> None:
            # In the fallback a goal stays ACCEPTED to its end, and is never seen as EXECUTING.
            if self._schedule is not None:
                handle.execute()
            begin(handle)

        server: Any = ActionServer(
            node,
            kind,
            name,
            execute_callback=lambda _: kind.Result(),
            handle_accepted_callback=accept,
            cancel_callback=cancel,
        )
        self._schedule = server.notify_execute if goals_go_through_notify_execute() else None
        if self._schedule is not None:
            server.notify_execute = lambda *_: None

    def conclude(self, handle: Any, result: Any, *, success: bool) -> None:
        def end(_handle: Any) -> Any:
            if success:
                handle.succeed()
            elif handle.is_cancel_requested:
                handle.canceled()
            else:
                handle.abort()
            return result

        if self._schedule is None:
            handle.execute(end)
        else:
            self._schedule(handle, end)
