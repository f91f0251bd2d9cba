from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml

from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.mission.read import load_mission, parse_mission
from tlrrt_ros.mission.write import mission_to_dict

MISSION = load_mission(Path(__file__).parents[1] / "released/f7b99cb/missions/every_key.yaml")


def test_a_mission_survives_yaml_with_the_users_words():
    data = mission_to_dict(MISSION)
    assert data["task"] == "GF meet & GF amr1.dock & G !any.yard"
    assert parse_mission(yaml.safe_dump(data, sort_keys=False)) == MISSION


def test_a_task_that_a_program_made_is_written_out_whatever_its_label():
    task = Formula("F", (MISSION.task,), text="meet")
    assert parse_mission(mission_to_dict(replace(MISSION, task=task))).task == task


def test_numpy_numbers_become_plain_ones():
    data = mission_to_dict(MISSION.with_margin(np.float32(0.5)))
    assert yaml.safe_load(yaml.safe_dump(data))["planner"]["margin"] == 0.5
