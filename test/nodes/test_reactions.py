"""Signals, additions and drops, with every node in a process of its own."""

import json
import sys

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rooms
import yaml
from nav_msgs.msg import Odometry
from ros_harness import LATCHED, ROOT, VOLATILE
from std_msgs.msg import Bool, String

from tlrrt_ros import examples
from tlrrt_ros.nodes.support.conversions import point_from_msg
from tlrrt_ros.world.distance import depth

ACTIONS = {"file": {"at": "desk", "duration": 0.2}, "fetch": {"at": "shelf", "duration": 0.2}}
TASK = (
    "GF ann.desk & GF ann.shelf & G(alarm -> F(all.home W !alarm))"
    " & each r in all (G(r.low -> F r.home))"
)
SIGNALS = {"alarm": False, "low": {"each": "all"}}


def order(name, step):
    return String(data=json.dumps({"jobs": {name: {"by": "bob", "steps": [step]}}}))


class Team:
    def __init__(self, ros, pace):
        sections = {"actions": ACTIONS, "signals": SIGNALS, "execution": {"pace": pace}}
        self.file = rooms.write(ros.folder, workspace=rooms.OPEN, task=TASK, **sections)
        self.ros, self.events = ros, ros.listen_json("job_events")
        self.planner, self.executor = ros.status("planner"), ros.status("executor")
        self._regions, self._nodes = rooms.mission("true").regions, {}
        self._poses = {name: ros.listen(Odometry, f"{name}/odom") for name in ("ann", "bob")}
        ros.start("simulator_node", mission=self.file)
        self.start("planner")
        self.start("executor")

    def start(self, node):
        if node in self._nodes:
            self._nodes[node].kill()
        options = {"first": True} if node == "planner" else {"autostart": True}
        self._nodes[node] = self.ros.start(f"{node}_node", mission=self.file, **options)

    def reaches(self, robot, region):
        def inside(message):
            return depth(self._regions[region], point_from_msg(message.pose.pose.position, 2)) > 0

        self._poses[robot].skip()
        self._poses[robot].wait(inside)

    def says(self, words):
        self.executor.skip()
        self.ros.until(lambda: words in self.executor.last["message"])

    def signal(self, topic, *values):
        """From a volatile publisher, so that nothing but the nodes remembers it."""
        publisher = self.ros.node.create_publisher(Bool, topic, VOLATILE)
        self.ros.until(lambda: publisher.get_subscription_count() >= 2)
        for value in values:
            publisher.publish(Bool(data=value))


@pytest.mark.parametrize("pace", ["sync", "own"])
def test_an_alarm_an_addition_and_a_drop_outlive_a_restart_of_each_node(ros, compiled, pace):
    team = Team(ros, pace)
    additions = ros.node.create_publisher(String, "task/add", LATCHED)
    team.reaches("ann", "desk")
    team.signal("signals/alarm", True)
    team.says("`GF ann.desk` is deferred until alarm changes")
    team.reaches("bob", "home")

    for message in (order("kept", "file"), order("unwanted", "fetch"), String(data="F bob.dsek")):
        additions.publish(message)
    assert "dsek" in team.planner.wait(state="failed", error="bad_request")["message"]
    team.executor.wait(lambda each: each["jobs"].keys() == {"kept", "unwanted"})
    team.planner.skip()
    team.start("planner")
    team.planner.wait(state="planned")
    ros.publish("task/drop", String(data="unwanted"), latched=False)
    team.events.wait(job="unwanted", state="dropped")

    team.start("executor")
    team.events.wait(job="unwanted", state="dropped")  # the new one tells each state again
    team.says("alarm is true")
    team.says("waiting for a signal" if pace == "sync" else "'kept' is deferred")
    assert "begun" not in {each["state"] for each in team.events.messages}
    team.signal("signals/alarm", False)
    team.events.wait(job="kept", state="done")
    team.reaches("ann", "shelf")
    team.signal("bob/signals/low", True, False)
    team.reaches("bob", "home")

    assert [x["job"] for x in team.events.messages if x["state"] == "begun"] == ["kept"]
    assert "fault" not in {status["state"] for status in team.executor.messages}
    assert not [each for each in ros.processes if "Traceback" in each.output]


def test_the_manuals_mission_manager_gets_its_orders_done(ros, compiled):
    feeder = ROOT / "tlrrt_ros/nodes/example_feeder.py"
    code = feeder.read_text()
    assert code in (ROOT / "docs/reacting.md").read_text() and len(code.splitlines()) < 40
    mission = yaml.safe_load(examples.path("warehouse").read_text())
    for robot in mission["robots"].values():  # only so that the test is short
        robot |= {"max_speed": 4, "max_acceleration": 10}
    for action in mission["actions"].values():
        action["duration"] = 0.1
    (file := ros.folder / "warehouse.yaml").write_text(yaml.safe_dump(mission | {"jobs": {}}))
    manager = ros.run(sys.executable, feeder)  # before the nodes
    ros.start("simulator_node", mission=file)
    ros.start("executor_node", mission=file, autostart=True)
    ros.start("planner_node", mission=file, first=True)
    assert manager.wait(120) == 0
    assert all(manager.output.count(f"order {n} done cart") == 1 for n in (1, 2, 3))
