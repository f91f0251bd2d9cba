"""Robots that do not move as they are told."""

from dataclasses import replace

import numpy as np
import pytest
from drives import ROUGH, following, plan_along, state, together
from labs import driving, faults_of, hall, lab, says

from tlrrt_ros.execution.sim.closed_loop import ClosedLoop
from tlrrt_ros.execution.sim.scenes import Unmapped
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.world.shapes import Ball, Box

PAIR = together([[0, 0], [3, 0]], [[0, 2], [3, 2]])
LANE = {
    "lane": {"box": [[1.5, 0], [3, 1.6]]},
    "east": {"center": [4.3, 0.8], "radius": 0.3},
    "mid": {"center": [2.0, 0.8], "radius": 0.3},
}


def pushes(loop, seconds):
    """The number of times that the robots are set going."""
    moving = []
    loop.run(seconds, lambda _: moving.append(loop.commands.any()))
    return int((np.diff(np.array(moving, int)) > 0).sum())


@pytest.mark.parametrize("path", [PAIR, PAIR[:, 1:]], ids=["two", "one"])
@pytest.mark.parametrize("drive, heading", [("holonomic", 0), ("differential", 2)])
def test_standing_wheels_get_a_few_tries_and_then_zero(path, drive, heading):
    loop = following(plan_along(path, drive=drive, heading=heading), ROUGH)
    loop.run(0.5)
    loop.simulator.jammed[-1] = True
    assert 2 <= pushes(loop, 25) <= 4
    assert loop.report.state == "holding"
    assert loop.report.message.startswith(f"{loop.mission.names[-1]} is stuck")
    loop.simulator.jammed[-1] = False
    assert pushes(loop, 20) == 0 and not loop.commands.any()
    assert loop.supervisor.start()[0] and loop.run(15, state("done"))


def test_a_robot_that_comes_free_between_tries_goes_on_by_itself():
    loop = following(plan_along(PAIR), ROUGH)
    loop.simulator.stalls[0] = 11
    assert loop.run(8, says("a is stuck")) and loop.run(20, state("done"))


@pytest.mark.parametrize("scans", [True, False], ids=["scans, with AMCL fooled", "AMCL alone"])
def test_nobody_relies_on_a_robot_whose_wheels_spin(scans):
    task = "F a.east & F b.mid & G !(a.lane & b.lane)"
    mission = lab(task, start=[1.9, 0.8], mate=[0.5, 0.8], regions=LANE, margin=0.1)
    loop = driving(mission, scans=scans, pose_error=0.03)
    assert loop.run(10, lambda _: loop.positions[0, 0] > (2.7 if scans else 2.2))
    loop.simulator.spinning[0], loop.fixes.fooled[0] = True, scans
    assert loop.run(4, says("a is stuck: its wheels turn but it does not move"))
    loop.run(1)
    before = loop.positions
    assert loop.run(30, says("call executor/start"))
    assert pushes(loop, 5) == 0 and (loop.positions == before).all()
    assert any("a.east" in owed for _, owed in loop.report.owed)
    loop.simulator.spinning[0] = False
    assert loop.supervisor.start()[0] and loop.run(30, state("done"))
    assert faults_of(loop) == []


@pytest.mark.parametrize("scans, gap", [(True, 0.03), (False, 0.1)])
def test_a_goal_that_only_the_wheels_have_reached_is_still_owed(scans, gap):
    regions = {"gate": {"box": [[2, 0], [2.1, 1.6]]}, "east": LANE["east"]}
    loop = driving(lab("F a.gate & F a.east", regions=regions), scans=scans, pose_error=0.02)
    assert loop.run(10, lambda _: loop.positions[0, 0] > 2 - gap - 0.025)
    loop.simulator.spinning[0] = True
    assert loop.run(3, lambda report: len(report.owed) == 1)
    assert loop.run(3, says("a is stuck")) and len(loop.report.owed) == 2
    loop.simulator.spinning[0] = False  # the next try succeeds
    assert loop.run(30, state("done")) and faults_of(loop) == []


@pytest.mark.parametrize("drive, hinted", [("differential", True), ("holonomic", False)])
def test_a_base_that_never_moves_sideways_is_suspected_of_being_differential(drive, hinted):
    path = [[[0, 0]], [[1, 1]], [[1, 3]]]
    loop = ClosedLoop(plan_along(path, drive=drive).mission, replace(ROUGH, noise=0.005))
    loop.coordinator = None
    loop.supervisor._mission = None
    loop.supervisor.hear_plan(plan_to_json(plan_along(path)))
    loop.supervisor.start()
    loop.run(4.5, says("drive"))
    loop.simulator.jammed[0] = True
    assert loop.run(4, says("give it `drive: differential`")) == hinted


@pytest.mark.parametrize("width", [2, 12], ids=["corridor", "hall"])
def test_a_person_who_keeps_pace_does_not_make_the_wheels_seem_to_spin(width):
    loop = driving(hall(width), pose_error=0.03)
    for _ in range(200):
        loop.unmapped = [Unmapped(Ball(tuple(loop.positions[0] - [0.9, 0]), 0.2))]
        loop.step()
        assert "stuck" not in loop.report.message
    assert loop.report.state == "done"


def test_furniture_that_is_on_no_map_shows_that_the_wheels_spin():
    loop = driving(hall(12), pose_error=0.03)
    loop.unmapped = [Unmapped(Box((4, 4.5), (4.5, 7.5)))]
    loop.run(1)
    loop.simulator.spinning[0] = loop.fixes.fooled[0] = True
    assert loop.run(2, says("its wheels turn but it does not move"))
