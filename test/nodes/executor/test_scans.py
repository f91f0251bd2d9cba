"""Lasers and AMCL-like poses across real processes."""

import math

import pytest
import yaml

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Quaternion, Transform, Twist, Vector3
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from ros_harness import LATCHED
from sensor_msgs.msg import LaserScan
from visualization_msgs.msg import MarkerArray

from tlrrt_ros.nodes.support.conversions import mount_from_msg

MISSION = {
    "workspace": {"bounds": [[0, 0], [3.5, 2.5]]},
    "regions": {"east": {"center": [3, 1], "radius": 0.3}},
    "robots": {"a": {"start": [0.5, 1], "radius": 0.15, "drive": "differential"}},
    "task": "F a.east",
}


@pytest.fixture
def mission(tmp_path):
    (tmp_path / "m.yaml").write_text(yaml.safe_dump(MISSION))
    return tmp_path / "m.yaml"


def test_a_crate_is_shown_planned_round_and_forgotten(ros, mission, compiled):
    status, reports = ros.status("executor"), ros.listen_json("executor/report")
    shown = ros.listen(MarkerArray, "markers/seen", LATCHED)
    ros.start(
        "simulator_node", mission=mission, lasers=True, pose_error=0.05, obstacles="1.7,1,0.2"
    )
    ros.start("planner_node", mission=mission, time_limit=0.3)
    ros.start("executor_node", mission=mission, autostart=True, pose_timeout=2.0, scan_timeout=2.0)
    shown.wait(lambda array: any(marker.ns == "lasting" for marker in array.markers))
    seen = reports.wait(lambda report: report["seen"])["seen"]
    assert all(math.dist(disc[:2], (1.7, 1)) < 0.3 for disc in seen)
    status.wait(state="done")

    gone = Parameter("obstacles", value="").to_parameter_msg()
    ros.call(SetParameters, "simulator/set_parameters", SetParameters.Request(parameters=[gone]))
    reports.skip()
    reports.wait(seen=[])


def test_a_laser_that_is_advertised_but_silent_keeps_its_robot_still(ros, mission, compiled):
    status, commands = ros.status("executor"), ros.listen(Twist, "a/cmd_vel")
    laser = ros.node.create_publisher(LaserScan, "a/scan", 1)
    ros.start("simulator_node", mission=mission)
    ros.start("executor_node", mission=mission, autostart=True)
    ros.until(laser.get_subscription_count)  # discovery can take longer than a plan
    ros.start("planner_node", mission=mission, first=True)
    status.wait(state="holding", message="the scan of a has not arrived")
    assert commands.wait() == Twist() and all(each == Twist() for each in commands.messages)


@pytest.mark.parametrize(
    "turn, yaw, upside_down",
    [
        ({"w": 1.0}, 0, False),
        ({"z": 1.0}, math.pi, False),
        ({"x": 1.0}, 0, True),
        ({"y": 1.0}, math.pi, True),
    ],
)
def test_a_transform_gives_the_lasers_mount(turn, yaw, upside_down):
    rotation = Quaternion(**{"w": 0.0, **turn})
    mount = mount_from_msg(Transform(translation=Vector3(x=0.1, z=0.2), rotation=rotation))
    assert mount == (0.1, 0, pytest.approx(yaw), upside_down)
