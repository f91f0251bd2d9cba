"""The robots' TF trees, where tf2_ros is installed."""

from __future__ import annotations

from functools import partial
from typing import Any

from geometry_msgs.msg import Transform
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

try:
    import tf2_ros
    from tf2_msgs.msg import TFMessage
except ImportError:
    tf2_ros = None


class Transforms:
    """A robot's own tree is `<robot>/tf`. All share `/tf`. Each is heard once it is asked for."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._trees: dict[str, _TransformTree] = {}  # by robot, and "" for the shared one
        self.available = tf2_ros is not None

    def lookup(self, robot: str, parent: str, child: str, shared: bool) -> Transform | None:
        """The latest transform, from the robot's tree, or else from the `shared` one if allowed."""
        if not self.available:
            return None
        for name in (robot, "") if shared else (robot,):
            if name not in self._trees:
                self._trees[name] = _TransformTree(self._node, f"{name}/")
            if found := self._trees[name].lookup(parent.lstrip("/"), child.lstrip("/")):
                return found
        return None

    def drop(self, robot: str) -> None:
        if tree := self._trees.pop(robot, None):
            for subscription in tree.subscriptions:
                self._node.destroy_subscription(subscription)

    def clear(self) -> None:
        """After a reset of the clock, since TF refuses data from the past."""
        for tree in self._trees.values():
            tree.buffer.clear()


class _TransformTree:
    def __init__(self, node: Node, prefix: str) -> None:
        self.buffer = tf2_ros.Buffer()
        static = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.subscriptions = [
            node.create_subscription(
                TFMessage, prefix + topic, partial(self._hear, store=store), qos
            )
            for topic, store, qos in [
                ("tf", self.buffer.set_transform, QoSProfile(depth=100)),
                ("tf_static", self.buffer.set_transform_static, static),
            ]
        ]

    def _hear(self, message: Any, store: Any) -> None:
        for transform in message.transforms:
            store(transform, "tlrrt_ros")

    def lookup(self, parent: str, child: str) -> Transform | None:
        try:
            return self.buffer.lookup_transform_core(parent, child, Time()).transform
        except tf2_ros.TransformException:
            return None
