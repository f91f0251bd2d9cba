"""An operator at RViz: its two tools and its displays, against the real nodes."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import Odometry
from ros_harness import LATCHED
from std_msgs.msg import Bool, Header, String
from visualization_msgs.msg import Marker, MarkerArray

from tlrrt_ros import parse_mission
from tlrrt_ros.nodes.support.conversions import (
    grid_to_msg,
    point_to_msg,
    pose_from_msg,
    pose_to_msg,
)
from tlrrt_ros.world.grid import Grid

MISSION = """
workspace: {bounds: [[0, 0], [4, 3]], obstacles: [{box: [[3, 2], [4, 3]]}]}
robots:
  ann: {start: [0.5, 0.5], radius: 0.15, drive: differential, max_speed: 1, max_turn_rate: 4}
signals: {open: true}
task: G !any.spill & G(!open -> !any.door)
planner: {time_limit: 2}
regions:
  spill: {center: [2, 2], radius: 0.5}
  door: {box: [[3, 0], [4, 1]]}
"""


@pytest.fixture(scope="module")
def desk(module_ros, compiled):
    ros = module_ros
    (file := ros.folder / "mission.yaml").write_text(MISSION)
    common = {"mission": file, "namespace": "east", "map_frame": "world"}
    status = ros.status("east/executor")
    ros.start("simulator_node", **common)
    planner = ros.start("planner_node", **common)
    executor = ros.start("executor_node", **common, autostart=True, pose_timeout=2.0)
    status.wait(state="done")
    scene, live = (
        ros.listen(MarkerArray, f"east/{x}", LATCHED) for x in ("markers", "markers/live")
    )
    return SimpleNamespace(ros=ros, scene=scene, live=live, planner=planner, executor=executor)


def aim(desk, position, heading=0.0, frame="world", latched=False):
    pose = PoseStamped(header=Header(frame_id=frame), pose=pose_to_msg(position, heading))
    desk.live.skip()
    desk.ros.publish("east/task/goal", pose, latched=latched)


def shown(desk, words):
    """The next live marker that has these words."""
    array = desk.live.wait(lambda array: any(words in each.text for each in array.markers))
    return next(each for each in array.markers if words in each.text)


def is_red(marker):
    return marker.color.r > 0.7 > 0.2 > marker.color.g


def test_the_goal_tool_sends_a_robot_there(desk):
    events = desk.ros.listen_json("east/job_events")
    odometry = desk.ros.listen(Odometry, "east/ann/odom")
    aim(desk, (1.2, 0.6), -2.0)
    desk.live.wait(lambda array: ("goals", "goal_1") in {(x.ns, x.text) for x in array.markers})
    events.wait(job="goal_1", robot="ann", state="done")
    position, heading = pose_from_msg(odometry.last.pose.pose, 2)
    assert math.dist(position, (1.2, 0.6)) <= 0.1 and abs(heading + 2) <= 0.1
    desk.live.wait(lambda array: "goals" not in {each.ns for each in array.markers})
    assert {each.text for each in desk.scene.last.markers} == {"", "spill", "door"}


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        (((2, 2),), "keep to `G !any.spill`: the goal lies inside spill"),
        (((3.5, 2.5),), "a robot at (3.5, 2.5) would be inside an obstacle"),
        (((math.nan, 1),), "not finite"),
        (((1, 1), 0, "odom", True), "in the frame 'odom', but map_frame is 'world'"),
    ],
)
def test_a_refusal_shows_with_its_reason(desk, goal, words):
    aim(desk, *goal)
    assert is_red(said := shown(desk, words)) and said.text.startswith("the goal was refused: ")
    assert shown(desk, "planner: ").text == "planner: planned"


def test_publish_point_logs_a_line_for_a_mission(desk):
    for frame, x in (("odom", 9), ("world", math.inf), ("world", 1.23456)):
        point = PointStamped(header=Header(frame_id=frame), point=point_to_msg((x, -0.001, 0.2)))
        desk.ros.publish("east/clicked_point", point, latched=False)
    shown(desk, "spot_1: ")
    [line] = (line for line in desk.planner.output.splitlines() if "center" in line)
    assert yaml.safe_load(line) == {"spot_1": {"center": [1.23, 0], "radius": 0.3}}
    assert "spot_1" in parse_mission(MISSION + line).regions
    assert desk.planner.output.count("a clicked point was ignored") == 2


def test_a_closed_door_turns_red(desk):
    def banned(array):
        areas = (x for x in array.markers if (x.ns, x.type) == ("forbidden", Marker.TRIANGLE_LIST))
        return any(point.x > 3 for each in areas for point in each.points)

    assert not banned(desk.scene.last)
    desk.ros.publish("east/signals/open", Bool(data=False))
    desk.scene.wait(banned)
    shown(desk, "open off")


def test_the_scene_comes_again_after_a_reset(desk):
    desk.scene.skip()
    desk.scene.wait(lambda array: desk.scene.messages.count(array) >= 2)


def test_a_map_that_comes_later_changes_no_size_and_does_not_move_the_caption(desk):
    before, values = shown(desk, "planner: "), np.zeros((30, 20), np.int8)
    desk.scene.skip()
    desk.ros.publish(
        "east/map", grid_to_msg(Grid(values, 0.1, (0, 0, 0)), Header(frame_id="world"))
    )
    desk.scene.wait(lambda array: "floor" not in {each.ns for each in array.markers})
    desk.live.skip()
    assert ((after := shown(desk, "planner: ")).pose, after.scale) == (before.pose, before.scale)


def test_a_simulation_puts_the_frame_on_the_tf_tree(desk):
    messages = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs has no wheel")
    [link] = desk.ros.listen(messages.TFMessage, "/tf_static", LATCHED).wait().transforms
    assert (link.header.frame_id, link.child_frame_id) == ("world", "east/simulator")


def test_failures_and_deaths_show(desk):
    desk.ros.publish("east/task", String(data="F ann.nowhere"))
    said = shown(desk, "planner: failed")
    assert is_red(said) and said.text.endswith("unknown region 'nowhere'")
    assert all(0 < each.lifetime.sec <= 2 for each in desk.live.last.markers)
    aim(desk, (9, 9))
    shown(desk, "outside")
    assert shown(desk, "planner: ").text == said.text  # a refusal hides no failure
    desk.executor.kill()
    assert is_red(shown(desk, "executor: silent"))
    assert desk.planner.interrupt() == 0 and "Traceback" not in desk.planner.output
    desk.live.wait(lambda array: len(array.markers) == 1)
