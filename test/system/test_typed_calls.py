"""The Plan service and the RunMission action, served by the nodes that colcon has installed."""

import math
import sys
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from dataclasses import replace

import rooms
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Point, Twist
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from ros_harness import PATIENCE, Inbox
from std_msgs.msg import String

import tlrrt_ros
from tlrrt_ros.errors import TlrrtError
from tlrrt_ros.mission.check import check
from tlrrt_ros.mission.mission import Resume
from tlrrt_ros.mission.planfile import plan_from_json
from tlrrt_ros.mission.read import apply_task, parse_mission
from tlrrt_ros.mission.work import Headway
from tlrrt_ros.nodes.support.conversions import point_from_msg
from tlrrt_ros.nodes.support.outcomes import Code

PATROL = "GF ann.desk & GF ann.shelf"


class Client:
    def __init__(self, ros):
        from tlrrt_interfaces.action import RunMission
        from tlrrt_interfaces.msg import Region
        from tlrrt_interfaces.srv import Plan

        self.ros, self.Plan, self.RunMission, self.Region = ros, Plan, RunMission, Region
        self.planner, self.executor = ros.status("planner"), ros.status("executor")
        self._action = ActionClient(ros.node, RunMission, "executor/run_mission")

    def ask(self, **fields):
        return self.ros.call_async(self.Plan, "planner/plan_mission", self.Plan.Request(**fields))

    def send(self, **fields):
        """The goal's handle, and its feedback."""
        assert self._action.wait_for_server(PATIENCE)
        feedback = Inbox("feedback", lambda message: message.feedback)
        goal = self.RunMission.Goal(**{"time_limit": 0.5, **fields})
        return self.ros.result(self._action.send_goal_async(goal, feedback.add)), feedback

    def result(self, handle):
        answer = self.ros.result(handle.get_result_async())
        return answer.status, answer.result

    def set(self, **values):
        changes = [
            Parameter(name, value=value).to_parameter_msg() for name, value in values.items()
        ]
        request = SetParameters.Request(parameters=changes)
        results = self.ros.call(SetParameters, "planner/set_parameters", request).results
        assert all(result.successful for result in results)


@pytest.fixture(scope="module")
def client(module_ros, sourced, interfaces, compiled):
    module_ros.use(sourced)
    mission = rooms.write(module_ros.folder)
    for executable in ("planner_node", "executor_node", "simulator_node"):
        module_ros.run(executable, "--ros-args", "-p", f"mission:={mission}")
    module_ros.publish("map", rooms.map_message())
    client = Client(module_ros)
    module_ros.until(lambda: client.ask(task="true")().code == Code.SUCCESS)
    return client


def test_the_codes_are_those_of_the_interfaces(client):
    for code in Code:
        assert getattr(client.Plan.Response, code.name) == code
        assert getattr(client.RunMission.Result, code.name) == code


def test_concurrent_callers_each_get_their_own_plan_and_nothing_moves(client):
    tasks = [PATROL, "F bob.desk", "F (ann.shelf & bob.home)"]
    answers = [client.ask(task=task, time_limit=1.0) for task in tasks]
    for task, wait in zip(tasks, answers):
        answer = wait()
        plan = plan_from_json(answer.plan_json)
        assert (answer.code, answer.message) == (Code.SUCCESS, plan.summary)
        assert check(rooms.mission(task), plan) == []
        assert (answer.robots, answer.cost) == (["ann", "bob"], plan.cost.total)
        poses = answer.paths[0].poses[answer.cycle_start :]
        assert np.array_equal([point_from_msg(p.pose.position, 2) for p in poses], plan.cycle[:, 0])
    assert client.planner.last["state"] == "waiting"


def test_regions_starts_and_seed_are_used(client):
    corners = [Point(x=2.2, y=1.2), Point(x=3.2, y=1.2), Point(x=2.7, y=1.9)]
    regions = [
        client.Region(name="spot", points=corners[:1], radius=0.2),
        client.Region(name="desk", points=corners[1:]),
        client.Region(name="wedge", points=corners),
    ]
    starts = [Point(x=0.5, y=0.5), Point(x=3.0, y=0.5)]
    task = "F ann.spot & F bob.desk & F bob.wedge"
    answer = client.ask(task=task, regions=regions, starts=starts, seed=7, time_limit=0.5)()
    plan = plan_from_json(answer.plan_json)
    assert plan.prefix[0].tolist() == [[0.5, 0.5], [3.0, 0.5]]
    assert plan.mission.regions["desk"].low == (2.7, 1.2)
    assert check(plan.mission.with_grid(rooms.grid()), plan) == []


@pytest.mark.parametrize(
    ("task", "code"),
    [("F ann.dsek", Code.BAD_REQUEST), ("F (ann.desk & ann.shelf)", Code.IMPOSSIBLE)],
)
def test_failures_have_a_code_and_the_library_s_words(client, task, code):
    with pytest.raises(TlrrtError) as raised:
        tlrrt_ros.plan(apply_task(rooms.mission("true"), task))
    answer = client.ask(task=task)()
    assert (answer.code, answer.message, answer.paths) == (code, str(raised.value), [])
    status, result = client.result(client.send(task=task)[0])
    assert (status, result.code, result.message) == (
        GoalStatus.STATUS_ABORTED,
        code,
        answer.message,
    )


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"task": ""}, "no task"),
        ({"starts": [Point()]}, "one point for each of ann, bob, not 1"),
        ({"starts": [Point(x=math.nan), Point()]}, "not a finite position"),
        ({"time_limit": -1.0}, "time_limit must be"),
        ({"time_limit": math.nan}, "time_limit must be"),
        ({"seed": -2}, "seed must be"),
    ],
)
def test_bad_fields_are_named(client, fields, words):
    answer = client.ask(**{"task": PATROL, **fields})()
    assert answer.code == Code.BAD_REQUEST and words in answer.message


def test_a_long_search_blocks_nothing_and_ends_by_timeout_or_cancel(client):
    client.set(sampling="uniform", step=1e-4, look_ahead=False)  # too short a step to get anywhere
    try:
        long = client.ask(task=PATROL, time_limit=1000.0)
        assert client.ask(task=PATROL, time_limit=0.2)().code == Code.TIMEOUT
        client.ros.until(lambda: client.ros.trigger("planner/cancel").success)
        assert long().code == Code.CANCELLED
    finally:
        client.set(sampling="biased", step=0.25, look_ahead=True)


def test_a_goal_is_driven_for_its_laps(client):
    handle, feedback = client.send(task=PATROL, laps=1)
    status, result = client.result(handle)
    assert (status, result.code, result.laps) == (GoalStatus.STATUS_SUCCEEDED, Code.SUCCESS, 1)
    assert feedback.wait(lambda each: each.waypoint > 0).cost == result.cost > 0
    assert len(result.paths) == 2


def test_a_new_goal_preempts_and_cancel_stops_the_robots(client):
    first, feedback = client.send(task=PATROL)
    feedback.wait(lambda each: each.state == "running")
    second, feedback = client.send(task="GF bob.desk & GF bob.home")
    status, result = client.result(first)
    assert (status, result.code) == (GoalStatus.STATUS_ABORTED, Code.CANCELLED)
    commands = client.ros.listen(Twist, "bob/cmd_vel")
    commands.wait(lambda twist: twist != Twist())
    client.executor.skip()
    second.cancel_goal_async()
    status, result = client.result(second)
    assert (status, result.code) == (GoalStatus.STATUS_CANCELED, Code.CANCELLED)
    client.executor.wait(state="idle")
    client.ros.until(lambda: commands.messages[-5:] == [Twist()] * 5)


def test_a_goal_ends_for_a_newer_task_a_stop_or_wrong_starts(client):
    for end in (
        lambda: client.ros.publish("task", String(data="F bob.shelf")),
        lambda: client.ros.trigger("executor/stop"),
    ):
        handle, feedback = client.send(task=PATROL)
        feedback.wait(lambda each: each.state == "running")
        end()
        assert client.result(handle)[1].code == Code.CANCELLED
    _, result = client.result(client.send(task=PATROL, starts=[Point(x=9.0), Point(x=8.0)])[0])
    assert result.code == Code.BAD_REQUEST and "from its start in the goal" in result.message


def test_a_goal_straight_after_a_stop_lifts_it(client):
    for _ in range(3):
        assert client.ros.trigger("executor/stop").success
        handle, feedback = client.send(task=PATROL)
        feedback.wait(lambda each: each.state == "running")
    client.ros.result(handle.cancel_goal_async())


def test_a_goal_at_own_pace_ends_after_its_laps(client):
    handle, feedback = client.send(task=f"task: {PATROL}\nexecution: {{pace: own}}", laps=1)
    feedback.wait(lambda each: "its own pace" in each.message)
    status, result = client.result(handle)
    assert (status, result.code, result.laps) == (GoalStatus.STATUS_SUCCEEDED, Code.SUCCESS, 1)


WORK = """
groups: {carts: [ann]}
actions: {load: {at: spot, duration: 0.3, confirm: true}}
jobs: {one: {by: carts, steps: [load]}, two: {by: carts, steps: [load], after: [one]}}
planner: {objective: time}
"""


def test_work_goes_through_both_calls_and_is_not_handed_down(client):
    def spot(**more):
        return [client.Region(name="spot", points=[Point(x=0.7, y=0.9)], radius=0.5, **more)]

    task = f"{WORK}task: 'true'"
    answer = client.ask(task=task, regions=spot(inside="whole"), time_limit=5.0)()
    plan = plan_from_json(answer.plan_json)
    assert (plan.mission.inside, plan.mission.settings.objective) == ({"spot": "whole"}, "time")
    acts = [(x.robot, x.action, x.first, x.last, x.job) for x in answer.performances]
    assert acts == [each[:5] for each in plan.performances] and len(acts) == 2
    assert (answer.prefix_duration, answer.cycle_duration) == pytest.approx(plan.duration)
    assert answer.prefix_duration >= 0.6

    handle, feedback = client.send(task=task, regions=spot(inside="whole"), time_limit=5.0)
    feedback.wait(lambda each: (each.jobs, each.jobs_done, each.jobs_begun) == (2, 1, 1))
    _, result = client.result(handle)
    assert (result.code, result.jobs_done, result.performances[-1].job) == (Code.SUCCESS, 2, "two")

    answer = client.ask(regions=spot(), time_limit=5.0)()
    assert answer.code == Code.SUCCESS, answer.message
    again = plan_from_json(answer.plan_json)
    assert len(again.performances) == 2 and not again.mission.inside
    assert client.ask(task="F ann.spot", time_limit=5.0)().performances == []
    for regions, words in [
        (spot(inside="partly"), "center"),
        ([client.Region(name="load", points=[Point()], radius=1.0)], "an action's name"),
    ]:
        answer = client.ask(regions=regions)()
        assert answer.code == Code.BAD_REQUEST and words in answer.message


def test_a_request_with_jobs_needs_no_task(interfaces):
    from tlrrt_interfaces.srv import Plan

    from tlrrt_ros.nodes.planner.typed_conversions import mission_from_request

    bare = parse_mission(rooms.TEAM, partial=True)
    mission = mission_from_request(Plan.Request(task=WORK.replace("spot", "desk")), bare)
    assert list(mission.steps_owed) == ["one", "two"]
    begun = replace(mission, resume=Resume("plan", (), headway=(Headway("one", "ann", 1),)))
    assert mission_from_request(Plan.Request(), begun).steps_owed == mission.steps_owed
    assert not mission_from_request(Plan.Request(task="G !bob.desk"), begun).jobs


def altered_planner(ros, sourced, change):
    """A planner in which `change` has been made, with an executor and robots."""
    ros.use(sourced)
    arguments = "--ros-args", "-p", f"mission:={rooms.write(ros.folder, workspace=rooms.OPEN)}"
    code = f"from tlrrt_ros.nodes.planner import node; {change}; node.main()"
    ros.run(sys.executable, "-c", code, *arguments)
    for executable in ("executor_node", "simulator_node"):
        ros.run(executable, *arguments)
    return Client(ros)


def test_an_error_in_building_the_answer_is_the_answer(ros, sourced, interfaces, compiled):
    module = "tlrrt_ros.nodes.planner.typed_conversions"
    client = altered_planner(ros, sourced, f"import {module} as m; m.paths_to_msgs = None")
    for answer in (
        client.ask(task="true", time_limit=0.2)(),
        client.result(client.send(task="true")[0])[1],
    ):
        assert answer.code == Code.FAULT and "internal error: TypeError" in answer.message


def test_goals_work_on_the_public_interface_of_rclpy_alone(ros, sourced, interfaces, compiled):
    module = "tlrrt_ros.nodes.support.late_answers"
    change = f"import {module} as m; m.goals_go_through_notify_execute = lambda: False"
    client = altered_planner(ros, sourced, change)
    assert client.result(client.send(task="true")[0])[0] == GoalStatus.STATUS_SUCCEEDED
    handle, feedback = client.send(task=PATROL)
    feedback.wait(lambda each: each.state == "running")
    handle.cancel_goal_async()
    assert client.result(handle)[0] == GoalStatus.STATUS_CANCELED


def test_an_addition_and_a_drop_are_answered(client):
    from tlrrt_interfaces.srv import EditTask

    def call(word, text):
        return client.ros.call(EditTask, f"planner/{word}_task", EditTask.Request(text=text))

    handle, feedback = client.send(task=f"{PATROL} & G !bob.shelf")
    feedback.wait(lambda each: each.state == "running")
    answer = call("add", "{actions: {nap: {at: home, duration: 30}}, jobs: {j: {steps: nap}}}")
    assert (answer.accepted, answer.message, answer.jobs) == (True, "added j", ["j"])
    assert 30 <= answer.done_in[0] < 45
    for text, code in [("F bob.shelf", Code.IMPOSSIBLE), ("F bob.shlef", Code.BAD_REQUEST)]:
        answer = call("add", text)
        assert (answer.accepted, answer.code) == (False, code) and "shelf" in answer.message
    assert call("drop", "j").message == "dropped j" and not call("drop", "k").accepted
    client.ros.result(handle.cancel_goal_async())
    assert client.result(handle)[1].code == Code.CANCELLED


def test_the_example_manager_runs_an_errand(ros, sourced, compiled):
    ros.use(sourced)
    ros.run("tlrrt", "run", "--no-autostart")
    manager = ros.run(sys.executable, Path(__file__).parents[2] / "interfaces/example_manager.py")
    assert manager.wait() == 0
    assert "ran F guard.spill & G !any.wet_floor: the plan is done" in manager.output
