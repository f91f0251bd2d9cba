"""`signals/<name>` and `<robot>/signals/<name>`, from publishers of any kind."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from rclpy.qos import QoSProfile
from std_msgs.msg import Bool

from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.polled import Polled
from tlrrt_ros.nodes.support.qos import BEST_EFFORT, LATCHED, reliable

DEPTH = 100  # messages of one signal between two polls


class SignalTopics:
    """They are polled, since a fleet may have several for each robot."""

    def __init__(self, node: BaseNode, hear: Callable[[str, bool, float, bool], None]) -> None:
        self._node, self._hear = node, hear
        self._signals: object = None
        self._listeners: dict[str, list[Polled]] = {}
        self._heard: list[tuple[float, bool, str, bool]] = []

    def set_mission(self, mission: Mission | None) -> None:
        if (
            mission is None
            or (given := (mission.signals, mission.groups, mission.names)) == self._signals
        ):
            return
        self._signals = given
        for name in self._listeners.keys() - mission.first_values.keys():
            for listener in self._listeners.pop(name):
                self._node.destroy_subscription(listener.subscription)
        lossy = QoSProfile(depth=DEPTH, reliability=BEST_EFFORT.reliability)
        for name in mission.first_values.keys() - self._listeners.keys():
            robot, _, signal = name.rpartition(".")
            topic = f"{robot}/signals/{signal}".lstrip("/")
            self._listeners[name] = [
                Polled(
                    self._node,
                    Bool,
                    topic,
                    partial(self._note, name, qos is LATCHED),
                    qos,
                    stamped=True,
                )
                for qos in (reliable(DEPTH), LATCHED, lossy)
            ]

    def poll(self) -> None:
        """Hand over what has come, in the order in which it was sent."""
        for listeners in self._listeners.values():
            for listener in listeners:
                listener.poll(DEPTH)
        heard, self._heard = sorted(self._heard, key=lambda each: each[:2]), []
        for stamp, latched, name, value in heard:
            self._hear(name, value, stamp, latched)

    def _note(self, name: str, latched: bool, message: Bool, stamp: float) -> None:
        self._heard.append((stamp, latched, name, message.data))
