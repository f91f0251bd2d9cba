"""Where the robots are in the map frame: from odometry, joined with `amcl_pose` or TF."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node
from rclpy.qos import QoSProfile

from tlrrt_ros.execution.control.localiser import Localiser
from tlrrt_ros.execution.control.measurements import Mount, Odometry, Pose, Vector
from tlrrt_ros.nodes.support.conversions import PLANAR, mount_from_msg, time_from_msg, yaw_from_msg
from tlrrt_ros.nodes.support.qos import BEST_EFFORT, LATCHED
from tlrrt_ros.nodes.support.transforms import Transforms


class PoseSource:
    """Subscribes to what locates each robot. Use it from the node's default callback group."""

    def __init__(self, node: Node, map_frame: str, robots: Sequence[str] = ()) -> None:
        self._node, self._map_frame = node, map_frame
        self.localisers: dict[str, Localiser] = {}
        self._subscriptions: dict[str, list[Any]] = {}
        self._bodies: dict[str, str] = {}  # each robot's body frame, as its odometry names it
        self.transforms = Transforms(node)
        self._time = 0.0
        self.set_robots(robots)

    def set_robots(self, robots: Sequence[str]) -> None:
        """Follow these robots from now on. Costs nothing when they are the same as before."""
        for name in self.localisers.keys() - set(robots):
            for subscription in self._subscriptions.pop(name):
                self._node.destroy_subscription(subscription)
            del self.localisers[name]
            self._bodies.pop(name, None)
            self.transforms.drop(name)
        for name in robots:
            if name not in self.localisers:
                self.localisers[name] = Localiser(self._map_frame)
                self._subscriptions[name] = []
                self._subscribe(name, "odom", OdometryMessage, self._hear_odometry, BEST_EFFORT)

    def poses(self, timeout: float = math.inf) -> dict[str, Pose | str]:
        """Each robot's pose, or why it is unknown. Odometry older than `timeout` is no pose."""
        now = self._now()
        if self.transforms.available:
            self._read_transforms(now)
        return {name: each.locate(now, timeout) for name, each in self.localisers.items()}

    def positions(self) -> dict[str, Vector]:
        """The last known x, y and z of the robots that have been located."""
        poses = self.poses()
        return {name: pose.position for name, pose in poses.items() if isinstance(pose, Pose)}

    def motions(self) -> dict[str, tuple[float, ...]]:
        """The velocity and turn rate of each robot whose odometry has been heard."""
        return {name: each.motion for name, each in self.localisers.items() if each.motion}

    def mount(self, name: str, frame: str) -> Mount | None:
        """Where TF has a laser's frame on its robot."""
        body = self._bodies.get(name)
        if not (body and frame):
            return None
        bodies = Counter(self._bodies.get(robot, "") for robot in self.localisers)
        found = self.transforms.lookup(name, body, frame, _owns(name, body, bodies))
        return found and mount_from_msg(found)

    def frames(self) -> tuple[tuple[str, float, float, float, float], ...]:
        """For `Report.frames`."""
        memories = ((name, each.memory) for name, each in self.localisers.items())
        return tuple((name, *memory) for name, memory in memories if memory)

    def recall(self, frames: Iterable[tuple[str, float, float, float, float]]) -> None:
        """Take `Report.frames` from an earlier process."""
        for name, *memory in frames:
            if name in self.localisers:
                self.localisers[name].recall(*memory)

    def _now(self) -> float:
        return self._node.get_clock().now().nanoseconds * 1e-9

    def _subscribe(self, name: str, topic: str, kind: type, hear: Any, qos: QoSProfile) -> None:
        localiser = self.localisers[name]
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
        self._bodies[name] = message.child_frame_id
        # Every subscription slows rclpy's executor, so the others are made only when needed.
        if localiser.frame != localiser.map_frame and len(self._subscriptions.get(name, ())) == 1:
            for qos in (LATCHED, BEST_EFFORT):
                self._subscribe(name, "amcl_pose", PoseWithCovarianceStamped, self._hear_fix, qos)

    def _hear_fix(self, _: str, localiser: Localiser, message: PoseWithCovarianceStamped) -> None:
        pose, header = message.pose.pose, message.header
        place = pose.position.x, pose.position.y, yaw_from_msg(pose.orientation)
        localiser.add_fix(
            time_from_msg(header.stamp),
            header.frame_id,
            place,
            tuple(message.pose.covariance[PLANAR].tolist()),
        )

    def _read_transforms(self, now: float) -> None:
        if now < self._time:
            self.transforms.clear()
        self._time = now
        frames = Counter(each.frame for each in self.localisers.values())
        for name, each in self.localisers.items():
            if each.frame and not each.absolute:
                alone = _owns(name, each.frame, frames)
                if found := self.transforms.lookup(name, each.map_frame, each.frame, alone):
                    each.set_origin(mount_from_msg(found)[:3])


def _owns(robot: str, frame: str, named: Counter[str]) -> bool:
    """On the shared tree, a frame that several robots name belongs to none of them.

    `named` counts a robot that has not been heard under "". It may yet name any frame that does
    not bear another's name.
    """
    return named[frame] == 1 and (not named[""] or frame.lstrip("/").startswith(f"{robot}/"))
