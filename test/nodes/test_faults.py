"""Stalls, blocked corridors, stops and kills, with every node in a process of its own."""

import numpy as np
import pytest
import yaml
from corridors import ERRAND, PATROL, SOUTH, building, document, mission_for, visits

from tlrrt_ros.execution.sim.audit import motion_faults

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Twist  # noqa: E402
from nav_msgs.msg import Odometry  # noqa: E402
from rcl_interfaces.srv import SetParameters  # noqa: E402
from rclpy.parameter import Parameter  # noqa: E402
from std_msgs.msg import Header  # noqa: E402

from tlrrt_ros.nodes.support.conversions import grid_to_msg, point_from_msg  # noqa: E402


def test_an_errand_survives_a_stall_two_kills_and_a_blocked_corridor(ros, tmp_path):
    mission = tmp_path / "mission.yaml"
    mission.write_text(yaml.safe_dump(document(ERRAND)))
    status, plans = ros.status("executor"), ros.listen_json("plan")
    poses = ros.listen(
        Odometry, "a/odom", convert=lambda m: [point_from_msg(m.pose.pose.position, 2)]
    )

    def stall(robots):
        change = Parameter("stalled", value=robots).to_parameter_msg()
        request = SetParameters.Request(parameters=[change])
        assert ros.call(SetParameters, "simulator/set_parameters", request).results[0].successful

    def start_planner():
        return ros.start("planner_node", mission=mission, time_limit=1.0)

    def start_executor():
        return ros.start("executor_node", mission=mission, autostart=True)

    ros.publish("map", grid_to_msg(building(), Header(frame_id="map")))
    ros.start("simulator_node", mission=mission, lag=0.05)
    planner, executor = start_planner(), start_executor()
    first = plans.wait(timeout=180)  # the planner may have to compile
    poses.wait(lambda _: visits(poses.messages, "pick"))
    poses.wait(lambda pose: pose[0][0] > 1.0)

    stall("a")
    status.wait(lambda each: "waiting for a," in each["message"], state="holding")

    planner.kill()
    planner_status = ros.status("planner")
    start_planner()
    plans.wait(id=first["id"])
    planner_status.wait(state="planned")
    ros.settle("executor")
    assert {each["plan_id"] for each in status.messages} <= {"", first["id"]}

    executor.kill()
    status.skip()
    start_executor()
    second = plans.wait(lambda plan: plan["id"] != first["id"])
    assert [part["formula"] for part in second["resume"]["owed"]] == ["F a.drop"]
    status.wait(plan_id=second["id"])

    stall("")
    poses.skip()
    poses.wait(lambda pose: pose[0][0] > second["prefix"][0][0][0] + 0.1)
    ros.publish("map", grid_to_msg(building(SOUTH), Header(frame_id="map")))
    status.wait(lambda each: "new map blocks" in each["message"], state="holding")
    status.wait(state="done")

    track = np.array(poses.messages)
    assert (visits(track, "pick"), visits(track, "drop")) == (1, 1)
    assert track[:, 0, 1].max() > 2  # by the north corridor
    assert not motion_faults(mission_for(ERRAND), track)
    assert not any("Traceback" in process.output for process in ros.processes)


def test_a_stop_outlives_both_nodes_and_a_new_executor_stops_a_runaway(ros, tmp_path, compiled):
    mission = tmp_path / "mission.yaml"
    mission.write_text(yaml.safe_dump(document(PATROL)))
    status, commands = ros.status("executor"), ros.listen(Twist, "a/cmd_vel")
    ros.start("simulator_node", mission=mission)
    planner = ros.start("planner_node", mission=mission, first=True)
    executor = ros.start("executor_node", mission=mission, autostart=True)
    directives = ros.listen_json("planner/directive")
    directives.wait()
    assert ros.trigger("executor/stop").success  # before there is a map, let alone a plan
    directives.wait(lambda directive: directive["halts"]["stop"])

    executor.kill()
    ros.publish("map", grid_to_msg(building(), Header(frame_id="map")))
    executor = ros.start("executor_node", mission=mission, autostart=True)
    status.wait(lambda each: each["plan_id"], state="idle", message="stopped; call executor/start")
    planner.kill()
    directives.skip()
    ros.start("planner_node", mission=mission, first=True)
    directives.wait(lambda directive: directive["halts"]["stop"] and directive["plan_id"])
    assert all(command == Twist() for command in commands.messages)

    assert ros.trigger("executor/start").success
    commands.wait(lambda command: command != Twist())
    executor.kill()
    assert commands.last != Twist()
    ros.start("executor_node", mission=mission)
    ros.until(lambda: commands.last == Twist())
