"""The executor's services and faults, with no planner alive."""

import json
from dataclasses import replace

import numpy as np
import pytest
from drives import MARGIN, ROUGH, following, plan_along, state, together

from tlrrt_ros.execution.audit import tracking_errors
from tlrrt_ros.execution.kinematics import norms
from tlrrt_ros.execution.localiser import Pose
from tlrrt_ros.execution.runner import Runner
from tlrrt_ros.execution.supervisor import Supervisor
from tlrrt_ros.mission.planfile import plan_to_json

PAIR = together([[0, 0], [3, 0]], [[0, 2], [3, 2]])
PIT = {"pit": {"box": [[1, 0.5], [2, 1]]}}


def stands_still(runner, seconds=1.0):
    before = runner.positions
    runner.run(seconds)
    return norms(runner.positions - before).max() < 0.01


def offered(plan, text=None):
    """A runner with `autostart`, whose executor is sent a plan that no planner vouches for."""
    runner = Runner(plan.mission)
    runner.coordinator = None
    runner.supervisor.hear_plan(text or plan_to_json(plan))
    return runner


@pytest.mark.parametrize(
    "halt, go, name", [("pause", "resume", "paused"), ("stop", "start", "idle")]
)
def test_the_operator_halts_the_team_and_lets_it_go_on(halt, go, name):
    plan = plan_along(PAIR)
    runner = following(plan, ROUGH)
    runner.run(2)
    assert getattr(runner.supervisor, halt)()[0]
    runner.run(0.5)
    assert runner.report.state == name
    assert not runner.commands.any()
    assert stands_still(runner)
    assert getattr(runner.supervisor, go)()[0]
    assert runner.run(10, state("done"))
    assert tracking_errors(plan, runner.track)[1].max() < MARGIN
    assert np.diff(runner.track[:, 0, 0]).min() > -0.002


def test_services_that_cannot_act_say_why():
    assert Supervisor().start() == (False, "there is no plan yet")
    runner = following(plan_along([[[0, 0]], [[0.2, 0]]]))
    runner.supervisor.stop()
    assert "executor/start" in runner.supervisor.resume()[1]
    assert stands_still(runner)
    runner.supervisor.start()
    assert runner.run(5, state("done"))
    assert not runner.supervisor.start()[0]


def test_nothing_is_sent_before_the_start_or_long_after_a_stop():
    supervisor, poses = Supervisor(), {"a": Pose((0, 0, 0), 0)}
    supervisor.hear_plan(plan_to_json(plan_along([[[0, 0]], [[1, 0]]])))
    assert supervisor.step(0.0, poses) is None
    supervisor.start()
    assert supervisor.step(0.05, poses).any()
    supervisor.stop()
    sent = [supervisor.step(0.1 + 0.05 * k, poses) for k in range(30)]
    assert not sent[5].any()
    assert sent[-1] is None


@pytest.mark.parametrize(
    "drive, heading", [("holonomic", 0), ("differential", 0), ("differential", 3)]
)
@pytest.mark.parametrize("fault", ["stall", "silence"])
def test_the_team_holds_for_one_robot_names_it_and_resumes(fault, drive, heading):
    runner = following(plan_along(PAIR, drive=drive, heading=heading), ROUGH)
    runner.run(1)
    runner.simulator.jammed[1] = fault == "stall"
    runner.silent = {"b"} if fault == "silence" else set()
    runner.run(2.5)
    assert runner.report.state == "holding"
    assert " b" in runner.report.message and " a " not in runner.report.message
    assert stands_still(runner)
    assert abs(runner.positions[0, 0] - runner.positions[1, 0]) < 0.2
    runner.simulator.jammed[1], runner.silent = False, set()
    assert runner.run(15, state("done"))


def test_the_team_goes_at_the_pace_of_a_robot_that_lags():
    plan = plan_along(PAIR)
    runner = Runner(plan_along(PAIR, each=({}, {"max_speed": 0.2})).mission)
    runner.coordinator, runner.supervisor = None, Supervisor(wall=lambda: runner.time)
    runner.supervisor.hear_plan(plan_to_json(plan))
    runner.supervisor.start()
    assert runner.run(5, lambda report: report.message == "slowing for b, which lags")
    assert runner.run(20, state("done"))
    assert tracking_errors(plan, runner.track)[1].max() < MARGIN


def test_a_nan_pose_moves_nothing():
    runner = following(plan_along(PAIR))
    runner.simulator.positions[1, 0] = np.nan
    runner.run(2)
    assert runner.report.message == "the pose of b is unknown: its odometry is not a finite pose"
    assert not runner.commands.any()
    runner.simulator.positions[1, 0] = 0
    assert runner.run(10, state("done"))


def test_a_violation_stops_every_robot_for_good_and_names_the_part():
    runner = following(plan_along(PAIR, task="F !b.pit & G !any.pit", regions=PIT))
    runner.run(3)
    on_path = runner.positions[0]
    runner.simulator.positions[0, :2] = 1.5, 0.7
    runner.run(0.5)
    assert runner.report.state == "fault"
    assert "`G !any.pit`" in runner.report.message
    runner.simulator.positions[0, :2] = on_path
    assert not runner.supervisor.start()[0]
    assert stands_still(runner)
    assert runner.report.state == "fault"


def test_a_robot_off_its_path_asks_for_a_plan_until_it_is_put_back():
    runner = following(plan_along(PAIR))
    runner.run(2)
    runner.simulator.positions[0, 1] = -0.5
    runner.run(0.5)
    assert (runner.report.state, runner.report.request) == ("holding", "a is away from its path")
    assert stands_still(runner)
    runner.simulator.positions[0, 1] = 0
    assert runner.run(10, state("done"))


def test_putting_a_robot_back_does_not_undo_what_it_came_to_owe():
    runner = following(plan_along(PAIR, task="G(a.pit -> F b.pit)", regions=PIT))
    runner.run(1)
    on_path = runner.positions[0]
    for place in [(1.5, 0.7), on_path]:
        runner.simulator.positions[0, :2] = place
        runner.run(0.5)
    assert "state changed" in runner.report.request
    assert stands_still(runner)


def test_a_plan_is_followed_only_from_its_beginning():
    runner = offered(plan_along(PAIR))
    runner.simulator.positions[:, 0] = 1.5
    assert stands_still(runner, 4)
    assert "away from the plan's beginning" in runner.report.message


@pytest.mark.parametrize(
    "damage",
    [
        {"prefix": [[[0, 0], [0, 2]], [[float("nan"), 0], [3, 2]]]},
        {"prefix": [[[0, 0]], [[3, 0]]]},
        {"prefix": []},
        {"cycle": [[[3, 0], [3, 2]], [[4, 0], [3, 2]]]},
        {"cycle": [[[9, 0], [3, 2]]]},
        {"prefix": [[[0, 0], [0, 2]], [[3, 2], [3, 0]]], "cycle": [[[3, 2], [3, 0]]]},
        {"robots": ["a", "x"], "mission": None},
        {"format": "poem"},
    ],
)
def test_a_malformed_plan_moves_nothing_and_ends_no_run(damage):
    plan = plan_along(PAIR)
    text = json.dumps({**json.loads(plan_to_json(plan)), "id": "bad", **damage})
    runner = offered(plan, text)
    assert stands_still(runner, 2)
    assert "a plan was refused" in runner.report.message
    runner = following(plan)
    runner.supervisor.hear_plan(text)
    runner.run(1)
    assert runner.report.state == "running"


def test_a_plan_without_a_mission_runs_by_the_executors_own():
    plan = plan_along([[[0, 0]], [[1.5, 0.7]]], task="G !a.pit", regions=PIT)
    runner = offered(plan, plan_to_json(replace(plan, mission=None)))
    assert runner.run(8, state("fault"))


def test_no_plan_lifts_the_limits_of_the_executors_own_mission():
    slow = plan_along(PAIR, max_speed=0.2, drive="differential", heading=1)
    runner = offered(slow, plan_to_json(plan_along(PAIR, max_speed=2)))
    runner.run(6)
    assert 0.1 < runner.commands[0, 0] <= 0.2
    assert abs(runner.simulator.headings).max() < 0.05


def test_the_same_plan_again_changes_nothing():
    plan = plan_along(PAIR)
    runner = following(plan)
    runner.run(2)
    runner.supervisor.hear_plan(plan_to_json(plan) + " ")
    assert not runner.run(2, lambda report: report.state != "running")


@pytest.mark.parametrize("leap", [-1000.0, 1000.0])
def test_the_run_survives_a_leap_of_the_clock(leap):
    plan = plan_along(PAIR)
    runner = following(plan)
    runner.run(2)
    runner.time += leap
    assert runner.run(10, state("done"))
    assert tracking_errors(plan, runner.track)[1].max() < MARGIN
