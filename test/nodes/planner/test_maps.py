"""Maps and masks, however and wherever they are published."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rooms
from nav_msgs.msg import OccupancyGrid

from tlrrt_ros.nodes.support.qos import BEST_EFFORT

pytestmark = pytest.mark.usefixtures("compiled")


def in_frame(frame):
    message = rooms.map_message()
    message.header.frame_id = frame
    return message


def test_maps_and_masks_are_heard_at_any_quality_and_from_a_robot_s_namespace(ros):
    status = ros.status("planner")
    ros.publish("bob/map", rooms.map_message())
    mission = rooms.write(ros.folder, task="F ann.desk")
    ros.start("planner_node", mission=mission, first=True, robot_map=True)
    status.wait(state="planned")

    def ignored(noun, frame):
        words = f"a {noun} was ignored: the {noun} is in the frame '{frame}'"
        return status.last["message"].startswith(words)

    def hear_best_effort(topic, noun):
        stream = ros.node.create_publisher(OccupancyGrid, topic, BEST_EFFORT)
        ros.until(lambda: stream.publish(in_frame("lossy")) or ignored(noun, "lossy"))

    hear_best_effort("map", "map")
    hear_best_effort("keepout", "keepout mask")
    ros.until(lambda: not ros.node.count_subscribers("bob/map"))

    ros.publish("map", rooms.map_message())
    ros.settle("planner")
    assert ignored("keepout mask", "lossy")  # a good map does not mend the mask
