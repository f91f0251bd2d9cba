from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from drives import plan_along
from nav_msgs.msg import Path
from ros_harness import LATCHED

from tlrrt_ros.execution.protocol import Report
from tlrrt_ros.mission.mission import Pace
from tlrrt_ros.nodes.planner.paths import Paths


def test_a_route_is_sent_again_when_it_changes_and_not_as_it_is_driven(ros, make_node):
    heard = ros.listen(Path, "a/path", LATCHED, lambda m: [p.pose.position.x for p in m.poses])
    plan = plan_along([[[0, 0]], [[9, 0]]])
    plan = replace(plan, mission=replace(plan.mission, pace=Pace.OWN))
    paths = Paths(make_node())
    paths.follow(plan, None)
    assert heard.wait() == []
    for xs, news in [
        ([0, 1, 2], True),
        ([0.5, 1, 2], False),
        ([1.5, 2], False),
        ([1.6, 2, 3], True),  # a further leg
        ([1.7, 2, 2.5], True),  # cut short
        ([2.5], False),
        ([4], True),  # carried off
    ]:
        paths.show([np.array([[x, 0.0] for x in xs])])
        assert not news or heard.wait() == xs

    paths.follow(plan, Report("", plan_id=plan.id))  # an executor drives it in step after all
    assert heard.wait()[:2] == [0, 9]
