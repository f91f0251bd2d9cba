"""Subscriptions that are read when asked, so that a fast topic does not keep waking the node.

Each wake costs rclpy's executor about a millisecond. This takes messages as rclpy's own
`wait_for_message` does, and leaves that to the executor if this rclpy works otherwise.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.exceptions import InvalidHandle
from rclpy.node import Node

from tlrrt_ros.nodes.support.qos import BEST_EFFORT


def can_take(subscription: Any) -> bool:
    return hasattr(subscription.handle, "take_message")


class _Unwatched(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class Polled:
    """`poll` hands the topic's newest message to `callback`, if one has come since the last."""

    def __init__(self, node: Node, kind: type, topic: str, callback: Callable[[Any], Any]) -> None:
        self._kind, self._callback = kind, callback
        arguments = node, kind, topic, callback, BEST_EFFORT
        self.subscription = Node.create_subscription(*arguments, callback_group=_Unwatched())
        self._takes = can_take(self.subscription)
        if not self._takes:
            node.destroy_subscription(self.subscription)
            self.subscription = Node.create_subscription(*arguments)

    def poll(self) -> None:
        if self._takes:
            with suppress(InvalidHandle), self.subscription.handle:  # it may be destroyed
                if taken := self.subscription.handle.take_message(self._kind, False):
                    self._callback(taken[0])
