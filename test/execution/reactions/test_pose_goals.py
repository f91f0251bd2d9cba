"""Poses that some robot is to take, in the closed loop."""

import math

import numpy as np
import pytest
from workshop import CARRY, both, edited, inside, jobs_of, loop_of, shop

from tlrrt_ros import ImpossibleError, InputError, examples, load_mission
from tlrrt_ros.execution.planning.edits import reviser
from tlrrt_ros.execution.planning.edits.editor import Edit, EditKind
from tlrrt_ros.execution.planning.edits.pose_goals import PoseGoal, goals_in
from tlrrt_ros.execution.sim.audit import motion_faults
from tlrrt_ros.execution.sim.closed_loop import PERIOD


def running(mission):
    loop = loop_of(mission)
    assert loop.run(5, lambda report: report.begun)
    return loop


def sent(loop, position, heading=0.0, fault=""):
    edit = loop.coordinator.edit(Edit(EditKind.GOAL, "", goal=PoseGoal(position, heading, fault)))
    assert loop.run(5, lambda _: edit.outcome is not None)
    return edit.outcome


def reached(loop, job):
    """The robot that has done the job, its position and its heading."""
    assert loop.run(40, lambda _: jobs_of(loop).get(job, [""])[0] == "done")
    row = loop.mission.names.index(robot := jobs_of(loop)[job][1])
    return robot, loop.positions[row], loop.simulator.headings[row]


def faults(loop):
    deeds = list(loop.hands.records.values())
    return motion_faults(loop.coordinator.mission, loop.track, PERIOD, deeds, ())


@both
@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_a_robot_takes_the_pose_within_the_rules_and_the_patrol_goes_on(pace, drive):
    task = "GF a.w & GF a.sw & G !any.gap & G !b.ne"
    loop = running(shop(task, pace=pace, actions={}, robot={"drive": drive}))
    assert sent(loop, (3.5, 2.6, 0.0), 2.5 + math.tau) == "added goal_1"
    assert sent(loop, (3.5, 2.6, 0.0), 2.5 + math.tau).endswith("a repeat")
    robot, position, heading = reached(loop, "goal_1")
    assert robot == "a" and math.dist(position, (3.5, 2.6)) <= 0.1
    assert abs(math.remainder(heading - 2.5, math.tau)) <= 0.1
    assert loop.run(20, inside(loop, "a", "sw")) and not faults(loop)


@both
def test_a_robot_with_a_job_is_left_to_it(pace):
    actions = {"load": {"at": "sw", "duration": 8}, "unload": {"at": "se"}}
    loop = running(shop(pace=pace, actions=actions, jobs={"j": {**CARRY, "by": "a"}}))
    assert loop.run(10, lambda _: jobs_of(loop)["j"][0] == "begun")
    sent(loop, (1.2, 1.0))
    assert reached(loop, "goal_1")[0] == "b" and jobs_of(loop)["j"][0] == "begun"


@pytest.mark.parametrize(
    ("goal", "kind", "words"),
    [
        (((9, 1),), InputError, "a robot at (9, 1) would be outside the workspace's bounds"),
        (((1, 0.01),), InputError, "a robot at (1, 0.01) would be overlapping the edge"),
        (((math.nan, 1),), InputError, "not finite"),
        (((1, 1), math.inf), InputError, "not finite"),
        (((1, 1), 0, "it is in another frame"), InputError, "another frame"),
        (
            ((2, 1.5),),
            ImpossibleError,
            "no robot can get there and keep to `G !any.middle`: the goal lies inside middle",
        ),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(goal, kind, words):
    loop = running(shop("GF a.w & GF a.sw & G !any.middle", actions={}))
    outcome = sent(loop, *goal)
    assert isinstance(outcome, kind) and words in str(outcome) and ";" not in str(outcome)
    assert loop.coordinator.status.message == f"the goal was refused: {outcome}"
    assert loop.coordinator.revision is None and len(loop.plans) == 1


def test_a_near_miss_names_what_is_in_the_way():
    regions = {"spill": {"center": [2, 1.5], "radius": 0.5, "inside": "touching"}}
    loop = running(shop("G !any.spill", actions={}, regions=regions))
    edge = 2.5 + loop.mission.robots[0].radius
    assert str(sent(loop, (edge - 0.04, 1.5))).endswith("it may be too near spill")


def test_a_robot_does_not_wait_for_those_tied_to_it_to_end_their_legs():
    regions = {x: {"center": at, "radius": 0.4} for x, at in zip("mwe", ([20, 2], [1, 2], [39, 2]))}
    starts = {"a": [19, 3.5], "b": [19.8, 2], "c": [21, 3.5]}
    regions["m"]["radius"] = 1
    mission = shop(
        "GF a.w & GF c.e & GF all.m",
        pace="own",
        workspace={"bounds": [[0, 0], [40, 5]]},
        robots={
            name: {"start": start, "radius": 0.15, "max_speed": 1} for name, start in starts.items()
        },
        regions=regions,
        actions={},
    )
    loop = running(mission)
    for k, spot in enumerate([(20, 3.6), (20, 0.4), (21.6, 0.4)], 1):
        began = loop.time
        sent(loop, spot)
        reached(loop, f"goal_{k}")
        assert loop.time - began < 15
        loop.run(4)


def test_a_goal_takes_no_name_that_the_mission_has_and_can_be_dropped():
    regions = {"goal_2_spot": {"center": [1, 1], "radius": 0.3}}
    actions, jobs = {"wait": {"at": "goal_2_spot"}}, {"goal_1": {"steps": "wait"}}
    loop = running(shop(regions=regions, actions=actions, jobs=jobs))
    assert sent(loop, (2, 2.5)) == "added goal_3"
    assert edited(loop, "goal_3", EditKind.DROP) == "dropped goal_3"
    assert sent(loop, (2, 2.5)) == "added goal_4"


@both
def test_the_places_of_old_goals_do_not_pile_up_unless_they_are_used(pace, monkeypatch):
    monkeypatch.setattr(reviser, "GOALS_KEPT", 1)
    loop = running(shop("G !any.ne", pace=pace, actions={}))
    for k in range(1, 7):
        assert sent(loop, (1 + 0.3 * (k % 2), 1.5)) == f"added goal_{k}"
        reached(loop, f"goal_{k}")
        if k == 1:
            assert edited(loop, "G !b.goal_1_spot").startswith("added")
        if k == 4:
            loop.start_planner()
            loop.run(3)
    assert "goal_1" in (kept := goals_in(loop.coordinator.mission)) and len(kept) <= 4
    assert loop.report.state != "fault"


def test_in_three_dimensions_a_goal_on_the_floor_is_just_above_it():
    loop = running(load_mission(examples.path("drones")))
    assert sent(loop, (4, 1, 0)) == "added goal_1"
    assert np.linalg.norm(reached(loop, "goal_1")[1] - (4, 1, 0.3)) <= 0.1
