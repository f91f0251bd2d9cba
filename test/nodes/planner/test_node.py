import array
import itertools

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rooms
import yaml
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from ros_harness import LATCHED
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

import tlrrt_ros
from tlrrt_ros.errors import ImpossibleError, InputError
from tlrrt_ros.mission.check import check
from tlrrt_ros.mission.planfile import plan_from_json
from tlrrt_ros.mission.read import apply_task
from tlrrt_ros.nodes.launch.description import config_file
from tlrrt_ros.nodes.support.conversions import point_from_msg, pose_to_msg

pytestmark = pytest.mark.usefixtures("compiled")


class Planner:
    """A planner node, and what it says."""

    def __init__(self, ros, sections=None, **parameters):
        self.ros, self.status = ros, ros.status("planner")
        self.plans = ros.listen(String, "plan", LATCHED, lambda text: plan_from_json(text.data))
        mission = rooms.write(ros.folder, **sections or {})
        self.process = ros.start("planner_node", mission=mission, **parameters)

    def tell(self, task, latched=False):
        self.status.skip()
        self.ros.publish("task", String(data=task), latched=latched)

    def planned(self):
        plan_id = self.status.wait(lambda status: "plan_id" in status, state="planned")["plan_id"]
        return self.plans.wait(lambda plan: plan.id == plan_id)


@pytest.fixture(scope="module")
def planner(module_ros, compiled):
    planner = Planner(module_ros, first=True, seed=3)
    planner.status.wait(state="waiting")
    reply = module_ros.trigger("planner/plan")
    assert (reply.success, reply.message) == (False, "there is no task yet")
    planner.tell("F ann.shelf")
    planner.status.wait(lambda status: "waiting for a map" in status["message"])
    module_ros.publish("map", rooms.map_message(), latched=False)
    planner.planned()
    return planner


def test_the_plan_is_the_library_s_and_each_robot_gets_its_path(planner):
    task = "GF ann.desk & GF ann.home & F bob.shelf"
    planner.tell(task)
    plan = planner.planned()
    assert check(rooms.mission(task), plan) == []
    own = tlrrt_ros.plan(rooms.mission(task), first=True, seed=3)
    assert np.array_equal(plan.waypoints, own.waypoints)
    paths = [planner.ros.listen(Path, f"{name}/path", LATCHED).wait() for name in plan.robots]
    for index, path in enumerate(paths):
        places = [point_from_msg(each.pose.position, 2) for each in path.poses]
        assert np.array_equal(places, plan.waypoints[:, index])
        assert path.header.frame_id == "map"
    assert [each.header for each in paths[0].poses] == [each.header for each in paths[1].poses]


def test_a_repeated_task_or_map_changes_nothing(planner):
    planner.tell("F bob.desk")
    plan = planner.planned()
    planner.tell("F bob.desk")
    planner.ros.publish("map", rooms.map_message(), latched=False)
    planner.ros.publish("task", String(data="F bob.dsek"), latched=False)
    assert planner.status.wait()["state"] == "failed"
    assert planner.plans.last.id == plan.id


@pytest.mark.parametrize(
    ("task", "kind", "error"),
    [
        ("F ann.dsek", InputError, "bad_request"),
        ("F (ann.desk & ann.shelf)", ImpossibleError, "impossible"),
    ],
)
def test_a_failure_has_the_library_s_words_and_an_error_level(planner, task, kind, error):
    with pytest.raises(kind) as raised:
        tlrrt_ros.plan(apply_task(rooms.mission("true"), task))
    diagnostics = planner.ros.listen(DiagnosticArray, "/diagnostics", convert=lambda a: a.status[0])
    planner.tell(task)
    status = planner.status.wait(state="failed")
    assert (status["message"], status["error"]) == (str(raised.value), error)
    report = diagnostics.wait(lambda report: report.message == status["message"])
    assert report.level == DiagnosticStatus.ERROR
    planner.tell(f"F ann.desk & F bob.{'home' if kind is InputError else 'shelf'}")
    message = planner.planned().summary
    assert diagnostics.wait(lambda report: report.message == message).level == DiagnosticStatus.OK


def test_planner_plan_answers_with_the_new_plan_s_status(planner):
    planner.tell("F bob.home")
    old = planner.planned()
    reply = planner.ros.trigger("planner/plan")
    new = planner.planned()
    assert reply.success and reply.message == new.summary and new.id != old.id


BOMB = "a: &a [x, x]\n" + "".join(
    f"a{k}: &a{k} [*a{k - 1 or ''}, *a{k - 1 or ''}]\n" for k in range(1, 40)
)


def test_no_message_kills_or_freezes_it(planner):
    tasks = ["", "(" * 50_000, "F " * 50_000 + "ann.desk", BOMB, 'task: "F ann.\\ud800"']
    tasks += ["robots: {9: 1}", "workspace: {map: missing.yaml}", "x" * 4_100_000]
    for task in tasks:
        planner.tell(task)
        assert planner.status.wait(state="failed")["error"] == "bad_request", task[:50]
    short = rooms.map_message()
    short.data = array.array("b", [0])
    for message in (OccupancyGrid(), short):
        planner.ros.publish("map", message, latched=False)
        planner.status.wait(lambda status: "a map was ignored" in status["message"])
    for topic in ("executor/report", "executor/plan"):
        for text in ("", "[]", "[" * 50_000, '{"executor": 1}'):
            planner.ros.publish(topic, String(data=text))
    lost = Odometry()
    lost.header.frame_id, lost.pose.pose = "map", pose_to_msg((np.nan, np.inf))
    planner.ros.stream("ann/odom", lost)
    planner.ros.settle("planner")
    planner.tell("F ann.desk & G !bob.desk")
    assert planner.planned().prefix[0].tolist() == [[0.8, 0.6], [0.8, 2.2]]
    assert "Traceback" not in planner.process.output


def test_a_task_may_bring_its_own_regions_and_robots(planner):
    robots = {"cat": {"start": [0.5, 0.5], "radius": 0.1}}
    regions = {"bowl": {"center": [3, 1.5], "radius": 0.3}}
    planner.tell(yaml.safe_dump({"robots": robots, "regions": regions, "task": "F cat.bowl"}))
    assert planner.planned().robots == ("cat",)
    assert planner.ros.listen(Path, "cat/path", LATCHED).wait().poses
    assert not planner.ros.listen(Path, "ann/path", LATCHED).wait().poses
    scenes = planner.ros.listen(MarkerArray, "markers", LATCHED)
    scenes.wait(lambda scene: [each.text for each in scene.markers if each.text] == ["bowl"])


def test_task_and_map_may_come_before_the_node_and_the_mission_s_threshold_applies(ros):
    ros.publish("task", String(data="F ann.desk"))
    ros.publish("map", rooms.map_message(low_door=False, high_door=False, door_value=40))
    planner = Planner(ros, {"planner": {"occupied_from": 65}}, first=True)
    assert check(rooms.mission("F ann.desk"), planner.planned()) == []
    ros.publish("map", rooms.map_message(low_door=False, high_door=False, door_value=70))
    assert planner.status.wait(state="failed")["error"] == "impossible"

    # Plans begin where the robots are.
    moved = Odometry()
    moved.header.frame_id, moved.pose.pose = "map", pose_to_msg((2.5, 1.5))
    ros.stream("ann/odom", moved)
    assert planner.planned().prefix[0].tolist() == [[2.5, 1.5], [0.8, 2.2]]


def test_it_answers_and_draws_while_it_searches(ros):
    planner = Planner(ros, {"workspace": rooms.OPEN, "task": "F ann.desk"}, **rooms.ENDLESS)
    planner.status.wait(state="planning")
    displays = yaml.safe_load(config_file("tlrrt.rviz").read_text())["Visualization Manager"]
    assert sum(each["Class"].endswith("/MarkerArray") for each in displays["Displays"]) >= 3
    for display in displays["Displays"]:
        drawn = display["Class"] == "rviz_default_plugins/MarkerArray"
        if drawn and display["Topic"]["Value"] != "markers/seen":  # that one is the executor's
            assert display["Topic"]["Durability Policy"] == "Transient Local"
            inbox = ros.listen(MarkerArray, display["Topic"]["Value"], LATCHED)
            inbox.wait(lambda array: len(array.markers) > 1)

    # A different task cancels the search, and so does planner/cancel. Either may overtake the
    # call that waits for the search, so it is repeated until that has its answer.
    client = ros.node.create_client(Trigger, "planner/plan")
    ros.until(client.service_is_ready)
    tasks = itertools.cycle(["F bob.desk", "F ann.shelf"])
    for end, words in [
        (lambda: planner.tell(next(tasks)), "a newer task has taken this one's place"),
        (lambda: ros.trigger("planner/cancel"), "the search was cancelled"),
    ]:
        waiting = client.call_async(Trigger.Request())
        for _ in range(100):
            end()
            ros.settle("planner")
            if waiting.done():
                break
        assert (waiting.result().success, waiting.result().message) == (False, words)
    assert planner.status.wait(state="failed")["error"] == "cancelled"
    assert not ros.trigger("planner/cancel").success

    planner.tell("F bob.shelf")
    planner.status.wait(state="planning")
    assert planner.process.interrupt() == 0 and "Traceback" not in planner.process.output


@pytest.mark.parametrize(
    ("sections", "state"),
    [({}, "waiting"), ({"workspace": rooms.OPEN, "task": "F ann.desk"}, "planning")],
)
def test_compilation_is_announced_and_interrupts_nothing(ros, sections, state):
    ros.env["NUMBA_CACHE_DIR"] = str(ros.folder / "empty")
    planner = Planner(ros, sections)
    planner.status.wait(lambda status: "compil" in status["message"].lower(), state=state)
    assert ros.trigger("planner/cancel").success == (state == "planning")
    assert "Compiling" in planner.process.output
    assert planner.process.interrupt() == 0 and "Traceback" not in planner.process.output
