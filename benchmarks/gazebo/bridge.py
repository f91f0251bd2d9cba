"""The ROS side of the robots: what `ros_gz_bridge` and AMCL would publish, and `cmd_vel`."""

from __future__ import annotations

import array
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from benchmarks.gazebo.amcl import Amcl
from benchmarks.gazebo.models import SCAN_RATE
from tlrrt_ros.nodes.support.conversions import pose_to_msg, time_to_msg
from tlrrt_ros.nodes.support.qos import LATCHED


class RobotBridge:
    """`drive` is called with each command's speed and turn rate, by whoever spins the node."""

    def __init__(
        self, node: Node, name: str, amcl: Amcl, drive: Callable[[float, float], None]
    ) -> None:
        self._amcl = amcl
        self._odometry = node.create_publisher(Odometry, f"{name}/odom", 10)
        self._scans = node.create_publisher(LaserScan, f"{name}/scan", qos_profile_sensor_data)
        self._fixes = node.create_publisher(PoseWithCovarianceStamped, f"{name}/amcl_pose", LATCHED)
        self._twins: dict[float, dict[str, np.ndarray]] = {}  # odometry and truth, by their time
        node.create_subscription(
            Twist, f"{name}/cmd_vel", lambda twist: drive(twist.linear.x, twist.angular.z), 1
        )

    def hear(self, kind: str, time: float, *fields: Any) -> None:
        """Take a message as relay.py words it."""
        if kind == "scan":
            self._scan(time, *fields)
            return
        x, y, _, yaw, speed, turn_rate = fields
        if kind == "odom":
            message = Odometry(header=_header(time, "odom"), child_frame_id="base_footprint")
            message.pose.pose = pose_to_msg((x, y), yaw)
            message.twist.twist.linear.x, message.twist.twist.angular.z = speed, turn_rate
            self._odometry.publish(message)
        twins = self._twins.setdefault(time, {})
        twins[kind] = np.array([x, y, yaw])
        if len(twins) == 2:
            self._twins = {at: each for at, each in self._twins.items() if at > time}
            self._correct(time, twins["odom"], twins["truth"])

    def _scan(
        self, time: float, first: float, step: float, near: float, far: float, ranges: list[float]
    ) -> None:
        message = LaserScan(header=_header(time, "base_scan"), ranges=array.array("f", ranges))
        message.angle_min, message.angle_increment = first, step
        message.angle_max = first + step * (len(ranges) - 1)
        message.range_min, message.range_max, message.scan_time = near, far, 1 / SCAN_RATE
        self._scans.publish(message)

    def _correct(self, time: float, odometry: np.ndarray, truth: np.ndarray) -> None:
        if (estimate := self._amcl.correction(odometry, truth)) is not None:
            message = PoseWithCovarianceStamped(header=_header(time, "map"))
            message.pose.pose = pose_to_msg(estimate[:2], estimate[2])
            message.pose.covariance[[0, 7, 35]] = self._amcl.sigmas**2
            self._fixes.publish(message)


def _header(time: float, frame: str) -> Header:
    return Header(stamp=time_to_msg(time), frame_id=frame)
