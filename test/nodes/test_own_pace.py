"""Two robots at their own pace, with every node in a process of its own.

The tests share one running team, and each leaves it driving.
"""

import numpy as np
import pytest
import shapely

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rooms
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry, Path
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from ros_harness import LATCHED
from visualization_msgs.msg import MarkerArray

from tlrrt_ros.execution.driving.commands import LINGER
from tlrrt_ros.nodes.support.conversions import point_from_msg

STATIONS = {"a1": (0.6, 0.6), "a2": (1.6, 0.6), "b1": (0.6, 2.2), "b2": (1.6, 2.2)}
RATE = 20  # the executor's steps in a second
TASK = "GF ann.a1 & GF ann.a2 & GF bob.b1 & GF bob.b2"


def place(message):
    return point_from_msg(message.pose.pose.position, 2)


def corners(path):
    return [point_from_msg(each.pose.position, 2) for each in path.poses]


class Team:
    def __init__(self, ros):
        regions = {name: {"center": list(at), "radius": 0.25} for name, at in STATIONS.items()}
        self.file = rooms.write(ros.folder, workspace=rooms.OPEN, regions=regions, task=TASK)
        self.ros, self.status = ros, ros.status("executor")
        self.commands = ros.listen(Twist, "bob/cmd_vel")
        self.track = ros.listen(Odometry, "bob/odom", convert=place)
        self.paths = ros.listen(Path, "bob/path", LATCHED, corners)
        ros.start("simulator_node", mission=self.file)
        self.start_planner()
        self.start_executor()

    def start_planner(self):
        self.planner = self.ros.start("planner_node", mission=self.file, pace="own", time_limit=0.3)

    def start_executor(self):
        self.executor = self.ros.start("executor_node", mission=self.file, autostart=True)

    def simulate(self, **values):
        changes = [Parameter(key, value=value).to_parameter_msg() for key, value in values.items()]
        request = SetParameters.Request(parameters=changes)
        results = self.ros.call(SetParameters, "simulator/set_parameters", request).results
        assert all(result.successful for result in results)

    def robot(self, name):
        return self.status.last["robots"][name]

    def until(self, name, state):
        self.ros.until(lambda: self.status.messages and self.robot(name)["state"] == state)

    def laps(self, name, more=1):
        """Wait until the robot has finished further laps."""
        goal = self.robot(name)["laps"] + more
        self.ros.until(lambda: self.robot(name)["laps"] >= goal)


@pytest.fixture(scope="module")
def team(module_ros, compiled):
    team = Team(module_ros)
    team.until("bob", "driving")
    yield team
    assert "fault" not in {status["state"] for status in team.status.messages}
    assert not [each for each in module_ros.processes if "Traceback" in each.output]


def test_the_paths_and_markers_show_the_legs_as_they_come(team):
    scene = team.ros.listen(MarkerArray, "markers", LATCHED)
    live = team.ros.listen(MarkerArray, "markers/live", LATCHED)
    team.laps("bob")
    assert set(team.robot("bob")) == {"state", "job", "action", "waits_for", "laps"}
    team.paths.skip()
    team.paths.wait(lambda route: len(route) > 1)
    routes = [route for route in team.paths.messages if len(route) > 1]
    assert len(routes) > 1
    strays = shapely.distance(shapely.MultiLineString(routes), shapely.points(team.track.messages))
    assert strays.max() < 0.1

    live.wait(lambda array: {"route/ann", "route/bob"} <= {each.ns for each in array.markers})
    assert not any(each.ns.startswith("route/") for each in scene.last.markers)


def test_a_stalled_robot_holds_up_nobody_else(team):
    team.simulate(stalled="bob")
    team.laps("ann")
    laps = team.robot("bob")["laps"]
    team.laps("ann")
    assert team.robot("bob")["laps"] == laps and team.status.last["state"] == "running"
    team.simulate(stalled="")
    start = team.track.last
    team.track.skip()
    team.track.wait(lambda at: np.linalg.norm(at - start) > 0.3)


def test_a_dead_robot_is_sent_zero_while_the_other_goes_on_and_then_rejoins(team):
    team.simulate(silent="bob")
    team.until("bob", "silent")
    team.commands.messages.clear()
    team.laps("ann")
    assert all(command == Twist() for command in team.commands.messages)
    heard = len(team.commands.messages)
    team.ros.until(lambda: len(team.commands.messages) > heard)
    assert "the pose of bob is unknown" in team.status.last["message"]
    team.simulate(silent="")
    team.laps("bob")


def test_a_withdrawn_robot_is_left_to_others_through_a_restart_of_each_node(team):
    ros, commands, status = team.ros, team.commands, team.status

    others = ros.listen(Twist, "ann/cmd_vel")

    def left_alone():
        """For a second of the executor's steps. After a kill, DDS may deliver nothing that long."""
        heard, steps = len(commands.messages), len(others.messages)
        ros.until(lambda: len(others.messages) >= steps + RATE * LINGER)
        return len(commands.messages) == heard

    assert ros.trigger("executor/bob/withdraw").success  # so the planner knows
    team.executor.kill()
    before = status.last
    team.start_executor()
    status.skip()
    after = status.wait(
        lambda each: each["plan_id"] not in ("", before["plan_id"]), state="running"
    )
    assert after["robots"]["bob"]["state"] == "withdrawn" and after["laps"] >= before["laps"]

    team.laps("ann")  # by now every subscriber has met the new executor, and had its stop
    assert any(left_alone() for _ in range(20)) and commands.last == Twist()

    heard, start, nudge = len(commands.messages), team.track.last, Twist()
    team.planner.kill()
    team.start_planner()
    nudge.linear.y = -0.5
    teleoperation = ros.node.create_publisher(Twist, "bob/cmd_vel", 1)
    ros.until(lambda: teleoperation.publish(nudge) or team.track.last[1] < start[1] - 0.2)
    ros.until(lambda: status.last["plan_id"] != after["plan_id"])
    team.laps("ann")
    assert team.robot("bob")["state"] == "withdrawn"
    assert all(command == nudge for command in commands.messages[heard:])
    assert ros.trigger("executor/bob/rejoin").success
    team.laps("bob")
