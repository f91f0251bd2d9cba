"""The simulated robots' `amcl_pose` and `scan`."""

from __future__ import annotations

import re

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.publisher import Publisher
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.control.measurements import Fix, Scan
from tlrrt_ros.execution.sim.fixes import Fixes
from tlrrt_ros.execution.sim.scanner import SCAN_PERIOD, Scanner
from tlrrt_ros.execution.sim.simulator import Simulator
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.conversions import PLANAR, pose_to_msg, time_to_msg
from tlrrt_ros.nodes.support.qos import LATCHED
from tlrrt_ros.world.shapes import Ball


class Sensors:
    def __init__(self, node: BaseNode, mission: Mission, simulator: Simulator) -> None:
        self._node, seed, self._scanned = node, node.setting("seed"), -SCAN_PERIOD
        self._fixes, self._scanner = Fixes(simulator, seed), Scanner(mission, simulator, seed)
        self._poses: list[Publisher] = []
        if node.setting("pose_error"):
            topics = (f"{name}/amcl_pose" for name in mission.names)
            self._poses = [node.publisher(PoseWithCovarianceStamped, t, LATCHED) for t in topics]
        if node.setting("lasers") and mission.dimension != 2:
            raise InputError("lasers need a 2-D mission")
        self._scans = {
            row: node.publisher(LaserScan, f"{robot.name}/scan")
            for row, robot in enumerate(mission.robots)
            if robot.laser or node.setting("lasers")
        }
        self._obstacles: tuple[str, list[Ball]] = "", []

    def publish(self, now: float) -> None:
        for row, fix in self._fixes.due(now, self._node.map_frame).items():
            self._poses[row].publish(fix_to_msg(fix))
        if self._scans and not 0 <= now - self._scanned < SCAN_PERIOD:
            self._scanned = now
            for row, publisher in self._scans.items():
                publisher.publish(scan_to_msg(self._scanner.scan(row, now, self._unmapped())))

    def _unmapped(self) -> list[Ball]:
        text = self._node.setting("obstacles")
        if text != self._obstacles[0]:
            try:
                discs = [[float(x) for x in re.split(r"\s*,\s*", d)] for d in text.split(";") if d]
                self._obstacles = text, [Ball((x, y), radius) for x, y, radius in discs]
            except ValueError:
                self._obstacles = text, self._obstacles[1]
                self._node.get_logger().error(
                    f"obstacles must be like '2,1,0.2; 3,0,0.1', so {text!r:.60} is ignored"
                )
        return self._obstacles[1]


def fix_to_msg(fix: Fix) -> PoseWithCovarianceStamped:
    message = PoseWithCovarianceStamped(
        header=Header(stamp=time_to_msg(fix.stamp), frame_id=fix.frame)
    )
    message.pose.pose = pose_to_msg(fix.pose[:2], fix.pose[2])
    message.pose.covariance[PLANAR] = fix.covariance
    return message


def scan_to_msg(scan: Scan) -> LaserScan:
    return LaserScan(
        header=Header(stamp=time_to_msg(scan.stamp), frame_id="base_scan"),
        angle_min=scan.angle_min,
        angle_max=scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1),
        angle_increment=scan.angle_increment,
        range_min=scan.range_min,
        range_max=scan.range_max,
        ranges=scan.ranges.astype(np.float32).tolist(),
    )
