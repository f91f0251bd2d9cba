"""Gathers what `timekeeping` judges the executor's clock by."""

from __future__ import annotations

from collections.abc import Sequence

from nav_msgs.msg import Odometry

from tlrrt_ros.execution.driving.timekeeping import Beat, ClockFault, StampWatch
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.conversions import time_from_msg
from tlrrt_ros.nodes.support.polled import Polled
from tlrrt_ros.nodes.support.sim_time import CLOCK_TOPIC


class ClockCheck:
    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self.beat, self._stamps = Beat(), StampWatch()
        self._robot = ""
        self._odometry: Polled | None = None
        self._mismatch: ClockFault | None = None

    @property
    def fault(self) -> ClockFault | None:
        if self._node.clock_is_missing:
            return ClockFault.MISSING
        return self.beat.fault if self._node.simulated_time else self._mismatch

    def look(self, robots: Sequence[str]) -> None:
        """Sample the first robot's stamps: a simulator has one clock for all."""
        node = self._node
        robot = robots[0] if robots and not node.simulated_time else ""
        if robot != self._robot:
            if self._odometry is not None:
                node.destroy_subscription(self._odometry.subscription)
            self._robot, self._stamps = robot, StampWatch()
            self._odometry = Polled(node, Odometry, f"{robot}/odom", self._hear) if robot else None
        if self._odometry is not None:
            self._odometry.poll()
        self._mismatch = self._stamps.fault(bool(node.count_publishers(CLOCK_TOPIC)))

    def _hear(self, message: Odometry) -> None:
        self._stamps.hear(time_from_msg(message.header.stamp), self._node.now())
