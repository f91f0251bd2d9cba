"""The executor's services and faults, with no planner alive."""

import json
from dataclasses import replace

import numpy as np
import pytest
from drives import MARGIN, ROUGH, following, plan_along, state, together

from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.control.measurements import Pose
from tlrrt_ros.execution.driving.supervisor import Supervisor
from tlrrt_ros.execution.sim.audit import tracking_errors
from tlrrt_ros.execution.sim.closed_loop import ClosedLoop
from tlrrt_ros.mission.planfile import plan_to_json

PAIR = together([[0, 0], [3, 0]], [[0, 2], [3, 2]])
PIT = {"pit": {"box": [[1, 0.5], [2, 1]]}}


def stands_still(loop, seconds=1.0):
    before = loop.positions
    loop.run(seconds)
    return norms(loop.positions - before).max() < 0.01


def offered(plan, text=None):
    """A loop with `autostart`, whose executor is sent a plan that no planner vouches for."""
    loop = ClosedLoop(plan.mission)
    loop.coordinator = None
    loop.supervisor.hear_plan(text or plan_to_json(plan))
    return loop


@pytest.mark.parametrize(
    "halt, go, name", [("pause", "resume", "paused"), ("stop", "start", "idle")]
)
def test_the_operator_halts_the_team_and_lets_it_go_on(halt, go, name):
    plan = plan_along(PAIR)
    loop = following(plan, ROUGH)
    loop.run(2)
    assert getattr(loop.supervisor, halt)()[0]
    loop.run(0.5)
    assert loop.report.state == name
    assert not loop.commands.any()
    assert stands_still(loop)
    assert getattr(loop.supervisor, go)()[0]
    assert loop.run(10, state("done"))
    assert tracking_errors(plan, loop.track)[1].max() < MARGIN
    assert np.diff(loop.track[:, 0, 0]).min() > -0.002


def test_services_that_cannot_act_say_why():
    assert Supervisor().start() == (False, "there is no plan yet")
    loop = following(plan_along([[[0, 0]], [[0.2, 0]]]))
    loop.supervisor.stop()
    assert "executor/start" in loop.supervisor.resume()[1]
    assert stands_still(loop)
    loop.supervisor.start()
    assert loop.run(5, state("done"))
    assert not loop.supervisor.start()[0]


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
    loop = following(plan_along(PAIR, drive=drive, heading=heading), ROUGH)
    loop.run(1)
    loop.simulator.jammed[1] = fault == "stall"
    loop.silent = {"b"} if fault == "silence" else set()
    loop.run(2.5)
    assert loop.report.state == "holding"
    assert " b" in loop.report.message and " a " not in loop.report.message
    assert stands_still(loop)
    assert abs(loop.positions[0, 0] - loop.positions[1, 0]) < 0.2
    loop.simulator.jammed[1], loop.silent = False, set()
    assert loop.run(15, state("done"))


def test_the_team_goes_at_the_pace_of_a_robot_that_lags():
    plan = plan_along(PAIR)
    loop = ClosedLoop(plan_along(PAIR, each=({}, {"max_speed": 0.2})).mission)
    loop.coordinator, loop.supervisor = None, Supervisor(wall=lambda: loop.time)
    loop.supervisor.hear_plan(plan_to_json(plan))
    loop.supervisor.start()
    assert loop.run(5, lambda report: report.message == "slowing for b, which lags")
    assert loop.run(20, state("done"))
    assert tracking_errors(plan, loop.track)[1].max() < MARGIN


def test_a_nan_pose_moves_nothing():
    loop = following(plan_along(PAIR))
    loop.simulator.positions[1, 0] = np.nan
    loop.run(2)
    assert loop.report.message == "the pose of b is unknown: its odometry is not a finite pose"
    assert not loop.commands.any()
    loop.simulator.positions[1, 0] = 0
    assert loop.run(10, state("done"))


def test_a_violation_stops_every_robot_until_a_start_and_names_the_part():
    loop = following(plan_along(PAIR, task="F !b.pit & G !any.pit", regions=PIT))
    loop.run(3)
    on_path = loop.positions[0]
    loop.simulator.positions[0, :2] = 1.5, 0.7
    loop.run(0.5)
    assert loop.report.state == "fault"
    assert "`G !any.pit`" in loop.report.message
    loop.simulator.positions[0, :2] = on_path
    assert stands_still(loop)
    assert loop.report.state == "fault"
    assert loop.supervisor.start()[0]
    assert stands_still(loop)  # there is no planner to answer
    assert loop.report.state == "holding" and loop.report.request


def test_a_robot_off_its_path_asks_for_a_plan_until_it_is_put_back():
    loop = following(plan_along(PAIR))
    loop.run(2)
    loop.simulator.positions[0, 1] = -0.5
    loop.run(0.5)
    assert (loop.report.state, loop.report.request) == ("holding", "a is away from its path")
    assert stands_still(loop)
    loop.simulator.positions[0, 1] = 0
    assert loop.run(10, state("done"))


def test_putting_a_robot_back_does_not_undo_what_it_came_to_owe():
    loop = following(plan_along(PAIR, task="G(a.pit -> F b.pit)", regions=PIT))
    loop.run(1)
    on_path = loop.positions[0]
    for place in [(1.5, 0.7), on_path]:
        loop.simulator.positions[0, :2] = place
        loop.run(0.5)
    assert "state changed" in loop.report.request
    assert stands_still(loop)


def test_a_plan_is_followed_only_from_its_beginning():
    loop = offered(plan_along(PAIR))
    loop.simulator.positions[:, 0] = 1.5
    assert stands_still(loop, 4)
    assert "away from the plan's beginning" in loop.report.message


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
    loop = offered(plan, text)
    assert stands_still(loop, 2)
    assert "a plan was refused" in loop.report.message
    loop = following(plan)
    loop.supervisor.hear_plan(text)
    loop.run(1)
    assert loop.report.state == "running"


def test_a_plan_without_a_mission_runs_by_the_executors_own():
    plan = plan_along([[[0, 0]], [[1.5, 0.7]]], task="G !a.pit", regions=PIT)
    loop = offered(plan, plan_to_json(replace(plan, mission=None)))
    assert loop.run(8, state("fault"))


def test_no_plan_lifts_the_limits_of_the_executors_own_mission():
    slow = plan_along(PAIR, max_speed=0.2, drive="differential", heading=1)
    loop = offered(slow, plan_to_json(plan_along(PAIR, max_speed=2)))
    loop.run(6)
    assert 0.1 < loop.commands[0, 0] <= 0.2
    assert abs(loop.simulator.headings).max() < 0.05


def test_the_same_plan_again_changes_nothing():
    plan = plan_along(PAIR)
    loop = following(plan)
    loop.run(2)
    loop.supervisor.hear_plan(plan_to_json(plan) + " ")
    assert not loop.run(2, lambda report: report.state != "running")


@pytest.mark.parametrize("leap", [-1000.0, 1000.0])
def test_the_run_survives_a_leap_of_the_clock(leap):
    plan = plan_along(PAIR)
    loop = following(plan)
    loop.run(2)
    loop.time += leap
    assert loop.run(10, state("done"))
    assert tracking_errors(plan, loop.track)[1].max() < MARGIN
