"""The executor and the simulator as processes, with plans that the test publishes itself."""

import math
import time

import numpy as np
import pytest
import yaml
from drives import plan_along, together

from tlrrt_ros.execution.sim.audit import tracking_errors
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.mission.write import mission_to_dict

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseWithCovarianceStamped, Twist, TwistStamped  # noqa: E402
from nav_msgs.msg import Odometry  # noqa: E402
from rclpy.qos import qos_profile_sensor_data  # noqa: E402
from rosgraph_msgs.msg import Clock  # noqa: E402
from std_msgs.msg import String  # noqa: E402

from tlrrt_ros.nodes.support.conversions import pose_to_msg, time_to_msg  # noqa: E402


def mission_file(folder, plan):
    path = folder / "mission.yaml"
    path.write_text(yaml.safe_dump(mission_to_dict(plan.mission), sort_keys=False))
    return path


def place(message):
    return message.pose.pose.position.x, message.pose.pose.position.y


def test_a_mixed_team_is_driven_paused_and_left_at_rest(ros, tmp_path):
    cycle = together([[0.6, 0], [0.6, 0.4], [0.6, 0]], [[0, 2.5], [0.3, 2.5], [0, 2.5]])
    prefix = together([[0, 0], [0.6, 0]], [[0, 2], [0, 2.5]])
    drives = {"heading": 2.0}, {"drive": "differential", "heading": 1.0, "max_turn_rate": 3}
    plan = plan_along(prefix, cycle, each=drives)
    settings = {"mission": mission_file(tmp_path, plan), "enable_stamped_cmd_vel": True}
    status = ros.status("executor")
    commands = ros.listen(TwistStamped, "b/cmd_vel")
    odometry = [ros.listen(Odometry, f"{name}/odom", convert=place) for name in "ab"]
    executor = ros.start("executor_node", **settings)
    ros.start("simulator_node", lag=0.05, **settings)

    assert not ros.trigger("executor/start").success
    ros.publish("plan", String(data='{"robots": ["a"], "prefix": [[[NaN, 0]]]}'))
    status.wait(lambda each: "refused" in each["message"], state="idle")
    ros.publish("plan", String(data=plan_to_json(plan)))
    status.wait(state="idle", message="ready; call executor/start")
    assert not commands.messages

    assert ros.trigger("executor/start").success
    status.wait(state="running", waypoint=1)
    assert ros.trigger("executor/pause").success
    status.wait(state="paused")
    commands.skip()
    commands.wait(lambda command: command.twist == Twist())
    assert ros.trigger("executor/resume").success
    status.wait(laps=1)
    commands.skip()
    commands.wait(lambda command: command.twist != Twist())
    assert executor.interrupt() == 0
    ros.until(lambda: commands.last.twist == Twist())
    assert "Traceback" not in executor.output

    assert all(each.twist.linear.y == 0 for each in commands.messages)
    assert commands.last.header.frame_id == "base_link"
    steps = min(len(inbox.messages) for inbox in odometry)
    track = together(*(inbox.messages[:steps] for inbox in odometry))
    assert tracking_errors(plan, track)[0].max() < plan.mission.margin


def test_a_nav2_robot_on_a_clock_that_pauses_and_resets(ros):
    """The test is the robot: best-effort odometry in a turned frame, and one latched amcl_pose."""
    plan = plan_along([[[5, 5]], [[5, 6]]])
    status = ros.status("executor")
    commands = ros.listen(Twist, "a/cmd_vel")
    wheels = ros.node.create_publisher(Odometry, "a/odom", qos_profile_sensor_data)
    clock = ros.node.create_publisher(Clock, "/clock", 1)
    ros.start("executor_node", use_sim_time=True, autostart=True)
    ros.publish("plan", String(data=plan_to_json(plan)))
    now, position = 100.0, np.zeros(2)

    def tick(until):
        nonlocal now
        now += 0.025
        twist = commands.last if commands.messages else Twist()
        position[:] += 0.025 * np.array([twist.linear.x, twist.linear.y])
        odometry = Odometry()
        odometry.header.stamp, odometry.header.frame_id = time_to_msg(now), "odom"
        odometry.pose.pose, odometry.twist.twist = pose_to_msg(position), twist
        clock.publish(Clock(clock=time_to_msg(now)))
        wheels.publish(odometry)
        return status.messages and until()

    ros.until(lambda: tick(lambda: status.last["plan_id"] and "amcl" in status.last["message"]))
    assert status.last["state"] == "holding"
    assert "the pose of a is unknown" in status.last["message"]
    assert commands.wait() == Twist() and all(each == Twist() for each in commands.messages)

    fix = PoseWithCovarianceStamped()
    fix.header.frame_id, fix.header.stamp = "map", time_to_msg(now)
    fix.pose.pose = pose_to_msg((5, 5), math.pi / 2)
    ros.publish("a/amcl_pose", fix)
    ros.until(lambda: tick(lambda: position[0] > 0.3 and commands.last.linear.x > 0.1))

    ros.until(lambda: commands.last == Twist())
    time.sleep(0.6)
    assert status.last["state"] == "running"  # no wall-clock timeout has called the robot silent

    now = 0.0
    ros.until(lambda: tick(lambda: status.last["state"] == "done"))
    assert position == pytest.approx([1, 0], abs=0.025)
