import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from nav_msgs.msg import OccupancyGrid
from ros_harness import LATCHED

from tlrrt_ros import examples
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.nodes.support.conversions import grid_from_msg


def test_the_mission_s_map_is_latched(ros):
    ros.start("map_node", mission=examples.path("demo"), map_frame="floor")
    ros.listen(OccupancyGrid, "map", LATCHED).wait()
    late = ros.listen(OccupancyGrid, "map", LATCHED).wait()
    assert late.header.frame_id == "floor"
    assert grid_from_msg(late, "floor") == load_mission(examples.path("demo")).workspace.grid


def test_a_missing_mission_is_named(ros):
    node = ros.start("map_node", mission="nowhere.yaml")
    assert node.wait() == 2
    assert "nowhere.yaml" in node.output and "Traceback" not in node.output
