"""The robots' TF trees, and a simulation's one transform, where tf2 is installed."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import Transform, TransformStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from tlrrt_ros.nodes.support.conversions import same_frame, time_from_msg
from tlrrt_ros.nodes.support.qos import LATCHED

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None
try:
    import tf2_ros
except ImportError:
    tf2_ros = None

SET_BACK = 1.0  # seconds; a frame's stamps that go back by more come from a clock that was set


def anchor(node: Node, frame: str) -> None:
    """Put `frame` on the shared tree. RViz warns of a fixed frame that no transform names."""
    if TFMessage is not None:
        link = TransformStamped(child_frame_id=node.get_fully_qualified_name().lstrip("/"))
        link.header.frame_id = frame
        link.child_frame_id += "_floor" if same_frame(link.child_frame_id, frame) else ""
        node.create_publisher(TFMessage, "/tf_static", LATCHED).publish(
            TFMessage(transforms=[link])
        )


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
        self._stamps: dict[str, float] = {}  # each frame's last
        static = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.subscriptions = [
            node.create_subscription(TFMessage, prefix + "tf", self._hear, QoSProfile(depth=100)),
            node.create_subscription(TFMessage, prefix + "tf_static", self._hear_static, static),
        ]

    def _hear(self, message: Any) -> None:
        for transform in message.transforms:
            frame, stamp = transform.child_frame_id, time_from_msg(transform.header.stamp)
            if stamp < self._stamps.get(frame, stamp) - SET_BACK:
                self.buffer.clear()  # or the transform from before would stay the latest
            self._stamps[frame] = stamp
            self.buffer.set_transform(transform, "tlrrt_ros")

    def _hear_static(self, message: Any) -> None:
        for transform in message.transforms:
            self.buffer.set_transform_static(transform, "tlrrt_ros")

    def lookup(self, parent: str, child: str) -> Transform | None:
        try:
            return self.buffer.lookup_transform_core(parent, child, Time()).transform
        except tf2_ros.TransformException:
            return None
