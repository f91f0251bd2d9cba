"""The checker finds each kind of fault, says where, and cannot be talked out of the task."""

import random
from dataclasses import replace

import numpy as np
import pytest
from ltl_semantics import holds, random_formula, random_word

from tlrrt_ros.logic.formula import atom
from tlrrt_ros.logic.monitor import named_atoms
from tlrrt_ros.logic.parse import parse_formula
from tlrrt_ros.mission.check import check, obstacle_faults
from tlrrt_ros.mission.check.lasso import Lasso
from tlrrt_ros.mission.mission import Resume
from tlrrt_ros.mission.plan import Cost, Plan, cost_of
from tlrrt_ros.mission.planfile import plan_from_json, plan_to_json
from tlrrt_ros.mission.read import parse_mission
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.shapes import Ball, Box, Polygon
from tlrrt_ros.world.workspace import Workspace

A, B = [1, 1], [1, 3]


def mission_for(task):
    return parse_mission(
        {
            "version": 1,
            "workspace": {"bounds": [[0, 0], [10, 10]], "obstacles": [{"box": [[4, 8], [6, 10]]}]},
            "regions": {
                "door": {"box": [[4, 0], [5, 4]]},
                "wire": {"box": [[7, 0], [7.0001, 4]]},
                "goal": {"center": [9, 1], "radius": 0.5},
                "ring": {
                    "polygon": [[0.5, 5], [3.5, 5], [3.5, 8], [0.5, 8]],
                    "holes": [[[1, 6], [3, 6], [2, 7.5]]],
                },
            },
            "robots": {"a": {"start": A, "radius": 0.25}, "b": {"start": B, "radius": 0.25}},
            "define": {"crowd": "a.door & b.door"},
            "task": task,
        }
    )


def plan_for(mission, prefix, cycle=None):
    prefix = np.array([mission.starts, *prefix], float)
    cycle = np.array([prefix[-1], *cycle, prefix[-1]] if cycle else prefix[-1:], float)
    return Plan(mission.names, prefix, cycle, cost_of(prefix, cycle, 0.2), mission=mission)


def faults(task, prefix, cycle=None):
    mission = mission_for(task)
    return check(mission, plan_for(mission, prefix, cycle))


@pytest.mark.parametrize(
    ("task", "prefix", "cycle"),
    [
        ("true", [], None),
        ("F a.goal & G !crowd", [[[9, 1], B]], None),
        ("F a.wire & FG !a.wire", [[[9, 1], B]], None),
        ("GF a.goal & GF !a.goal", [], [[[9, 1], B]]),
        ("G(a.door <-> b.door) & F all.door", [[[6, 1], [6, 3]]], None),
        ("F a.goal", [[[1, 1.5], B], [[9.5, 1.5], B]], None),  # a tangent touches
        ("F b.ring & FG !b.ring", [[A, [2, 6.5]]], None),  # ends in the hole
        ("!b.ring U G b.ring", [[A, [1, 6]], [A, [3, 6]]], None),  # along the hole's edge
        ("true", [[[0.25, 0.25], B], [[0.25, 0.25], [0.75, 0.25]]], None),  # touching is no overlap
    ],
)
def test_valid_plans_pass(task, prefix, cycle):
    assert faults(task, prefix, cycle) == []


@pytest.mark.parametrize(
    ("task", "prefix", "cycle", "fault"),
    [
        ("true", [[A, B], [B, A]], None, "prefix move 1: a and b collide"),
        ("true", [], [[[0.2, 1], B]], "cycle move 0: a leaves the workspace between (1, 1) and"),
        ("true", [[A, [3, 9]], [A, [7, 9]]], None, "prefix move 1: b hits an obstacle between"),
        ("GF a.goal", [[[9, 1], B], [A, B]], None, "the motion does not satisfy `GF a.goal`"),
        ("FG !a.door", [], [[[9, 1], B]], "the motion does not satisfy `FG !a.door`"),
        ("a.door & F a.goal", [[[9, 1], B]], None, "`a.door` fails from the start"),
        (
            "[] !any.wire",
            [[[6, 1], B]],
            [[[9, 1], B]],
            "cycle move 0: `[] !any.wire` fails from when a enters wire",
        ),
        (
            "G !crowd",
            [[[6, 1], [5.5, 3]]],
            None,
            "prefix move 0: `G !crowd` fails from when b enters door",
        ),
        ("!a.door U a.goal", [[[9, 1], B]], None, "prefix move 0: `!a.door U a.goal` fails from"),
    ],
)
def test_a_fault_names_the_move_the_robots_and_the_part(task, prefix, cycle, fault):
    assert faults(task, prefix, cycle)[0].startswith(fault)


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        ({"robots": ("b", "a")}, "the plan's robots (b and a) are not the mission's (a and b)"),
        ({"prefix": np.array([[A, [1, 4]], [A, B]])}, "does not begin at the start, for b"),
        ({"cycle": np.array([[[2, 1], B]])}, "does not begin where the prefix ends, for a"),
        ({"cycle": np.array([[A, B], [[2, 1], B]])}, "does not end where it begins, for a"),
        ({"cycle": np.array([[A, [np.nan, 3]]])}, "a waypoint of the cycle is not finite"),
        ({"cycle": np.array([[A, [1e300, 3]]])}, "a waypoint of the cycle is not finite"),
        ({"cycle": np.zeros((0, 2, 2))}, "the cycle has no waypoint"),
        ({"prefix": np.zeros((1, 2, 3))}, "the prefix needs one 2-D position"),
        ({"cost": Cost(0, 0, 1.5)}, "the plan states the cost 1.5, but it is 0"),
        ({"cost": Cost(0, 0, np.nan)}, "the plan states the cost nan"),
    ],
)
def test_a_malformed_plan_is_a_fault(damage, fault):
    mission = mission_for("true")
    (found,) = check(mission, replace(plan_for(mission, []), **damage))
    assert fault in found


def test_a_long_list_of_faults_is_cut_short():
    found = faults("true", [[B, A], [A, B]] * 20)
    assert len(found) == 21
    assert found[-1] == "and 20 more faults between robots"


TASK = "F a.door & F a.goal & G !b.wire"


def replan(owed, prefix, task=TASK):
    """As read from the file of a replan that starts with `a` past the door."""
    mission = mission_for(task)
    parts = tuple(parse_formula(text, mission.names, mission.regions) for text in owed)
    resumed = mission.starting_at([[6, 1], B], Resume("earlier", parts))
    return plan_from_json(plan_to_json(plan_for(resumed, prefix)))


def test_a_replan_is_checked_from_its_own_starts_for_what_it_owes():
    mission, owed = mission_for(TASK), ["F a.goal", "G !b.wire"]
    assert check(mission, replan(owed, [[[9, 1], B]])) == []
    assert check(mission, replan(owed, [])) == ["the motion does not satisfy `F a.goal`"]


def test_a_replan_cannot_drop_what_no_history_settles():
    (fault,) = check(mission_for(TASK), replan([], [[[9, 1], [9, 3]]]))
    assert fault == "prefix move 0: `G !b.wire` fails from when b enters wire"
    assert check(mission_for("GF a.goal"), replan([], [], "GF a.goal")) != []


def test_a_plan_cannot_bring_its_own_task_regions_or_starts():
    mission = mission_for("F a.goal")
    assert check(mission, replan([], [], "true")) == [
        "the plan resumes another task than the mission's"
    ]
    moved = replace(mission, regions={"goal": Ball((1, 1), 1)})
    for other in (mission_for("true"), moved, mission.starting_at([[9, 1], B])):
        assert check(other, plan_for(other, [])) == []
        assert check(mission, plan_for(other, [])) != []


def test_a_replan_that_owes_an_unknown_region_is_a_fault():
    mission = mission_for(TASK)
    mission = replace(mission, regions={k: v for k, v in mission.regions.items() if k != "ring"})
    assert "`b.ring`" in check(mission, replan(["F b.ring"], []))[0]


def test_the_evaluation_follows_the_semantics_and_allows_every_true_history():
    rng, ruled_out = random.Random(0), 0
    for _ in range(1500):
        task, word, loop = random_formula(rng, 4), random_word(rng, 4), rng.randrange(4)
        truth = {
            key: int("".join(str(int(atom(*key) in letter)) for letter in word), 2)
            for key in named_atoms([task], ["r"])
        }
        lasso, history = Lasso(truth, ["r"], 4, loop), random_word(rng, rng.randrange(3))
        assert lasso.holds(task) == holds(task, word, loop)
        assert lasso.could_hold(task) or not holds(task, history + word, len(history) + loop)
        ruled_out += not lasso.could_hold(task)
    assert ruled_out > 100


def hit(workspace, radius, *points):
    path = np.array(points, float)[:, None]
    return bool(obstacle_faults(workspace, ["r"], np.array([radius]), path))


@pytest.mark.parametrize(
    ("obstacle", "a", "b", "gap"),
    [
        (Box((0, 0), (1, 1)), (3, 0), (0, 3), 0.5**0.5),
        (Box((0, 0, 0), (1, 1, 1)), (3, 0, 2), (0, 3, 2), 1.5**0.5),
        (Ball((0, 0, 0), 1), (-4, 0, 3), (4, 0, 3), 2),
        (Polygon(((0, 0), (2, 0), (0, 2))), (3, 3), (2, 2), 2**0.5),
        (Polygon(((0, 0), (9, 0), (0, 9)), (((1, 1), (6, 1), (1, 6)),)), (2, 2), (2, 2), 1),
    ],
)
def test_clearance_is_exact(obstacle, a, b, gap):
    workspace = Workspace(obstacles=(obstacle,))
    assert not hit(workspace, gap, a, b)
    assert hit(workspace, gap + 1e-7, a, b)


def test_a_point_robot_cannot_slip_through_a_seam():
    boxes = Workspace(obstacles=(Box((0, 0), (1, 1)), Box((1, 0), (2, 1))))
    assert hit(boxes, 0, (1, -1), (1, 2))
    checkered = Workspace(grid=Grid(np.array([[0, 100], [100, 0]], np.int8), 1.0, (0, 0, 0)))
    assert hit(checkered, 0, (0.5, 0.5), (1.5, 1.5))


def test_on_a_turned_map_unknown_cells_and_the_outside_are_obstacles():
    values = np.zeros((4, 8), np.int8)
    values[:, 5:] = -1
    workspace = Workspace(grid=Grid(values, 0.5, (10, 0, np.pi / 2)))
    assert not hit(workspace, 0.5, (9.5, 0.5), (8.5, 2))
    assert hit(workspace, 0.5, (9.5, 0.5), (8.5, 2.01))
    assert hit(workspace, 0.1, (9, 3.5))
    assert hit(workspace, 0.1, (9, 1), (11, 1))
    assert hit(workspace, 0.1, (-50, 1))
    assert hit(workspace, 0.1, (9, 1), (np.inf, 1))
