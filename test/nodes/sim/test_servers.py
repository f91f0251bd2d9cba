import json

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import String

from tlrrt_ros.nodes.sim.servers import Servers

ACTIONS = {
    "scan": {"at": "x", "confirm": True},
    "load": {"at": "x", "confirm": True, "duration": 4},
}


def test_a_simulated_robot_answers_after_the_duration_or_a_second(ros, make_node):
    node, clock = make_node(), [0.0]
    node.now = lambda: clock[0]
    servers, spinner = Servers(node, ["a"]), SingleThreadedExecutor(context=ros.context)
    spinner.add_node(node)
    results = ros.listen_json("a/action_result")
    ros.publish("executor/plan", String(data=json.dumps({"mission": {"actions": ACTIONS}})))
    for action, seconds, failing in [("scan", 1, []), ("load", 4, ["a"])]:
        ros.publish("a/action_request", String(data=json.dumps({"id": action, "action": action})))
        ros.until(lambda: spinner.spin_once(0) or servers.answer([]) or servers._open)
        clock[0] += seconds - 0.25
        servers.answer([])
        assert servers._open
        clock[0] += 0.25
        servers.answer(failing)
        assert results.wait(id=action)["success"] is not bool(failing)
    spinner.shutdown()
