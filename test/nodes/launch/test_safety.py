"""The shipped Nav2 parameters, and the manual's mission for them."""

import re
from pathlib import Path

import pytest
import yaml

from tlrrt_ros import parse_mission
from tlrrt_ros.errors import InputError
from tlrrt_ros.nodes.launch.description import config_file
from tlrrt_ros.nodes.launch.safety import describe_safety

PARAMS = yaml.safe_load(config_file("nav2_safety.yaml").read_text())
SMOOTHER, MONITOR, MANAGER = (node["ros__parameters"] for node in PARAMS.values())
# The lowest among Nav2's parameter files and its Gazebo Waffle: speed, turn rate, accelerations.
STOCK = 0.26, 1.0, 1.0, 2.0


def test_commands_pass_the_smoother_and_a_monitor_with_a_footprint():
    smoother, monitor, manager = describe_safety({"namespace": "tb1", "radius": "1"})
    assert {"__ns:=/tb1", "cmd_vel:=cmd_vel_nav"} <= set(smoother.arguments)
    [body] = MONITOR["polygons"]
    assert MONITOR[body]["type"] == "circle"
    assert {f"{body}.radius:=1.0", "/tf:=tf"} <= set(monitor.arguments)  # rclcpp wants a double
    assert all("enable_stamped_cmd_vel:=true" in each.arguments for each in (smoother, monitor))
    assert MANAGER["node_names"] == [smoother.executable, monitor.executable]
    assert f"__node:={list(PARAMS)[2].removeprefix('/**/')}" in manager.arguments


@pytest.mark.parametrize("radius", ["wide", "0", "-1", "nan", "inf"])
def test_a_bad_radius_is_named(radius):
    with pytest.raises(InputError, match="radius must be a positive number"):
        describe_safety({"radius": radius})


def test_the_manual_s_robots_keep_within_every_smoother_s_limits():
    page = (Path(__file__).parents[3] / "docs" / "nav2.md").read_text()
    mission = parse_mission(re.search(r"```yaml\n(.*?)```", page, re.S)[1], partial=True)
    shipped = *SMOOTHER["max_velocity"][::2], *SMOOTHER["max_accel"][::2]
    for robot in mission.robots:
        own = robot.max_speed, robot.max_turn_rate, robot.max_acceleration, robot.turn_acceleration
        assert all(limit <= min(others) for limit, *others in zip(own, STOCK, shipped))
        assert (robot.radius, robot.drive) == (0.237, "differential")
