"""The executor under clocks that are missing, slow, very fast, or not followed."""

import sys
import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Twist
from puppet import Puppet, send_far


def says(status, words):
    return bool(status.messages) and words in status.last["message"]


def test_a_missing_clock_is_named_and_a_slow_one_costs_no_simulated_time(ros):
    status, robot = ros.status("executor"), Puppet(ros)
    ros.start("executor_node", use_sim_time=True, autostart=True)
    send_far(ros)
    ros.until(lambda: robot.tick(0, clock=False) or says(status, "there is no clock"))
    ros.until(lambda: robot.tick(0, clock=False) or status.last["message"].startswith("there is"))
    assert status.last["state"] == "holding" and "use_sim_time" in status.last["message"]

    def slowly(ticks):
        """10 Hz at a quarter of real time."""
        for _ in range(ticks):
            robot.tick(0.1)
            time.sleep(0.4)

    slowly(5)
    sent, start = len(robot.commands.messages), robot.position[0]
    slowly(8)
    assert Twist() not in robot.commands.messages[sent:]
    assert robot.twist.linear.x == pytest.approx(0.5, abs=0.05) and robot.position[0] > start + 0.25

    ros.until(lambda: robot.twist == Twist() and says(status, "the clock stands still"))


def test_a_simulator_s_time_without_use_sim_time_is_named(ros):
    status, robot = ros.status("executor"), Puppet(ros)
    ros.start("executor_node", autostart=True)
    send_far(ros)
    ros.until(lambda: robot.tick(0.005, clock=False) or says(status, "publish /clock and set"))
    ros.until(lambda: robot.tick(0.005) or says(status, "does not; set use_sim_time:=true"))


SCRIPT = """
import sys, time, rclpy
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock
from tlrrt_ros.nodes.support import polled
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.conversions import time_to_msg

fallback = "fallback" in sys.argv
if fallback:
    polled.can_take = lambda _: False
rclpy.init()
node = BaseNode("sample")
clock = node.create_publisher(Clock, "/clock", 1)

def send(seconds):
    clock.publish(Clock(clock=time_to_msg(seconds)))
    for _ in range(3):
        rclpy.spin_once(node, timeout_sec=0.01)

for _ in range(2):
    node.set_parameters([Parameter("use_sim_time", value=True)])
    while node.now() != 50:
        send(50)
    send(51)
    assert (node._latest == 51) == fallback  # a tick does not wake the node
    assert node.now() == 51
    send(50.99)
    assert node.now() == 51  # a second bridge that lags is no reset
    send(1)
    assert node.now() == 1
    node.set_parameters([Parameter("use_sim_time", value=False)])
    assert abs(node.now() - time.time()) < 60
"""


@pytest.mark.parametrize("way", ["usual", "fallback"])
def test_the_clock_is_read_only_when_the_time_is_needed(ros, way):
    assert ros.run(sys.executable, "-c", SCRIPT, way).wait() == 0
