"""Files of version 1 must go on opening whole."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tlrrt_ros.logic.formula import Formula, atom
from tlrrt_ros.mission.check import check
from tlrrt_ros.mission.mission import Mission, Resume, Robot, Settings
from tlrrt_ros.mission.planfile import load_plan
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.shapes import Ball, Box, Polygon
from tlrrt_ros.world.workspace import Workspace

FOLDER = Path(__file__).parent / "frozen"
MEET = Formula("&", (atom("amr1", "bay"), atom("amr2", "bay")))
PARTS = (
    Formula("G", (Formula("F", (MEET,)),)),
    Formula("G", (Formula("F", (atom("amr1", "dock"),)),)),
    Formula("G", (Formula("!", (atom("any", "yard"),)),)),
)
CELLS = [[0, 0, 0, 0], [0, 0, -1, 100]]
MISSION = Mission(
    Workspace(
        Box((0, 0), (30, 15)),
        (Box((14, 0), (18, 2)),),
        Grid(np.array(CELLS, np.int8), 8, (-1, -0.5, 0), 50, True),
    ),
    {
        "dock": Ball((1, 1), 0.5),
        "bay": Box((4, 4), (6, 6)),
        "yard": Polygon(((8, 0), (12, 0), (10, 5)), (((9, 1), (11, 1), (10, 2)),)),
    },
    (Robot("amr1", (1, 1), 0.3), Robot("amr2", (2, 1), 0.25, "differential", 1.5, 0.4, 1.25, 3)),
    Formula("&", PARTS),
    {"meet": "amr1.bay & amr2.bay"},
    Settings(0.25, 0.04, 5, 7, 50, True),
)


def opened_plan(name):
    plan = load_plan(FOLDER / name)
    assert plan.robots == ("amr1", "amr2")
    assert plan.prefix.tolist() == [[[1, 1], [2, 1]], [[4.5, 5], [5.5, 5]]]
    assert plan.cycle.tolist() == [[[4.5, 5], [5.5, 5]], [[1, 1], [5.5, 5]], [[4.5, 5], [5.5, 5]]]
    assert plan.stats == {"first_plan_s": 0.02, "first_plan_cost": 14.2, "planning_s": 1.0}
    return plan


def test_the_mission():
    mission = load_mission(FOLDER / "mission_v1.yaml")
    assert mission == MISSION and mission.workspace.grid.values.tolist() == CELLS


def test_the_plan():
    plan = opened_plan("plan_v1.json")
    assert (plan.id, plan.cost) == (
        "second",
        (7.516648189186454, 10.63014581273465, 9.8517714068476),
    )
    assert plan.mission == replace(MISSION, workspace=Workspace(), resume=Resume("first", PARTS))
    assert [part.label for part in plan.mission.parts] == ["GF meet", "GF amr1.dock", "G !any.yard"]
    assert check(MISSION, plan) == []


def test_the_plan_with_only_the_basic_keys():
    plan = opened_plan("plan_v1_minimal.json")
    assert (plan.cost, plan.mission) == ((7.52, 10.63, 10.01), None)
