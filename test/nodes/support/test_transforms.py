"""Poses and lasers through the real tf2_ros, with the test playing the robots."""

import math
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
pytest.importorskip("tf2_ros", reason="tf2_ros has no wheel, and is not installed")

import rclpy
from geometry_msgs.msg import PoseWithCovarianceStamped, Quaternion, TransformStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from ros_harness import LATCHED, PATIENCE, VOLATILE, claim_domain
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from tlrrt_ros.execution.control.measurements import Fix, Pose, Scan
from tlrrt_ros.mission.mission import Robot
from tlrrt_ros.nodes.executor import scans
from tlrrt_ros.nodes.sim.sensors import fix_to_msg, scan_to_msg
from tlrrt_ros.nodes.support.conversions import pose_to_msg, time_to_msg
from tlrrt_ros.nodes.support.poses import PoseSource


class Rig:
    """Each round publishes all of `sent` again, with a later stamp, and then reads the poses."""

    def __init__(self, context):
        self.node = rclpy.create_node("rig", context=context)
        self.source = PoseSource(self.node, "map", ["a", "b"])
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self.stamp, self.sent, self.publishers, self.poses = 1e6, {}, {}, {}

    def odometry(self, robot, x, prefix=""):
        message = Odometry(header=Header(frame_id=prefix + "odom"), child_frame_id=prefix + "base")
        message.pose.pose = pose_to_msg((x, 0.0))
        self.sent[f"{robot}/odom", ""] = message

    def transform(self, topic, parent, child, x, y=0.0, turn=None):
        link = TransformStamped(header=Header(frame_id=parent), child_frame_id=child)
        link.transform.translation.x, link.transform.translation.y = float(x), float(y)
        link.transform.rotation = Quaternion(**{"w": 0.0, **turn}) if turn else Quaternion()
        self.sent[topic, child] = TFMessage(transforms=[link])

    def fix(self, robot, x, y, sigma):
        fix = Fix(self.stamp, "map", (x, y, 0.0), tuple(np.eye(3).ravel() * sigma**2))
        self.publish(f"{robot}/amcl_pose", fix_to_msg(fix))

    def publish(self, topic, message):
        if topic not in self.publishers:
            latched = "static" in topic or isinstance(message, PoseWithCovarianceStamped)
            qos = LATCHED if latched else VOLATILE
            self.publishers[topic] = self.node.create_publisher(type(message), topic, qos)
        self.publishers[topic].publish(message)

    def rounds(self, count):
        for _ in range(count):
            self.stamp += 0.05
            for (topic, _), message in self.sent.items():
                stamped = message.transforms[0] if isinstance(message, TFMessage) else message
                stamped.header.stamp = time_to_msg(self.stamp)
                self.publish(topic, message)
            for _ in range(2 * len(self.sent) + 2):
                self.executor.spin_once(0.001)
            self.poses = self.source.poses()

    def until(self, holds):
        deadline = time.monotonic() + PATIENCE
        while not holds():
            assert time.monotonic() < deadline, self.poses
            self.rounds(1)

    def finds(self, robot, x, y):
        def there():
            pose = self.poses.get(robot)
            return isinstance(pose, Pose) and math.dist(pose.position[:2], (x, y)) < 1e-3

        self.until(there)


@pytest.fixture
def rig():
    domain, lock = claim_domain()
    context = rclpy.Context()
    rclpy.init(context=context, domain_id=domain)
    rig = Rig(context)
    yield rig
    rig.node.destroy_node()
    rclpy.shutdown(context=context)
    lock.close()


@pytest.mark.parametrize("topic, prefix", [("{}/tf", ""), ("/tf", "{}/"), ("/tf_static", "{}/")])
def test_each_robot_is_placed_by_its_own_transform(rig, topic, prefix):
    for name, y in (("a", 1), ("b", 5)):
        rig.odometry(name, 2.0, prefix.format(name))
        turned = {"z": math.sqrt(0.5), "w": math.sqrt(0.5)}
        rig.transform(topic.format(name), "map", prefix.format(name) + "odom", 3, y, turned)
    rig.finds("a", 3, 3)
    rig.finds("b", 3, 7)
    assert rig.poses["a"].heading == pytest.approx(math.pi / 2)


def test_a_shared_frame_is_not_given_to_the_robot_that_is_heard_first(rig):
    rig.odometry("a", 0.0)
    rig.transform("/tf", "map", "odom", 7)  # b's
    rig.fix("a", 1.0, 1.0, 0.05)
    rig.rounds(30)
    rig.odometry("b", 0.0)
    rig.rounds(10)
    rig.finds("a", 1, 1)


def test_a_transform_is_blended_by_the_covariance_of_amcl_pose(rig):
    rig.odometry("a", 0.0)
    rig.fix("a", 1.0, 0.0, 0.05)
    rig.finds("a", 1, 0)
    rig.transform("a/tf", "map", "odom", 1.1)
    rig.until(lambda: rig.poses["a"].position[0] > 1.01)
    rig.rounds(20)  # the same transform again is no further evidence
    assert rig.poses["a"].position[0] == pytest.approx(1.05, abs=0.01)


def test_odometry_that_was_reset_waits_for_a_fresh_transform(rig):
    rig.odometry("a", 2.0)
    rig.transform("a/tf", "map", "odom", 1)
    rig.finds("a", 3, 0)
    rig.odometry("a", 0.0)
    rig.until(lambda: isinstance(rig.poses["a"], str))
    rig.rounds(10)
    assert "TF still holds the transform from before" in rig.poses["a"]
    rig.transform("a/tf", "map", "odom", 3)
    rig.finds("a", 3, 0)


def test_transforms_are_heard_after_the_robots_clock_is_set_back(rig):
    rig.odometry("a", 0.0)
    rig.transform("a/tf", "map", "odom", 1)
    rig.finds("a", 1, 0)
    rig.stamp = 1.0
    rig.transform("a/tf", "map", "odom", 3)
    rig.finds("a", 3, 0)


@pytest.mark.parametrize(
    "turn, point",
    [({"z": 1.0}, (0.1, -1)), ({"x": 1.0}, (0.1, -1)), ({"y": 1.0}, (0.1, 1))],
    ids=["backwards", "upside down", "both"],
)
@pytest.mark.parametrize("topic", ["a/tf_static", "/tf_static"])
def test_no_scan_is_read_before_tf_has_placed_its_laser(rig, monkeypatch, topic, turn, point):
    node, robots = rig.node, [Robot("a", (0, 0), 0.2)]
    node.setting, node.subscribe = (
        {"use_scans": True, "scan_timeout": 1e3}.get,
        node.create_subscription,
    )
    node.now = lambda: node.get_clock().now().nanoseconds * 1e-9
    lasers, late = scans.Scans(node, rig.source), [0.0]
    monkeypatch.setattr(scans, "time", type("Clock", (), {"monotonic": lambda: late[0]}))
    scan = scan_to_msg(Scan(0.0, math.pi / 2, 0.1, 0.1, 3.0, np.ones(1)))
    rig.sent["a/scan", ""] = scan
    rig.rounds(1)
    lasers.look(robots)
    rig.rounds(10)
    late[0] = 10 * scans.TF_WAIT  # the base comes up long after its laser
    rig.odometry("a", 0.0)
    rig.odometry("b", 0.0, "b/")
    rig.transform("a/tf", "map", "odom", 0)
    rig.finds("a", 0, 0)
    rig.rounds(10)
    assert lasers.views(robots, None) == {"a": "has not arrived"}
    rig.transform(topic, "base", "plate", 0.1)
    rig.transform(topic, "plate", "base_scan", 0, turn=turn)
    rig.until(lambda: rig.source.mount("a", "base_scan"))
    rig.source.transforms.clear()  # a reset of the clock keeps what is static
    rig.until(lambda: not isinstance(lasers.views(robots, None)["a"], str))
    assert lasers.views(robots, None)["a"].points[0] == pytest.approx(point, abs=1e-6)
