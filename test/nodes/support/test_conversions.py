import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Quaternion
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header

from tlrrt_ros import limits
from tlrrt_ros.errors import InputError
from tlrrt_ros.mission.plan import Plan, cost_of
from tlrrt_ros.mission.read import parse_mission
from tlrrt_ros.nodes.support import conversions
from tlrrt_ros.world.grid import Grid

VALUES = np.array([[0, 100, -1], [0, 0, 40]], np.int8)


def sent(grid, frame="map"):
    message = conversions.grid_to_msg(grid, Header(frame_id=frame))
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize("frame", ["map", "/map", ""])
@pytest.mark.parametrize(("resolution", "yaw"), [(0.05, 0.0), (0.0504, 0.3), (0.1, -3.14)])
def test_a_grid_arrives_as_it_was_sent(resolution, yaw, frame):
    grid = Grid(VALUES, resolution, (-1.1, 2.3, yaw))
    arrived = conversions.grid_from_msg(sent(grid, frame), "map")
    assert arrived == grid and (arrived.values == VALUES).all()


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("info.width", 0, "empty"),
        ("info.width", 4, "4 x 2 cells but 6 values"),
        ("info.width", limits.MAX_MAP_CELLS, "the limit is"),
        ("info.resolution", 0.0, "resolution"),
        ("info.resolution", math.nan, "resolution"),
        ("info.origin.position.x", math.inf, "origin"),
        ("info.origin.orientation.w", math.nan, "origin"),
        ("header.frame_id", "world", "frame 'world', but map_frame is 'map'"),
    ],
)
def test_a_malformed_grid_is_refused(path, value, words):
    message = holder = sent(Grid(VALUES, 0.05, (0, 0, 0)))
    *parents, field = path.split(".")
    for parent in parents:
        holder = getattr(holder, parent)
    setattr(holder, field, value)
    with pytest.raises(InputError, match=words):
        conversions.grid_from_msg(message, "map")


def test_a_quaternion_need_not_have_unit_length():
    assert conversions.yaw_from_msg(Quaternion(z=3.0, w=3.0)) == pytest.approx(math.pi / 2)
    assert conversions.yaw_from_msg(Quaternion(w=0.0)) == 0


def test_paths_hold_prefix_and_cycle_with_shared_stamps():
    robots = {
        "a": {"start": [0, 0], "radius": 0.1, "max_speed": 0.5},
        "b": {"start": [5, 5], "radius": 0.1, "max_speed": 2, "heading": 1},
    }
    prefix = np.array([[[0, 0], [5, 5]], [[0, 1], [5, 5]]], float)
    cycle = np.array([prefix[1], [[0, 1], [1, 5]], prefix[1]], float)
    mission = parse_mission({"robots": robots}, partial=True)
    plan = Plan(("a", "b"), prefix, cycle, cost_of(prefix, cycle, 0.2), mission=mission)
    paths = conversions.paths_to_msgs(plan, Header(stamp=conversions.time_to_msg(10.5)))
    for index, path in enumerate(paths):
        places = [conversions.point_from_msg(each.pose.position, 2) for each in path.poses]
        assert np.array_equal(places, plan.waypoints[:, index])
        stamps = [conversions.time_from_msg(each.header.stamp) for each in path.poses]
        assert stamps == [10.5, 12.5, 14.5, 16.5]
    headings = [conversions.yaw_from_msg(each.pose.orientation) for each in paths[1].poses]
    assert headings == pytest.approx([1, math.pi, 0, 0])
