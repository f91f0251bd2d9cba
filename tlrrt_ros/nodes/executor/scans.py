"""Each robot's `scan`, where it has one."""

from __future__ import annotations

import threading
import time
from collections.abc import Sequence
from functools import partial
from importlib import import_module

import numpy as np
from rclpy.subscription import Subscription
from sensor_msgs.msg import LaserScan

from tlrrt_ros.execution.control.lasers import Lasers, View
from tlrrt_ros.execution.control.measurements import Scan
from tlrrt_ros.mission.mission import Robot
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.conversions import time_from_msg
from tlrrt_ros.nodes.support.poses import PoseSource
from tlrrt_ros.nodes.support.qos import BEST_EFFORT
from tlrrt_ros.world.grid import Grid

TF_WAIT = 2.0  # seconds of wall time that TF gets to say where a laser is mounted


class Scans:
    """Every subscription slows rclpy, so one is made only for a topic that somebody publishes."""

    def __init__(self, node: BaseNode, poses: PoseSource) -> None:
        self._node, self._poses, self._lasers = node, poses, Lasers(poses.localisers)
        self._subscriptions: dict[str, Subscription] = {}
        self._first: dict[str, float] = {}

    def look(self, robots: Sequence[Robot]) -> None:
        """Find new lasers, and let go of robots that have left the team."""
        wanted = self._node.setting("use_scans")
        names = {robot.name for robot in robots if wanted and len(robot.start) == 2}
        for name in self._subscriptions.keys() - names:
            self._node.destroy_subscription(self._subscriptions.pop(name))
            self._first.pop(name, None)
        for name in names - self._subscriptions.keys():
            if self._node.count_publishers(topic := f"{name}/scan"):
                # Now and aside, or the first scan's alignment would hold up a command for it.
                threading.Thread(target=import_module, args=["scipy.spatial"]).start()
                hear = partial(self._hear, name)
                self._subscriptions[name] = self._node.subscribe(
                    LaserScan, topic, hear, BEST_EFFORT
                )

    def views(self, robots: Sequence[Robot], walls: Grid | None) -> dict[str, View | str]:
        timeout = self._node.setting("scan_timeout")
        views = self._lasers.views(robots, walls, self._node.now(), timeout)
        return {name: views.get(name, "has not arrived") for name in self._subscriptions}

    def _hear(self, name: str, message: LaserScan) -> None:
        localiser = self._poses.localisers.get(name)
        if localiser is None or not localiser.frame:  # TF cannot be asked before the odometry
            return
        mount = self._poses.mount(name, message.header.frame_id)
        waited = time.monotonic() - self._first.setdefault(name, time.monotonic())
        if mount is None and self._poses.transforms.available and waited < TF_WAIT:
            return
        scan = Scan(
            time_from_msg(message.header.stamp),
            message.angle_min,
            message.angle_increment,
            message.range_min,
            message.range_max,
            np.asarray(message.ranges),
            mount,
        )
        self._lasers.hear(name, scan, self._node.now())
