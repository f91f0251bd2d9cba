"""Each robot's velocity topic, in the type or the types that its subscribers take."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import rclpy
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.publisher import Publisher

from tlrrt_ros.execution.driving.commands import LINGER
from tlrrt_ros.execution.driving.runaways import DISCOVERY
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.qos import RELIABLE

KINDS = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}
# Seconds of wall time, at shutdown.
FAREWELL = 0.5  # for the last zero to be acknowledged
LEAVING = 0.05  # for it to reach a best-effort subscriber, which acknowledges nothing
STOP = (0.0, 0.0, 0.0, 0.0)


@dataclass
class _Outlet:
    topic: str
    own: Publisher  # the executor node's
    other: Publisher | None = None  # the twin's, of the other type
    listeners: int = 0
    moving: bool = False  # whether the last command was one to move
    released: bool = False  # whether its robot is left to others
    sent: float = -math.inf  # when that was
    stop_until: float = -math.inf  # until then, zero is sent if nothing else is
    born: float = field(default_factory=time.monotonic)  # of the newer publisher

    @property
    def publishers(self) -> list[Publisher]:
        return [self.own] if self.other is None else [self.own, self.other]


class Outlets:
    """Twist until somebody subscribes. Where both types are taken, both are sent, since nothing
    tells a base from a recorder.
    """

    def __init__(self, node: BaseNode) -> None:
        self._node, self._forced = node, node.setting("enable_stamped_cmd_vel")
        self._outlets: dict[str, _Outlet] = {}
        self._twin: Node | None = None

    @property
    def topics(self) -> dict[str, str]:
        """Each robot's, in full and after remapping."""
        return {name: outlet.own.topic_name for name, outlet in self._outlets.items()}

    def set_robots(self, robots: Sequence[str]) -> None:
        if tuple(self._outlets) == tuple(robots):
            return
        for name in self._outlets.keys() - set(robots):
            self._drop_other(self._outlets[name])
            self._node.destroy_publisher(self._outlets[name].own)
        self._outlets = {name: self._outlets.get(name) or self._open(name) for name in robots}
        self.look()

    def look(self) -> None:
        """Follow the subscribers, which change as bases come and go."""
        for outlet in self._outlets.values():
            retyped, now = self._retype(outlet), time.monotonic()
            before = outlet.listeners
            outlet.listeners = sum(each.get_subscription_count() for each in outlet.publishers)
            outlet.born = now if retyped else outlet.born
            recent = now - min(outlet.born, outlet.sent) < DISCOVERY
            if recent and (retyped or outlet.listeners > before):  # it may have missed a stop
                outlet.stop_until = now + LINGER

    def release(self, robots: Collection[str]) -> None:
        """Leave these robots, and no others, to somebody else, once they have been stopped."""
        for name, outlet in self._outlets.items():
            if name in robots and not outlet.released:
                outlet.stop_until = time.monotonic() + LINGER
            outlet.released = name in robots

    def send(self, twists: np.ndarray | None, barred: Collection[str] = ()) -> None:
        """`twists` has a row for each robot. A `barred` one gets nothing, but for a stop if it
        was last told to move.
        """
        now = time.monotonic()
        rows = [] if twists is None else (twists + 0.0).tolist()
        for index, (name, outlet) in enumerate(self._outlets.items()):
            if (name in barred or outlet.released) and outlet.moving:
                outlet.stop_until = now + LINGER
            if rows and name not in barred and (outlet.moving or not outlet.released):
                self._publish(outlet, rows[index])
                outlet.sent = now
            elif now < outlet.stop_until:
                self._publish(outlet, STOP)

    def close(self, twists: np.ndarray | None, barred: Collection[str] = ()) -> None:
        """Send the last twists, and see them off."""
        self.look()
        self.send(twists, barred)
        # A publisher that was made just now has yet to meet its subscribers.
        settled = max((each.born for each in self._outlets.values()), default=0.0) + FAREWELL
        while time.monotonic() < settled:
            time.sleep(LEAVING)
            self.send(twists, barred)
        time.sleep(LEAVING)
        deadline = time.monotonic() + FAREWELL
        for outlet in self._outlets.values():
            for publisher in outlet.publishers:
                publisher.wait_for_all_acked(Duration(seconds=max(deadline - time.monotonic(), 0)))
        if self._twin is not None:
            self._twin.destroy_node()
            self._twin.context.shutdown()

    def _retype(self, outlet: _Outlet) -> bool:
        """Publish the types that are subscribed to. Returns whether one of them is new."""
        wanted, had = self._wanted(outlet.topic), {each.msg_type for each in outlet.publishers}
        new = [kind for kind in wanted if kind not in had]
        if new and len(wanted) == 2:
            topic = outlet.own.topic_name
            outlet.other = self._second_node().create_publisher(new[0], topic, RELIABLE)
        elif new:
            self._node.destroy_publisher(outlet.own)
            outlet.own = self._node.publisher(new[0], outlet.topic)
        elif wanted == [outlet.own.msg_type]:
            self._drop_other(outlet)
        return bool(new)

    def _wanted(self, topic: str) -> list[type]:
        if self._forced:
            return [TwistStamped]
        taken = {each.topic_type for each in self._node.get_subscriptions_info_by_topic(topic)}
        return [kind for name, kind in KINDS.items() if name in taken]

    def _open(self, robot: str) -> _Outlet:
        topic = f"{robot}/{self._node.setting('cmd_vel_topic')}"
        return _Outlet(topic, self._node.publisher([*self._wanted(topic), Twist][0], topic))

    def _drop_other(self, outlet: _Outlet) -> None:
        if self._twin is not None and outlet.other is not None:
            self._twin.destroy_publisher(outlet.other)
            outlet.other = None

    def _second_node(self) -> Node:
        """A hidden node in a context of its own: Fast DDS allows a context one type per topic."""
        if self._twin is None:
            context = rclpy.Context()
            context.init(initialize_logging=False)
            self._twin = Node(
                f"_{self._node.get_name()}_{os.getpid()}",
                namespace=self._node.get_namespace(),
                context=context,
                use_global_arguments=False,
                enable_rosout=False,
                start_parameter_services=False,
            )
        return self._twin

    def _publish(self, outlet: _Outlet, row: Sequence[float]) -> None:
        twist, outlet.moving = Twist(), any(row)
        twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z = row
        for publisher in outlet.publishers:
            if publisher.msg_type is Twist:
                publisher.publish(twist)
            else:
                header = self._node.header()
                header.frame_id = self._node.setting("base_frame")
                publisher.publish(TwistStamped(header=header, twist=twist))
