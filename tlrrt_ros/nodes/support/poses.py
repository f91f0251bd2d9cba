"""Where the robots are in the map frame: from odometry, joined with `amcl_pose` or TF."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from tlrrt_ros.execution.control.kinematics import Planar
from tlrrt_ros.execution.control.localiser import Localiser
from tlrrt_ros.execution.control.measurements import Odometry, Pose, Vector
from tlrrt_ros.nodes.support.conversions import time_from_msg, yaw_from_msg
from tlrrt_ros.nodes.support.qos import BEST_EFFORT, LATCHED

try:
    import tf2_ros
    from tf2_msgs.msg import TFMessage
except ImportError:
    tf2_ros = None


class _Transforms:
    """One TF tree, on `<prefix>tf` and `<prefix>tf_static`."""

    def __init__(self, node: Node, prefix: str) -> None:
        self._buffer = tf2_ros.Buffer()
        static = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.subscriptions = [
            node.create_subscription(
                TFMessage, prefix + topic, partial(self._hear, store=store), qos
            )
            for topic, store, qos in [
                ("tf", self._buffer.set_transform, QoSProfile(depth=100)),
                ("tf_static", self._buffer.set_transform_static, static),
            ]
        ]

    def _hear(self, message: Any, store: Any) -> None:
        for transform in message.transforms:
            store(transform, "tlrrt_ros")

    def clear(self) -> None:
        self._buffer.clear()

    def lookup(self, parent: str, child: str) -> Planar | None:
        try:
            found = self._buffer.lookup_transform_core(parent, child, Time()).transform
        except tf2_ros.TransformException:
            return None
        return found.translation.x, found.translation.y, yaw_from_msg(found.rotation)


class PoseSource:
    """Subscribes to what locates each robot. Use it from the node's default callback group."""

    def __init__(self, node: Node, map_frame: str, robots: Sequence[str] = ()) -> None:
        self._node, self._map_frame = node, map_frame
        self._localisers: dict[str, Localiser] = {}
        self._subscriptions: dict[str, list[Any]] = {}
        self._trees: dict[str, _Transforms] = {}  # by robot, and "" for the shared /tf
        self._time = 0.0
        self.set_robots(robots)

    def set_robots(self, robots: Sequence[str]) -> None:
        """Follow these robots from now on. Costs nothing when they are the same as before."""
        for name in self._localisers.keys() - set(robots):
            for subscription in self._subscriptions.pop(name):
                self._node.destroy_subscription(subscription)
            del self._localisers[name]
            self._trees.pop(name, None)
        for name in robots:
            if name not in self._localisers:
                self._localisers[name] = Localiser(self._map_frame)
                self._subscriptions[name] = []
                self._subscribe(name, "odom", OdometryMessage, self._hear_odometry, BEST_EFFORT)

    def poses(self, timeout: float = math.inf) -> dict[str, Pose | str]:
        """Each robot's pose, or why it is unknown. Odometry older than `timeout` is no pose."""
        now = self._now()
        if self._trees:
            self._read_transforms(now)
        return {name: each.locate(now, timeout) for name, each in self._localisers.items()}

    def positions(self) -> dict[str, Vector]:
        """The last known x, y and z of the robots that have been located."""
        poses = self.poses()
        return {name: pose.position for name, pose in poses.items() if isinstance(pose, Pose)}

    def motions(self) -> dict[str, tuple[float, ...]]:
        """The velocity and turn rate of each robot whose odometry has been heard."""
        return {name: each.motion for name, each in self._localisers.items() if each.motion}

    def frames(self) -> tuple[tuple[str, float, float, float, float], ...]:
        """For `Report.frames`."""
        memories = ((name, each.memory) for name, each in self._localisers.items())
        return tuple((name, *memory) for name, memory in memories if memory)

    def recall(self, frames: Iterable[tuple[str, float, float, float, float]]) -> None:
        """Take `Report.frames` from an earlier process."""
        for name, *memory in frames:
            if name in self._localisers:
                self._localisers[name].recall(*memory)

    def _now(self) -> float:
        return self._node.get_clock().now().nanoseconds * 1e-9

    def _subscribe(self, name: str, topic: str, kind: type, hear: Any, qos: QoSProfile) -> None:
        localiser = self._localisers[name]
        self._subscriptions[name].append(
            self._node.create_subscription(
                kind, f"{name}/{topic}", lambda message: hear(name, localiser, message), qos
            )
        )

    def _hear_odometry(self, name: str, localiser: Localiser, message: OdometryMessage) -> None:
        pose, twist = message.pose.pose, message.twist.twist
        odometry = Odometry(
            time_from_msg(message.header.stamp),
            message.header.frame_id,
            (pose.position.x, pose.position.y, pose.position.z),
            yaw_from_msg(pose.orientation),
            (twist.linear.x, twist.linear.y, twist.linear.z),
            twist.angular.z,
        )
        localiser.add_odometry(odometry, self._now())
        # Every subscription slows rclpy's executor, so the others are made only when needed.
        if localiser.frame != localiser.map_frame and len(self._subscriptions.get(name, ())) == 1:
            for qos in (LATCHED, BEST_EFFORT):
                self._subscribe(name, "amcl_pose", PoseWithCovarianceStamped, self._hear_fix, qos)
            if tf2_ros is not None:
                self._trees[name] = _Transforms(self._node, f"{name}/")
                self._subscriptions[name] += self._trees[name].subscriptions
                if "" not in self._trees:
                    self._trees[""] = _Transforms(self._node, "/")

    def _hear_fix(self, _: str, localiser: Localiser, message: PoseWithCovarianceStamped) -> None:
        pose, header = message.pose.pose, message.header
        place = pose.position.x, pose.position.y, yaw_from_msg(pose.orientation)
        localiser.add_fix(time_from_msg(header.stamp), header.frame_id, place)

    def _read_transforms(self, now: float) -> None:
        if now < self._time:  # TF refuses data from before a reset of the clock
            for tree in self._trees.values():
                tree.clear()
        self._time = now
        frames = [each.frame for each in self._localisers.values()]
        for name, each in self._localisers.items():
            if name in self._trees and each.frame not in ("", each.map_frame):
                origin = self._trees[name].lookup(each.map_frame, each.frame)
                # On the shared tree, a frame that several robots name belongs to none of them.
                if origin is None and frames.count(each.frame) == 1:
                    origin = self._trees[""].lookup(each.map_frame, each.frame)
                if origin is not None:
                    each.set_origin(origin)
