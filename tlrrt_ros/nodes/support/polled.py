"""Subscriptions and services that are read when asked, and so cost the executor next to nothing.

Each wake costs rclpy's executor about a millisecond, and more for everything that it watches. This
takes messages as rclpy itself does, and leaves that to the executor if this rclpy works otherwise.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.exceptions import InvalidHandle
from rclpy.node import Node
from rclpy.qos import QoSProfile

from tlrrt_ros.nodes.support.late_answers import Handle, create_late_service
from tlrrt_ros.nodes.support.qos import BEST_EFFORT


def can_take(subscription: Any) -> bool:
    return hasattr(subscription.handle, "take_message")


def can_take_requests(service: Any) -> bool:
    return hasattr(service.handle, "service_take_request")


class _Unwatched(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class Polled:
    """`poll` hands `callback` the messages that have come, and that `qos` has kept.

    If `stamped`, it also gets the time at which each was sent, in seconds by the sender's clock.
    """

    def __init__(
        self,
        node: Node,
        kind: type,
        topic: str,
        callback: Callable[..., Any],
        qos: QoSProfile = BEST_EFFORT,
        stamped: bool = False,
    ) -> None:

        def hand_over(message: Any, info: Any) -> None:
            stamp = [info["source_timestamp"] / 1e9 or time.time()] if stamped else []
            callback(message, *stamp)

        self._kind, self._callback = kind, hand_over
        arguments: tuple[Any, ...] = node, kind, topic, hand_over, qos
        self.subscription = Node.create_subscription(*arguments, callback_group=_Unwatched())
        self._takes = can_take(self.subscription)
        if not self._takes:
            node.destroy_subscription(self.subscription)
            self.subscription = Node.create_subscription(*arguments)

    def poll(self, most: int = 1) -> None:
        if self._takes:
            with suppress(InvalidHandle), self.subscription.handle:  # it may be destroyed
                for _ in range(most):
                    if not (taken := self.subscription.handle.take_message(self._kind, False)):
                        return
                    self._callback(*taken)


class PolledService:
    """As `create_late_service`, but `poll` hands over the requests that have come."""

    def __init__(self, node: Node, kind: Any, name: str, handle: Handle) -> None:
        self._node, self._kind, self._handle = node, kind, handle
        self._service = node.create_service(
            kind, name, lambda _, response: response, callback_group=_Unwatched()
        )
        self._takes = can_take_requests(self._service)
        if not self._takes:
            self.close()
            self._service = create_late_service(node, kind, name, handle)

    def poll(self) -> None:
        while self._takes:
            with self._service.handle:
                request, header = self._service.handle.service_take_request(self._kind.Request)
            if header is None:
                return
            self._handle(request, partial(self._service.send_response, header=header))

    def close(self) -> None:
        """No answer may still be owed."""
        self._node.destroy_service(self._service)
