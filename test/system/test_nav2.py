"""Beside Nav2. The test stands in for its nodes, with their names, topics and types."""

import sys

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rclpy
import rooms
from geometry_msgs.msg import PolygonStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import Path
from puppet import odometry_at
from sensor_msgs.msg import LaserScan

from tlrrt_ros import examples
from tlrrt_ros.nodes.support.conversions import pose_to_msg

pytestmark = pytest.mark.usefixtures("compiled")


def test_a_robot_without_a_namespace_is_commanded_through_its_smoother(ros):
    odometry, fix = odometry_at((0, 0)), PoseWithCovarianceStamped()
    odometry.header.frame_id, fix.header.frame_id = "odom", "map"
    fix.pose.pose = pose_to_msg((0.8, 0.6))
    ros.stream("odom", odometry)
    ros.publish("amcl_pose", fix)
    ros.publish("map", rooms.map_message())
    ros.publish("plan", Path())
    smoother = ros.listen(TwistStamped, "cmd_vel_nav")
    status = ros.status("executor")
    sections = {"robots": {"ann": rooms.TEAM["robots"]["ann"]}, "planner": {"time_limit": 0.5}}
    file = rooms.write(ros.folder, task="F ann.desk", **sections)
    flags = "--no-sim", "--nav2", "--lone-robot", "ann", "--autostart", "--laps", "1"
    run = ros.run(sys.executable, "-m", "tlrrt_ros", "run", file, *flags)
    smoother.wait(lambda command: command.twist != Twist())
    ros.until(lambda: "lap 1, waypoint" in run.output)
    assert [ros.node.count_publishers(topic) for topic in ("cmd_vel", "plan")] == [0, 1]

    ros.node.create_publisher(LaserScan, "scan", 1)
    ros.until(lambda: ros.node.count_subscribers("scan"))

    def says(words):
        status.wait(lambda each: words in each["message"])

    monitor = rclpy.create_node("collision_monitor", context=ros.context)
    monitor.create_subscription(PolygonStamped, "/local_costmap/published_footprint", print, 1)
    says("the collision monitor of ann has no footprint")
    monitor.create_publisher(Twist, "cmd_vel", 1)
    with ros.neighbour() as base:
        base.listen(TwistStamped, "cmd_vel")
        says("the base of ann takes TwistStamped")
    monitor.destroy_node()
    ros.node.destroy_subscription(
        next(each for each in ros.node.subscriptions if each.topic_name == "/cmd_vel_nav")
    )
    says("nobody subscribes to /cmd_vel_nav: start Nav2's velocity smoother")


def test_the_released_names_work_in_nav2_s_namespace_and_say_what_to_change(ros):
    ros.publish("plan", Path())
    routes = ros.listen(Path, "plan")
    status = ros.status("executor")
    mission = rooms.write(ros.folder, workspace=rooms.OPEN, task="F ann.desk")
    planner = ros.start("planner_node", mission=mission, first=True)
    ros.start("executor_node", mission=mission)
    maps = ros.start("map_node", mission=examples.path("demo"), namespace="tb1")
    status.wait(lambda each: each["plan_id"])
    ros.until(lambda: "publishes a nav_msgs/msg/Path on /plan" in planner.output)
    assert not routes.messages

    ros.until(lambda: ros.node.count_publishers("tb1/map"))
    assert maps.alive
    ros.node.create_service(ChangeState, "tb1/map_server/change_state", print)
    assert maps.wait() == 0 and "set map_server:=false" in maps.output
